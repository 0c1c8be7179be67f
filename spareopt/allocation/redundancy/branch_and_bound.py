"""Branch and bound over the members of a binary decision diagram, one layer at a time.

The bound on the members still free lets each one's point depend on which earlier members are down. Real picks
are one such policy, so none can do better than the best, which is a small dynamic programme. With Q(s, w) the
least chance of being down from the slot s with the weight w left, and q_k and w_k the chance of being down
and the weight at the member's point k,

    Q(s, w) = min over k of [q_k·Q(if_down(s), w − w_k) + (1 − q_k)·Q(if_up(s), w − w_k)].

Weights are rounded down to a grid, which can only lower Q. While work is left, a slot's Q is raised to the
optimum of the diagram below it, found by this same search. A node of the search tree, whose fixed members
reach each slot with the chance R(s), then has the bound Σ_s R(s)·Q(s, w).

The chance of being up is carried beside Q, and results are compared as the odds of being down, e^loss − 1,
which keep their precision at both ends. Weights count from each member's lightest point.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.allocation.redundancy.front import Cutoff, Front, Grid, add_candidate, non_dominated
from spareopt.allocation.redundancy.tree import Layers, Node
from spareopt.allocation.search import Search
from spareopt.core.arrays import Flags, Floats, Ints, offsets_of
from spareopt.core.jit import kernel, vector_kernel

_OPTIMA, _FRONT, _EVERY, _CUTOFFS = range(4)
"""What a search is for: the least odds in each cell, left in the grid; the leaves that may be non-dominated;
every leaf within the cutoff; or the greatest odds that each point of each member may have."""
_DOWN, _UP, _WEIGHT = range(3)
_SLICES = 16
_MARGIN = 1e-13
"""Bounds and cutoffs are loosened by this share, for rounding."""


class _Tables(NamedTuple):
    layers: Layers
    offsets: Ints
    """The points of member m are ``offsets[m]:offsets[m + 1]``."""
    points: Floats
    """By point: its probabilities ``_DOWN`` and ``_UP``, and its ``_WEIGHT``."""
    scale: float
    """Cells to a unit of weight."""
    bound: Floats
    """By cell of the weight left, ``_DOWN`` or ``_UP``, and slot: Q and its complement."""


class _Task(NamedTuple):
    goal: int
    grid: Grid
    work: float
    """The search gives up after about this many steps."""
    first: int = 0
    """The member that it starts from."""
    leaves: Ints = np.empty((0, 0), dtype=np.int64)
    """For the leaves found: by leaf and member, the member's point."""
    odds: Floats = np.empty(0)
    """For the odds found: by leaf, or for ``_CUTOFFS`` by point."""


class _Path(NamedTuple):
    """The current node of the search tree."""

    point: Ints
    """By member: its point."""
    spent: Floats
    """By member: the weight of those before it."""
    capacity: Floats
    """By member: the greatest total weight at which a leaf below may still be within the cutoff."""
    probabilities: Floats
    """By slot, five rows: the chance of reaching it; that chance if the member before is down, and if it is
    up; and at a leaf, the probabilities of ending down and up from it."""


