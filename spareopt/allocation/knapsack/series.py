"""Marginal allocation and the exact search for items in series."""

import math

from spareopt.allocation.knapsack.greedy import exchanges, fitted
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation, relax
from spareopt.allocation.knapsack.states import search_states
from spareopt.allocation.search import FINEST_GAP, Search

_FIRST_BEAM, _WIDENING, _MOST_STATE_NUMBERS = 32, 6, 4_000_000
_CHEAP_SWEEP = 200_000
_MOST_EXCHANGES = 50


def relax_series(search: Search) -> Relaxation | None:
    """Give the search its first bound and its price. None if that leaves nothing to search."""
    knapsack = Knapsack.of(search.choices)
    if knapsack is None or (knapsack.room < 0).any():
        search.raise_bound(math.inf)
        return None
    relaxed = relax(knapsack, search.clock)
    search.raise_bound(relaxed.bound)
    search.price = relaxed.money_price
    return relaxed


def round_relaxation(search: Search, relaxed: Relaxation) -> None:
    """Buy along the hulls as far as the limits allow, and fill what is left."""
    knapsack = relaxed.knapsack
    blend = relaxed.blend / (relaxed.blend / knapsack.scales).max() + 0.01 * knapsack.scales
    search.offer(knapsack.entries(fitted(knapsack, relaxed.options, blend)))


def exchange(search: Search, relaxed: Relaxation) -> None:
    """Improve the best picks two items at a time."""
    core = narrow(search, relaxed)
    if core is None:
        return
    round_relaxation(search, core)
    knapsack = core.knapsack
    for _ in range(_MOST_EXCHANGES):
        if search.entries is None or search.is_over:
            return
        better = exchanges(knapsack, knapsack.nearest_options(search.entries), core.prices, count=1)
        if not better or not search.offer(knapsack.entries(fitted(knapsack, better[0], knapsack.scales))):
            return


def narrow(search: Search, relaxed: Relaxation) -> Relaxation | None:
    """The core that may hold better picks, with its bound passed on. None if nothing is left open."""
    core = relaxed.core(search.cutoff)
    if core is not None and len(core.blend) > 1 and core.bound > relaxed.bound + 1e-9 * abs(relaxed.bound):
        core = relax(core.knapsack, search.clock, core.blend)
    if core is not None and len(core.options) and core.bound < math.inf:
        search.raise_bound(core.bound)
        return core
    if core is not None and not len(core.options):
        search.offer(core.knapsack.settled_entries)
    search.raise_bound(math.inf)
    return None


def search_series(search: Search, relaxed: Relaxation, widest: float = math.inf) -> None:
    """Sweep ever narrower cores with ever wider beams, until the gap closes or time or memory runs out."""
    widest = min(widest, _MOST_STATE_NUMBERS // (6 + len(relaxed.blend)))
    beam = _FIRST_BEAM
    while (core := narrow(search, relaxed)) is not None:
        # While it costs little, go on past the wanted gap to the very best picks, and the cheapest of those.
        cheap = beam * len(core.knapsack.value) * len(core.blend) ** 2 <= _CHEAP_SWEEP
        if search.is_over and not cheap:
            return
        start = core.knapsack.settled_value + core.knapsack.value[core.options].sum()
        gap = 0.0 if cheap else 0.99 * search.wanted_gap
        options, bound = search_states(core, search.value, gap, beam, search.clock)
        if options is not None:
            search.offer(core.knapsack.entries(options))
        search.raise_bound(bound)
        relaxed = core
        # Values far below the start are lost in its rounding, so the narrower core is swept again.
        if search.value < 1e-2 * start and not search.clock.is_up:
            continue
        if search.gap < FINEST_GAP or beam >= widest:
            return
        beam = int(min(beam * _WIDENING, widest))
