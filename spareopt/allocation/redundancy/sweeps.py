"""Fronts up the tree, and allowances down it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from spareopt.allocation.knapsack.problem import useful_entries
from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.allocation.redundancy.branching import EVERY, FRONT, Brancher
from spareopt.allocation.redundancy.front import (
    LARGEST_LOSS,
    Allowance,
    Front,
    pareto_points,
    unbeaten_points,
)
from spareopt.allocation.redundancy.pairs import hopeful_pairs, member_allowance, pair_loss
from spareopt.allocation.redundancy.tree import Node
from spareopt.allocation.search import Clock, OutOfTime
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.model.structure.function import diagram_loss
from spareopt.model.structure.modules import DIAGRAM

_CELLS_A_POINT = 8
_BRANCHING_WORK = 60
_FEWEST_POINTS, _MOST_POINTS = 8, 300_000
_EXTRA_SIZES = 256
_WORK_A_BATCH = 3e7
_ANYTHING = Allowance.flat(np.inf, np.inf)


class NothingAllowed(Exception):
    """A block has no point within its allowance."""


@dataclass(eq=False)
class Sweeper:
    """Builds fronts of about ``points`` points, within the allowances that earlier sweeps have left."""

    choices: AllocationProblem
    blend: Floats
    clock: Clock
    points: int
    by_resource: bool = False
    """Keep what is best in any resource, not only in size, but for the least promising if too many."""
    allowances: dict[Node, Allowance] = field(default_factory=dict)
    finished: dict[Node, Front] = field(default_factory=dict)
    has_left_out: bool = False
    room: float = math.inf
    """How many more points the memory set aside can hold."""
    useful: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.useful = useful_entries(self.choices)

    def front(self, node: Node, most_size: float) -> Front:
        self.clock.check()
        allowance = self.allowances.get(node, _ANYTHING)
        allowance = allowance._replace(most_size=min(most_size, allowance.most_size))
        if node in self.finished:
            front = self.finished[node]
            front = front.only(allowance.admits(front.size, front.loss))
        elif not node.members:
            front = self._part_front(node, allowance)
        else:
            members = [self.front(member, allowance.most_size) for member in node.members]
            merge = self._diagram_front if node.kind == DIAGRAM else self._pair_front
            front = merge(node, members, allowance)
        self.has_left_out |= not front.exact
        self.room -= len(front.size)
        if not len(front.size):
            raise NothingAllowed
        if self.room < 0:
            raise OutOfTime
        if front.exact:
            self.finished[node] = front
        return front

    def hand_down(self, front: Front, wants: Callable[[Front], bool], fine: bool = False) -> None:
        """Tighten the allowances of the wanted fronts below; if ``fine``, between their points too."""
        node, members = front.node, front.members
        wanted = [place for place, member in enumerate(members) if wants(member)]
        if not wanted:
            return
        allowance = self.allowances.get(node, _ANYTHING)
        steps = self._diagram_steps(front, allowance) if node.kind == DIAGRAM else None
        spare = (
            allowance.most_size - sum(member.size[0] for member in members) + 1e-14 * abs(allowance.most_size)
        )
        # A diagram's search gives every member's allowance at once.
        for place in range(len(members)) if steps else wanted:
            member = members[place]
            size, loss = steps[place] if steps else self._pair_steps(front, place, allowance, fine)
            before = self.allowances.get(member.node, _ANYTHING)
            self.allowances[member.node] = before.tightened(size, loss, member.size[0] + spare)
            if place in wanted:
                self.hand_down(member, wants, fine)

    def _points(self, node: Node) -> int:
        """Large blocks are few, so they can afford more."""
        return min(_MOST_POINTS, int(self.points * max(1, node.parts / 4) ** 0.5))

    def _work(self, node: Node) -> float:
        return _BRANCHING_WORK * float(self._points(node)) ** 2

    def _brancher(self, node: Node, members: list[Front], allowance: Allowance) -> Brancher:
        cells = _CELLS_A_POINT * self._points(node) // 2
        return Brancher(node, members, allowance, cells, self._work(node), self.clock)

    def _part_front(self, node: Node, allowance: Allowance) -> Front:
        start, stop = self.choices.offsets[node.part : node.part + 2]
        entries = start + np.flatnonzero(self.useful[start:stop])
        loss, use = self.choices.loss[entries], self.choices.use[:, entries]
        return self._best_of(
            Front(node, self.blend @ use, loss, use, loss, entries[None], (), True), allowance
        )

    def _pair_front(self, node: Node, members: list[Front], allowance: Allowance) -> Front:
        a, b = members
        front = None
        for found in hopeful_pairs(
            node, a, b, allowance, _CELLS_A_POINT * self._points(node), sifting=not self.by_resource
        ):
            self.clock.check()
            choice = found if front is None else np.hstack([front.choice, found])
            joined = _joined(node, members, choice)
            front = self._best_of(
                joined if front is None or front.exact else replace(joined, exact=False), allowance
            )
        assert front is not None
        return front if self.by_resource else front.thinned(self._points(node))

    def _diagram_front(self, node: Node, members: list[Front], allowance: Allowance) -> Front:
        """By branch and bound, with coarser members if that takes too long; failing that, the bound alone."""
        while True:
            brancher = self._brancher(node, members, allowance)
            choice, complete = brancher.choices(EVERY if self.by_resource else FRONT)
            if self.by_resource:
                joined = _joined(node, members, choice)
                return self._best_of(replace(joined, exact=joined.exact and complete), allowance)
            if complete:
                return self._best_of(_joined(node, members, choice), allowance).thinned(self._points(node))
            if (coarser := self._coarser(node, members)) is None:
                break
            members = coarser
        real = _joined(node, members, choice)
        real = real.only(pareto_points(real.size, real.loss))
        nearest = np.searchsorted(real.size, brancher.edges + brancher.width) - 1
        relaxed = _bounded(members, brancher.relaxed_loss())
        nearest[relaxed.argmin() :], nearest[0] = len(real.size) - 1, 0
        front = replace(real.only(np.maximum(nearest, 0)), size=brancher.edges, loss=relaxed, exact=False)
        return self._best_of(front, allowance).thinned(self._points(node))

    def _coarser(self, node: Node, members: list[Front]) -> list[Front] | None:
        """None where the members are too many for that to help."""
        points = max(len(member.size) for member in members) // 3
        hopeless = points < _FEWEST_POINTS or len(members) * math.log(_FEWEST_POINTS / 2) > math.log(
            self._work(node)
        )
        return None if hopeless or self.clock.is_up else [member.thinned(points) for member in members]

    def _best_of(self, front: Front, allowance: Allowance) -> Front:
        kept = np.flatnonzero(allowance.admits(front.size, front.loss))
        if not self.by_resource:
            return front.only(kept[pareto_points(front.size[kept], front.loss[kept])])
        kept = kept[(front.use[:, kept] <= self.choices.limits[:, None] * (1 + ROUNDING)).all(axis=0)]
        front = front.only(kept[unbeaten_points(front.size[kept], front.loss[kept], front.use[:, kept])])
        most = self._points(front.node)
        if len(front.size) <= most:
            return front
        promising = np.argpartition(-allowance.spare_size(front.size, front.loss), most)[:most]
        return replace(front.only(np.sort(promising)), exact=False)

    def _pair_steps(
        self, front: Front, place: int, allowance: Allowance, fine: bool
    ) -> tuple[Floats, Floats]:
        own, other = front.members[place], front.members[1 - place]
        size = finer_sizes(own.size) if fine else own.size
        pieces = []
        for sizes in np.array_split(size, 1 + int(len(size) * len(other.size) / _WORK_A_BATCH)):
            self.clock.check()
            cells = _CELLS_A_POINT * (len(sizes) + len(other.size))
            pieces.append(member_allowance(front.node, sizes, other, allowance, cells))
        return size, np.concatenate(pieces)

    def _diagram_steps(self, front: Front, allowance: Allowance) -> list[tuple[Floats, Floats]]:
        node, members = front.node, list(front.members)
        while (allowed := self._brancher(node, members, allowance).allowances()) is None:
            if (coarser := self._coarser(node, members)) is None:
                return [(np.zeros(0), np.zeros(0))] * len(members)
            members = coarser
        # Of a point that is of no use, all that is known is that its loss is too much.
        return [
            (
                member.size,
                np.where(
                    most < 0, np.nextafter(np.minimum(member.loss, 1e300), -1), np.maximum(most, member.loss)
                ),
            )
            for member, most in zip(members, allowed, strict=True)
        ]


def finer_sizes(size: Floats) -> Floats:
    """With more between them: points that are not the best for their size may still be allowed."""
    return np.union1d(size, np.linspace(size[0], 1.1 * size[-1], _EXTRA_SIZES))


def _joined(node: Node, members: list[Front], choice: Ints) -> Front:
    """The points that these choices of its members' points give a node."""
    pairs = list(zip(members, choice, strict=True))
    exact = all(member.exact for member in members)

    def combined(losses: list[Floats]) -> Floats:
        if node.diagram is None:
            return pair_loss(node, *losses)
        return diagram_loss(node.diagram, np.stack(losses, axis=1))

    loss = combined([member.loss[points] for member, points in pairs])
    real = loss if exact else combined([member.real_loss[points] for member, points in pairs])
    size = np.sum([member.size[points] for member, points in pairs], axis=0)
    use = np.sum([member.use.take(points, axis=1) for member, points in pairs], axis=0)
    loss = _bounded(members, loss) if node.kind == DIAGRAM else loss
    return Front(node, size, loss, use, real, choice, tuple(members), exact)


def _bounded(members: list[Front], loss: Floats) -> Floats:
    """Where a diagram's availability can underflow, the search cannot tell large losses apart."""
    worst = sum(member.loss.max(where=member.loss < np.inf, initial=0) for member in members)
    return np.minimum(loss, LARGEST_LOSS) if worst > LARGEST_LOSS else loss
