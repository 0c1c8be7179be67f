"""A sheet of cells before anything is known of their meaning, and the limits on its size."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, Final, TypeAlias

import numpy as np

from spareopt.core.arrays import Ints, Texts
from spareopt.core.errors import InputError, bad_input

MAX_BYTES: Final = 256 * 2**20
MAX_UNPACKED_BYTES: Final = 512 * 2**20
MAX_ROWS: Final = 2_000_000
MAX_COLUMNS: Final = 16_384
MAX_CELLS: Final = 25_000_000

UNCALCULATED: Final = "#UNCALCULATED!"
"""Stands for a formula that has no saved value."""

Cell: TypeAlias = str | float | int | date
"""Text as it stands ("" when empty), or a value that a workbook or a DataFrame has already typed."""
Row: TypeAlias = Sequence[Cell]

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad\u202a-\u202e]")
_FIXED_SPACE = re.compile("[\u00a0\u2007\u202f]")
_QUOTED_LENGTH = 60


class ErrorCell(str):
    """What a workbook shows in place of a value, such as #DIV/0!."""


@dataclass(frozen=True)
class Grid:
    """All cells of a sheet. Row i is the user's row i + 1."""

    cells: Texts
    widths: Ints | None = None
    """The cells that each row really has, where they may differ."""
    swollen: Sequence[int] = ()
    """The rows with a cell that seems to hold further rows."""


@dataclass(frozen=True)
class Sheet:
    """One place where the table may be: a workbook's sheet, or a text file split at one separator."""

    top: Sequence[Row]
    """The first rows, enough to find the header."""
    load: Callable[[], Grid]
    name: str | None = None
    hidden: bool = False
    usual_decimal: str | None = None
    """The decimal mark that goes without saying in this kind of file."""
    guarded: bool = False
    """Whether text may carry the marks that keep it text in a CSV file."""


def too_large(what: str, limit: str, file: str) -> InputError:
    cause = f"it has {what}, above the limit of {limit}"
    return bad_input(cause, "delete what is not needed, or split the table", file)


def check_count(count: int, what: str, limit: int, file: str) -> None:
    if count > limit:
        raise too_large(f"{count:,} {what}", f"{limit:,}", file)


def check_size(rows: int, columns: int, file: str) -> None:
    check_count(rows, "rows", MAX_ROWS, file)
    check_count(columns, "columns", MAX_COLUMNS, file)
    check_count(rows * columns, "cells", MAX_CELLS, file)


def cell_of(value: Any) -> Cell:
    """A typed value as a cell."""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / 3600!r} h"
    if isinstance(value, np.integer | np.floating):
        return value.item() if isinstance(value, np.integer) else float(str(value))
    return value if isinstance(value, str | float | int | date) else str(value)


def text_of(cell: Cell) -> str:
    """A cell as trimmed text, so that names that look the same are the same."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", _FIXED_SPACE.sub(" ", _INVISIBLE.sub("", cell)))
        return cell.strip().replace("\r\n", "\n")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e17:
        return str(int(cell))
    return str(cell)


def texts_of(cells: Texts) -> list[str]:
    """:func:`text_of` for a whole column."""
    values = cells.tolist()
    if set(map(type, values)) == {str} and (joined := "".join(values)).isascii() and "\r" not in joined:
        return list(map(str.strip, values))
    return list(map(text_of, values))


def quoted(*cells: Cell) -> str:
    """Cells on one short line, for a message."""
    text = " ".join(" | ".join(filter(None, map(text_of, cells))).split())
    text = "".join(letter if letter.isprintable() else "?" for letter in text[: _QUOTED_LENGTH + 1])
    return f"'{text[:_QUOTED_LENGTH]}{'…' if len(text) > _QUOTED_LENGTH else ''}'"


def column_letters(position: int) -> str:
    """A, B, …, Z, AA, … as a spreadsheet names its columns."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
