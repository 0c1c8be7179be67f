"""The best picks for a budget or a target, by any method."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spareopt.allocation.knapsack import series
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.problem import (
    ROUNDING,
    Allocation,
    AllocationProblem,
    NoFeasiblePicks,
    checked,
    least_use,
)
from spareopt.allocation.redundancy import marginal
from spareopt.allocation.search import FINEST_GAP, Clock, Search, totals
from spareopt.allocation.starts import fitted_entries
from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed
from spareopt.options import Strategy

_SHORTEST_EXPLANATION = 0.1
_MOST_PARTS_UNSWEPT, _SWEPT_GAP = 8, 0.05
"""HiGHS is slow on a larger structure unless coarse sweeps have first narrowed its options."""


def allocate(
    choices: AllocationProblem, strategy: Strategy, starts: Sequence[Ints] = (), marginal_start: bool = True
) -> Allocation:
    """The best picks found within the strategy's time limit, with a true bound on any others.

    Each of ``starts`` is fitted to the limits, and the best of them is the first incumbent; with
    ``marginal_start``, marginal allocation is among them. Raises NoFeasiblePicks.
    """
    choices = checked(choices)
    if choices.target == math.inf or len(choices.offsets) == 1:
        return _cheapest(choices, strategy)
    search = Search(choices, strategy.gap, Clock(strategy.time_limit))
    solve = _solve_series if choices.structure is None else _solve_structure
    solve(search, strategy, starts, marginal_start or strategy.method == "marginal")
    rest = changed(strategy, time_limit=max(search.clock.left, _SHORTEST_EXPLANATION))
    if choices.target is None and search.value == math.inf:
        # No picks with a finite loss were found, so nothing is worth buying.
        search.offer(_cheapest(choices, rest).picks + choices.offsets[:-1])
    if search.entries is None:
        raise _no_feasible_picks(search, rest)
    loss, used = totals(choices, search.entries)
    picks, method = search.entries - choices.offsets[:-1], strategy.method.replace("auto", "exact")
    return Allocation(picks, loss, used, search.bound, search.gap, search.is_proven, method, search.price)


def _offer_starts(search: Search, starts: Sequence[Ints]) -> None:
    for picks in starts:
        if search.entries is None or not search.is_over:
            search.offer(fitted_entries(search.choices, picks, search.clock))


def _solve_series(search: Search, strategy: Strategy, starts: Sequence[Ints], marginal_start: bool) -> None:
    relaxed = series.relax_series(search)
    if relaxed is None or relaxed.bound == math.inf:
        return
    if marginal_start:
        series.round_relaxation(search, relaxed)
    if len(starts) and marginal_start and strategy.method in ("auto", "exact"):
        # The first, narrow sweep costs less than fitting one start, and mostly leaves no need of it.
        series.search_series(search, relaxed, widest=0)
        if search.gap < FINEST_GAP:
            return
    _offer_starts(search, starts)
    if strategy.method == "marginal":
        series.exchange(search, relaxed)
    elif strategy.method != "minlp":
        series.search_series(search, relaxed)
    _call_highs(search, strategy, relaxed.knapsack, relaxed)
    # A search that was cut short still ends no worse than marginal allocation, and with picks if any exist.
    if not marginal_start and not search.is_proven:
        series.round_relaxation(search, relaxed)
    if search.entries is None:
        series.search_series(search, relaxed)


def _solve_structure(
    search: Search, strategy: Strategy, starts: Sequence[Ints], marginal_start: bool
) -> None:
    from spareopt.allocation.redundancy.refine import narrowed_by_sweeps, search_fronts

    knapsack = marginal.bound_by_extremes(search)
    if knapsack is None:
        return
    _offer_starts(search, starts)
    if marginal_start:
        marginal.allocate_marginally(search, knapsack)
    if search.entries is None and search.choices.target is not None and marginal_start:
        _reach_target(search)
    hopeful = knapsack.only(knapsack.affordable())
    if search.bound == math.inf:
        return
    if strategy.method != "minlp":
        search_fronts(search, knapsack, enough=float(strategy.method == "marginal"))
    elif len(knapsack.item) > _MOST_PARTS_UNSWEPT and marginal_start:
        hopeful = narrowed_by_sweeps(search, hopeful, _SWEPT_GAP)
    _call_highs(search, strategy, hopeful, None)
    if not marginal_start and not search.is_proven:
        marginal.allocate_marginally(search, knapsack)
    if search.entries is None and not search.is_over:
        search_fronts(search, knapsack)
    marginal.finish(search, knapsack)


def _reach_target(search: Search) -> None:
    """Seek the least loss within the limits: that finds picks that meet the target, or shows that none do."""
    target = search.choices.target
    assert target is not None
    for gap in (0.5, search.wanted_gap):
        least = Search(replace(search.choices, target=None), gap, Clock(search.clock.left / 2))
        _solve_structure(least, Strategy(method="exact"), (), marginal_start=True)
        if least.bound > target * (1 + ROUNDING):
            search.raise_bound(math.inf)
        if search.offer(least.entries) or search.is_over:
            return


def _call_highs(search: Search, strategy: Strategy, knapsack: Knapsack, relaxed: Relaxation | None) -> None:
    if strategy.method == "minlp" or (strategy.method == "auto" and not search.is_over):
        from spareopt.allocation.minlp.refine import solve_programme

        solve_programme(search, knapsack, relaxed, strategy.highs)


def _cheapest(choices: AllocationProblem, strategy: Strategy) -> Allocation:
    """The least money within the limits, whatever the loss."""
    if len(choices.offsets) == 1:
        return Allocation(
            np.zeros(0, np.int64), 0.0, np.zeros(len(choices.use)), 0.0, 0.0, True, "exact", 0.0
        )
    lossless = replace(choices, loss=np.zeros_like(choices.loss), target=0.0, structure=None)
    found = allocate(lossless, changed(strategy, method="exact"))
    return replace(found, loss=totals(choices, found.picks + choices.offsets[:-1])[0])


def _no_feasible_picks(search: Search, strategy: Strategy) -> NoFeasiblePicks:
    choices, least_loss = search.choices, None
    if choices.loss.any():
        with suppress(NoFeasiblePicks):
            least_loss = allocate(replace(choices, target=None), strategy).loss
    return NoFeasiblePicks(least_use(choices), least_loss, search.bound == math.inf)
