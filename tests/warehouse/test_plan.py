from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.baselines.warehouse import plain_replay
from benchmarks.catalogues import catalogue
from spareopt import InfeasibleError, InputError
from spareopt.api.warehouse import load_history
from spareopt.core.threads import using_threads
from spareopt.options import BacktestOptions, PlanOptions
from spareopt.warehouse import backtest as backtesting
from spareopt.warehouse import plan as planning
from spareopt.warehouse.policy.level_tables import Effort
from tests.warehouse.histories import warned, wide

EFFORT = Effort(periods=200_000)
"""Small catalogues get no extra runs."""


def plan(history, **keywords):
    options = PlanOptions(history, **keywords)
    return planning.plan(load_history(history, options), options, EFFORT)


def backtest(history, **keywords):
    options = BacktestOptions(history, **keywords)
    return backtesting.backtest(load_history(history, options), options, EFFORT)


def store(**columns):
    demand = np.random.default_rng(0).poisson(2, (4, 60))
    return wide(demand, **{"cost": [1, 5, 25, 400], "lead_time": 2, **columns})


def test_raf_is_served_as_by_the_usual_rule_from_a_tenth_of_its_stock(data):
    result = backtest(data / "raf_demand.csv", holdout=24, budget=380_000)
    assert result.usual_rule.stock_value == pytest.approx(3_961_706, abs=1)
    assert result.usual_rule.deficit == pytest.approx(1 - 0.743, abs=5e-4)
    assert result.achieved.deficit <= result.usual_rule.deficit
    assert result.achieved.stock_value <= result.usual_rule.stock_value / 10
    assert result.achieved.deficit == pytest.approx(result.promised.deficit, abs=0.05)


@pytest.mark.parametrize("kind", ["fast, steady", "lumpy", "drifting", "all growing"])
def test_the_promise_is_kept_on_generated_catalogues(kind):
    """A few dear parts decide one catalogue's stock value, so that is judged over two."""
    results = [backtest(catalogue(kind, 400, 72, seed), holdout=18, max_deficit=0.1) for seed in (0, 1)]
    for result in results:
        assert 0.098 < result.promised.deficit <= 0.1
        assert result.achieved.deficit == pytest.approx(0.1, abs=0.05)
    ratios = [result.achieved.stock_value / result.promised.stock_value for result in results]
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_a_plan_for_poisson_demand_is_the_best_by_enumeration_of_the_closed_form():
    rates, costs, leads, units = np.array([0.5, 2, 1]), np.array([3, 10, 30]), [1, 0, 3], np.arange(60)
    demand = np.random.default_rng(1).poisson(rates[:, None], (3, 6000))
    history = wide(demand, cost=costs, lead_time=leads)
    result = plan(history, budget=100, start="running", periods=100, model="empirical")
    over, short, value = units - np.arange(14)[:, None], [], []
    for rate, cost, lead in zip(rates, costs, leads, strict=True):
        before, after = stats.poisson.pmf(units, rate * lead), stats.poisson.pmf(units, rate * (lead + 1))
        short.append(np.maximum(over, 0) @ (after - before) / rates.sum())
        value.append(cost * np.maximum(-over, 0) @ after)
    plans = np.array(list(product(range(14), repeat=3)))
    deficits, values = (np.array(table)[np.arange(3), plans].sum(axis=1) for table in (short, value))
    (ours,) = np.flatnonzero((plans == result.parts["order_up_to"].to_numpy()).all(axis=1))
    assert result.deficit == pytest.approx(deficits[ours], abs=0.008)
    assert result.stock_value == pytest.approx(values[ours], 0.03) and result.stock_value <= 100
    assert deficits[ours] <= deficits[values <= 97].min() + 0.003


def test_the_totals_add_up_and_more_money_does_better():
    small, large = (plan(store(), budget=budget) for budget in (100, 1500))
    assert large.deficit < small.deficit and small.stock_value <= 100 < large.stock_value <= 1500
    parts = large.parts
    assert large.stock_value == pytest.approx(parts["cost"] @ parts["average_stock"])
    assert large.deficit == pytest.approx(np.average(parts["deficit"], weights=parts["mean"]))
    assert large.deficit_range[0] < large.deficit < large.deficit_range[1]
    assert (parts["reorder_point"] == parts["order_up_to"] - 1).all()
    assert large.running_deficit > large.deficit and large.running_stock_value < large.stock_value


