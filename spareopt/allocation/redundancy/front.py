"""A block's Pareto front in weight and loss, and the cutoff that prunes it.

A front bounds its block from below: any picks for the block that are within its cutoff have a point with

    point's weight ≤ picks' weight  and  point's loss ≤ picks' loss.

Thinning replaces a run of points by their ideal point, the least weight with the least loss, so this still
holds. So it does when fronts are combined, as weights add and a block's loss rises with each member's.

A cutoff bounds the block from above. Where its loss passes the cutoff at its weight, no picks for the rest of
the system can make the whole as good as the incumbent.
"""

from typing import NamedTuple

import numpy as np

from spareopt.allocation.redundancy.tree import Node
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel

LARGEST_LOSS = 700.0
"""Availability underflows beyond this, so inside a redundant block a larger loss is bounded by it."""
_LOOK_BACK = 400
"""How many of the points kept before it a point is compared with, in every resource."""


class Front(NamedTuple):
    """Bounding points in order of weight, each with picks behind it."""

    node: Node
    weight: Floats
    loss: Floats
    use: Floats
    """By resource and point: what the picks behind it use."""
    attained: Floats
    """By point: the loss of those picks."""
    picks: Ints
    """By member and point: the member's point. For a part, one row of entries."""
    members: tuple["Front", ...] = ()
    exact: bool = True
    """Whether the picks attain every point, and none was left out."""

    def only(self, points: Ints | Flags) -> "Front":
        return self._replace(
            weight=self.weight[points],
            loss=self.loss[points],
            use=self.use[:, points],
            attained=self.attained[points],
            picks=self.picks[:, points],
        )

    def thinned(self, most: int) -> "Front":
        """With about ``most`` points at most, each the ideal point of a short interval of weight."""
        if len(self.weight) <= most:
            return self
        # Intervals grow with weight, so that the relative error is even.
        place = np.log1p((self.weight - self.weight[0]) / (self.weight[0] + self.weight[-1] / 300))
        gaps, width = np.diff(place), place[-1] / most
        for _ in range(4):
            width = np.minimum(gaps, width).sum() / most
        firsts = np.flatnonzero(np.diff(np.ceil(place / width), prepend=-1))
        lasts = np.append(firsts[1:], len(self.weight)) - 1
        return self.only(lasts)._replace(weight=self.weight[firsts], exact=False)

    def non_dominated_by_resource(self, points: Ints) -> Ints:
        """In order of weight, those that no near one dominates or equals in loss and in every resource."""
        points = points[np.lexsort((self.use[0, points], self.weight[points], self.loss[points]))]
        kept = np.empty(len(points), dtype=np.int64)
        points = points[kept[: _keep_non_dominated(np.ascontiguousarray(self.use[:, points].T), kept)]]
        return points[np.argsort(self.weight[points], kind="stable")]

    def trace(self, points: Ints) -> list[tuple[int, Ints]]:
        """Each part of the block, with its entry at each of these points."""
        if not self.members:
            return [(self.node.part, self.picks[0, points])]
        pairs = zip(self.members, self.picks[:, points], strict=True)
        return [found for member, own in pairs for found in member.trace(own)]


class Cutoff(NamedTuple):
    """A falling step function: from each ``weight`` on, a block's loss is at most the matching ``loss``."""

    weight: Floats
    loss: Floats
    capacity: float = np.inf
    """The most that the block may weigh."""

    @staticmethod
    def flat(loss: float, capacity: float) -> "Cutoff":
        return Cutoff(np.array([-np.inf]), np.array([loss]), capacity)

    def at(self, weight: Floats) -> Floats:
        return self.loss[self.weight.searchsorted(weight, side="right") - 1]

    def admits(self, weight: Floats, loss: Floats) -> Flags:
        return (loss <= self.at(weight)) & (weight <= self.capacity)

    def tightened(self, other: "Cutoff") -> "Cutoff":
        """The lower of the two. The other's steps may be in any order, and need not fall."""
        weight, loss = np.concatenate([self.weight, other.weight]), np.concatenate([self.loss, other.loss])
        steps = non_dominated(weight, loss)
        return Cutoff(weight[steps], loss[steps], min(self.capacity, other.capacity))

    def slack(self, weight: Floats, loss: Floats) -> Floats:
        """How much more each point could weigh."""
        ends = np.minimum(np.append(self.weight, np.inf), self.capacity)
        return ends[np.searchsorted(-self.loss, -loss, side="right")] - weight


def non_dominated(weight: Floats, loss: Floats) -> Ints:
    """In order of weight, the points with less loss than any other that weighs no more."""
    order = weight.argsort()
    loss, kept = loss[order], np.ones(len(order), dtype=np.bool_)
    kept[1:] = loss[1:] < np.minimum.accumulate(loss)[:-1]
    order = order[kept]
    weight, kept = weight[order], np.ones(len(order), dtype=np.bool_)
    kept[:-1] = weight[:-1] < weight[1:]
    return order[kept]


@kernel
def _keep_non_dominated(use: Floats, kept: Ints) -> int:
    """The points come in order of loss, so only their uses need be compared."""
    count = 0
    for point in range(len(use)):
        dominated, other = False, count
        while other > 0 and other > count - _LOOK_BACK and not dominated:
            other, dominated = other - 1, True
            for row in range(use.shape[1]):
                dominated &= use[other, row] <= use[point, row]
        if not dominated:
            for row in range(use.shape[1]):
                use[count, row] = use[point, row]
            kept[count] = point
            count += 1
    return count


class Grid(NamedTuple):
    """Even cells of weight from 0, which let a kernel reject most dominated points in constant time.

    The loss may be any rising function of the true one.
    """

    scale: float
    """Cells to a unit of weight."""
    cutoff: Floats
    """By cell: the most loss that is neither past the block's cutoff nor dominated from an earlier cell."""
    best: Floats
    """By cell and slice of it: its best point's weight and loss, and the least loss in the slices before."""

    @staticmethod
    def of(scale: float, cutoff: Floats, slices: int) -> "Grid":
        return Grid(scale, cutoff, np.full((len(cutoff), slices, 3), np.inf))


@kernel
def add_candidate(grid: Grid, weight: float, loss: float) -> bool:
    """Record a point that is within its cell's cutoff, unless the grid shows it dominated: then False.

    It is quickest if points come heaviest first.
    """
    cutoff, best, place = grid.cutoff, grid.best, weight * grid.scale
    cell = int(place)
    own = int((place - cell) * best.shape[1])
    if loss > best[cell, own, 2] or (weight >= best[cell, own, 0] and loss >= best[cell, own, 1]):
        return False
    if loss <= best[cell, own, 1]:
        best[cell, own, 0], best[cell, own, 1] = weight, loss
        while own + 1 < best.shape[1] and best[cell, own + 1, 2] > loss:
            own += 1
            best[cell, own, 2] = loss
        while cell + 1 < len(cutoff) and cutoff[cell + 1] > loss:
            cell += 1
            cutoff[cell] = loss
    return True
