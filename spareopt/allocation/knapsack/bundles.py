"""The order in which the exact search takes a core's items, with identical items taken in bundles."""

from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack.relaxation import Relaxation, blended
from spareopt.core.arrays import Floats, Ints, offsets_of, runs

_FEWEST_BUNDLED = 8


class Stages(NamedTuple):
    """Each offers an item or a bundle its moves from the relaxed solution, the first of which is to stay."""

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


def stages_of(relaxed: Relaxation, cutoff: float) -> Stages:
    """Large items go first: the small ones left can then fill any gap, so bounds are nearly exact."""
    knapsack, base = relaxed.knapsack, relaxed.options
    current, starts = base[knapsack.owner], knapsack.offsets[:-1]
    value = knapsack.value - knapsack.value[current]
    weight = knapsack.weight - knapsack.weight.take(current, axis=1)
    size = blended(weight, relaxed.blend)
    reduced = np.where(current == np.arange(len(current)), -np.inf, value + relaxed.price * size)
    ranked = np.lexsort((reduced, knapsack.owner))
    counts = np.diff(knapsack.offsets)

    items, twin_runs = _identical_together(relaxed, value, weight)
    copies, counts = np.ones(len(items), dtype=np.int64), counts[items]
    for start, stop in twin_runs:
        costs = reduced[ranked[starts[items[start]] :][: counts[start]]]
        _bundle(costs, cutoff - relaxed.bound, copies[start:stop], counts[start:stop])
    first = np.flatnonzero(copies)
    nearest = ranked[starts[items[first]] + 1]
    first = first[np.argsort(-copies[first] * np.abs(size[nearest]), kind="stable")]
    options = ranked[runs(starts[items[first]], counts[first])]
    offsets, first = offsets_of(counts[first]), np.repeat(first, counts[first])
    times = copies[first]
    steps = options - current[options]
    return Stages(
        offsets, value[options] * times, weight.take(options, axis=1) * times, steps, items, first, times
    )


def _identical_together(
    relaxed: Relaxation, value: Floats, weight: Floats
) -> tuple[Ints, list[tuple[int, int]]]:
    """The items, ordered so that those with the same moves are adjacent; and the long runs of such."""
    knapsack = relaxed.knapsack
    starts, counts = knapsack.offsets[:-1], np.diff(knapsack.offsets)
    if len(counts) < _FEWEST_BUNDLED:
        return np.arange(len(counts)), []
    keys = np.add.reduceat(np.vstack([value, weight]), starts, axis=1)
    items = np.lexsort((*keys, relaxed.options - starts, counts))
    alike = (np.diff(keys[0, items]) == 0) & (np.diff(counts[items]) == 0)
    pairs = np.flatnonzero(alike)
    if len(pairs) < _FEWEST_BUNDLED - 1:
        return items, []
    sizes = counts[items[pairs]]
    left, right = runs(starts[items[pairs]], sizes), runs(starts[items[pairs + 1]], sizes)
    same = (value[left] == value[right]) & (weight[:, left] == weight[:, right]).all(axis=0)
    alike[pairs] = np.logical_and.reduceat(same, offsets_of(sizes)[:-1])
    edges = np.concatenate([[0], np.flatnonzero(~alike) + 1, [len(items)]])
    long = np.flatnonzero(np.diff(edges) >= _FEWEST_BUNDLED)
    return items, list(zip(edges[long].tolist(), edges[long + 1].tolist(), strict=True))


def _bundle(reduced_costs: Floats, margin: float, copies: Ints, counts: Ints) -> None:
    """Bundle a run of identical items, whose moves have these rising reduced costs.

    Only so many can afford a move beyond the cheapest, and those stay single. The rest either stay or make
    that one move, and bundles of 1, 2, 4, … can add up to any number of them.
    """
    place = 0
    if len(reduced_costs) > 2:
        if reduced_costs[2] <= 0 or margin >= reduced_costs[2] * len(copies):
            return
        place = int(max(margin, 0) / reduced_costs[2]) + 1
    copies[place:], counts[place:], size = 0, 2, 1
    while place < len(copies):
        copies[place] = min(size, len(copies) - place)
        place, size = place + size, 2 * size
