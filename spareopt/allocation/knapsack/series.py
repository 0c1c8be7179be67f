"""Marginal allocation and the exact search for items in series.

Both start from the linear relaxation, rounded. The exact search then alternates reduced-cost fixing with a
pass of dynamic programming over the core: a better incumbent shrinks the core, and a wider beam raises the
bound. A core holds all picks that are as good as the incumbent, so its bound is one for the whole problem.
"""

import math

from spareopt.allocation.knapsack.greedy import exchanges, repaired
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation, relax
from spareopt.allocation.knapsack.states import search_states
from spareopt.allocation.search import FINEST_GAP, Search


def solve_root(search: Search) -> Relaxation | None:
    """Give the search its first bound and its multiplier. None if that leaves nothing to search."""
    knapsack = Knapsack.of(search.problem)
    if knapsack is None or (knapsack.slack < 0).any():
        search.raise_bound(math.inf)
        return None
    relaxed = relax(search, knapsack)
    search.raise_bound(relaxed.bound)
    search.multiplier = relaxed.budget_multiplier
    return relaxed


def round_relaxation(search: Search, relaxed: Relaxation) -> None:
    """Round the relaxed solution down and fill what is left. A row that does not bind counts a little."""
    scales = relaxed.knapsack.scales
    surrogate = relaxed.surrogate / (relaxed.surrogate / scales).max() + 0.01 * scales
    search.offer(repaired(relaxed.knapsack, relaxed.options, surrogate))


def exchange(search: Search, relaxed: Relaxation) -> None:
    """Improve the incumbent two items at a time."""
    if (core := reduce_to_core(search, relaxed)) is None:
        return
    round_relaxation(search, core)
    knapsack, parameters = core.knapsack, search.parameters
    for _ in range(parameters.series_exchanges):
        if search.incumbent is None or search.is_over:
            return
        options = knapsack.nearest_options(search.incumbent)
        best = next(exchanges(knapsack, options, core.multipliers, parameters.exchange_moves), None)
        if best is None or not search.offer(repaired(knapsack, best, knapsack.scales)):
            return


def reduce_to_core(search: Search, relaxed: Relaxation) -> Relaxation | None:
    """The core that may hold better picks, with its bound passed on. None if no item is left free."""
    core = relaxed.core(search.cutoff)
    if core is not None:
        if len(core.surrogate) > 1 and core.bound > relaxed.bound + 1e-9 * abs(relaxed.bound):
            core = relax(search, core.knapsack, start=core.surrogate)
        if not len(core.options):
            search.offer(core.knapsack.fixed_entries)
        elif core.bound < math.inf:
            search.raise_bound(core.bound)
            return core
    search.raise_bound(math.inf)
    return None


def search_cores(search: Search, relaxed: Relaxation, widest: float = math.inf) -> None:
    """Search ever smaller cores with ever wider beams, until the gap closes or time or memory runs out."""
    parameters, rows = search.parameters, len(relaxed.surrogate)
    beam, widest = parameters.first_beam, min(widest, parameters.beam_memory // (6 + rows))
    while (core := reduce_to_core(search, relaxed)) is not None:
        # While it costs little, go on past the wanted gap to the very best picks, and the cheapest of those.
        cheap = beam * len(core.knapsack.value) * rows**2 <= parameters.cheap_pass
        if search.is_over and not cheap:
            return
        search_states(search, core, gap=0.0 if cheap else 0.99 * search.wanted_gap, beam=beam)
        relaxed = core
        # Values far below the first state's are lost in its rounding, so the next core gets the same beam.
        if search.value < 1e-2 * core.knapsack.total(core.options) and not search.clock.is_up:
            continue
        if search.gap < FINEST_GAP or beam >= widest:
            return
        beam = int(min(beam * parameters.beam_growth, widest))
