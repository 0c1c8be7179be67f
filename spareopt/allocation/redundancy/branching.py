"""Branch and bound over the members of a decision diagram, one layer at a time.

The bound on the members still open lets each choice depend on which earlier members are down. No real picks
can do as well, and it is a small dynamic programme over the diagram's slots and a grid of sizes. Results are
compared as odds of being down, which keep their precision at both ends.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from spareopt.allocation.redundancy.front import Allowance, Front, is_news, new_sieve, pareto_points
from spareopt.allocation.redundancy.tree import Node
from spareopt.allocation.search import Clock
from spareopt.core.arrays import Flags, Floats, Ints, offsets_of
from spareopt.core.jit import kernel, vector_kernel

BEST, FRONT, EVERY, ALLOWANCES = range(4)
_SIZE, _DOWN, _UP = range(3)
_MOST_CELLS, _MOST_TABLE, _MOST_TABLE_WORK, _MOST_FOUND = 8192, 8e6, 3e8, 8_000_000
_DIVES, _SLICES = 128, 16
_NO_CHOICES, _NO_ODDS = np.empty((0, 0), dtype=np.int64), np.empty(0)
_MARGIN = 1e-13
Tables = tuple[Ints, Ints, Ints, Ints, Floats, float, Floats]
"""The layers; each member's points, with their offsets; the cells to a unit of size; and the bound."""


