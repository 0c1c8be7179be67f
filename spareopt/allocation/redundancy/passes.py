"""The forward pass of fronts up the tree, and the backward pass of cutoffs down it.

A node's front is combined from its members' and pruned by its cutoff. A member's cutoff is the most that the
node's cutoff leaves it, with the other members at the most favourable points of their fronts. Fronts are
lower bounds, so a cutoff never excludes picks as good as the incumbent. It stays true as the incumbent
improves, and so each pass starts from the cutoffs of the last.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spareopt.allocation.knapsack.problem import non_dominated_entries
from spareopt.allocation.problem import ROUNDING
from spareopt.allocation.redundancy.branch_and_bound import BranchAndBound
from spareopt.allocation.redundancy.front import LARGEST_LOSS, Cutoff, Front, non_dominated
from spareopt.allocation.redundancy.pairs import BATCH_WORK, candidates, member_cutoff, pair_loss
from spareopt.allocation.redundancy.tree import Node
from spareopt.allocation.search import OutOfTime, Search
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.model.structure.function import diagram_loss

_NO_CUTOFF = Cutoff.flat(np.inf, np.inf)


class AllPruned(Exception):
    """A block has no point within its cutoff, so no picks are as good as the incumbent."""


@dataclass(eq=False)
class Passes:
    """Builds fronts of about ``points`` points, in the weight that the surrogate multipliers define."""

    search: Search
    surrogate: Floats
    """By resource."""
    points: int
    by_resource: bool = False
    """Judge dominance in every resource. A long front then loses its least promising points."""
    cutoffs: dict[Node, Cutoff] = field(default_factory=dict)
    exact_fronts: dict[Node, Front] = field(default_factory=dict)
    """These need only be pruned in later passes."""
    all_exact: bool = True
    points_left: float = math.inf
    """How many more the memory set aside can hold."""

    def forward(self, node: Node, capacity: float) -> Front:
        self.search.clock.check()
        cutoff = self.cutoffs.get(node, _NO_CUTOFF)
        cutoff = cutoff._replace(capacity=min(capacity, cutoff.capacity))
        if (front := self.exact_fronts.get(node)) is not None:
            front = front.only(cutoff.admits(front.weight, front.loss))
        elif not node.members:
            front = self._pruned(self._part_front(node), cutoff)
        else:
            members = [self.forward(member, cutoff.capacity) for member in node.members]
            combine = self._pair_front if node.diagram is None else self._diagram_front
            front = combine(node, members, cutoff)
            front = front if self.by_resource else front.thinned(self._points(node))
        self.all_exact &= front.exact
        self.points_left -= len(front.weight)
        if not len(front.weight):
            raise AllPruned
        if self.points_left < 0:
            raise OutOfTime
        if front.exact:
            self.exact_fronts[node] = front
        return front

    def backward(self, front: Front, wants: Callable[[Front], bool], fine: bool = False) -> None:
        """Tighten the cutoffs of the wanted fronts below; if ``fine``, between their points too."""
        members, cutoff = front.members, self.cutoffs.get(front.node, _NO_CUTOFF)
        wanted = [place for place, member in enumerate(members) if wants(member)]
        if not wanted:
            return
        if front.node.diagram is None:
            found = {place: self._pair_cutoff(front, place, cutoff, fine) for place in wanted}
        else:
            found = dict(enumerate(self._diagram_cutoffs(front, cutoff)))
        slack = cutoff.capacity - sum(member.weight[0] for member in members) + 1e-14 * abs(cutoff.capacity)
        for place, own in found.items():
            self.tighten(members[place].node, own._replace(capacity=members[place].weight[0] + slack))
            if place in wanted:
                self.backward(members[place], wants, fine)

    def tighten(self, node: Node, cutoff: Cutoff) -> None:
        self.cutoffs[node] = self.cutoffs.get(node, _NO_CUTOFF).tightened(cutoff)

    def cutoff_weights(self, front: Front, fine: bool) -> Floats:
        """Where to compute a cutoff. A fine one also serves picks that are dominated in weight alone."""
        weight, steps = front.weight, self.search.parameters.cutoff_steps
        return np.union1d(weight, np.linspace(weight[0], 1.1 * weight[-1], steps)) if fine else weight

    @cached_property
    def _candidate_entries(self) -> Flags:
        return non_dominated_entries(self.search.problem)

    def _points(self, node: Node) -> int:
        """Large blocks are few, so they can afford more."""
        return min(self.search.parameters.most_front_points, int(self.points * max(1, node.parts / 4) ** 0.5))

    def _part_front(self, node: Node) -> Front:
        problem = self.search.problem
        start, stop = problem.offsets[node.part : node.part + 2]
        entries = start + np.flatnonzero(self._candidate_entries[start:stop])
        loss, use = problem.loss[entries], problem.use[:, entries]
        return Front(node, self.surrogate @ use, loss, use=use, attained=loss, picks=entries[None])

    def _pair_front(self, node: Node, members: list[Front], cutoff: Cutoff) -> Front:
        cells = self.search.parameters.cells_per_point * self._points(node)
        picks, complete = np.empty((2, 0), dtype=np.int64), True
        for found in candidates(node, members[0], members[1], cutoff, cells, every=self.by_resource):
            self.search.clock.check()
            front = self._pruned(_combined(node, members, np.hstack([picks, found]), complete), cutoff)
            picks, complete = front.picks, front.exact
        return front

    def _diagram_front(self, node: Node, members: list[Front], cutoff: Cutoff) -> Front:
        """If no search is complete, the points are the root's bound, with the nearest leaves behind them."""
        for tree in self._ever_coarser(node, members, cutoff):
            leaves = tree.leaves(every=self.by_resource)
            if tree.is_complete or self.by_resource:
                return self._pruned(_combined(node, tree.members, leaves, tree.is_complete), cutoff)
        found = _combined(node, tree.members, leaves, complete=False)
        found = found.only(non_dominated(found.weight, found.loss))
        nearest = np.searchsorted(found.weight, tree.edges + tree.width) - 1
        bound = _capped(tree.members, tree.root_bound())
        nearest[bound.argmin() :], nearest[0] = len(found.weight) - 1, 0
        found = found.only(np.maximum(nearest, 0))
        return self._pruned(found._replace(weight=tree.edges, loss=bound), cutoff)

    def _ever_coarser(self, node: Node, members: list[Front], cutoff: Cutoff) -> Iterator[BranchAndBound]:
        """Searches over ever thinner fronts of the members, for as long as that may let one finish."""
        fewest = self.search.parameters.fewest_member_points
        while True:
            yield (tree := BranchAndBound(self.search, node, members, cutoff, self._points(node)))
            points = max(len(member.weight) for member in members) // 3
            too_many_members = len(members) * math.log(fewest / 2) > math.log(tree.work)
            if points < fewest or too_many_members or self.search.clock.is_up:
                return
            members = [member.thinned(points) for member in members]

    def _pruned(self, front: Front, cutoff: Cutoff) -> Front:
        """The points that are within the cutoff and not dominated."""
        kept = np.flatnonzero(cutoff.admits(front.weight, front.loss))
        if not self.by_resource:
            return front.only(kept[non_dominated(front.weight[kept], front.loss[kept])])
        kept = kept[(front.use[:, kept] <= self.search.problem.limits[:, None] * (1 + ROUNDING)).all(axis=0)]
        kept = front.non_dominated_by_resource(kept)
        if len(kept) <= (most := self._points(front.node)):
            return front.only(kept)
        promising = np.argpartition(-cutoff.slack(front.weight[kept], front.loss[kept]), most)[:most]
        return front.only(kept[np.sort(promising)])._replace(exact=False)

    def _pair_cutoff(self, front: Front, place: int, cutoff: Cutoff, fine: bool) -> Cutoff:
        weight, other, losses = self.cutoff_weights(front.members[place], fine), front.members[1 - place], []
        for batch in np.array_split(weight, 1 + len(weight) * len(other.weight) // BATCH_WORK):
            self.search.clock.check()
            cells = self.search.parameters.cells_per_point * (len(batch) + len(other.weight))
            losses.append(member_cutoff(front.node, batch, other, cutoff, cells))
        return Cutoff(weight, np.concatenate(losses))

    def _diagram_cutoffs(self, front: Front, cutoff: Cutoff) -> list[Cutoff]:
        """One search gives every member's."""
        for tree in self._ever_coarser(front.node, list(front.members), cutoff):
            cutoffs = tree.member_cutoffs()
            if tree.is_complete:
                return cutoffs
        return [_NO_CUTOFF] * len(front.members)


def _combined(node: Node, members: list[Front], picks: Ints, complete: bool) -> Front:
    """The points that these picks among its members' give a node. If ``complete``, it needs no others."""
    pairs, exact = list(zip(members, picks, strict=True)), all(member.exact for member in members)

    def block_loss(losses: list[Floats]) -> Floats:
        if node.diagram is None:
            return pair_loss(node, losses[0], losses[1])
        return diagram_loss(node.diagram, np.stack(losses, axis=1))

    loss = block_loss([member.loss[points] for member, points in pairs])
    return Front(
        node,
        weight=np.sum([member.weight[points] for member, points in pairs], axis=0),
        loss=loss if node.diagram is None else _capped(members, loss),
        use=np.sum([member.use.take(points, axis=1) for member, points in pairs], axis=0),
        attained=loss if exact else block_loss([member.attained[points] for member, points in pairs]),
        picks=picks,
        members=tuple(members),
        exact=exact and complete,
    )


def _capped(members: list[Front], loss: Floats) -> Floats:
    """Where a diagram's availability can underflow, branch and bound cannot tell large losses apart."""
    worst = sum(member.loss.max(where=member.loss < np.inf, initial=0) for member in members)
    return np.minimum(loss, LARGEST_LOSS) if worst > LARGEST_LOSS else loss