class BranchAndBound:
    """Tabulates the bound for one diagram and its members' fronts, to serve a front of about ``points``."""

    def __init__(self, search: Search, node: Node, members: list[Front], cutoff: Cutoff, points: int) -> None:
        assert node.layers is not None
        self.members, self.clock, self.parameters = members, search.clock, search.parameters
        self.work = self.work_left = self.parameters.branching_work * float(points) ** 2
        offsets, slots = offsets_of(np.array([len(each.weight) for each in members])), node.layers.offsets[-1]
        loss = np.concatenate([member.loss for member in members])
        weight = np.concatenate([member.weight - member.weight[0] for member in members])
        lightest = sum(member.weight[0] for member in members)
        self.capacity = max(0.0, min(cutoff.capacity - lightest, weight[offsets[1:] - 1].sum() * (1 + 1e-12)))
        cells = self._cells(points, slots, int(np.diff(node.layers.offsets[:-1]) @ np.diff(offsets)))
        self.width = self.capacity / (cells - 0.5) or 1.0
        self.edges = lightest + self.width * np.arange(cells)
        with np.errstate(over="ignore"):
            self.most_odds = np.expm1(cutoff.at(self.edges) * (1 + _MARGIN))
        bound, columns = np.zeros((cells, 2, slots)), [-np.expm1(-loss), np.exp(-loss), weight]
        bound[:, _DOWN, -2] = bound[:, _UP, -1] = 1
        self.tables = _Tables(node.layers, offsets, np.stack(columns, axis=1), 1 / self.width, bound)
        for member in reversed(range(len(members))):
            self.clock.check()
            _tabulate(self.tables, member)
            if 0 < member < len(members) - 1 and self.work_left > 0:
                self._solve_layer(member)

    @property
    def is_complete(self) -> bool:
        """Whether the last search ran to its end."""
        return self.work_left >= 0

    def root_bound(self) -> Floats:
        """By cell, which starts at its place in ``edges``: a bound on the block's loss."""
        root = self.tables.bound[:, :, 0]
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(root[:, _DOWN] / root[:, _UP]) * (1 - _MARGIN)

    def leaves(self, every: bool) -> Ints:
        """By member and leaf, the points of ``every`` leaf within the cutoff, or of the non-dominated ones.

        Dives come first, each led by the bound at one capacity, so there are good leaves even if work runs
        out.
        """
        most_odds, members = self.most_odds.copy(), len(self.members)
        capacities = np.linspace(0, self.capacity, min(self.parameters.dives, len(self.edges) + 1))
        dived, odds = np.empty((len(capacities), members), dtype=np.int64), np.empty(len(capacities))
        _dive(self.tables, np.empty(self.tables.bound.shape[2]), capacities, dived, odds)
        if not every:
            after = (self._weight(dived.T) / self.width).astype(int) + 1
            np.minimum.at(most_odds, after[after < len(most_odds)], odds[after < len(most_odds)])
            most_odds = np.minimum.accumulate(most_odds)
        most = int(min(self.parameters.most_leaf_entries / members, self.work)) + 1
        leaves, odds = np.empty((most, members), dtype=np.int64), np.empty(most)
        grid = Grid.of(self.tables.scale, most_odds, _SLICES)
        count = self._search(_Task(_EVERY if every else _FRONT, grid, self.work, leaves=leaves, odds=odds))
        found = leaves[:count].T
        if not every:
            found = found[:, non_dominated(self._weight(found), odds[:count])]
        return np.hstack([dived.T, found])

    def member_cutoffs(self) -> list[Cutoff]:
        """They hold only if the search is complete."""
        odds, grid = np.full(len(self.tables.points), -1.0), Grid.of(self.tables.scale, self.most_odds, 0)
        self._search(_Task(_CUTOFFS, grid, self.work, odds=odds))
        cutoffs = []
        for member, own in zip(self.members, np.split(odds, self.tables.offsets[1:-1]), strict=True):
            # Of a point that is in no leaf, all that is known is that its loss is too much.
            below = np.nextafter(np.minimum(member.loss, 1e300), -1)
            most = np.maximum(np.log1p(np.abs(own)) * (1 + _MARGIN), member.loss)
            cutoffs.append(Cutoff(member.weight, np.where(own < 0, below, most)))
        return cutoffs

    def _cells(self, points: int, slots: int, cell_work: int) -> int:
        wanted = min(self.parameters.cells_per_point * points // 2, self.parameters.most_bound_cells)
        most = min(self.parameters.most_bound_entries / slots, self.parameters.most_bound_work / cell_work)
        return max(1, int(min(wanted, most)))

    def _weight(self, leaves: Ints) -> Floats:
        return self.tables.points[leaves + self.tables.offsets[:-1, None], _WEIGHT].sum(axis=0)

    def _solve_layer(self, member: int) -> None:
        """Replace each slot's bound by the optimum of the diagram below it, while work is left."""
        for slot in range(self.tables.layers.offsets[member] + 2, self.tables.layers.offsets[member + 1]):
            grid = Grid.of(self.tables.scale, np.full(len(self.edges), np.inf), slices=1)
            self._search(_Task(_OPTIMA, grid, self.work_left, first=member), slot)
            if not self.is_complete:
                return
            odds = np.minimum(np.minimum.accumulate(grid.best[:, 0, 1]), 1e305)
            self.tables.bound[:, :, slot] = np.stack([odds / (1 + odds), 1 / (1 + odds)], axis=1)

    def _search(self, task: _Task, slot: int = 0) -> int:
        """Search the diagram below a slot, and return the number of leaves stored."""
        depth, slots = len(self.members), self.tables.bound.shape[2]
        capacity, probabilities = np.full(depth + 1, self.capacity), np.zeros((5, slots))
        probabilities[0, slot] = 1
        path = _Path(np.zeros(depth, np.int64), np.zeros(depth + 1), capacity, probabilities)
        work = min(task.work, 10 * slots * math.prod(len(each.weight) for each in self.members[task.first :]))
        count, self.work_left = self.clock.run(lambda stop: _branch(self.tables, task, path, stop), work)
        return count


@kernel
def _tabulate(tables: _Tables, member: int) -> None:
    """Fill one layer of the bound from the next."""
    layers, offsets, points, bound = tables.layers, tables.offsets, tables.points, tables.bound
    for slot in range(layers.offsets[member], layers.offsets[member + 1]):
        if_down, if_up = layers.if_down[slot], layers.if_up[slot]
        for cell in range(len(bound)):
            least_fails, most_works = 1.0, 0.0
            for point in range(offsets[member], offsets[member + 1]):
                left = cell - int(min(points[point, _WEIGHT] * tables.scale, len(bound)))
                if left < 0 or (if_down == if_up and point > offsets[member]):
                    break
                down, up = points[point, _DOWN], points[point, _UP]
                fails = down * bound[left, _DOWN, if_down] + up * bound[left, _DOWN, if_up]
                works = down * bound[left, _UP, if_down] + up * bound[left, _UP, if_up]
                least_fails, most_works = min(fails, least_fails), max(works, most_works)
            bound[cell, _DOWN, slot], bound[cell, _UP, slot] = least_fails, most_works


@vector_kernel
def _least_odds(reach: Floats, bound: Floats, cell: int, start: int, stop: int) -> float:
    """The bound of a node that reaches the slots ``start:stop`` with ``cell`` cells of weight left."""
    fails = works = 0.0
    for slot in range(np.uint64(start), np.uint64(stop)):
        fails += reach[slot] * bound[cell, _DOWN, slot]
        works += reach[slot] * bound[cell, _UP, slot]
    return fails / works


@kernel
def _advance(layers: Layers, member: int, down: float, up: float, reach: Floats) -> None:
    """The chance of reaching each slot of the next layer."""
    for slot in range(layers.offsets[member + 1], layers.offsets[member + 2]):
        reach[slot] = 0.0
    for slot in range(layers.offsets[member], layers.offsets[member + 1]):
        reach[layers.if_down[slot]] += down * reach[slot]
        reach[layers.if_up[slot]] += up * reach[slot]


@kernel
def _dive(tables: _Tables, reach: Floats, capacities: Floats, leaves: Ints, odds: Floats) -> None:
    """At each capacity, give each member in turn the point with the least bound."""
    layers, offsets, points, bound = tables.layers, tables.offsets, tables.points, tables.bound
    for dive in range(len(capacities)):
        left, reach[0] = capacities[dive], 1.0
        for member in range(len(offsets) - 1):
            least, pick = math.inf, offsets[member]
            for point in range(offsets[member], offsets[member + 1]):
                if points[point, _WEIGHT] > left:
                    break
                _advance(layers, member, points[point, _DOWN], points[point, _UP], reach)
                cell = int((left - points[point, _WEIGHT]) * tables.scale)
                own = _least_odds(reach, bound, cell, layers.offsets[member + 1], layers.offsets[member + 2])
                if own < least:
                    least, pick = own, point
            _advance(layers, member, points[pick, _DOWN], points[pick, _UP], reach)
            leaves[dive, member], odds[dive] = pick - offsets[member], least
            left -= points[pick, _WEIGHT]


@kernel
def _raise_cutoffs(layers: Layers, points: Floats, path: _Path, most: float, odds: Floats) -> None:
    """Let each member of this leaf have the odds at which, with the others held, the block's reach ``most``.

    The block's probabilities are linear in the member's, so those odds are a ratio of sums over its layer.
    """
    reach, fails, works = path.probabilities[0], path.probabilities[3], path.probabilities[4]
    fails[-2] = works[-1] = 1.0
    for member in range(len(path.point) - 1, -1, -1):
        point, surplus, deficit = path.point[member], 0.0, 0.0
        down, up = points[point, _DOWN], points[point, _UP]
        for slot in range(layers.offsets[member], layers.offsets[member + 1]):
            if_down, if_up = layers.if_down[slot], layers.if_up[slot]
            surplus += reach[slot] * (most * works[if_up] - fails[if_up])
            deficit += reach[slot] * (fails[if_down] - most * works[if_down])
            fails[slot] = down * fails[if_down] + up * fails[if_up]
            works[slot] = down * works[if_down] + up * works[if_up]
        odds[point] = max(odds[point], max(surplus / deficit, down / up) if deficit > 0 else math.inf)


@kernel
def _cells_left(
    reach: Floats, bound: Floats, start: int, stop: int, cutoff: Floats, cell: int, left: int, most: int
) -> tuple[int, int]:
    """The most cells that a node in ``cell`` may yet spend within the cutoff, or −1; and the bounds taken.

    Spending less cannot lower the bound. So where it is too high, skip back to where the cutoff is as high.
    After ``most`` bounds the answer is left too large, which only prunes less.
    """
    taken = 0
    while taken < most:
        odds, taken = _least_odds(reach, bound, left, start, stop), taken + 1
        if odds > cutoff[cell]:
            return -1, taken
        if odds <= cutoff[cell + left]:
            break
        stride = 1
        while stride < left and odds > cutoff[cell + left - stride]:
            left -= stride
            stride *= 2
        left -= 1
    return left, taken


@kernel
def _branch(tables: _Tables, task: _Task, path: _Path, stop: Flags) -> tuple[int, float]:
    """Depth first. Returns the number of leaves stored, and the work left: below 0 if it was cut short."""
    layers, offsets, points, scale = tables.layers, tables.offsets, tables.points, tables.scale
    bound, grid, cutoff, leaves, odds = tables.bound, task.grid, task.grid.cutoff, task.leaves, task.odds
    picked, spent, capacity = path.point, path.spent, path.capacity
    reach, via_down, via_up = path.probabilities[0], path.probabilities[1], path.probabilities[2]
    goal, member, work, last, count = task.goal, task.first, task.work, len(picked) - 1, 0
    picked[member] = offsets[member] - 1
    while member >= task.first:
        picked[member] += 1
        point, start, end = picked[member], layers.offsets[member + 1], layers.offsets[member + 2]
        if point == offsets[member + 1] or spent[member] + points[point, _WEIGHT] > capacity[member]:
            member -= 1
            continue
        if stop[0] or work < 0:
            return count, -1.0
        if point == offsets[member]:
            for slot in range(start, end):
                via_down[slot] = via_up[slot] = 0.0
            for slot in range(layers.offsets[member], start):
                via_down[layers.if_down[slot]] += reach[slot]
                via_up[layers.if_up[slot]] += reach[slot]
        if member < last:
            down, up = points[point, _DOWN], points[point, _UP]
            weight = spent[member] + points[point, _WEIGHT]
            for slot in range(np.uint64(start), np.uint64(end)):
                reach[slot] = down * via_down[slot] + up * via_up[slot]
            cell = int(weight * scale)
            left = min(int((capacity[member] - weight) * scale), len(cutoff) - 1 - cell)
            most = 2 + (offsets[last + 1] - offsets[last]) // 32 if member + 1 == last else len(cutoff)
            left, taken = _cells_left(reach, bound, start, end, cutoff, cell, left, most)
            work -= taken * (12 + end - start)
            if left >= 0:
                capacity[member + 1] = min(capacity[member], weight + (left + 1) / scale)
                member += 1
                spent[member], picked[member] = weight, offsets[member] - 1
            continue
        # Each point of the last member makes a leaf, and the next layer holds only the terminals.
        work -= 12 + offsets[last + 1] - point
        for point in range(offsets[last + 1] - 1, offsets[last] - 1, -1):
            down, up, weight = points[point, _DOWN], points[point, _UP], spent[last] + points[point, _WEIGHT]
            if weight > capacity[last]:
                continue
            fails = down * via_down[start] + up * via_up[start]
            works = down * via_down[start + 1] + up * via_up[start + 1]
            picked[last], most_odds = point, cutoff[int(weight * scale)]
            if fails > most_odds * works:
                continue
            if goal == _CUTOFFS:
                _raise_cutoffs(layers, points, path, most_odds, odds)
                work -= 2 * len(reach)
            elif goal == _EVERY or (add_candidate(grid, weight, fails / works) and goal == _FRONT):
                for each in range(len(picked)):
                    leaves[count, each] = picked[each] - offsets[each]
                odds[count] = fails / works
                count += 1
                if count == len(leaves):
                    return count, -1.0
        member -= 1
    return count, max(work, 0.0)
