"""Branch and bound over the members of a decision diagram, one layer at a time.

The bound on the members still open lets each choice depend on which earlier members are down. No real picks
can do as well, and it is a small dynamic programme over the diagram's slots and a grid of sizes. Results are
compared as odds of being down, which keep their precision at both ends.
"""

import math

import numpy as np

from spareopt.allocation.fronts.front import Allowance, Front, is_news
from spareopt.allocation.fronts.tree import Node
from spareopt.allocation.search import Clock
from spareopt.numerics.arrays import Flags, Floats, Ints, offsets_of
from spareopt.numerics.jit import kernel, vector_kernel

FRONT, EVERY, ALLOWANCES = 0, 1, 2
_SIZE, _DOWN, _UP = range(3)
_MOST_CELLS, _MOST_TABLE, _MOST_TABLE_WORK, _MOST_FOUND = 8192, 8e6, 3e8, 8_000_000
_DIVES = 128
_MARGIN = 1e-13


class Brancher:
    """Sizes here count from each member's smallest point."""

    def __init__(self, node: Node, members: list[Front], allowance: Allowance, cells: int, clock: Clock) -> None:
        self.layers, self.clock = node.layers, clock
        self.offsets = offsets_of(np.array([len(member.size) for member in members]))
        loss = np.concatenate([member.loss for member in members])
        size = np.concatenate([member.size - member.size[0] for member in members])
        self.points = np.stack([size, -np.expm1(-loss), np.exp(-loss)], axis=1)
        self.start = sum(member.size[0] for member in members)
        self.room = max(0.0, min(allowance.most_size - self.start, size[self.offsets[1:] - 1].sum() * (1 + 1e-12)))
        slots, work = self.layers.offsets[-1], np.diff(self.layers.offsets[:-1]) @ np.diff(self.offsets)
        cells = max(1, int(min(cells, _MOST_CELLS, _MOST_TABLE / slots, _MOST_TABLE_WORK / work)))
        self.width = self.room / (cells - 0.5) or 1.0
        self.edges = self.start + self.width * np.arange(cells)
        with np.errstate(over="ignore"):
            self.ceiling = np.expm1(allowance.at(self.edges) * (1 + _MARGIN))
        self.best = np.zeros((cells, 2, slots))
        _tabulate(*self.layers, self.offsets, self.points, 1 / self.width, self.best)

    def relaxed_loss(self) -> Floats:
        """A bound on the block's loss in each cell."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(self.best[:, 0, 0] / self.best[:, 1, 0]) * (1 - _MARGIN)

    def dives(self) -> tuple[Ints, Floats]:
        """Good choices for a range of sizes, by member and choice, each led by the bound; and their odds."""
        rooms = np.linspace(0, self.room, min(_DIVES, len(self.edges) + 1))
        chosen, odds = np.empty((len(rooms), len(self.offsets) - 1), dtype=np.int64), np.empty(len(rooms))
        reach = np.empty(self.best.shape[2])
        _dive(*self.layers, self.offsets, self.points, 1 / self.width, self.best, reach, rooms, chosen, odds)
        return chosen.T, odds

    def choices(self, mode: int, work: float) -> tuple[Ints, bool]:
        """By member and choice, the front or every choice within the allowance; and whether that is all."""
        ceiling, (dived, odds) = self.ceiling.copy(), self.dives()
        if mode == FRONT:
            after = (self.points[dived + self.offsets[:-1, None], _SIZE].sum(axis=0) / self.width).astype(int) + 1
            np.minimum.at(ceiling, after[after < len(ceiling)], odds[after < len(ceiling)])
            ceiling = np.minimum.accumulate(ceiling)
        found = np.empty((int(min(_MOST_FOUND / len(dived), work)) + 1, len(dived)), dtype=np.int64)
        count, complete = self._branch(mode, work, ceiling, found, np.empty(0))
        return np.hstack([dived, found[:count].T]), complete

    def allowances(self, work: float) -> list[Floats] | None:
        """By member and point, the most loss that it may have at that size; −1 if the point is of no use."""
        odds, nothing = np.full(len(self.points), -1.0), np.empty((1, 1), dtype=np.int64)
        if not self._branch(ALLOWANCES, work, self.ceiling, nothing, odds)[1]:
            return None
        loss = np.where(odds < 0, -1, np.log1p(np.abs(odds)) * (1 + _MARGIN))
        return np.split(loss, self.offsets[1:-1])

    def _branch(self, mode: int, work: float, ceiling: Floats, found: Ints, odds: Floats) -> tuple[int, bool]:
        members, slots = len(self.offsets) - 1, self.best.shape[2]
        tables = *self.layers, self.offsets, self.points, 1 / self.width, self.best
        stack = np.zeros(members, np.int64), np.zeros(members + 1), np.full(members + 1, self.room)
        scratch = np.zeros((5, slots)), np.full((len(ceiling), 2), np.inf)
        return self.clock.run(
            lambda stop: _branch(*tables, *stack, *scratch, ceiling, mode, float(work), found, odds, stop), work
        )


@kernel
def _tabulate(
    layers: Ints, if_down: Ints, if_up: Ints, offsets: Ints, points: Floats, scale: float, best: Floats
) -> None:
    """By cell and slot: the chances of down and of up, at the least odds that so many cells of size can buy."""
    for cell in range(len(best)):
        best[cell, 0, layers[-1] - 2] = best[cell, 1, layers[-1] - 1] = 1.0
        for member in range(len(offsets) - 2, -1, -1):
            for slot in range(layers[member], layers[member + 1]):
                best[cell, 0, slot] = 2.0
            for point in range(offsets[member], offsets[member + 1]):
                if points[point, _SIZE] * scale >= cell + 1:
                    break
                left, down, up = cell - int(points[point, _SIZE] * scale), points[point, _DOWN], points[point, _UP]
                for slot in range(layers[member], layers[member + 1]):
                    fails = down * best[left, 0, if_down[slot]] + up * best[left, 0, if_up[slot]]
                    works = down * best[left, 1, if_down[slot]] + up * best[left, 1, if_up[slot]]
                    if fails < best[cell, 0, slot] if best[cell, 1, slot] > 0.5 else works >= best[cell, 1, slot]:
                        best[cell, 0, slot], best[cell, 1, slot] = fails, works


@vector_kernel
def _odds(reach: Floats, best: Floats, cell: int, start: int, stop: int) -> float:
    fails = works = 0.0
    for slot in range(np.uint64(start), np.uint64(stop)):
        fails += reach[slot] * best[cell, 0, slot]
        works += reach[slot] * best[cell, 1, slot]
    return fails / works


@kernel
def _advance(layers: Ints, if_down: Ints, if_up: Ints, member: int, down: float, up: float, reach: Floats) -> None:
    """The chance of reaching each slot of the next layer."""
    for slot in range(layers[member + 1], layers[member + 2]):
        reach[slot] = 0.0
    for slot in range(layers[member], layers[member + 1]):
        reach[if_down[slot]] += down * reach[slot]
        reach[if_up[slot]] += up * reach[slot]


@kernel
def _dive(
    layers: Ints,
    if_down: Ints,
    if_up: Ints,
    offsets: Ints,
    points: Floats,
    scale: float,
    best: Floats,
    reach: Floats,
    rooms: Floats,
    chosen: Ints,
    odds: Floats,
) -> None:
    for dive in range(len(rooms)):
        room, reach[0] = rooms[dive], 1.0
        for member in range(len(offsets) - 1):
            least, pick = math.inf, offsets[member]
            for point in range(offsets[member], offsets[member + 1]):
                if points[point, _SIZE] > room:
                    break
                _advance(layers, if_down, if_up, member, points[point, _DOWN], points[point, _UP], reach)
                cell = int((room - points[point, _SIZE]) * scale)
                bound = _odds(reach, best, cell, layers[member + 1], layers[member + 2])
                if bound < least:
                    least, pick = bound, point
            _advance(layers, if_down, if_up, member, points[pick, _DOWN], points[pick, _UP], reach)
            chosen[dive, member], odds[dive] = pick - offsets[member], least
            room -= points[pick, _SIZE]


@kernel
def _widen_allowances(
    layers: Ints, if_down: Ints, if_up: Ints, points: Floats, path: Ints, slots: Floats, most: float, odds: Floats
) -> None:
    """Each member's odds at which the block's reach ``most``, with the others as on this path."""
    reach, fails, works = slots[0], slots[3], slots[4]
    fails[-2] = works[-1] = 1.0
    for member in range(len(path) - 1, -1, -1):
        down, up = points[path[member], _DOWN], points[path[member], _UP]
        spare = lacking = 0.0
        for slot in range(layers[member], layers[member + 1]):
            spare += reach[slot] * (most * works[if_up[slot]] - fails[if_up[slot]])
            lacking += reach[slot] * (fails[if_down[slot]] - most * works[if_down[slot]])
            fails[slot] = down * fails[if_down[slot]] + up * fails[if_up[slot]]
            works[slot] = down * works[if_down[slot]] + up * works[if_up[slot]]
        allowed = max(spare / lacking, down / up) if lacking > 0 else math.inf
        odds[path[member]] = max(odds[path[member]], allowed)


@vector_kernel
def _branch(
    layers: Ints,
    if_down: Ints,
    if_up: Ints,
    offsets: Ints,
    points: Floats,
    scale: float,
    best: Floats,
    path: Ints,
    spent: Floats,
    limit: Floats,
    slots: Floats,
    leaders: Floats,
    ceiling: Floats,
    mode: int,
    work: float,
    found: Ints,
    odds: Floats,
    stop: Flags,
) -> tuple[int, bool]:
    """Depth first. ``limit`` holds, by depth, the largest size at which a choice may still be under the ceiling."""
    reach, via_down, via_up = slots[0], slots[1], slots[2]
    member, count, last, reach[0], path[0] = 0, 0, len(path) - 1, 1.0, -1
    while member >= 0:
        path[member] += 1
        point, start, end = path[member], layers[member + 1], layers[member + 2]
        if point == offsets[member + 1] or spent[member] + points[point, _SIZE] > limit[member]:
            member -= 1
            continue
        if stop[0] or work < 0:
            return count, False
        if point == offsets[member]:
            for slot in range(start, end):
                via_down[slot] = via_up[slot] = 0.0
            for slot in range(layers[member], start):
                via_down[if_down[slot]] += reach[slot]
                via_up[if_up[slot]] += reach[slot]
        down, up, size = points[point, _DOWN], points[point, _UP], spent[member] + points[point, _SIZE]
        for slot in range(np.uint64(start), np.uint64(end)):
            reach[slot] = down * via_down[slot] + up * via_up[slot]

        # Where the bound is over the ceiling, only sizes at which the ceiling is higher remain: leap to them.
        cell = int(size * scale)
        left = min(int((limit[member] - size) * scale), len(ceiling) - 1 - cell) if member < last else 0
        while True:
            bound = _odds(reach, best, left, start, end)
            work -= 8 + end - start
            if bound <= ceiling[cell + left] or bound > ceiling[cell]:
                break
            low, high = 0, left
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if bound <= ceiling[cell + middle] else (low, middle)
            left = low
        if bound > ceiling[cell]:
            continue
        if member < last:
            spent[member + 1], limit[member + 1] = size, min(limit[member], size + (left + 1) / scale)
            member += 1
            path[member] = offsets[member] - 1
        elif mode == ALLOWANCES:
            _widen_allowances(layers, if_down, if_up, points, path, slots, ceiling[cell], odds)
            work -= len(reach)
        elif mode == EVERY or is_news(size, bound, cell, ceiling, leaders):
            for each in range(len(path)):
                found[count, each] = path[each] - offsets[each]
            count += 1
            if count == len(found):
                return count, False
    return count, True
