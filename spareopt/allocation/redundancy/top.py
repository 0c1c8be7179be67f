"""The top level of a structure: plain parts and blocks' fronts, as the tables of a problem in series."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spareopt.allocation.problem import AllocationProblem
from spareopt.allocation.redundancy.front import Front
from spareopt.core.arrays import Floats, Ints, offsets_of, runs

_PRICE_FACTORS = np.concatenate([[0, 1], 2 ** np.outer([-1, 1], 2.0 ** np.arange(-7, 4.1, 0.5)).ravel()])


@dataclass(frozen=True, eq=False)
class Top:
    choices: AllocationProblem
    parts: Ints
    blocks: list[list[Front]]
    """By block: one front, or several whose real points are pooled."""

    @cached_property
    def _plain_entries(self) -> Ints:
        return runs(self.choices.offsets[self.parts], np.diff(self.choices.offsets)[self.parts])

    @cached_property
    def _fronts(self) -> list[Front]:
        return [front for fronts in self.blocks for front in fronts]

    @cached_property
    def offsets(self) -> Ints:
        """The plain parts come first, and then the blocks."""
        points = [sum(len(front.size) for front in fronts) for fronts in self.blocks]
        return offsets_of(np.append(np.diff(self.choices.offsets)[self.parts], points))

    @property
    def exact(self) -> bool:
        return all(front.exact for front in self._fronts)

    def real(self) -> AllocationProblem:
        """The problem with each block held to the real picks behind its points."""
        choices, plain = self.choices, self._plain_entries
        loss = np.concatenate([choices.loss[plain], *(front.real_loss for front in self._fronts)])
        use = np.ascontiguousarray(np.hstack([choices.use[:, plain], *(front.use for front in self._fronts)]))
        return AllocationProblem(self.offsets, loss, use, choices.limits, choices.target)

    def optimistic(self, blend: Floats, most_size: float) -> AllocationProblem:
        """A problem in size alone, whose optimum is at least as good as any real picks."""
        choices, plain = self.choices, self._plain_entries
        loss = np.concatenate([choices.loss[plain], *(front.loss for front in self._fronts)])
        size = np.concatenate([blend @ choices.use[:, plain], *(front.size for front in self._fronts)])
        limit = most_size if choices.target is None else np.inf
        return AllocationProblem(self.offsets, loss, size[None], np.array([limit]), choices.target)

    def entries(self, picked: Ints) -> Ints:
        """Every part's entry, given the entry picked from each table of the top level."""
        entries = np.empty(len(self.choices.offsets) - 1, dtype=np.int64)
        entries[self.parts] = self._plain_entries[picked[: len(self.parts)]]
        for block, point in enumerate((picked - self.offsets[:-1])[len(self.parts) :]):
            for part, entry in self._trace(block, np.array([point])).items():
                entries[part] = entry[0]
        return entries

    def _trace(self, block: int, points: Ints) -> dict[int, Ints]:
        """Each part of the block, with its entry at each of these pooled points."""
        entries: dict[int, Ints] = defaultdict(lambda: np.empty(len(points), dtype=np.int64))
        for front in self.blocks[block]:
            own = (points >= 0) & (points < len(front.size))
            for part, found in front.trace(points[own]) if own.any() else ():
                entries[part][own] = found
            points = points - len(front.size)
        return entries

    def changes(self, start: Ints, item: Ints, pick: Ints) -> tuple[Ints, Ints, Ints]:
        """Moves that set an item's pick, as changes to parts: the move, the part and its entry."""
        plain = np.flatnonzero(item < len(self.parts))
        found = [
            (plain, self.parts[item[plain]], self._plain_entries[self.offsets[item[plain]] + pick[plain]])
        ]
        order = np.argsort(item, kind="stable")
        edges = item[order].searchsorted(np.arange(len(self.offsets)))
        for block in range(len(self.parts), len(start)):
            moves = order[edges[block] : edges[block + 1]]
            for part, entries in self._trace(
                block - len(self.parts), np.append(start[block], pick[moves])
            ).items():
                changed = np.flatnonzero(np.diff(entries))
                found.append((moves[changed], np.full(len(changed), part), entries[changed + 1]))
        move, parts, entries = (np.concatenate(column) for column in zip(*found, strict=True))
        order = np.argsort(move, kind="stable")
        return move[order], parts[order], entries[order]


class Leeway:
    """What the rest of the top level leaves to each item, by its least size and by a range of prices."""

    def __init__(
        self, optimistic: AllocationProblem, price: float, most_loss: float, most_size: float
    ) -> None:
        starts, size = optimistic.offsets[:-1], optimistic.use[0]
        smallest = np.minimum.reduceat(size, starts)
        self.most_size = most_size * (1 + 1e-14) - (smallest.sum() - smallest)
        self.prices = price * _PRICE_FACTORS
        least = np.array([np.minimum.reduceat(optimistic.loss + each * size, starts) for each in self.prices])
        whole = most_loss + self.prices * min(most_size, size.sum())
        self.heights = np.full_like(least, np.inf)
        if np.isfinite(least).all():
            self.heights = (whole * (1 + 1e-13) - least.sum(axis=1))[:, None] + least

    def most_loss(self, item: int, size: Floats) -> Floats:
        return (self.heights[:, item, None] - self.prices[:, None] * size).min(axis=0)
