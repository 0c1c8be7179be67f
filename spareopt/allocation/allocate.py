"""The best picks for a budget or a target, by any method."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spareopt.allocation.knapsack import series
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.parameters import DEFAULTS, SolverParameters
from spareopt.allocation.problem import ROUNDING, Allocation, AllocationProblem, NoFeasiblePicks, checked
from spareopt.allocation.redundancy.marginal import Marginal
from spareopt.allocation.search import FINEST_GAP, Clock, Search
from spareopt.allocation.starts import repaired_start
from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed
from spareopt.options import Strategy

_REPORTED_AS = {"auto": "exact", "exact": "exact", "marginal": "marginal", "minlp": "minlp"}
_SHORTEST_FOLLOW_UP = 0.1
"""The seconds allowed, even past the time limit, for the solve that follows a fruitless search."""


def allocate(
    problem: AllocationProblem,
    strategy: Strategy,
    starts: Sequence[Ints] = (),
    marginal_start: bool = True,
    parameters: SolverParameters = DEFAULTS,
) -> Allocation:
    """The best picks found within the strategy's time limit, with a true bound on any others.

    Each of ``starts`` is fitted to the limits, and the best of them is the first incumbent; with
    ``marginal_start``, marginal allocation is among them. Raises NoFeasiblePicks.
    """
    if strategy.method not in _REPORTED_AS:
        raise ValueError(f"unknown allocation method {strategy.method!r}")
    problem = checked(problem)
    search = Search(problem, strategy.gap, Clock(strategy.time_limit), parameters)
    if len(problem.offsets) == 1:
        search.incumbent, search.value = np.zeros(0, np.int64), 0.0
        return search.result("exact")
    if problem.target == math.inf:
        return _cheapest(search, strategy)
    solve = _in_series if problem.structure is None else _in_structure
    solve(search, strategy, starts, marginal_start or strategy.method == "marginal")
    if search.value == math.inf:
        follow_up = changed(strategy, time_limit=max(search.clock.left, _SHORTEST_FOLLOW_UP))
        if problem.target is None:
            # No picks with a finite loss were found, so nothing is worth buying.
            search.offer(_cheapest(search, follow_up).picks + problem.offsets[:-1])
        if search.incumbent is None:
            raise _no_feasible_picks(search, follow_up)
    return search.result(_REPORTED_AS[strategy.method])


def _offer_starts(search: Search, starts: Sequence[Ints]) -> None:
    for picks in starts:
        if search.incumbent is None or not search.is_over:
            search.offer(repaired_start(search, picks))


def _in_series(search: Search, strategy: Strategy, starts: Sequence[Ints], marginal_start: bool) -> None:
    relaxed, exact = series.solve_root(search), strategy.method in ("auto", "exact")
    if relaxed is None or relaxed.bound == math.inf:
        return
    if marginal_start:
        series.round_relaxation(search, relaxed)
    if len(starts) and marginal_start and exact:
        # One pass with the first beam costs less than repairing one start, and mostly leaves no need of it.
        series.search_cores(search, relaxed, widest=0)
        if search.gap < FINEST_GAP:
            return
    _offer_starts(search, starts)
    if exact:
        series.search_cores(search, relaxed)
    elif strategy.method == "marginal":
        series.exchange(search, relaxed)
    _call_highs(search, strategy, relaxed.knapsack, relaxed)
    # A search that was cut short still ends no worse than marginal allocation, and with picks if any exist.
    if not marginal_start and not search.is_proven:
        series.round_relaxation(search, relaxed)
    if search.incumbent is None:
        series.search_cores(search, relaxed)


def _in_structure(search: Search, strategy: Strategy, starts: Sequence[Ints], marginal_start: bool) -> None:
    from spareopt.allocation.redundancy.refine import search_fronts

    knapsack = Knapsack.of(search.problem)
    assert knapsack is not None
    marginal = Marginal(search, knapsack)
    search.raise_bound(bound := marginal.ideal_bound())
    if bound == math.inf:
        return
    _offer_starts(search, starts)
    if marginal_start:
        marginal.allocate()
        if search.incumbent is None and search.problem.target is not None:
            _reach_target(search, search.problem.target)
    if search.bound == math.inf:
        return
    candidates = knapsack.only(knapsack.affordable())
    if strategy.method in ("auto", "exact"):
        search_fronts(search, knapsack)
    elif strategy.method == "marginal":
        search_fronts(search, knapsack, gap=1.0)
    elif marginal_start and len(knapsack.item) > search.parameters.presolve_above:
        candidates = search_fronts(search, candidates, search.parameters.presolve_gap, presolve=True)
    _call_highs(search, strategy, candidates, relaxed=None)
    if not marginal_start and not search.is_proven:
        marginal.allocate()
    if search.incumbent is None and not search.is_over:
        search_fronts(search, knapsack)
    marginal.finish()


def _reach_target(search: Search, target: float) -> None:
    """Seek the least loss within the limits: that finds picks that meet the target, or shows that none do."""
    problem = replace(search.problem, target=None)
    for gap in (0.5, search.wanted_gap):
        least = Search(problem, gap, Clock(search.clock.left / 2), search.parameters)
        _in_structure(least, Strategy(method="exact"), starts=(), marginal_start=True)
        if least.bound > target * (1 + ROUNDING):
            search.raise_bound(math.inf)
        if search.offer(least.incumbent) or search.is_over:
            return


def _call_highs(search: Search, strategy: Strategy, knapsack: Knapsack, relaxed: Relaxation | None) -> None:
    if strategy.method == "minlp" or (strategy.method == "auto" and not search.is_over):
        from spareopt.allocation.minlp.refine import solve_programme

        solve_programme(search, knapsack, relaxed, strategy.highs)


def _cheapest(search: Search, strategy: Strategy) -> Allocation:
    """The least money within the limits, whatever the loss."""
    problem = search.problem
    lossless = replace(problem, loss=np.zeros_like(problem.loss), target=0.0, structure=None)
    found = allocate(lossless, changed(strategy, method="exact"), parameters=search.parameters)
    return replace(found, loss=problem.totals(found.picks + problem.offsets[:-1]).loss)


def _no_feasible_picks(search: Search, strategy: Strategy) -> NoFeasiblePicks:
    problem, least_loss = search.problem, None
    if problem.loss.any():
        with suppress(NoFeasiblePicks):
            least_loss = allocate(replace(problem, target=None), strategy, parameters=search.parameters).loss
    return NoFeasiblePicks(problem.least_use(), least_loss, proven=search.bound == math.inf)
