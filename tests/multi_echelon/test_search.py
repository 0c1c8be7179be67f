import itertools
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.networks import network
from spareopt.core.errors import InfeasibleError
from spareopt.core.progress import tracker
from spareopt.model.objectives import BACKORDERS, OBJECTIVES
from spareopt.model.problem import ProblemData
from spareopt.multi_echelon.solver.parameters import NetworkParameters
from spareopt.options import Strategy
from spareopt.studies.network import MultiEchelon
from spareopt.studies.optimise import optimise
from spareopt.studies.support import support_for
from tests.multi_echelon.networks import Oracle, five_sites, make_parts, make_sites, random_network

FIVE_SITES = [3.5088, 2.6043, 1.9240, 1.5072, 1.2509, 0.9865, 0.6078, 0.3615, 0.2261]
SHAPES = [(1, 4), (2, 3), (3, 2), (3, 3), (2, 4), (4, 1), (1, 5)]
HANDICAPS = {
    "no dominated kits": NetworkParameters(enumerate_dominated=False),
    "no enumeration": NetworkParameters(enumerate_candidates=False),
    "no memory": NetworkParameters(tree_memory=0, initial_branches=6),
}
AGGREGATED = NetworkParameters(
    aggregate_above=2, exact_parts=2, exact_parts_among_many=2, oversize_memory=0, initial_branches=2
)


@cache
def enumerated(seed):
    parts, sites = random_network(seed, *SHAPES[seed % 7], load=[0.2, 1, 5, 12][seed % 4])
    return ProblemData(parts, sites=sites), *Oracle(parts, sites, size=70).every_kit(5)


def loss(result):
    return result.problem.objective.loss(result.problem.objective.of(result))


def solved_problems(seed, objectives=tuple(OBJECTIVES)):
    """Problems with their optimum by enumeration, and how to read a result's objective value and bound."""
    problem, cost, losses = enumerated(seed)
    for objective, by_kit in zip(objectives, losses, strict=False):
        for budget in (2.5, 5):
            least = by_kit[cost <= budget].min()
            asked = replace(problem, objective=OBJECTIVES[objective])
            yield replace(asked, budget=budget), least, lambda r: (loss(r), r.problem.objective.loss(r.bound))
            if (reach := least * 1.001 + 1e-9) < 1:
                cheapest = cost[by_kit <= reach].min()
                yield (
                    replace(asked, target=asked.objective.value(reach)),
                    cheapest,
                    lambda r: (r.cost, r.bound),
                )


def test_sherbrookes_five_sites():
    parts, sites = five_sites()
    problem = ProblemData(parts, sites=sites, objective=BACKORDERS)
    results = [optimise(replace(problem, budget=spares)) for spares in range(9)]
    assert [result.backorders for result in results] == pytest.approx(FIVE_SITES, abs=5e-5)
    assert {result.status for result in results} == {"optimal"}
    points = support_for(problem).curve().points.query("cost <= 8")
    assert points["cost"].tolist() == [0, 1, 2, 3, 6, 7, 8]
    assert points["backorders"].tolist() == pytest.approx(
        np.take(FIVE_SITES, [0, 1, 2, 3, 6, 7, 8]), abs=5e-5
    )
    assert points["proven"].all()


@pytest.mark.parametrize("seed", range(14))
def test_equals_enumeration(seed):
    for problem, best, read in solved_problems(seed):
        result = optimise(problem)
        value, bound = read(result)
        assert result.status == "optimal"
        assert value == pytest.approx(best, rel=2e-6, abs=1e-11)
        assert bound <= best * (1 + 1e-9) + 1e-11
        assert result.cost <= 5 and (
            problem.target is None or loss(result) <= problem.objective.loss(problem.target)
        )


@pytest.mark.parametrize("handicap", HANDICAPS)
@pytest.mark.parametrize("seed", [2, 3, 4, 6, 10, 11])
def test_bounds_hold_when_the_search_cannot_finish(seed, handicap):
    for problem, best, read in solved_problems(seed, ["availability"]):
        support = MultiEchelon(problem, HANDICAPS[handicap])
        result = optimise(replace(problem, strategy=Strategy(time_limit=0.3)), support)
        value, bound = read(result)
        assert bound <= best * (1 + 1e-9) + 1e-11 and value >= best * (1 - 1e-9) - 1e-11
        assert result.status == "feasible" or value == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("seed", [2, 3, 5, 9, 10, 12])
def test_bounds_hold_with_srus_aggregated(seed):
    for problem, best, read in solved_problems(seed):
        value, bound = read(optimise(problem, MultiEchelon(problem, AGGREGATED)))
        assert bound <= best * (1 + 1e-9) + 1e-11 and value >= best * (1 - 1e-9) - 1e-11


