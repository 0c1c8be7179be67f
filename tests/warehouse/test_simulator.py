import numpy as np
import pytest
from scipy import stats

from benchmarks.baselines.warehouse import plain_replay
from spareopt.warehouse.policy.curves import Curve, candidate_levels, curve_of, fitted_rule
from spareopt.warehouse.policy.simulator import Policy, simulate


def random_case(seed):
    random = np.random.default_rng(seed)
    paths = random.poisson(random.poisson(0.7, (6, 40)) * random.choice([1, 6, 90])).astype(float)
    return paths, Policy(
        int(random.integers(0, 50 if seed == 0 else 6)), float(random.integers(1, 9)), seed % 2 == 1
    )


def test_a_replay_worked_by_hand():
    """The 3 units ordered at the end of period 0 serve period 2, and 4 ordered next serve period 3."""
    runs = simulate(np.array([[3.0, 4, 1, 0]]), np.array([5.0]), Policy(1, 1.0, False))
    assert (runs.demand[0], runs.short[0, 0], runs.stock[0, 0]) == (8 / 4, 2 / 4, (2 + 0 + 0 + 4) / 4)


@pytest.mark.parametrize("seed", range(12))
def test_the_kernels_equal_the_plain_loop(seed):
    paths, policy = random_case(seed)
    levels = candidate_levels(paths, policy, 20)
    runs = simulate(paths, levels, policy)
    expected = [
        [plain_replay(path, top - policy.batch, top, policy.lead_time, policy.lost_sales) for top in levels]
        for path in paths
    ]
    assert np.dstack([runs.short, runs.stock]) == pytest.approx(np.array(expected))
    assert levels[0] == 0 and (np.diff(levels) > 0).all()
    assert not runs.short[:, -1].any()


@pytest.mark.parametrize(("rate", "lead_time"), [(0.3, 0), (2.0, 3), (10.0, 5)])
def test_poisson_base_stock_equals_its_closed_form(rate, lead_time):
    policy, units = Policy(lead_time, 1.0, False), np.arange(300)
    levels = np.ceil(rate * (lead_time + 1) + np.sqrt(rate * (lead_time + 1)) * np.arange(3))
    paths = np.random.default_rng(0).poisson(rate, (2000, 100)).astype(float)
    curve = curve_of(simulate(paths, levels, policy, policy.warm_up))
    before, after = (stats.poisson.pmf(units, rate * periods) for periods in (lead_time, lead_time + 1))
    over = units - levels[:, None]
    deficit, stock = np.maximum(over, 0) @ (after - before) / rate, np.maximum(-over, 0) @ after
    assert (np.abs(curve.deficit - deficit) < 2 * (curve.deficit_high - curve.deficit)).all()
    assert (np.abs(curve.stock - stock) < 2 * curve.stock_error).all()
    assert curve.deficit == pytest.approx(deficit, 0.08)


def test_the_bounds_hold_the_true_deficit_nineteen_times_in_twenty():
    random, true = np.random.default_rng(1), 2 * np.exp(-2)
    policy, held = Policy(0, 1.0, True), []
    for _ in range(600):
        curve = curve_of(simulate(random.poisson(2, (100, 10)).astype(float), np.array([2.0]), policy))
        held.append(curve.deficit_low[0] <= true <= curve.deficit_high[0])
    assert np.mean(held) == pytest.approx(0.95, abs=0.03)


def test_with_alpha_the_deficit_is_exceeded_with_that_probability():
    random, levels, policy = np.random.default_rng(2), np.array([14.0]), Policy(2, 1.0, False)
    first, fresh = (simulate(random.poisson(4, (5000, 30)).astype(float), levels, policy) for _ in range(2))
    curve = curve_of(first, alpha=0.1)
    assert np.mean(fresh.short[:, 0] / fresh.demand > curve.deficit[0]) == pytest.approx(0.1, abs=0.02)
    assert curve.mean_deficit < curve.deficit_low <= curve.deficit <= curve.deficit_high


def test_a_and_b_are_recovered_from_a_curve_that_follows_the_rule():
    deficit = np.array([0.9, 0.6, 0.3, 0.1, 0.02, 0.0])
    curve = Curve(*np.zeros((len(Curve._fields), 6)))._replace(
        deficit=deficit, stock=80 * np.exp(-3.3 * deficit)
    )
    assert fitted_rule(curve) == pytest.approx((80, -0.033))
