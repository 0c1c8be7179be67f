"""Any mix of columns and options gives a sound result or a clear error."""

import json

import numpy as np
import pandas as pd
import pytest

import spareopt
from spareopt.report.pages.registry import page_of

LIVES = [
    {"mtbf": 900},
    {"failure_rate": 0},
    {"scale": 700, "shape": 2.5},
    {"mtbf": 5000, "shape": 0.6},
    {"mtbf": 400, "distribution": "lognormal", "shape": 0.6},
    {"mtbf": 800, "distribution": "gamma", "shape": 3},
    {"mtbf": 600, "distribution": "normal", "sd": 150},
    {"demand_rate": 0.004},
    {"demand_rate": 0.001, "variance_to_mean": 4},
    {"failures": 0, "exposure": 3000},
]
EXTRAS = [
    {"quantity": 3},
    {"quantity": 4, "required": 2},
    {"storage_rate": 0.3},
    {"storage_rate": 1},
    {"storage_mtbf": 3000, "storage_shape": 2},
    {"age": 500},
    {"spare_age": 100},
    {"life_limit": 450},
    {"on_hand": 3},
    {"min_spares": 2},
    {"max_spares": 2},
    {"cost": 0},
    {"supply": "continuous", "lead_time": 100},
    {"supply": "continuous", "lead_time": 0},
    {"supply": "continuous", "lead_time": 300, "repair_channels": 1},
    {"supply": "continuous", "lead_time": 50, "restoration": 0.6},
    {"supply": "periodic", "period": 500},
    {"supply": "periodic", "period": 500, "emergency_time": 20},
]
GOALS = [
    {"budget": 0},
    {"budget": 40},
    {"budget": 40, "objective": "backorders"},
    {"budget": 60, "limit": {"weight": 12}},
    {"target": 0.9},
    {"target": 0.95, "objective": "fill-rate"},
]
SYSTEMS = [{}, {}, {"fleet": 3}, {"structure": "parallel(a, b)"}, {"structure": "k_of_n(2, a, b, c)"}]


def random_case(seed):
    rng = np.random.default_rng(seed)
    rows = [{"part": name, "cost": rng.integers(1, 9), "weight": 1.5, **rng.choice(LIVES)} for name in "abc"]
    for row in rows:
        for extra in rng.choice(EXTRAS, rng.integers(4)):
            row.update(extra)
    return pd.DataFrame(rows), {"horizon": 1000, **rng.choice(GOALS), **rng.choice(SYSTEMS)}


def check(seed):
    parts, options = random_case(seed)
    try:
        best = spareopt.optimise(parts, **options)
    except spareopt.SpareoptError as error:
        assert str(error).endswith(".")
        return
    assert json.loads(best.to_json())["availability"] == best.availability
    assert page_of(best).decision
    assert 0 <= best.availability <= best.mean_availability + 1e-9 <= 1 + 1e-9
    assert 0 <= best.fill_rate <= 1
    assert best.status == "optimal"
    assert best.cost <= options.get("budget", np.inf)
    again = spareopt.evaluate(parts, best, **options)
    assert (again.availability, again.fill_rate) == pytest.approx(
        (best.availability, best.fill_rate), abs=2e-6
    )
    if "objective" not in options:
        assert best.availability >= options.get("target", 0)
        for other in filter(None, (best.one_service_level, best.without_ageing)):
            assert "target" in options or other.availability <= best.availability * (1 + 1e-5) + 1e-12


@pytest.mark.parametrize("seed", range(60))
def test_any_parts(seed):
    check(seed)
