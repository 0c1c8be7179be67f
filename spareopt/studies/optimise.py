"""The main job: the best kit, its proof, and how it compares."""

import time
from dataclasses import fields, replace

import numpy as np

from spareopt.allocation.problem import Allocation
from spareopt.core.arrays import Ints
from spareopt.core.errors import InfeasibleError
from spareopt.model.kit_results import CurrentKit, Figures, KitResult, OptimiseResult
from spareopt.model.objectives import FIELD_OF, gain_of, loss_of, value_of
from spareopt.model.problem import ProblemData
from spareopt.studies.comparisons import one_service_level, without_ageing
from spareopt.studies.evaluate import evaluate, kit_cost
from spareopt.studies.search import check_goal, search
from spareopt.studies.table_cache import TableCache

_COMPARISON_SECONDS = 3.0
_COMPARISON_GAP = 1e-4
_LEAST_SECONDS = 0.1


def optimise(problem: ProblemData, tables: TableCache | None = None) -> OptimiseResult:
    started, tables = time.perf_counter(), tables or TableCache(problem)
    if problem.current_kit is not None and problem.budget is None and problem.target is None:
        problem = replace(problem, budget=kit_cost(problem, problem.current_kit))
    result = _best(problem, tables)

    def aside(share: float, most: float = np.inf, gap: float = 0) -> ProblemData:
        """The problem for a comparison, which gets a share of what is left of the time limit."""
        left = problem.strategy.time_limit - (time.perf_counter() - started - result.seconds["tables"])
        seconds = min(max(left * share, _LEAST_SECONDS), most)
        quick = {
            "method": "auto",
            "warm_start": "marginal",
            "time_limit": seconds,
            "gap": max(gap, problem.strategy.gap),
        }
        return replace(problem, strategy=problem.strategy.model_copy(update=quick), target=None)

    if problem.current_kit is not None:
        result = replace(result, current=_against_today(aside(1 / 3), problem.current_kit, tables))
    if problem.sites is not None:
        return result
    budget = result.cost if problem.target is not None else problem.budget
    same_money = replace(aside(1 / 2, _COMPARISON_SECONDS, _COMPARISON_GAP), budget=budget)
    return replace(
        result,
        one_service_level=one_service_level(same_money, tables),
        without_ageing=without_ageing(same_money, tables, result.levels),
    )


def _best(problem: ProblemData, tables: TableCache) -> OptimiseResult:
    check_goal(problem)
    if problem.sites is not None:
        from spareopt.studies.network import optimise_network

        return optimise_network(problem)
    found = search(problem, tables)
    return with_proof(evaluate(problem, found.levels, tables.reaching()), found.allocation, found.seconds)


def with_proof(kit: KitResult, found: Allocation, seconds: dict[str, float]) -> OptimiseResult:
    """An evaluated kit, with what the search that found it has proven."""
    problem = kit.problem
    if problem.structure is not None and problem.objective != "availability":
        unused = f"The {problem.objective} objective counts every part alike, whatever the structure."
        kit = replace(kit, warnings=(*kit.warnings, unused))
    return OptimiseResult(
        **vars(kit),
        objective=problem.objective,
        status="optimal" if found.proven else "feasible",
        bound=value_of(problem.objective, found.bound) if problem.target is None else found.bound,
        gap=found.gap,
        strategy=found.method,
        seconds=seconds,
        marginal_gain=gain_of(problem.objective, found.loss, found.multiplier),
    )


def _against_today(problem: ProblemData, levels: Ints, tables: TableCache) -> CurrentKit:
    """Nothing counts as on hand here: the question is how the whole stock would best be made up."""
    nothing = np.zeros(len(problem.parts), np.int64)
    sites = None if problem.sites is None else replace(problem.sites, on_hand=None)
    afresh = replace(problem, parts=replace(problem.parts, on_hand=nothing), sites=sites, budget=None)
    today = evaluate(afresh, levels)
    # The slack keeps rounding from ruling out today's own kit.
    loss = loss_of(problem.objective, getattr(today, FIELD_OF[problem.objective])) * (1 + 1e-12) + 1e-15

    def best(goal: ProblemData) -> Figures | None:
        try:
            return _figures_of(_best(goal, tables))
        except InfeasibleError:
            return None

    return CurrentKit(
        **vars(_figures_of(today)),
        same_money=best(replace(afresh, budget=today.cost)),
        same_performance=best(replace(afresh, target=value_of(problem.objective, loss))),
    )


def _figures_of(result: KitResult) -> Figures:
    return Figures(**{field.name: getattr(result, field.name) for field in fields(Figures)})
