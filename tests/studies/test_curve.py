import numpy as np
import pandas as pd
import pytest

import spareopt
from spareopt.studies.one_site.curve import running_total
from tests.studies.test_optimise import HORIZON, every_kit, random_parts


@pytest.mark.parametrize("objective", ["availability", "backorders", "fill-rate"])
@pytest.mark.parametrize("seed", range(2))
def test_proven_points_are_the_best_for_their_cost(objective, seed):
    parts, field = random_parts(seed), objective.replace("-", "_")
    kits, sign = every_kit(parts), -1 if objective == "backorders" else 1
    points = spareopt.curve(parts, horizon=HORIZON, objective=objective).points
    assert points["proven"].all()
    assert (points["cost"].iloc[0], points["cost"].iloc[-1]) == pytest.approx(
        (kits.cost.min(), kits.cost.max())
    )
    for cost, value in zip(points["cost"], points[field], strict=True):
        assert sign * value == pytest.approx((sign * kits[kits.cost <= cost + 1e-9][field]).max())


@pytest.mark.parametrize(
    "options",
    [{}, {"structure": "parallel(p0, p1)"}, {"structure": "parallel(p0, p1)", "objective": "backorders"}],
)
def test_the_shopping_list_leads_to_each_points_kit(options):
    parts = random_parts(2)
    traced = spareopt.curve(parts, horizon=HORIZON, **options)
    kit = dict(zip(traced.start["part"], traced.start["spares"], strict=True))
    for point, steps in traced.shopping_list.groupby("point"):
        kit.update(zip(steps["part"], steps["spares"], strict=True))
        result, row = spareopt.evaluate(parts, kit, horizon=HORIZON, **options), traced.points.iloc[point]
        for field in ("cost", "availability", "backorders", "fill_rate"):
            assert row[field] == pytest.approx(getattr(result, field))
        assert traced.kit_at(row["cost"]).availability == pytest.approx(result.availability)
    assert traced.shopping_list["cost"].sum() == pytest.approx(np.ptp(traced.points["cost"]))


def test_the_curve_runs_to_saturation():
    parts = pd.DataFrame({"part": ["a", "b"], "cost": [1, 3], "mtbf": [300, 900], "storage_rate": [0.5, 0]})
    points = spareopt.curve(parts, horizon=HORIZON).points
    assert points["cost"].iloc[0] == 0
    assert 1 - 2e-9 < points["availability"].iloc[-1] < 1 - 1e-11


def test_a_running_total_forgets_huge_terms():
    totals = running_total(
        np.array([np.inf, 1e12]), np.array([np.inf, 1e12]), np.array([1e-9, 3e-9]), np.arange(3)
    )
    assert totals == pytest.approx([np.inf, 1e12, 4e-9], rel=1e-12, abs=0)