class Brancher:
    """Sizes here count from each member's smallest point."""

    def __init__(
        self, node: Node, members: list[Front], allowance: Allowance, cells: int, work: float, clock: Clock
    ) -> None:
        self.layers, self.work, self.clock = node.layers, work, clock
        self.offsets = offsets_of(np.array([len(member.size) for member in members]))
        loss = np.concatenate([member.loss for member in members])
        size = np.concatenate([member.size - member.size[0] for member in members])
        self.points = np.stack([size, -np.expm1(-loss), np.exp(-loss)], axis=1)
        self.start = sum(member.size[0] for member in members)
        self.room = max(
            0.0, min(allowance.most_size - self.start, size[self.offsets[1:] - 1].sum() * (1 + 1e-12))
        )
        slots, each_cell = self.layers.offsets[-1], np.diff(self.layers.offsets[:-1]) @ np.diff(self.offsets)
        cells = max(1, int(min(cells, _MOST_CELLS, _MOST_TABLE / slots, _MOST_TABLE_WORK / each_cell)))
        self.width = self.room / (cells - 0.5) or 1.0
        self.edges = self.start + self.width * np.arange(cells)
        with np.errstate(over="ignore"):
            self.ceiling = np.expm1(allowance.at(self.edges) * (1 + _MARGIN))
        self.best = np.zeros((cells, 2, slots))
        self.best[:, 0, -2] = self.best[:, 1, -1] = 1
        self.tables = *self.layers, self.offsets, self.points, 1 / self.width, self.best
        for member in reversed(range(len(members))):
            clock.check()
            _tabulate(self.tables, member)
            if 0 < member < len(members) - 1 and work > 0:
                work = self._solve_layer(member, work)

    def _solve_layer(self, member: int, work: float) -> float:
        """Replace each slot's bound by the true optimum of the diagram below it. Returns the work left."""
        for slot in range(self.layers.offsets[member] + 2, self.layers.offsets[member + 1]):
            sieve = new_sieve(len(self.edges), 1)
            ceiling = np.full(len(self.edges), np.inf)
            _, work = self._branch(member, slot, BEST, work, ceiling, sieve)
            if work < 0:
                break
            odds = np.minimum(np.minimum.accumulate(sieve[:, 0, 1]), 1e305)
            self.best[:, :, slot] = np.stack([odds, np.ones_like(odds)], axis=1) / (1 + odds[:, None])
        return work

    def relaxed_loss(self) -> Floats:
        """A bound on the block's loss in each cell."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(self.best[:, 0, 0] / self.best[:, 1, 0]) * (1 - _MARGIN)

    def dives(self) -> tuple[Ints, Floats]:
        """Good choices for a range of sizes, by member and choice, each led by the bound; and their odds."""
        rooms = np.linspace(0, self.room, min(_DIVES, len(self.edges) + 1))
        chosen, odds = np.empty((len(rooms), len(self.offsets) - 1), dtype=np.int64), np.empty(len(rooms))
        reach = np.empty(self.best.shape[2])
        _dive(self.tables, reach, rooms, chosen, odds)
        return chosen.T, odds

    def choices(self, mode: int) -> tuple[Ints, bool]:
        """By member and choice, the front or every choice within the allowance; and whether that is all."""
        ceiling, (dived, dived_odds) = self.ceiling.copy(), self.dives()
        if mode == FRONT:
            after = (self._size(dived) / self.width).astype(int) + 1
            np.minimum.at(ceiling, after[after < len(ceiling)], dived_odds[after < len(ceiling)])
            ceiling = np.minimum.accumulate(ceiling)
        most = int(min(_MOST_FOUND / len(dived), self.work)) + 1
        found, odds = np.empty((most, len(dived)), dtype=np.int64), np.empty(most)
        count, left = self._branch(
            0, 0, mode, self.work, ceiling, new_sieve(len(ceiling), _SLICES), found, odds
        )
        chosen = found[:count].T
        if mode == FRONT:
            chosen = chosen[:, pareto_points(self._size(chosen), odds[:count])]
        return np.hstack([dived, chosen]), left >= 0

    def _size(self, chosen: Ints) -> Floats:
        return self.points[chosen + self.offsets[:-1, None], _SIZE].sum(axis=0)

    def allowances(self) -> list[Floats] | None:
        """By member and point, the most loss that it may have at that size; −1 if the point is of no use."""
        odds = np.full(len(self.points), -1.0)
        if self._branch(0, 0, ALLOWANCES, self.work, self.ceiling, new_sieve(0, 0), odds=odds)[1] < 0:
            return None
        loss = np.where(odds < 0, -1, np.log1p(np.abs(odds)) * (1 + _MARGIN))
        return np.split(loss, self.offsets[1:-1])

    def _branch(
        self,
        member: int,
        slot: int,
        mode: int,
        work: float,
        ceiling: Floats,
        sieve: Floats,
        found: Ints = _NO_CHOICES,
        odds: Floats = _NO_ODDS,
    ) -> tuple[int, float]:
        """Search below a slot. Returns the count found, and the work left: below 0 if cut short."""
        members, slots = len(self.offsets) - 1, np.zeros((5, self.best.shape[2]))
        slots[0, slot] = 1
        stack = np.zeros(members, np.int64), np.zeros(members + 1), np.full(members + 1, self.room), slots
        given: tuple[Any, ...] = self.tables, *stack, member, mode, float(work), ceiling, sieve, found, odds
        most = self.best.shape[2] * 10 * math.prod(np.diff(self.offsets[member:]).tolist())
        return self.clock.run(partial(_branch, *given), min(work, most))


@kernel
def _tabulate(tables: Tables, member: int) -> None:
    """By cell and slot of a layer: the chances of down and of up, at the least odds within reach."""
    layers, if_down, if_up, offsets, points, scale, best = tables
    for slot in range(layers[member], layers[member + 1]):
        on_down, on_up = if_down[slot], if_up[slot]
        for cell in range(len(best)):
            least_fails, most_works = 1.0, 0.0
            for point in range(offsets[member], offsets[member + 1]):
                left = cell - int(min(points[point, _SIZE] * scale, len(best)))
                if left < 0 or (on_down == on_up and point > offsets[member]):
                    break
                down, up = points[point, _DOWN], points[point, _UP]
                fails = down * best[left, 0, on_down] + up * best[left, 0, on_up]
                works = down * best[left, 1, on_down] + up * best[left, 1, on_up]
                least_fails, most_works = min(fails, least_fails), max(works, most_works)
            best[cell, 0, slot], best[cell, 1, slot] = least_fails, most_works


@vector_kernel
def _odds(reach: Floats, best: Floats, cell: int, start: int, stop: int) -> float:
    fails = works = 0.0
    for slot in range(np.uint64(start), np.uint64(stop)):
        fails += reach[slot] * best[cell, 0, slot]
        works += reach[slot] * best[cell, 1, slot]
    return fails / works


@kernel
def _advance(
    layers: Ints, if_down: Ints, if_up: Ints, member: int, down: float, up: float, reach: Floats
) -> None:
    """The chance of reaching each slot of the next layer."""
    for slot in range(layers[member + 1], layers[member + 2]):
        reach[slot] = 0.0
    for slot in range(layers[member], layers[member + 1]):
        reach[if_down[slot]] += down * reach[slot]
        reach[if_up[slot]] += up * reach[slot]


@kernel
def _dive(tables: Tables, reach: Floats, rooms: Floats, chosen: Ints, odds: Floats) -> None:
    layers, if_down, if_up, offsets, points, scale, best = tables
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
    layers: Ints,
    if_down: Ints,
    if_up: Ints,
    points: Floats,
    path: Ints,
    slots: Floats,
    most: float,
    odds: Floats,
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


@kernel
def _leap(
    reach: Floats, best: Floats, start: int, stop: int, ceiling: Floats, cell: int, left: int, most: int
) -> tuple[int, int]:
    """The most cells still to spend at which the bound may be under the ceiling, or −1; and the leaps taken.

    Spending less cannot lower the bound. So where it is too high, leap back to where the ceiling is as high.
    """
    leaps = 0
    while leaps < most:
        bound = _odds(reach, best, left, start, stop)
        leaps += 1
        if bound > ceiling[cell]:
            return -1, leaps
        if bound <= ceiling[cell + left]:
            break
        stride = 1
        while stride < left and bound > ceiling[cell + left - stride]:
            left -= stride
            stride *= 2
        left -= 1
    return left, leaps


@kernel
def _branch(
    tables: Tables,
    path: Ints,
    spent: Floats,
    limit: Floats,
    slots: Floats,
    first: int,
    mode: int,
    work: float,
    ceiling: Floats,
    sieve: Floats,
    found: Ints,
    odds: Floats,
    stop: Flags,
) -> tuple[int, float]:
    """Depth first. ``limit`` holds, by depth, the largest size at which a choice may still be allowed."""
    layers, if_down, if_up, offsets, points, scale, best = tables
    reach, via_down, via_up = slots[0], slots[1], slots[2]
    member, count, last, path[first] = first, 0, len(path) - 1, offsets[first] - 1
    while member >= first:
        path[member] += 1
        point, start, end = path[member], layers[member + 1], layers[member + 2]
        if point == offsets[member + 1] or spent[member] + points[point, _SIZE] > limit[member]:
            member -= 1
            continue
        if stop[0] or work < 0:
            return count, -1.0
        if point == offsets[member]:
            for slot in range(start, end):
                via_down[slot] = via_up[slot] = 0.0
            for slot in range(layers[member], start):
                via_down[if_down[slot]] += reach[slot]
                via_up[if_up[slot]] += reach[slot]
        if member < last:
            down, up, size = points[point, _DOWN], points[point, _UP], spent[member] + points[point, _SIZE]
            for slot in range(np.uint64(start), np.uint64(end)):
                reach[slot] = down * via_down[slot] + up * via_up[slot]
            cell = int(size * scale)
            left = min(int((limit[member] - size) * scale), len(ceiling) - 1 - cell)
            most_leaps = 2 + (offsets[last + 1] - offsets[last]) // 32 if member + 1 == last else len(ceiling)
            left, leaps = _leap(reach, best, start, end, ceiling, cell, left, most_leaps)
            work -= leaps * (12 + end - start)
            if left >= 0:
                spent[member + 1], limit[member + 1] = size, min(limit[member], size + (left + 1) / scale)
                member += 1
                path[member] = offsets[member] - 1
            continue
        work -= 12 + offsets[last + 1] - point
        for point in range(offsets[last + 1] - 1, offsets[last] - 1, -1):
            path[last] = point
            down, up = points[point, _DOWN], points[point, _UP]
            size = spent[last] + points[point, _SIZE]
            if size > limit[last]:
                continue
            fails, works = (
                down * via_down[start] + up * via_up[start],
                down * via_down[start + 1] + up * via_up[start + 1],
            )
            cell = int(size * scale)
            if fails > ceiling[cell] * works:
                continue
            if mode == ALLOWANCES:
                _widen_allowances(layers, if_down, if_up, points, path, slots, ceiling[cell], odds)
                work -= 2 * len(reach)
            elif mode == EVERY or (
                is_news(size, fails / works, size * scale, ceiling, sieve) and mode == FRONT
            ):
                for each in range(len(path)):
                    found[count, each] = path[each] - offsets[each]
                odds[count] = fails / works
                count += 1
                if count == len(found):
                    return count, -1.0
        member -= 1
    return count, max(work, 0.0)
