import itertools
from dataclasses import replace

import numpy as np
import pytest

from spareopt.allocation.parameters import SolverParameters
from spareopt.allocation.search import Clock
from spareopt.model.structure.expression import parse_structure
from tests.allocation.problems import (
    bridge,
    check_against_enumeration,
    many_parts,
    poisson_problem,
    random_problem,
    solve,
    tables,
)
from tests.model.structures import random_expression

NAMES = [f"p{place}" for place in range(40)]


@pytest.mark.parametrize("method", ["exact", "minlp", "auto"])
def test_the_bridge(method):
    found = solve(bridge(), method)
    assert found.proven
    assert found.picks.tolist() == [0, 3, 4, 0, 3]
    assert np.exp(-found.loss) == pytest.approx(0.92134859, abs=1e-8)


@pytest.mark.parametrize(("method", "seeds"), [("exact", 216), ("marginal", 72), ("minlp", 72)])
def test_against_enumeration(method, seeds):
    for seed in range(seeds):
        problem = random_problem(seed, structured=True)
        check_against_enumeration(problem, method, method == "exact", marginal_start=seed % 5 > 0)


@pytest.mark.parametrize(("method", "seeds"), [("exact", 216), ("minlp", 36)])
def test_fronts_of_very_few_points_keep_the_bound_true(method, seeds):
    coarse = SolverParameters(
        first_points=2, by_resource_factor=1, branching_work=5, presolve_above=0, presolve_gap=1
    )
    for seed in range(1000, 1000 + seeds):
        problem = random_problem(seed, structured=True)
        check_against_enumeration(problem, method, marginal_start=seed % 5 > 0, parameters=coarse)


@pytest.mark.parametrize("limits", [1, 2])
def test_a_budget_and_its_own_loss_as_a_target_agree_on_forty_parts(limits):
    rng = np.random.default_rng(limits)
    blocks = [random_expression(rng, NAMES[start : start + 8], repeats=1) for start in range(0, 32, 8)]
    problem = many_parts(
        40, limits, structure=parse_structure(f"series({', '.join(blocks)})", NAMES), spares=3
    )
    best, marginal = solve(problem), solve(problem, "marginal")
    assert best.proven
    assert marginal.bound <= best.loss <= marginal.loss
    cheapest = solve(replace(problem, limits=np.append(np.inf, problem.limits[1:]), target=best.loss))
    assert cheapest.proven
    assert cheapest.used[0] == pytest.approx(best.used[0])


def test_a_vote_and_the_same_vote_as_paths_agree():
    paths = ", ".join(f"[{', '.join(path)}]" for path in itertools.combinations(NAMES[:9], 6))
    vote, listed = (
        solve(many_parts(9, structure=parse_structure(text, NAMES[:9]), spares=2))
        for text in (f"k_of_n(6, {', '.join(NAMES[:9])})", f"paths({paths})")
    )
    assert vote.proven and listed.proven
    assert vote.picks.tolist() == listed.picks.tolist()


@pytest.mark.parametrize("method", ["marginal", "exact", "minlp"])
class TestEdges:
    def test_where_no_single_purchase_helps(self, method):
        structure = parse_structure("parallel(series(a, b), series(c, d))", "abcd")
        problem = tables([[np.inf, 0.1]] * 4, [[0, 3], [0, 3], [0, 1], [0, 4]], 5, structure=structure)
        assert solve(problem, method).picks.tolist() == [0, 0, 1, 1]

    def test_nothing_is_bought_beside_a_perfect_part_or_for_one_that_never_matters(self, method):
        structure = parse_structure("series(parallel(a, b), parallel(c, series(c, d)))", "abcd")
        problem = tables([[0], [2, 1], [2, 1], [2, 1]], [[0], *[[0, 1]] * 3], 100, structure=structure)
        assert solve(problem, method).picks.tolist() == [0, 0, 1, 0]

    def test_out_of_time_there_is_still_a_kit_and_a_true_bound(self, method):
        rushed, best = solve(bridge(40), method, time_limit=1e-9), solve(bridge(40))
        assert rushed.used[0] <= 40
        assert rushed.bound <= best.loss <= rushed.loss
        assert not rushed.proven


