"""Two blocks in series or in parallel. In series their losses add; in parallel their logs of being down."""

import math
from collections.abc import Iterator

import numpy as np

from spareopt.allocation.redundancy.front import LARGEST_LOSS, Allowance, Front, is_news, new_sieve
from spareopt.allocation.redundancy.tree import Node
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.model.structure.function import log_down
from spareopt.model.structure.modules import SERIES

_BATCH, _WORK_A_BATCH = 1 << 17, 30_000_000
_GOLDEN = (math.sqrt(5) - 1) / 2
_MARGIN = 1e-14
_SLICES = 2


def hopeful_pairs(
    node: Node, a: Front, b: Front, allowance: Allowance, cells: int, sifting: bool
) -> Iterator[Ints]:
    """In batches, every pair of points within the allowance; if ``sifting``, every one on the front."""
    cells = min(cells, len(a.size) * len(b.size))
    start, scale, ceiling = _cells(node, a.size[0] + b.size[0], a.size[-1] + b.size[-1], allowance, cells)
    sieve = new_sieve(len(ceiling), _SLICES)
    # In a scattered order, the sieve is nearly tight after the first few rows.
    rows = np.argsort(np.arange(len(b.size)) * _GOLDEN % 1)
    found = np.empty((2, min(_BATCH, len(a.size) * len(b.size)) + len(a.size)), dtype=np.int64)
    tables = a.size - start, _summand(node, a.loss), b.size, _summand(node, b.loss)
    while len(rows):
        done, count = _sift(*tables, rows, scale, ceiling, sieve, sifting, found)
        rows = rows[done:]
        yield found[:, :count].copy()


def pair_loss(node: Node, a: Floats, b: Floats) -> Floats:
    return a + b if node.kind == SERIES else -log_down(-(_summand(node, a) + _summand(node, b)))


def member_allowance(node: Node, size: Floats, other: Front, allowance: Allowance, cells: int) -> Floats:
    """The most loss that one of the pair may have at each size, with the other at its best point."""
    start, scale, ceiling = _cells(node, size[0] + other.size[0], size[-1] + other.size[-1], allowance, cells)
    most = np.empty(len(size))
    _most_left(size - start, other.size, _summand(node, other.loss), scale, ceiling, most)
    if node.kind == SERIES:
        return most
    loss = -log_down(-np.minimum(most, 0)) * (1 + _MARGIN)
    return np.where(loss >= LARGEST_LOSS, np.inf, loss)


def _summand(node: Node, loss: Floats) -> Floats:
    return (
        loss
        if node.kind == SERIES
        else log_down(np.where(loss < np.inf, np.minimum(loss, LARGEST_LOSS), loss))
    )


def _cells(
    node: Node, start: float, stop: float, allowance: Allowance, cells: int
) -> tuple[float, float, Floats]:
    """A grid of sizes: its start, its cells to a unit of size, and the greatest sum allowed in each cell."""
    width = max(min(stop, allowance.most_size) - start, 1e-9 * start) / cells or 1.0
    allowed = _summand(node, np.maximum(allowance.at(start + width * np.arange(cells + 1)), 0))
    return start, 1 / width, allowed * (1 + (_MARGIN if node.kind == SERIES else -_MARGIN))


@kernel
def _sift(
    a_size: Floats,
    a_value: Floats,
    b_size: Floats,
    b_value: Floats,
    rows: Ints,
    scale: float,
    ceiling: Floats,
    sieve: Floats,
    sifting: bool,
    found: Ints,
) -> tuple[int, int]:
    """Pair rows of b with all of a, until ``found`` is nearly full. Returns how many rows, and pairs."""
    done = count = 0
    while done < len(rows) and count + len(a_size) <= found.shape[1] and done * len(a_size) < _WORK_A_BATCH:
        row = rows[done]
        done += 1
        for point in range(len(a_size) - 1, -1, -1):
            size, value = a_size[point] + b_size[row], a_value[point] + b_value[row]
            if size * scale >= len(ceiling):
                continue
            if value <= ceiling[int(size * scale)] and (
                not sifting or is_news(size, value, size * scale, ceiling, sieve)
            ):
                found[0, count], found[1, count] = point, row
                count += 1
    return done, count


@kernel
def _most_left(
    size: Floats, other_size: Floats, other_value: Floats, scale: float, ceiling: Floats, most: Floats
) -> None:
    for point in range(len(size)):
        best = -math.inf
        for other in range(len(other_size)):
            place = (size[point] + other_size[other]) * scale
            if place >= len(ceiling):
                break
            # Infinity less infinity is not a number, and means that anything goes.
            left = ceiling[int(place)] - other_value[other]
            if not left <= best:
                best = left if left == left else math.inf
        most[point] = best
