"""The simulator and the tables share no mathematics, so each checks the other. Times are near 1."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spareopt
from spareopt.model.parts import Parts
from spareopt.model.problem import ProblemData
from spareopt.probability.lifetimes import Weibull
from spareopt.studies.simulate import simulate

WEIBULL = {"scale": 1, "shape": 2}
UNSUPPLIED = {
    "exponential": {"mtbf": 1, "quantity": 3, "required": 2, "spares": 4},
    "warm": {"mtbf": 1, "quantity": 3, "required": 1, "storage_rate": 0.4, "spares": 3},
    "exponential shelf": {"mtbf": 2, "quantity": 2, "storage_mtbf": 1, "spares": 6},
    "hot": {**WEIBULL, "quantity": 3, "required": 2, "storage_rate": 1, "spares": 9},
    "ageing": {**WEIBULL, "quantity": 2, "storage_rate": 0.2, "age": 0.5, "spare_age": 0.1, "spares": 7},
    "shelf law": {**WEIBULL, "storage_scale": 2, "storage_shape": 3, "spares": 3},
    "limit on the horizon": {**WEIBULL, "life_limit": 0.5, "quantity": 2, "required": 1, "spares": 5},
    "overdue": {"failure_rate": 0.3, "life_limit": 0.75, "age": 2, "spares": 3},
    "lognormal": {"distribution": "lognormal", "scale": 1, "shape": 0.7, "spares": 2},
    "gamma": {"distribution": "gamma", "scale": 0.4, "shape": 3, "quantity": 4, "required": 2, "spares": 2},
    "normal": {"distribution": "normal", "mtbf": 0.7, "sd": 0.3, "spares": 3},
    "rate": {"demand_rate": 3, "quantity": 2, "required": 1, "spares": 3},
    "lumpy": {"demand_rate": 3, "variance_to_mean": 3, "spares": 5},
    "counted": {"failures": 2, "exposure": 3, "spares": 3},
}
CONTINUOUS = {
    "queue": {"mtbf": 1, "quantity": 2, "lead_time": 0.2, "spares": 1},
    "slow repair": {"mtbf": 0.1, "lead_time": 1, "spares": 3},
    "redundant": {"mtbf": 1, "quantity": 3, "required": 2, "lead_time": 0.4, "spares": 1},
    "one channel": {"mtbf": 2, "quantity": 2, "lead_time": 0.25, "repair_channels": 1, "spares": 3},
    "overloaded": {"mtbf": 1, "quantity": 2, "lead_time": 1.5, "repair_channels": 2, "spares": 6},
    "pipeline": {"demand_rate": 4, "lead_time": 0.5, "quantity": 2, "required": 1, "spares": 1},
    "lumpy": {"demand_rate": 4, "variance_to_mean": 3, "lead_time": 0.5, "spares": 3},
    "counted": {"failures": 1, "exposure": 2, "lead_time": 0.5, "spares": 1},
    "open shop": {"demand_rate": 3, "lead_time": 0.5, "repair_channels": 2, "spares": 3},
    "lumpy shop": {
        "demand_rate": 2,
        "variance_to_mean": 2,
        "lead_time": 0.5,
        "repair_channels": 2,
        "spares": 2,
    },
}
PERIODIC = {
    "rate": {"demand_rate": 2, "period": 1, "spares": 3},
    "lumpy": {"demand_rate": 3, "variance_to_mean": 2, "period": 0.7, "spares": 2},
    "counted": {"failures": 3, "exposure": 2, "period": 1, "spares": 2},
    "redundant": {"mtbf": 1, "quantity": 3, "required": 2, "period": 1, "spares": 1},
    "warm": {"mtbf": 1, "quantity": 2, "storage_rate": 0.5, "period": 1.3, "spares": 4},
    "urgent": {"demand_rate": 6, "period": 1, "emergency_time": 0.15, "spares": 1},
    "urgent pair": {
        "demand_rate": 9,
        "quantity": 2,
        "required": 1,
        "period": 1,
        "emergency_time": 0.3,
        "spares": 1,
    },
    "urgent life": {
        "mtbf": 0.5,
        "quantity": 3,
        "required": 2,
        "period": 1,
        "emergency_time": 0.2,
        "spares": 1,
    },
}
# With no spares and no queue each position is an alternating process, in which only the mean life counts.
MEAN_LIFE_ONLY = {
    "wearing": {**WEIBULL, "lead_time": 0.3, "spares": 0},
    "infant": {"scale": 1, "shape": 0.7, "lead_time": 0.3, "spares": 0},
    "limited": {**WEIBULL, "life_limit": 0.6, "lead_time": 0.3, "spares": 0},
    "fixed life": {"failure_rate": 0, "life_limit": 1, "quantity": 2, "lead_time": 0.3, "spares": 0},
    "restored": {**WEIBULL, "restoration": 0.3, "lead_time": 0.3, "spares": 0},
    "both": {"distribution": "lognormal", "scale": 1, "shape": 0.5, "restoration": 0.6, "life_limit": 1.3}
    | {"lead_time": 0.2, "spares": 0},
}


def both_ways(cases, runs, **options):
    table = pd.DataFrame([{"part": name, **row} for name, row in cases.items()])
    parts, kit = table.drop(columns="spares"), table[["part", "spares"]]
    return spareopt.simulate(parts, kit, runs=runs, **options), spareopt.evaluate(parts, kit, **options)


def assert_parts_agree(simulated):
    parts = simulated.parts.set_index("part")
    error = (parts["availability"] - parts["formula_availability"]).abs()
    assert parts.index[error > 4 * parts["standard_error"] + 1e-12].tolist() == []
    assert (parts["standard_error"] < 0.005).all()
    assert not parts["differs"].any()


@pytest.mark.parametrize("fleet", [1, 2])
def test_without_resupply(fleet):
    assert_parts_agree(both_ways(UNSUPPLIED, 20_000, horizon=1.5, fleet=fleet)[0])


def test_units_that_reach_their_life_limit_together_share_the_spares_at_random():
    case = {"failure_rate": 0, "life_limit": 1, "quantity": 3, "required": 2, "spares": 20}
    simulated, evaluated = both_ways({"forced": case}, 20_000, horizon=1.5, fleet=10)
    two_of_three_filled = (math.comb(20, 2) * 10 + math.comb(20, 3)) / math.comb(30, 3)
    assert simulated.availability == pytest.approx(two_of_three_filled, abs=1e-3)
    assert evaluated.availability == pytest.approx(two_of_three_filled, abs=1e-3)


@pytest.mark.parametrize("fleet", [1, 3])
def test_continuous_supply(fleet):
    simulated, evaluated = both_ways(CONTINUOUS, 3000, supply="continuous", horizon=60, fleet=fleet)
    assert evaluated.kit["method"].str.startswith("exact").all()
    assert_parts_agree(simulated)
    np.testing.assert_allclose(simulated.parts["backorders"], evaluated.kit["backorders"], rtol=0.1)
    filled = 1 - simulated.parts["shortages"] / simulated.parts["demands"]
    np.testing.assert_allclose(filled, evaluated.kit["fill_rate"], atol=0.025)


@pytest.mark.parametrize("fleet", [1, 3])
def test_periodic_supply(fleet):
    simulated, evaluated = both_ways(PERIODIC, 4000, supply="periodic", horizon=30, fleet=fleet)
    assert evaluated.kit["method"].str.startswith("exact").all()
    assert_parts_agree(simulated)


def test_the_mean_life_under_limits_and_partial_restoration():
    assert_parts_agree(both_ways(MEAN_LIFE_ONLY, 2000, supply="continuous", horizon=20)[0])


@pytest.mark.parametrize(
    ("supply", "case"),
    [("continuous", name) for name in ("queue", "one channel", "lumpy", "counted", "lumpy shop")]
    + [("periodic", name) for name in ("rate", "lumpy", "urgent")],
)
def test_backorders_fill_rate_and_delay(supply, case):
    cases = CONTINUOUS if supply == "continuous" else PERIODIC
    simulated, _ = both_ways({case: cases[case]}, 3000, supply=supply, fleet=2)
    for name, error in simulated.standard_errors.items():
        assert getattr(simulated, name) == pytest.approx(simulated.formula[name], abs=4 * error), name


def test_a_mix_of_supplies_in_a_bridge_with_a_repeated_part():
    cases = {
        "a": UNSUPPLIED["ageing"],
        "b": CONTINUOUS["one channel"] | {"supply": "continuous"},
        "c": PERIODIC["lumpy"] | {"supply": "periodic"},
        "d": UNSUPPLIED["lumpy"],
        "e": CONTINUOUS["queue"] | {"supply": "continuous"},
        "f": UNSUPPLIED["exponential"],
    }
    structure = "k_of_n(2, paths([a, b], [c, d], [a, e, d], [c, e, b]), f, a)"
    simulated, evaluated = both_ways(cases, 30_000, horizon=1.5, fleet=2, structure=structure)
    assert 0.2 < evaluated.availability < 0.9
    for name in ("availability", "mean_availability"):
        error = simulated.standard_errors[name]
        assert getattr(simulated, name) == pytest.approx(getattr(evaluated, name), abs=4 * error)
    course = np.interp(
        evaluated.point_availability[0], simulated.course["time"], simulated.course["availability"]
    )
    np.testing.assert_allclose(course, evaluated.point_availability[1], atol=0.012)
    assert simulated.course["availability"].iloc[-1] == pytest.approx(simulated.availability)
    assert simulated.differs is False


def test_units_of_different_ages():
    ages = np.empty(1, object)
    ages[0] = np.array([0.0, 0.3, 1.5, 2.0])
    parts = Parts.of(1, life=Weibull(1, 3).row(), quantity=4, unit_ages=ages)
    simulated = simulate(ProblemData(parts, horizon=0.4), np.array([2]), runs=20_000)
    assert 0.1 < simulated.availability < 0.9
    assert_parts_agree(simulated)
    shared = simulate(
        ProblemData(replace(parts, required=np.array([3])), horizon=0.4), np.array([2]), runs=100
    )
    assert "an age drawn from" in shared.warnings[0]


def test_a_run_with_more_outages_than_the_first_log_holds():
    busy = {"busy": {"demand_rate": 1, "lead_time": 1, "spares": 0}}
    simulated, _ = both_ways(busy, 2, supply="continuous", horizon=500_000)
    assert simulated.availability == pytest.approx(np.exp(-1), abs=0.003)