@pytest.mark.parametrize("method", ["exact", "minlp"])
def test_an_unknown_kind_of_module_is_refused(method):
    problem = bridge()
    problem.structure.modules.kind[0] = 7
    with pytest.raises(ValueError, match="unknown kind of module 7"):
        solve(problem, method)


def test_the_multiplier_is_the_best_next_purchase():
    problem = tables([[2, 1], [2, 1]], [[0, 4], [0, 2]], 0, structure=parse_structure("parallel(a, b)", "ab"))
    down = -np.expm1([-2, -1])
    assert solve(problem).multiplier == pytest.approx(
        np.log((1 - down[0] * down[1]) / (1 - down[0] ** 2)) / 2
    )


def test_the_clock_stops_a_kernel_that_would_run_for_hours():
    names = [f"p{place}" for place in range(60)]
    problem = many_parts(60, structure=parse_structure(f"k_of_n(40, {', '.join(names)})", names), spares=2)
    found = solve(problem, time_limit=0.3)
    assert 0 < found.bound < found.loss

    def spin(stop):
        while not stop[0]:
            pass
        return "stopped"

    assert Clock(0.01).run(spin, work=1e12) == "stopped"


def least_loss_by_whole_money(problem, member):
    """By budget, for whole costs, no repeated part and votes of 2 in 3: every split of the money is tried."""
    money = np.arange(int(problem.limits[0]) + 1)
    if isinstance(member, int):
        entries = slice(*problem.offsets[member : member + 2])
        return np.where(problem.use[0, entries] <= money[:, None], problem.loss[entries], np.inf).min(axis=1)
    best, *others = (least_loss_by_whole_money(problem, inner) for inner in member.members)
    if not (member.is_series or member.is_parallel):
        a, b, c = np.ix_(*(-np.expm1(-each) for each in (best, *others)))
        down = np.ones(3 * len(money))
        np.minimum.at(down, sum(np.ix_(money, money, money)), a * b + (a * (1 - b) + b * (1 - a)) * c)
        return -np.log1p(-down[: len(money)])
    for other in others:
        a, b = best, other[np.maximum(money[:, None] - money, 0)]
        joined = a + b if member.is_series else -np.log1p(-np.expm1(-a) * np.expm1(-b))
        best = np.where(money <= money[:, None], joined, np.inf).min(axis=1)
    return best


def nested_problem(seed):
    rng = np.random.default_rng(seed)

    def block(names, kinds):
        if len(names) == 1:
            return names[0]
        members = [block(names[first::3], kinds[::-1]) for first in range(min(3, len(names)))]
        votes = kinds[0] == "parallel(" and len(members) == 3 and rng.random() < 0.5
        return f"{'k_of_n(2, ' if votes else kinds[0]}{', '.join(members)})"

    structure = parse_structure(block(NAMES, rng.permutation(["series(", "parallel("])), NAMES)
    return poisson_problem(rng.uniform(0.1, 1.2, 40), rng.integers(1, 6, 40), 70, structure=structure)


@pytest.mark.parametrize("points", [3, 96])
def test_forty_nested_parts_against_a_dynamic_programme(points):
    parameters = SolverParameters(first_points=points)
    for seed in range(4):
        problem = nested_problem(seed)
        best = least_loss_by_whole_money(problem, problem.structure.root)
        found = solve(problem, parameters=parameters)
        assert found.proven
        assert found.loss == pytest.approx(best[-1], rel=1e-6, abs=0)
        for_target = replace(problem, limits=np.array([np.inf]), target=2 * best[-1])
        cheapest = solve(for_target, parameters=parameters)
        assert cheapest.used[0] == np.argmax(best <= 2 * best[-1])
