import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from spareopt.allocation.allocate import allocate
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import relax
from spareopt.allocation.parameters import DEFAULTS, SolverParameters
from spareopt.allocation.problem import AllocationProblem, NoFeasiblePicks
from spareopt.allocation.search import Clock, Search
from spareopt.allocation.starts import fit_to_limits
from spareopt.core.arrays import row_of_entry
from spareopt.core.declaration import changed
from spareopt.options import Strategy
from tests.allocation.problems import (
    all_kits,
    check_against_enumeration,
    enumerated_optimum,
    many_parts,
    poisson_problem,
    random_problem,
    solve,
    tables,
)

METHODS = ("marginal", "exact", "minlp")


def least_loss_by_whole_money(problem):
    """The textbook dynamic programme, for whole costs."""
    best = np.zeros(int(problem.limits[0]) + 1)
    for start, stop in zip(problem.offsets, problem.offsets[1:], strict=False):
        shifted = np.full((stop - start, len(best)), np.inf)
        for row, loss, cost in zip(
            shifted, problem.loss[start:stop], problem.use[0, start:stop], strict=True
        ):
            row[int(cost) :] = best[: max(0, len(best) - int(cost))] + loss
        best = shifted.min(axis=0)
    return best


@pytest.mark.parametrize(("method", "seeds"), [("exact", 360), ("marginal", 180), ("minlp", 108)])
def test_against_enumeration(method, seeds):
    for seed in range(seeds):
        check_against_enumeration(
            random_problem(seed), method, method == "exact", marginal_start=seed % 5 > 0
        )


def test_narrow_beams_keep_the_bound_true():
    narrow = SolverParameters(first_beam=1)
    for seed in range(360, 540):
        check_against_enumeration(random_problem(seed), "exact", marginal_start=False, parameters=narrow)


@pytest.mark.parametrize("kinds", [1, 4, 300])
def test_hundreds_of_parts_some_identical_against_a_dynamic_programme(kinds):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        kind = rng.integers(0, kinds, 300)
        costs = rng.integers(2, 12, kinds)[kind]
        problem = poisson_problem(rng.uniform(0.2, 2, kinds)[kind], costs, int(3.3 * costs.sum()) + seed)
        best = least_loss_by_whole_money(problem)
        assert solve(problem, gap=0).loss == pytest.approx(best[-1], rel=1e-10)
        cheapest = solve(replace(problem, limits=np.array([np.inf]), target=1.3 * best[-1]), gap=0)
        assert cheapest.used[0] == np.argmax(best <= 1.3 * best[-1])


def test_exact_and_highs_agree_under_three_limits():
    problem = many_parts(25, limits=3)
    exact, minlp = solve(problem), solve(problem, "minlp")
    assert exact.proven and minlp.proven
    assert exact.loss == pytest.approx(minlp.loss, rel=1e-6)


@pytest.mark.parametrize("limits", [1, 2, 4])
def test_the_relaxation_is_the_linear_programme(limits):
    problem = many_parts(30, limits)
    one_each = row_of_entry(problem.offsets) == np.arange(30)[:, None]
    plain = linprog(1e4 * problem.loss, problem.use, problem.limits, one_each, np.ones(30))
    relaxed = relax(Search(problem, 0, Clock(60), DEFAULTS), Knapsack.of(problem))
    assert relaxed.bound == pytest.approx(plain.fun / 1e4, rel=1e-6)
    assert relaxed.budget_multiplier == pytest.approx(-plain.ineqlin.marginals[0] / 1e4, rel=1e-3)


def test_the_refinery(data):
    parts = pd.read_csv(data / "refinery.csv")
    found = solve(poisson_problem(90 * parts["demand_rate"], parts["cost"].to_numpy(), 8e6), "auto")
    assert found.proven
    assert np.exp(-found.loss) == pytest.approx(0.9398344, abs=5e-8)


def test_thousands_of_identical_parts_share_the_spares_evenly():
    found = solve(poisson_problem(np.full(5000, 2.0), np.full(5000, 3.3), 3.3 * 27_000 + 2), gap=0)
    assert found.proven
    assert np.bincount(found.picks).tolist() == [0, 0, 0, 0, 0, 3000, 2000]