def test_dear_parts_starve_unless_they_are_critical_or_protected():
    alone = plan(store(cost=[20, 20, 20, 4000]), budget=400)
    assert alone.parts["deficit"][3] > 0.6 and alone.weighted_deficit is None
    assert plan(store(), budget=15).parts_without_stock >= 1
    plain, critical = (plan(store(criticality=[1, 1, 1, weight]), budget=600) for weight in (0, 200))
    assert critical.parts["deficit"][3] < plain.parts["deficit"][3]
    assert plan(store(), max_deficit=0.3, max_part_deficit=0.2).parts["deficit"].max() <= 0.2
    with pytest.raises(InfeasibleError, match="needs an average stock worth"):
        plan(store(), budget=50, max_part_deficit=0.1)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_minimum_orders_are_respected_and_the_replay_is_the_policy(lost_sales):
    history = store(min_order=[25, 6, np.nan, 2.5])
    result = backtest(history, holdout=20, max_deficit=0.1, lost_sales=lost_sales)
    parts = result.parts
    assert (parts["order_up_to"] - parts["reorder_point"]).tolist() == [25, 6, 1, 3]
    for part, future in zip(parts.itertuples(), history.iloc[:, -20:].to_numpy(), strict=True):
        short, stock = plain_replay(future, part.reorder_point, part.order_up_to, 2, lost_sales)
        assert (part.achieved_deficit, part.achieved_stock) == pytest.approx((short / future.mean(), stock))


def test_a_promise_that_leans_on_full_shelves_says_so():
    full, running = (
        plan(store(lead_time=8), max_deficit=0.1, periods=12, start=start) for start in ("full", "running")
    )
    assert full.running_deficit > 0.15 and warned(full, "start='running'")
    assert running.running_deficit == running.deficit <= 0.1 and not running.warnings


def test_alpha_asks_for_more_stock():
    usual, careful = (plan(store(), max_deficit=0.1, alpha=alpha) for alpha in (None, 0.05))
    assert careful.stock_value > usual.stock_value and careful.mean_deficit < careful.deficit <= 0.1


def test_a_backtest_learns_nothing_from_the_held_out_periods():
    history = store()
    alone = plan(history.iloc[:, :-12], budget=500, periods=12)
    history.iloc[:, -12:] = 3000.5
    result = backtest(history, holdout=12, budget=500)
    assert result.parts["order_up_to"].equals(alone.parts["order_up_to"])
    assert (result.promised.deficit, result.promised.stock_value) == (alone.deficit, alone.stock_value)


def test_one_seed_gives_one_plan_on_any_number_of_threads():
    answers = []
    for threads, seed in ((1, 0), (3, 0), (1, 1)):
        with using_threads(threads):
            answers.append(plan(store(), budget=500, seed=seed).to_json())
    assert answers[0] == answers[1] != answers[2]


def test_free_parts_no_money_and_no_demand():
    history = store(cost=[0, 5, 25, 400], lead_time=0)
    history.iloc[1, 3:] = 0
    result = plan(history, budget=0)
    assert result.stock_value == 0 and result.parts["deficit"][0] <= 0.001 and warned(result, "cost is 0")
    assert plan(history, max_deficit=0.01).parts["order_up_to"][1] == 0
    idle = plan(wide(np.zeros((2, 5)), cost=1, lead_time=1), max_deficit=0.05)
    assert (idle.deficit, idle.stock_value, idle.parts_without_stock) == (0, 0, 2)


def test_fractional_quantities_give_the_same_plan_in_smaller_steps():
    whole = store()
    tenths = whole.assign(cost=10 * whole["cost"], **(whole.iloc[:, 3:] / 10))
    ours, theirs = (backtest(history, holdout=10, budget=700) for history in (tenths, whole))
    assert ours.parts["order_up_to"].tolist() == pytest.approx((theirs.parts["order_up_to"] / 10).tolist())
    assert vars(ours.achieved) == pytest.approx(vars(theirs.achieved))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {}, "give budget= or max_deficit="),
        ({}, {"budget": 5, "max_deficit": 0.1}, "give one of them"),
        ({}, {"max_deficit": 5}, "max_deficit= cannot be 5"),
        ({"cost": [1, np.nan, 2, 3]}, {"budget": 5}, r"'cost'.*missing for 1 part \('a1'\)"),
        ({"lead_time": [1, 2, np.nan, 3]}, {"budget": 5}, r"'a2'.*lead_time="),
    ],
)
def test_bad_requests(columns, options, message):
    with pytest.raises(InputError, match=message):
        plan(store(**columns), **options)


def test_what_cannot_be_promised_or_replayed():
    with pytest.raises(InfeasibleError, match=r"0\.0001"):
        plan(store(), max_deficit=0)
    with pytest.raises(InputError, match="leaves none of the 60 periods"):
        backtest(store(), holdout=60, budget=5)


def test_absent_and_fractional_terms_are_named():
    bare = plan(store().drop(columns=["cost", "lead_time"]), budget=10)
    assert warned(bare, "No cost is given") and warned(bare, "No lead_time is given")
    result = plan(store(lead_time=[1.2, np.nan, 0, 3]), budget=10, lead_time=4)
    assert result.parts["lead_time"].tolist() == [2, 4, 0, 3] and warned(result, "rounded up")
