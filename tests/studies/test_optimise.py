"""Whole jobs, from a parts table to a result, against enumeration over SciPy's distributions."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import spareopt

HORIZON = 1000


def random_parts(seed, count=4):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "part": [f"p{i}" for i in range(count)],
            "cost": rng.uniform(1, 6, count).round(2),
            "mtbf": rng.uniform(600, 4000, count),
            "quantity": rng.integers(1, 3, count),
            "storage_rate": rng.choice([0.05, 0.4, 1], count),
            "on_hand": rng.integers(0, 3, count),
            "min_spares": rng.integers(0, 2, count),
            "max_spares": rng.integers(4, 8, count),
            "weight": rng.uniform(0.5, 3, count).round(1),
        }
    )


def laws_of(parts, time=HORIZON):
    return stats.nbinom(parts.quantity / parts.storage_rate, np.exp(-time * parts.storage_rate / parts.mtbf))


def every_kit(parts):
    lowest = np.maximum(parts.on_hand, parts.min_spares)
    kits = np.array(list(itertools.product(*map(range, lowest, parts.max_spares + 1))))
    laws, counts = laws_of(parts), np.arange(400)[:, None]
    excess = np.cumsum(laws.sf(counts)[::-1], axis=0)[::-1][kits, np.arange(len(parts))].sum(axis=1)
    return pd.DataFrame(
        {
            "cost": np.maximum(kits - parts.on_hand.to_numpy(), 0) @ parts.cost,
            "weight": kits @ parts.weight,
            "availability": laws.cdf(kits).prod(axis=1),
            "backorders": excess,
            "fill_rate": 1 - excess / laws.mean().sum(),
        }
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("strategy", ["auto", "minlp"])
@pytest.mark.parametrize("objective", ["availability", "backorders", "fill-rate"])
def test_budget_and_target_equal_enumeration(seed, strategy, objective):
    parts, field = random_parts(seed), objective.replace("-", "_")
    kits, sign = every_kit(parts), -1 if objective == "backorders" else 1
    budget, most = kits.cost.median() + 1e-4, kits.weight.median() + 1e-4
    kits = kits[kits.weight <= most]
    options = {"horizon": HORIZON, "limit": {"weight": most}, "strategy": strategy, "objective": objective}

    result = spareopt.optimise(parts, budget=budget, **options)
    best = sign * (sign * kits[kits.cost <= budget][field]).max()
    assert (result.status, getattr(result, field)) == ("optimal", pytest.approx(best, rel=1e-9))
    assert sign * result.bound >= sign * best - 1e-12
    assert result.cost == pytest.approx(result.kit["cost"].sum())
    assert result.limits["weight"]["used"] <= most

    target = kits[field].quantile(0.7) * (1 - sign * 1e-9)
    result = spareopt.optimise(parts, target=target, **options)
    assert result.cost == pytest.approx(kits[sign * kits[field] >= sign * target].cost.min())
    assert result.bound <= result.cost + 1e-9


def test_tables_grow_where_spares_die_on_the_shelf():
    parts = pd.DataFrame(
        {"part": ["a", "b"], "cost": [1, 40], "mtbf": [170, 900], "storage_rate": [1, 0.01], "quantity": 1}
    )
    result = spareopt.optimise(parts, horizon=HORIZON, budget=2000)
    kits = np.array([[2000 - 40 * n, n] for n in range(51)])
    chances = laws_of(parts).cdf(kits).prod(axis=1)
    assert result.kit["spares"].tolist() == kits[chances.argmax()].tolist()
    assert (result.status, result.availability) == ("optimal", pytest.approx(chances.max()))
    assert any("Shelf life is what holds back 'a'" in warning for warning in result.warnings)
    cheapest = spareopt.optimise(parts, horizon=HORIZON, target=chances.max() - 1e-12)
    assert cheapest.cost == 2000


def test_zero_budget_and_free_parts():
    parts = pd.DataFrame({"part": ["free", "dear"], "cost": [0, 5], "mtbf": 1000})
    result = spareopt.optimise(parts, horizon=HORIZON, budget=0)
    assert (result.cost, result.status, result.availability) == (0, "optimal", pytest.approx(math.exp(-1)))
    assert result.kit["spares"][0] < 25


def test_availability_far_below_the_smallest_number_is_still_optimised():
    parts = pd.DataFrame({"part": ["a", "b"], "cost": [1, 2], "demand_rate": [0.9, 0.5]})
    result = spareopt.optimise(parts, horizon=HORIZON, budget=60)
    logs = np.logaddexp.accumulate(stats.poisson.logpmf(np.arange(61)[:, None], [900, 500]))
    best = max(range(31), key=lambda n: logs[60 - 2 * n, 0] + logs[n, 1])
    assert result.kit["spares"].tolist() == [60 - 2 * best, best]
    assert result.mean_availability == pytest.approx(
        integrate.quad(lambda t: stats.poisson.cdf([60 - 2 * best, best], [0.9 * t, 0.5 * t]).prod(), 0, 200)[
            0
        ]
        / HORIZON,
        rel=1e-3,
    )


def test_an_unreachable_target_says_what_can_be_reached():
    parts = random_parts(1)
    with pytest.raises(spareopt.InfeasibleError, match="can be reached") as caught:
        spareopt.optimise(parts, horizon=HORIZON, target=0.9999999)
    offered = float(str(caught.value).split("target=")[1].split(",")[0])
    assert offered == pytest.approx(every_kit(parts).availability.max(), abs=1e-5)
    assert spareopt.optimise(parts, horizon=HORIZON, target=offered).availability >= offered


def test_an_unreachable_target_names_the_repair_shop():
    parts = pd.DataFrame(
        {"part": ["a", "b"], "cost": 1, "mtbf": [30, 900], "lead_time": 80, "repair_channels": 1}
    )
    with pytest.raises(
        spareopt.InfeasibleError, match=r"held back by 'a'\..*repair shop of .*'a' cannot keep up"
    ):
        spareopt.optimise(parts, supply="continuous", target=0.9)


def test_too_little_money_for_forced_replacements_is_explained():
    parts = pd.DataFrame({"part": ["a"], "cost": 1, "mtbf": 900, "life_limit": 100})
    result = spareopt.optimise(parts, horizon=HORIZON, budget=5)
    assert result.availability == 0
    assert "Replacements at the life_limit use up all spares of 'a'" in result.warnings[0]


def test_a_budget_below_the_minimum_says_what_would_do():
    parts = pd.DataFrame({"part": ["a"], "cost": [2.5], "mtbf": 1000, "min_spares": 3})
    with pytest.raises(spareopt.InfeasibleError, match=r"needs budget=7\.5"):
        spareopt.optimise(parts, horizon=HORIZON, budget=5)


def test_mean_availability_is_the_integral_over_time():
    parts = random_parts(2)
    result = spareopt.optimise(parts, horizon=HORIZON, budget=20)
    area, _ = integrate.quad(lambda t: laws_of(parts, t).cdf(result.kit["spares"]).prod(), 0, HORIZON)
    assert result.mean_availability == pytest.approx(area / HORIZON, abs=1e-7)


def test_the_mean_delay_obeys_littles_law():
    shops = {"part": ["a", "b"], "repair_channels": [None, 2]}
    parts = pd.DataFrame({**shops, "quantity": 2, "mtbf": 1000, "lead_time": 100, "on_hand": 3})
    result = spareopt.evaluate(parts, supply="continuous", fleet=10)
    backorders = 0.203749 + 2.274385
    assert result.mean_delay == pytest.approx(backorders / ((40 - backorders) / 1000), rel=1e-6)


def test_the_comparisons():
    parts = random_parts(3, 12).drop(columns=["max_spares", "min_spares", "on_hand"])
    result, laws = spareopt.optimise(parts, horizon=HORIZON, budget=150), laws_of(parts)

    rule = result.one_service_level
    levels = laws.ppf(rule.service_level - 1e-12)
    assert (rule.cost, rule.availability) == pytest.approx((levels @ parts.cost, laws.cdf(levels).prod()))
    assert rule.cost <= 150 < laws.ppf(rule.service_level + 1e-12) @ parts.cost

    cold = spareopt.optimise(parts.drop(columns="storage_rate"), horizon=HORIZON, budget=150)
    assert cold.without_ageing is None
    assert result.without_ageing.promised == pytest.approx(cold.availability)
    assert result.without_ageing.availability == pytest.approx(laws.cdf(cold.kit["spares"]).prod())
    assert result.without_ageing.moves["cost_moved"].sum() == pytest.approx(result.cost - cold.cost)
    assert max(rule.availability, result.without_ageing.availability) < result.availability


def test_the_gain_from_more_money_is_the_slope_of_the_optimum():
    parts = random_parts(4, 200).drop(columns="max_spares")
    low, middle, high = (spareopt.optimise(parts, horizon=HORIZON, budget=b) for b in (5950, 6000, 6050))
    assert middle.marginal_gain == pytest.approx((high.availability - low.availability) / 100, rel=0.05)


def test_comparison_with_todays_stock():
    parts = random_parts(5).assign(on_hand=0, min_spares=0)
    kits, today = every_kit(parts), dict(zip(parts.part, [4, 1, 3, 1], strict=True))
    result = spareopt.optimise(
        parts, horizon=HORIZON, current=pd.DataFrame({"part": list(today), "spares": list(today.values())})
    )
    now = result.current
    assert now.availability == pytest.approx(laws_of(parts).cdf(list(today.values())).prod())
    assert now.same_money.availability == pytest.approx(kits[kits.cost <= now.cost + 1e-9].availability.max())
    assert now.same_performance.cost == pytest.approx(
        kits[kits.availability >= now.availability - 1e-12].cost.min()
    )
    assert result.availability == pytest.approx(now.same_money.availability)


@pytest.mark.parametrize("start", ["marginal", "rayleigh", "limited-data", "expected-demand", "none", "kit"])
def test_every_warm_start_ends_at_the_same_optimum(start):
    parts = random_parts(6)
    kits = every_kit(parts)
    start = pd.DataFrame({"part": ["p0"], "spares": [99]}) if start == "kit" else start
    result = spareopt.optimise(parts, horizon=HORIZON, budget=25, warm_start=start)
    assert result.availability == pytest.approx(kits[kits.cost <= 25].availability.max())


def test_records_give_a_life_and_ages():
    rng = np.random.default_rng(0)
    log = pd.DataFrame(
        {"part": "a", "time": [*900 * rng.weibull(3, 60), 100, 700], "failed": [1] * 60 + [0] * 2}
    )
    parts = pd.DataFrame({"part": ["a", "b"], "cost": 1, "quantity": [2, 1], "mtbf": [None, np.inf]})
    result = spareopt.evaluate(parts, horizon=300, records=log)
    fit = spareopt.forecast_life(log)
    stated = pd.DataFrame(
        {"part": ["x", "y"], "age": [100, 700], "distribution": fit.distribution, "scale": fit.scale}
    )
    stated["sd" if fit.distribution == "normal" else "shape"] = fit.shape
    assert result.availability == pytest.approx(spareopt.evaluate(stated, horizon=300).availability)
    with pytest.raises(spareopt.InputError, match="part 'b' states no life"):
        spareopt.evaluate(parts.assign(mtbf=None), horizon=300, records=log)


@pytest.mark.parametrize(("budget", "expected"), [(8000, 0.99129422), (10_000, 0.99861863)])
def test_life_support(data, cli_json, budget, expected):
    result = cli_json("optimise", data / "life_support.csv", "--horizon", 18980, "--budget", budget)
    assert (result["status"], result["availability"]) == ("optimal", pytest.approx(expected, abs=5e-9))


def test_refinery(data):
    result = spareopt.optimise(data / "refinery.csv", time_unit="days", horizon=90, budget=8e6)
    assert (result.status, result.availability) == ("optimal", pytest.approx(0.9398344, abs=5e-8))


def test_refinery_against_its_own_stock(data):
    options = {"time_unit": "days", "supply": "continuous", "objective": "backorders"}
    now = spareopt.optimise(
        data / "refinery.csv", current=data / "refinery_company_kit.csv", **options
    ).current
    assert now.cost == pytest.approx(4_426_429.81, abs=0.005)
    assert now.backorders == pytest.approx(37.718, abs=5e-4)
    assert now.same_money.backorders == pytest.approx(3.5481, abs=5e-5)
