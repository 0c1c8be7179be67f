from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from spareopt.allocation.curve import efficient_curve
from spareopt.allocation.parameters import DEFAULTS, SolverParameters
from spareopt.allocation.problem import NoFeasiblePicks
from tests.allocation.problems import all_kits, bridge, many_parts, random_problem, solve, tables


def check_curve(problem, parameters=DEFAULTS):
    curve, (loss, used) = efficient_curve(problem, parameters), all_kits(problem)
    allowed = (used[:, 1:] <= problem.limits[1:] * (1 + 1e-12)).all(axis=1)
    assert (np.diff(curve.cost) > 0).all() and (curve.loss[1:] <= curve.loss[:-1]).all()
    for point, cost in enumerate(curve.cost):
        kit = np.ravel_multi_index(curve.picks_at(point), np.diff(problem.offsets))
        assert allowed[kit]
        assert (cost, curve.loss[point]) == pytest.approx((used[kit, 0], loss[kit]), rel=1e-9, abs=1e-300)
        if curve.proven[point]:
            assert curve.loss[point] <= loss[allowed & (used[:, 0] <= cost * (1 + 1e-12))].min() * (1 + 2e-6)
    assert curve.cost[0] == pytest.approx(used[allowed, 0].min())
    assert curve.loss[-1] <= max(loss[allowed].min() * (1 + 2e-6), 1e-16)
    return curve


@pytest.mark.parametrize("structured", [False, True])
def test_every_point_against_enumeration(structured):
    checked = []
    for seed in range(72):
        with suppress(NoFeasiblePicks):
            checked.append(check_curve(random_problem(seed, structured)))
    assert len(checked) > 60
    assert np.concatenate([curve.proven for curve in checked]).mean() > 0.95


def test_coarse_fronts_claim_no_false_proof():
    coarse = SolverParameters(curve_fine_points=2, curve_refinements=1)
    proven = [check_curve(random_problem(seed, True), coarse).proven for seed in range(360) if seed % 18 < 6]
    assert 0.3 < np.concatenate(proven).mean() < 1


@pytest.mark.parametrize("problem", [many_parts(200), bridge()], ids=["series", "bridge"])
def test_a_point_is_the_optimum_for_its_own_cost(problem):
    curve = efficient_curve(problem)
    for point in np.linspace(0, len(curve.cost) - 1, 9).astype(int)[:-1]:
        assert curve.proven[point]
        found = solve(replace(problem, limits=curve.cost[[point]]))
        assert found.loss == pytest.approx(curve.loss[point], rel=1e-6, abs=0)


def test_the_shopping_list_is_ranked_by_gain_for_money():
    curve = efficient_curve(
        tables([[3, 2.9, 1], [2, 1, 0.5], [1, 0]], [[0, 1, 2], [0, 2, 4], [0, 0]], budget=1)
    )
    assert curve.start.tolist() == [0, 0, 1]
    assert list(zip(curve.item, curve.pick, strict=True)) == [(0, 2), (1, 1), (1, 2)]
    assert curve.picks_at(-1).tolist() == [2, 2, 1]


def test_purchases_that_help_only_together_are_one_step():
    curve = efficient_curve(tables([[np.inf, 1, 0], [np.inf, 1]], [[0, 1, 2], [0, 5]]))
    assert (curve.cost.tolist(), curve.loss.tolist()) == ([0, 6, 7], [np.inf, 2, 1])
