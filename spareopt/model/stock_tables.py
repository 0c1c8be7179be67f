"""Stock tables: how each part performs at 0, 1, 2, … spares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Texts, offsets_of, runs
from spareopt.model.parts import Parts


@dataclass(frozen=True, eq=False)
class RaggedTables:
    """A table for each part, end to end: part i at n spares is entry ``offsets[i] + n``.

    The fields in ``BY_LEVEL`` have a value for each entry, and other arrays one for each part. A tuple holds
    sentences about the whole.
    """

    BY_LEVEL: ClassVar[tuple[str, ...]]
    offsets: Ints

    @property
    def top_level(self) -> Ints:
        return np.diff(self.offsets) - 1

    @property
    def last_entries(self) -> Ints:
        return self.offsets[1:] - 1

    def entries(self, levels: Ints, parts: Ints | slice = slice(None)) -> Ints:
        """The entries of these parts, by default all. A level past a table's end gets its last entry."""
        return self.offsets[:-1][parts] + np.minimum(levels, self.top_level[parts])

    @classmethod
    def by_case(cls, parts: Parts, *cases: tuple[Flags, Callable[[Parts, Ints | slice], Self]]) -> Self:
        """Tables from ``make(its parts, their positions)`` for each case (where, make) that holds a part."""
        pieces = []
        for where, make in cases:
            if where.all():
                return make(parts, slice(None))
            if len(at := np.flatnonzero(where)):
                pieces.append((at, make(parts.take(at), at)))
        return cls.gather(len(parts), pieces)

    @classmethod
    def gather(cls, count: int, pieces: Sequence[tuple[Ints, Self]]) -> Self:
        """Tables for ``count`` parts from (positions, their tables). A later piece overrides an earlier."""
        origin = np.empty(count, np.int64)
        positions = np.concatenate([where for where, _ in pieces])
        origin[positions] = np.arange(len(positions))
        sizes = np.concatenate([np.diff(tables.offsets) for _, tables in pieces])
        entries = runs(offsets_of(sizes)[origin], sizes[origin])

        def joined(name: str) -> Any:
            values = [getattr(tables, name) for _, tables in pieces]
            if isinstance(values[0], tuple):
                return tuple(dict.fromkeys(text for texts in values for text in texts))
            return np.concatenate(values)[entries if name in cls.BY_LEVEL else origin]

        names = vars(pieces[0][1]).keys() - {"offsets"}
        return cls(offsets_of(sizes[origin]), **{name: joined(name) for name in names})


@dataclass(frozen=True, eq=False)
class StockTables(RaggedTables):
    """Past a complete table's end, its last entry holds."""

    BY_LEVEL = ("loss", "backorders", "unfilled", "delay")
    loss: Floats
    """−log of the chance that the part leaves a given system up, to full relative precision; may be inf."""
    backorders: Floats
    """Expected backorders (EBO), over the whole fleet; without resupply, those unmet at the horizon."""
    unfilled: Floats
    """The share of demands that are not met at once."""
    delay: Floats
    """The mean wait of a demand; NaN without resupply."""
    demand: Floats
    """By part: demands a time unit while no position is empty. It weights the fill rate."""
    least_loss: Floats
    """By part: a value that ``loss`` goes below at no level; 0 will do."""
    complete: Flags
    """By part: False where the table stops at the level asked for, with something still to gain."""
    method: Texts
    """By part: how the table was made, in words for the reader."""
    exact: Flags
    """By part: whether its formula is exact, so that even a tiny availability has all its digits."""
    warnings: tuple[str, ...] = ()
