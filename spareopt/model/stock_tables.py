"""Stock tables: how each part performs at 0, 1, 2, … spares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Texts, offsets_of, runs

_BY_LEVEL = ("loss", "backorders", "unfilled", "delay")
_BY_PART = ("demand", "least_loss", "complete", "method")


@dataclass(frozen=True, eq=False)
class StockTables:
    """Part i at n spares is entry ``offsets[i] + n``. Past a complete table's end, its last entry holds."""

    offsets: Ints
    loss: Floats
    """−log of the chance that the part leaves a given system up, to full relative precision; may be inf."""
    backorders: Floats
    """Demands waiting, over the whole fleet; without resupply, those unmet at the horizon."""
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
    """By part: how the table was made. It starts with "exact", "numerical" or "approximate"."""
    warnings: tuple[str, ...] = ()

    @property
    def top_level(self) -> Ints:
        return np.diff(self.offsets) - 1

    def entries(self, levels: Ints) -> Ints:
        return self.offsets[:-1] + np.minimum(levels, self.top_level)

    @classmethod
    def gather(cls, count: int, pieces: Sequence[tuple[Ints, Self]]) -> Self:
        """Tables for ``count`` parts from (positions, their tables). A later piece overrides an earlier."""
        if len(pieces) == 1:
            return pieces[0][1]
        origin = np.empty(count, np.int64)
        positions = np.concatenate([where for where, _ in pieces])
        origin[positions] = np.arange(len(positions))
        sizes = np.concatenate([np.diff(tables.offsets) for _, tables in pieces])
        entries = runs(offsets_of(sizes)[origin], sizes[origin])

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(tables, name) for _, tables in pieces])

        return cls(
            offsets=offsets_of(sizes[origin]),
            warnings=tuple(dict.fromkeys(text for _, tables in pieces for text in tables.warnings)),
            **{name: joined(name)[entries] for name in _BY_LEVEL},
            **{name: joined(name)[origin] for name in _BY_PART},
        )
