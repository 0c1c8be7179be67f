"""Array types, and helpers for ragged tables stored end to end."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]
Records = NDArray[Any]
"""An array with named fields; a Record is one of its elements."""
Record: TypeAlias = Any
Columns = TypeVar("Columns", bound=tuple[Any, ...])


def offsets_of(sizes: Ints) -> Ints:
    """Row i of a ragged table is ``values[offsets[i]:offsets[i + 1]]``."""
    offsets = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def row_of_entry(offsets: Ints) -> Ints:
    """The row that each entry belongs to."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def place_in_row(offsets: Ints) -> Ints:
    """0, 1, 2, … along each row."""
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def runs(starts: Ints, sizes: Ints) -> Ints:
    """The indices ``starts[i], starts[i] + 1, …``, ``sizes[i]`` of them, for each i in turn."""
    return np.repeat(starts, sizes) + place_in_row(offsets_of(sizes))


def rows_of(columns: Columns, rows: slice) -> Columns:
    """A named tuple of arrays, with each cut down to these rows."""
    return type(columns)(*(column[rows] for column in columns))
