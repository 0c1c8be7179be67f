"""The master problem: the top level in series, with each block's front as its table.

The restricted master holds each block to the picks behind its points, so its solutions are real picks. The
relaxed master takes the bounding points, under the surrogate constraint alone, so its optimum is a lower
bound.

The relaxed master also gives the blocks their cutoffs. If the system may have the loss L and the weight W,
then for any multiplier λ ≥ 0, picks that keep to both have at each item i

    loss_i + λ·weight_i ≤ L + λ·W − Σ over the other items of their least (loss + λ·weight).

This is reduced-cost fixing, taken at the tightest of many λ around that of the relaxation.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spareopt.allocation.problem import AllocationProblem
from spareopt.allocation.redundancy.front import Cutoff, Front
from spareopt.allocation.redundancy.passes import Passes
from spareopt.core.arrays import Floats, Ints, offsets_of, runs

_FACTORS = np.concatenate([[0, 1], 2 ** np.outer([-1, 1], 2.0 ** np.arange(-7, 4.1, 0.5)).ravel()])
"""The values of λ, as multiples of the relaxation's."""


@dataclass(frozen=True, eq=False)
class Master:
    """Its items are the plain parts, and then the blocks."""

    problem: AllocationProblem
    parts: Ints
    blocks: list[list[Front]]
    """By block: one front, or several whose points are pooled."""

    @cached_property
    def _plain_entries(self) -> Ints:
        return runs(self.problem.offsets[self.parts], np.diff(self.problem.offsets)[self.parts])

    @cached_property
    def fronts(self) -> list[Front]:
        return [front for fronts in self.blocks for front in fronts]

    @cached_property
    def offsets(self) -> Ints:
        points = [sum(len(front.weight) for front in fronts) for fronts in self.blocks]
        return offsets_of(np.append(np.diff(self.problem.offsets)[self.parts], points))

    @property
    def exact(self) -> bool:
        return all(front.exact for front in self.fronts)

    def restricted(self) -> AllocationProblem:
        problem, plain = self.problem, self._plain_entries
        loss = np.concatenate([problem.loss[plain], *(front.attained for front in self.fronts)])
        use = np.ascontiguousarray(np.hstack([problem.use[:, plain], *(front.use for front in self.fronts)]))
        return AllocationProblem(self.offsets, loss, use, problem.limits, problem.target)

    def relaxed(self, surrogate: Floats, capacity: float) -> AllocationProblem:
        """Its one resource is weight. For a target that is minimised, and has no limit."""
        problem, plain = self.problem, self._plain_entries
        loss = np.concatenate([problem.loss[plain], *(front.loss for front in self.fronts)])
        weight = np.concatenate([surrogate @ problem.use[:, plain], *(front.weight for front in self.fronts)])
        limit = capacity if problem.target is None else np.inf
        return AllocationProblem(self.offsets, loss, weight[None], np.array([limit]), problem.target)

    def tighten_cutoffs(self, passes: Passes, system: Cutoff, multiplier: float, fine: bool) -> None:
        """Give each block, which must have one front, its share of the system's flat cutoff."""
        relaxed, multipliers = self.relaxed(passes.surrogate, system.capacity), multiplier * _FACTORS
        starts, weight = self.offsets[:-1], relaxed.use[0]
        lightest = np.minimum.reduceat(weight, starts)
        capacities = system.capacity * (1 + 1e-14) - (lightest.sum() - lightest)
        least = np.array([np.minimum.reduceat(relaxed.loss + each * weight, starts) for each in multipliers])
        whole = (system.loss[0] + multipliers * min(system.capacity, weight.sum())) * (1 + 1e-13)
        most = np.full_like(least, np.inf)
        if np.isfinite(least).all():
            most = (whole - least.sum(axis=1))[:, None] + least
        for item, front in enumerate(self.fronts, start=len(self.parts)):
            steps = passes.cutoff_weights(front, fine)
            loss = (most[:, item, None] - multipliers[:, None] * steps).min(axis=0)
            passes.tighten(front.node, Cutoff(steps, loss, capacities[item]))

    def entries(self, picked: Ints) -> Ints:
        """Every part's entry, given the entry picked from each table of the master."""
        entries = np.empty(len(self.problem.offsets) - 1, dtype=np.int64)
        entries[self.parts] = self._plain_entries[picked[: len(self.parts)]]
        for block, point in enumerate((picked - self.offsets[:-1])[len(self.parts) :]):
            for part, entry in self.trace(block, np.array([point])).items():
                entries[part] = entry[0]
        return entries

    def trace(self, block: int, points: Ints) -> dict[int, Ints]:
        """Each part of the block, with its entry at each of these pooled points."""
        entries: dict[int, Ints] = defaultdict(lambda: np.empty(len(points), dtype=np.int64))
        for front in self.blocks[block]:
            own = (points >= 0) & (points < len(front.weight))
            for part, found in front.trace(points[own]) if own.any() else ():
                entries[part][own] = found
            points = points - len(front.weight)
        return entries