def test_tables_of_thousands_of_levels():
    problem = poisson_problem([900, 2500], [3, 2], 7900)
    second = np.minimum((7900 - 3 * np.arange(problem.offsets[1])) // 2, np.diff(problem.offsets)[1] - 1)
    best = (problem.loss[: problem.offsets[1]] + problem.loss[problem.offsets[1] + second]).min()
    assert solve(problem).loss == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
class TestEdges:
    def test_a_kit_that_costs_the_budget_but_for_rounding_fits(self, method):
        assert solve(tables([[1, 0]] * 3, [[0, 0.1]] * 3, budget=0.3), method).picks.tolist() == [1, 1, 1]

    def test_a_kit_just_over_the_budget_does_not(self, method):
        assert solve(tables([[1, 0]] * 3, [[0, 0.1]] * 3, budget=0.3 - 1e-11), method).picks.sum() == 2

    def test_no_money_still_takes_what_is_free_and_the_first_purchase_sets_the_multiplier(self, method):
        found = solve(tables([[2, 1, 1], [3, 1], [0.5]], [[0, 0, 0], [0, 4], [0]], budget=0), method)
        assert (found.picks.tolist(), found.proven, found.multiplier) == ([1, 0, 0], True, 0.5)

    def test_ample_money_buys_nothing_that_gains_nothing(self, method):
        found = solve(tables([[2, 1, 1, 1.5], [0, 0]], [[0, 1, 2, 3], [0, 1]], budget=1e9), method)
        assert (found.picks.tolist(), found.gap, found.multiplier) == ([1, 0], 0, 0)

    def test_a_tiny_loss_is_not_lost_beside_a_huge_one(self, method):
        problem = tables([[900, 1e-15], [3e-15, 2e-15, 1e-15]], [[0, 10], [0, 1, 2]], budget=11.5)
        assert solve(problem, method).picks.tolist() == [1, 1]

    def test_nothing_is_bought_for_a_system_that_is_down_anyway(self, method):
        found = solve(tables([[np.inf, 1], [2, 1]], [[0, 10], [0, 1]], budget=5), method)
        assert (found.picks.tolist(), found.loss, found.gap) == ([0, 0], np.inf, 0)

    def test_an_unreachable_target_says_what_can_be_reached(self, method):
        with pytest.raises(NoFeasiblePicks) as raised:
            solve(tables([[3, 2, 1]], [[1, 2, 3]], budget=2, target=1.5), method)
        error = pickle.loads(pickle.dumps(raised.value))
        assert (error.least_use.tolist(), error.least_loss, error.proven) == ([1], 2, True)

    def test_limits_that_cannot_be_met(self, method):
        with pytest.raises(NoFeasiblePicks, match="No kit keeps to the limits") as raised:
            solve(tables([[3, 2]], [[5, 6]], budget=2), method)
        assert raised.value.least_loss is None

    def test_out_of_time_there_is_still_a_kit_and_a_true_bound(self, method):
        problem = many_parts(60, limits=3)
        rushed = allocate(problem, Strategy(method=method, time_limit=1e-9), marginal_start=False)
        assert (rushed.used <= problem.limits).all()
        assert 0 < rushed.bound <= solve(problem).loss <= rushed.loss < 1.5 * rushed.bound


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="unknown allocation method 'annealing'"):
        allocate(many_parts(3), changed(Strategy(), method="annealing"))


def test_a_problem_without_items_has_empty_picks():
    found = solve(AllocationProblem(np.zeros(1, int), np.zeros(0), np.zeros((1, 0)), np.ones(1)))
    assert (found.picks.tolist(), found.loss, found.used.tolist(), found.proven) == ([], 0, [0], True)


def test_a_loss_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="losses"):
        solve(tables([[np.nan]], [[0]], budget=1))


@pytest.mark.parametrize("structured", [False, True])
def test_any_start_is_fitted_to_the_limits(structured):
    feasible = fitted = 0
    for seed in range(108):
        problem = random_problem(seed, structured)
        feasible += enumerated_optimum(problem) is not None
        start = np.random.default_rng(seed).integers(-1, 9, len(problem.offsets) - 1)
        if (picks := fit_to_limits(problem, start)) is not None:
            loss, used = (
                each[np.ravel_multi_index(picks, np.diff(problem.offsets))] for each in all_kits(problem)
            )
            assert (used <= problem.limits * (1 + 1e-12)).all()
            assert problem.target is None or loss <= problem.target * (1 + 2e-12)
            fitted += 1
    assert fitted >= 0.9 * feasible


def test_the_best_start_is_the_first_incumbent():
    problem = many_parts(60, limits=3)
    best = solve(problem)
    rushed = allocate(problem, Strategy(time_limit=1e-9), [best.picks], marginal_start=False)
    assert rushed.loss == best.loss


def test_a_plain_series_imports_no_solver():
    code = """
import sys, numpy as np
from spareopt.allocation.allocate import AllocationProblem, Strategy, allocate
problem = AllocationProblem(np.array([0, 2]), np.array([1.0, 0]), np.array([[0, 1.0]]), np.array([2.0]))
allocate(problem, Strategy())
assert not {"pyomo", "highspy", "scipy.optimize"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
