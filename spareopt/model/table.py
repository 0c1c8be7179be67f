"""What a command expects of a user's table, and the table as read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.errors import Fault

Kind = Literal["text", "number", "whole", "time", "rate", "date", "flag"]
Others = Literal["carry", "periods"]


@dataclass(frozen=True)
class Column:
    """One expected column.

    Text is read as objects (None when empty), dates as datetime64 (NaT), and all else as floats (NaN).
    Times and rates arrive in the problem's time unit, and a flag is 0 or 1.
    """

    name: str
    kind: Kind
    required: bool = False
    """The column must be there, and no cell of it empty."""
    unique: bool = False
    least: float | None = None
    above: float | None = None
    most: float | None = None
    endless: bool = False
    """The cell may say "inf": a part that never fails, or no limit."""
    in_periods: bool = False
    """A number that counts the periods of a history. One that states a unit of time is converted to them."""

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ValueError(f"unknown kind of column: {self.kind!r}")


@dataclass(frozen=True)
class Schema:
    """One kind of table."""

    what: str
    """Its name in messages, such as "parts table"."""
    columns: tuple[Column, ...]
    check: Callable[["Table"], Iterable[Fault]] | None = None
    """Rules across columns and rows. The reader runs it, so that all faults come in one message."""
    others: Others = "carry"
    """Other columns are carried through as they stand, or, if they are periods of a history, as numbers."""
    is_main: bool = False
    """Whether this is the file that the reading options are meant for.

    Any other may be a command's second file, which need not have the same sheet, header row or groups.
    """
    may_be_empty: bool = False
    """Whether headers with no rows below them are a table."""

    def __post_init__(self) -> None:
        if self.others not in get_args(Others):
            raise ValueError(f"unknown use of other columns: {self.others!r}")


@dataclass(frozen=True)
class Table:
    """A user's table. Only the columns that the file has are present."""

    file: str
    frame: pd.DataFrame
    """The expected columns, under our names."""
    others: pd.DataFrame
    """The other columns, under the file's headers and in its order."""
    rows: Ints
    """Each row's number as the user's editor shows it."""
    headers: Mapping[str, str]
    """Our name for a column -> its header in the file."""
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, name: str, default: float = np.nan) -> Floats:
        """A numeric column, with ``default`` in empty cells and for a column that is absent."""
        if name not in self.frame:
            return np.full(len(self), float(default))
        values = self.frame[name].to_numpy(float)
        return np.where(np.isnan(values), default, values)

    def given(self, name: str) -> Flags:
        """Which rows have a value in this column."""
        return self.frame[name].notna().to_numpy() if name in self.frame else np.zeros(len(self), bool)

    def faults(self, where: Flags, name: str, cause: str | Callable[[int], str], remedy: str) -> list[Fault]:
        """A fault for each marked row. ``cause`` may be a function of the row's position."""
        header = self.headers.get(name, name)
        return [
            Fault(cause if isinstance(cause, str) else cause(i), remedy, self.file, int(self.rows[i]), header)
            for i in np.flatnonzero(where).tolist()
        ]
