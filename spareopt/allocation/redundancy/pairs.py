"""Fronts and cutoffs for two blocks a and b, in series or in parallel.

Either way weights add, and so does a rising function f of the loss ℓ:

    f(ℓ) = f(ℓ_a) + f(ℓ_b),  with f(ℓ) = ℓ in series and f(ℓ) = log(1 − e^−ℓ) in parallel.

The pair's front is among the sums of a point of each. If the pair has the cutoff U, then a has U_a, with

    f(U_a(w)) = max over b's points of [f(U(w + w_b)) − f(ℓ_b)].

That is true since b's front bounds b from below and U falls. U is read at the light end of each cell of a
grid, which can only raise it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spareopt.allocation.redundancy.front import LARGEST_LOSS, Cutoff, Front, Grid, add_candidate
from spareopt.allocation.redundancy.tree import Node
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.model.structure.function import log_down
from spareopt.model.structure.modules import SERIES

BATCH_WORK = 30_000_000
"""The pairs that a kernel tries between looks at the clock."""
_BATCH_FOUND = 1 << 17
_GOLDEN = (math.sqrt(5) - 1) / 2
_MARGIN = 1e-14
"""Cutoffs are loosened by this share, for rounding."""


class _Terms(NamedTuple):
    """What each point of a member adds to the pair: its weight, and f of its loss."""

    weight: Floats
    summand: Floats


def candidates(node: Node, a: Front, b: Front, cutoff: Cutoff, cells: int, every: bool) -> Iterator[Ints]:
    """The pairs of points within the cutoff: ``every`` one, or all that are non-dominated.

    They come in batches, each of which overwrites the last.
    """
    pairs, lightest = len(a.weight) * len(b.weight), a.weight[0] + b.weight[0]
    grid = _grid(node, a.weight, b.weight, cutoff, min(cells, pairs), slices=0 if every else 2)
    terms_a = _Terms(a.weight - lightest, _summand(node, a.loss))
    terms_b = _Terms(b.weight, _summand(node, b.loss))
    # In a scattered order, the grid is nearly tight after the first few rows.
    rows = np.argsort(np.arange(len(b.weight)) * _GOLDEN % 1)
    found = np.empty((2, min(_BATCH_FOUND, pairs) + len(a.weight)), dtype=np.int64)
    while len(rows):
        done, count = _scan_pairs(terms_a, terms_b, rows, grid, every, found)
        rows = rows[done:]
        yield found[:, :count]


def pair_loss(node: Node, a: Floats, b: Floats) -> Floats:
    return a + b if node.kind == SERIES else -log_down(-(_summand(node, a) + _summand(node, b)))


def member_cutoff(node: Node, weight: Floats, other: Front, cutoff: Cutoff, cells: int) -> Floats:
    """The most loss that one of the pair may have at each weight, with the other at its best point."""
    grid, most = _grid(node, weight, other.weight, cutoff, cells, slices=0), np.empty(len(weight))
    terms = _Terms(other.weight, _summand(node, other.loss))
    _largest_summands(weight - (weight[0] + other.weight[0]), terms, grid, most)
    if node.kind == SERIES:
        return most
    loss = -log_down(-np.minimum(most, 0)) * (1 + _MARGIN)
    return np.where(loss >= LARGEST_LOSS, np.inf, loss)


def _summand(node: Node, loss: Floats) -> Floats:
    if node.kind == SERIES:
        return loss
    return log_down(np.where(loss < np.inf, np.minimum(loss, LARGEST_LOSS), loss))


def _grid(node: Node, a: Floats, b: Floats, cutoff: Cutoff, cells: int, slices: int) -> Grid:
    """For the sums of these weights, counted from the least, with f of the cutoff in each cell."""
    start = a[0] + b[0]
    width = max(min(a[-1] + b[-1], cutoff.capacity) - start, 1e-9 * start) / cells or 1.0
    most = _summand(node, np.maximum(cutoff.at(start + width * np.arange(cells + 1)), 0))
    return Grid.of(1 / width, most * (1 + (_MARGIN if node.kind == SERIES else -_MARGIN)), slices)


@kernel
def _scan_pairs(a: _Terms, b: _Terms, rows: Ints, grid: Grid, every: bool, found: Ints) -> tuple[int, int]:
    """Pair rows of b with all of a, until ``found`` is nearly full. Returns how many rows, and pairs."""
    weights, summands, cutoff = a.weight, a.summand, grid.cutoff
    done = count = 0
    while done < len(rows) and count + len(weights) <= found.shape[1] and done * len(weights) < BATCH_WORK:
        row, done = rows[done], done + 1
        b_weight, b_summand = b.weight[row], b.summand[row]
        for point in range(len(weights) - 1, -1, -1):
            weight, total = weights[point] + b_weight, summands[point] + b_summand
            if weight * grid.scale >= len(cutoff):
                continue
            if total <= cutoff[int(weight * grid.scale)] and (every or add_candidate(grid, weight, total)):
                found[0, count], found[1, count] = point, row
                count += 1
    return done, count


@kernel
def _largest_summands(weight: Floats, other: _Terms, grid: Grid, most: Floats) -> None:
    weights, summands, cutoff = other.weight, other.summand, grid.cutoff
    for point in range(len(weight)):
        best = -math.inf
        for each in range(len(weights)):
            place = (weight[point] + weights[each]) * grid.scale
            if place >= len(cutoff):
                break
            # Infinity less infinity is not a number, and means that anything goes.
            left = cutoff[int(place)] - summands[each]
            if not left <= best:
                best = left if left == left else math.inf
        most[point] = best