def test_parameters_reach_the_solver_under_another_problem():
    parts, sites = five_sites()
    problem = ProblemData(parts, sites=sites, objective=BACKORDERS)
    support = MultiEchelon(problem, HANDICAPS["no enumeration"])
    # Four spares lie off the convex hull, so the Lagrangian alone cannot prove them.
    assert optimise(replace(problem, budget=4), support).status == "feasible"


@pytest.mark.parametrize("constraint", [{"budget": 16_000}, {"target": 0.9}])
def test_a_search_with_no_time_still_gives_a_sensible_kit(constraint):
    parts = make_parts(2, cost=[1, 3], demand_rate=[150, 1], lead_time=[100, 10])
    problem = ProblemData(parts, sites=make_sites([-1, 0, 0], [0, 10, 20], 1), **constraint)
    result = optimise(replace(problem, strategy=Strategy(time_limit=0.01)))
    assert result.availability >= 0.9 and result.cost <= 16_000 and result.status == "feasible"


def test_min_and_max_spares_equal_enumeration():
    columns = {"cost": [1, 2.5], "demand_rate": [3, 0.2], "lead_time": 0.6}
    parts = make_parts(2, **columns, min_spares=[0, 2], max_spares=[1, 2])
    sites = make_sites([-1, 0, 0], [0, 2, 3], 0.2)
    kits = np.array(list(itertools.product(*[range(2)] * 3, [2], *[range(3)] * 2))).reshape(-1, 2, 3)
    cost, up = kits.sum(axis=2) @ parts.cost, np.array([Oracle(parts, sites).figures(kit)[0] for kit in kits])
    problem = ProblemData(parts, sites=sites)
    for budget in (5, 7, 11, 100):
        best = optimise(replace(problem, budget=budget))
        assert best.availability == pytest.approx(up[cost <= budget].max()) and best.status == "optimal"
        cheapest = optimise(replace(problem, target=best.availability - 1e-9))
        assert cheapest.cost == cheapest.bound == cost[up >= best.availability - 1e-9].min()
    points = support_for(problem).curve()
    assert points.points["cost"].iloc[[0, -1]].tolist() == [5, cost.max()]
    assert points.kit_at(cost.max()).cost == cost.max()


def test_the_search_shows_its_progress_and_removes_it():
    shown = []

    def watch(steps, description, total):
        shown.append((description, total))
        try:
            yield from steps
        finally:
            shown.append("gone")

    token = tracker.set(watch)
    try:
        optimise(replace(network(4, 3), target=0.999))
    finally:
        tracker.reset(token)
    assert shown[0] == ("Seconds of search", 60) and shown.count("gone") * 2 == len(shown)


def test_a_site_is_given_up_where_that_is_best_and_the_user_is_told():
    parts, sites = make_parts(1, cost=1, demand_rate=8, lead_time=0), make_sites([-1, 0, 0], [0, 1, 1], 1)
    result = optimise(ProblemData(parts, sites=sites, budget=5))
    assert sorted(result.levels[0]) == [0, 0, 5]
    assert result.availability == pytest.approx(np.exp(-Oracle(parts, sites).every_kit(5)[1][0].min()))
    assert "under half the fleet's" in result.warnings[0]


def test_budget_and_target_agree_on_a_larger_network():
    problem = replace(network(60, 8, hubs=2, family=3), strategy=Strategy(gap=5e-3))
    cheapest = optimise(replace(problem, target=0.98))
    assert cheapest.availability >= 0.98 and cheapest.status == "optimal"
    assert optimise(replace(problem, budget=cheapest.cost)).bound >= cheapest.availability
    assert optimise(replace(problem, budget=cheapest.bound * 0.9999)).availability < 0.98


@pytest.mark.parametrize("seed", range(7))
def test_a_kits_own_availability_as_target_gives_no_dearer_kit(seed):
    problem = enumerated(seed)[0]
    best = optimise(replace(problem, budget=5))
    assert optimise(replace(problem, target=best.availability)).cost <= best.cost


def test_the_time_limit_is_kept_with_families_too_large_to_prove():
    problem = replace(network(60, 6, family=30), target=0.999, strategy=Strategy(time_limit=0.5))
    optimise(replace(network(4, 3, family=4), target=0.9999))
    started = time.process_time()
    result = optimise(problem)
    assert time.process_time() - started < 5
    assert result.availability >= 0.999 and result.status == "feasible" and 0 <= result.bound < result.cost


def test_free_idle_and_certain():
    sites = make_sites([-1, 0, 0], [0, 2, 3], 1)
    problem = ProblemData(make_parts(2, cost=[0, 5], demand_rate=[1, 0], lead_time=5), sites=sites)
    result = optimise(replace(problem, budget=100))
    assert result.cost == 0 and result.unavailability < 1e-12 and result.status == "optimal"
    with pytest.raises(InfeasibleError, match="always possible"):
        optimise(replace(problem, parts=replace(problem.parts, cost=np.ones(2)), target=1))
