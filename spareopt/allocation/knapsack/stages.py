"""The stages of dynamic programming over a core: one for each item, or for a group of identical items.

Among identical items only the number that make each move matters. With the gap g between the incumbent and
the bound, at most g/r of them can make a move of reduced cost r or more. So all but a few either stay or make
the cheapest move, and by binary splitting, groups of 1, 2, 4, … of them add up to any number that do.
"""

from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack.problem import surrogate_weight
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.core.arrays import Floats, Ints, offsets_of, runs


class Stages(NamedTuple):
    """Each offers an item or a group its moves from the relaxed solution, the first of which is to stay."""

    offsets: Ints
    value: Floats
    """By move: the change."""
    weight: Floats
    step: Ints
    """By move: how far along their tables it takes its items."""
    items: Ints
    first: Ints
    copies: Ints
    """A move's items are ``items[first : first + copies]``."""

    def applied(self, options: Ints, moves: list[int]) -> Ints:
        options = options.copy()
        copies = self.copies[moves]
        options[self.items[runs(self.first[moves], copies)]] += np.repeat(self.step[moves], copies)
        return options


def stages_of(core: Relaxation, cutoff: float, fewest_identical: int) -> Stages:
    """Heavy items go first: the light ones left can then fill any slack, so bounds are nearly exact."""
    knapsack = core.knapsack
    current, starts = core.options[knapsack.owner], knapsack.offsets[:-1]
    value = knapsack.value - knapsack.value[current]
    weight = knapsack.weight - knapsack.weight.take(current, axis=1)
    added = surrogate_weight(weight, core.surrogate)
    reduced_cost = value + core.multiplier * added
    reduced_cost[core.options] = -np.inf
    ranked = np.lexsort((reduced_cost, knapsack.owner))

    items, identical = _identical(core, value, weight, fewest_identical)
    copies, counts = np.ones(len(items), dtype=np.int64), np.diff(knapsack.offsets)[items]
    for run in identical:
        moves = ranked[starts[items[run.start]] :][: counts[run.start]]
        _split_binary(reduced_cost[moves], cutoff - core.bound, copies[run], counts[run])
    first = np.flatnonzero(copies)
    cheapest_move = ranked[starts[items[first]] + 1]
    first = first[np.argsort(-copies[first] * np.abs(added[cheapest_move]), kind="stable")]
    options = ranked[runs(starts[items[first]], counts[first])]
    offsets, first = offsets_of(counts[first]), np.repeat(first, counts[first])
    value, weight = value[options] * copies[first], weight.take(options, axis=1) * copies[first]
    step = options - current[options]
    return Stages(offsets, value, weight, step=step, items=items, first=first, copies=copies[first])


def _identical(core: Relaxation, value: Floats, weight: Floats, fewest: int) -> tuple[Ints, list[slice]]:
    """The items, with those that have the same moves adjacent; and the runs of ``fewest`` or more."""
    starts, counts = core.knapsack.offsets[:-1], np.diff(core.knapsack.offsets)
    if len(counts) < fewest:
        return np.arange(len(counts)), []
    keys = np.add.reduceat(np.vstack([value, weight]), starts, axis=1)
    items = np.lexsort((*keys, core.options - starts, counts))
    alike = (np.diff(keys[0, items]) == 0) & (np.diff(counts[items]) == 0)
    pairs = np.flatnonzero(alike)
    if len(pairs) < fewest - 1:
        return items, []
    lengths = counts[items[pairs]]
    left, right = runs(starts[items[pairs]], lengths), runs(starts[items[pairs + 1]], lengths)
    same = (value[left] == value[right]) & (weight[:, left] == weight[:, right]).all(axis=0)
    alike[pairs] = np.logical_and.reduceat(same, offsets_of(lengths)[:-1])
    edges = np.concatenate([[0], np.flatnonzero(~alike) + 1, [len(items)]])
    return items, [slice(edges[run], edges[run + 1]) for run in np.flatnonzero(np.diff(edges) >= fewest)]


def _split_binary(reduced_costs: Floats, gap: float, copies: Ints, counts: Ints) -> None:
    """Group a run of identical items, whose moves have these rising reduced costs.

    The first item of each group gets the group's number in ``copies`` and the others 0. ``counts`` is how
    many of its moves each may make.
    """
    place = 0
    if len(reduced_costs) > 2:
        if reduced_costs[2] <= 0 or gap >= reduced_costs[2] * len(copies):
            return
        place = int(max(gap, 0) / reduced_costs[2]) + 1
    copies[place:], counts[place:], group = 0, 2, 1
    while place < len(copies):
        copies[place] = min(group, len(copies) - place)
        place, group = place + group, 2 * group
