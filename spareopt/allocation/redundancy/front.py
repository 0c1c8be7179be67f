"""A block's trade-off between size and loss. Size is a blend of the resources: money, under one limit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spareopt.allocation.redundancy.tree import Node
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel

LARGEST_LOSS = 700.0
"""Availability underflows beyond this, so inside a redundant block a larger loss is bounded by it."""
_LOOK_BACK = 400


@dataclass(frozen=True, eq=False)
class Front:
    """Points in order of size. Whatever the block may usefully do, some point is no larger and no worse.

    A point may stand for several, with the least size of one and the least loss of another: that keeps bounds
    true. It also has real picks behind it, whose figures are ``use`` and ``real_loss``.
    """

    node: Node
    size: Floats
    loss: Floats
    use: Floats
    real_loss: Floats
    choice: Ints
    """By member and point: the member's point. For a part, one row of entries."""
    members: tuple["Front", ...]
    exact: bool
    """Whether every point is real, and none was left out."""

    def only(self, points: Ints | Flags) -> "Front":
        figures = self.size[points], self.loss[points], self.use[:, points], self.real_loss[points]
        return Front(self.node, *figures, self.choice[:, points], self.members, self.exact)

    def thinned(self, most: int) -> "Front":
        """With about ``most`` points at most, each standing for those in a short stretch of size."""
        if len(self.size) <= most:
            return self
        # Stretches grow with size: a block that costs little must be known to little.
        place = np.log1p((self.size - self.size[0]) / (self.size[0] + self.size[-1] / 300))
        gaps, width = np.diff(place), place[-1] / most
        for _ in range(4):
            width = np.minimum(gaps, width).sum() / most
        firsts = np.flatnonzero(np.diff(np.ceil(place / width), prepend=-1))
        return replace(
            self.only(np.append(firsts[1:], len(self.size)) - 1), size=self.size[firsts], exact=False
        )

    def trace(self, points: Ints) -> list[tuple[int, Ints]]:
        """Each part of the block, with its entry at each of these points."""
        if not self.members:
            return [(self.node.part, self.choice[0, points])]
        pairs = zip(self.members, self.choice[:, points], strict=True)
        return [found for member, own in pairs for found in member.trace(own)]


class Allowance(NamedTuple):
    """What a block can take, and the system still equal the best picks.

    From each ``size`` on, its loss is at most the matching ``loss``, which falls.
    """

    size: Floats
    loss: Floats
    most_size: float

    @staticmethod
    def flat(loss: float, most_size: float) -> "Allowance":
        return Allowance(np.array([-np.inf]), np.array([loss]), most_size)

    def at(self, size: Floats) -> Floats:
        return self.loss[self.size.searchsorted(size, side="right") - 1]

    def admits(self, size: Floats, loss: Floats) -> Flags:
        return (loss <= self.at(size)) & (size <= self.most_size)

    def tightened(self, size: Floats, loss: Floats, most_size: float) -> "Allowance":
        size, loss = np.concatenate([self.size, size]), np.concatenate([self.loss, loss])
        steps = pareto_points(size, loss)
        return Allowance(size[steps], loss[steps], min(self.most_size, most_size))

    def spare_size(self, size: Floats, loss: Floats) -> Floats:
        """How much larger each point could be."""
        ends = np.minimum(np.append(self.size, np.inf), self.most_size)
        return ends[np.searchsorted(-self.loss, -loss, side="right")] - size


def pareto_points(size: Floats, loss: Floats) -> Ints:
    """In order of size, the points with less loss than any that is no larger."""
    if not len(size):
        return np.zeros(0, dtype=np.int64)
    order = size.argsort()
    loss, kept = loss[order], np.ones(len(order), dtype=np.bool_)
    kept[1:] = loss[1:] < np.minimum.accumulate(loss)[:-1]
    order = order[kept]
    size, kept = size[order], np.ones(len(order), dtype=np.bool_)
    kept[:-1] = size[:-1] < size[1:]
    return order[kept]


def unbeaten_points(size: Floats, loss: Floats, use: Floats) -> Ints:
    """In order of size, the points that no near one beats or equals in loss and in every resource."""
    order = np.lexsort((use[0], size, loss))
    kept = np.empty(len(order), dtype=np.int64)
    order = order[kept[: _keep_unbeaten(np.ascontiguousarray(use[:, order].T), kept)]]
    return order[np.argsort(size[order], kind="stable")]


@kernel
def _keep_unbeaten(use: Floats, kept: Ints) -> int:
    count = 0
    for point in range(len(use)):
        beaten, other = False, count
        while other > 0 and other > count - _LOOK_BACK and not beaten:
            other, beaten = other - 1, True
            for row in range(use.shape[1]):
                beaten &= use[other, row] <= use[point, row]
        if not beaten:
            for row in range(use.shape[1]):
                use[count, row] = use[point, row]
            kept[count] = point
            count += 1
    return count


def new_sieve(cells: int, slices: int) -> Floats:
    """By cell of a grid and slice of it: its best point's size and loss, and the least loss before."""
    return np.full((cells, slices, 3), np.inf)


@kernel
def is_news(size: float, loss: float, place: float, ceiling: Floats, sieve: Floats) -> bool:
    """Whether a point at this place on the grid may be on the Pareto front. If so, it tightens the sieve.

    ``ceiling`` is the least loss found in earlier cells. It is quickest if points come largest first.
    """
    cell = int(place)
    own = int((place - cell) * sieve.shape[1])
    if loss > sieve[cell, own, 2] or (size >= sieve[cell, own, 0] and loss >= sieve[cell, own, 1]):
        return False
    if loss <= sieve[cell, own, 1]:
        sieve[cell, own, 0], sieve[cell, own, 1] = size, loss
        while own + 1 < sieve.shape[1] and sieve[cell, own + 1, 2] > loss:
            own += 1
            sieve[cell, own, 2] = loss
        while cell + 1 < len(ceiling) and ceiling[cell + 1] > loss:
            cell += 1
            ceiling[cell] = loss
    return True
