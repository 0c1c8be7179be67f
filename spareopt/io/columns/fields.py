"""One column on its way from cells to values. Each different cell is read once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Flags, Ints
from spareopt.core.spelling import option
from spareopt.core.units import plain
from spareopt.io.formats.grid import UNCALCULATED, Cell, quoted, text_of
from spareopt.io.headers.row import Heading
from spareopt.io.log import Log
from spareopt.model.table import Column, Schema
from spareopt.options import ReadOptions

DASHES = frozenset({"-", "--", "---"})
_NO_VALUE = DASHES | {"n/a", "na", "n.a.", "null", "none", "\\n", "н/д", "нет данных"}
_MOST_FAULTS = 100_000


class Request(NamedTuple):
    """What the caller of the reader asks for, and the headers that were found for it."""

    heading: Heading
    schema: Schema
    options: ReadOptions
    numeric: Sequence[str]
    period_hours: float | None


def empty_cell() -> tuple[str, str]:
    """The cause and the remedy."""
    return "the cell is empty", f"fill it in, or drop such rows with {option('skip_invalid', True)}"


def spreadsheet_error(text: str) -> tuple[str, str]:
    """The cause and the remedy."""
    if text == UNCALCULATED:
        return "the formula has no saved value", "open the workbook in a spreadsheet program and save it"
    return f"the cell holds the spreadsheet error {text}", "mend the formula, or type the value"


@dataclass
class Field:
    """A column, or all periods of a history side by side."""

    column: Column
    headers: list[str]
    rows: Ints
    """As the user counts them."""
    cells: list[Cell]
    """Each different cell once."""
    codes: Ints
    """By row and header, the place in ``cells``."""
    problems: dict[int, tuple[str, str]] = field(default_factory=dict)
    """The cause and the remedy, by place in ``cells``."""

    def first(self, where: Flags) -> tuple[int, int, str]:
        """The place in ``cells``, the row and the header of the first marked cell."""
        i, j = np.unravel_index(np.argmax(where[self.codes]), self.codes.shape)
        return int(self.codes[i, j]), int(self.rows[i]), self.headers[j]

    def among(self, where: Flags, test: Callable[[Cell], bool]) -> Flags:
        """The marked cells that pass a test."""
        passed = where.copy()
        passed[where] = [test(self.cells[k]) for k in np.flatnonzero(where)]
        return passed

    def blame(self, where: Flags, cause: str, remedy: str) -> None:
        """Note a problem with each marked cell that has none yet. ``cause`` follows the cell's text."""
        for k in np.flatnonzero(where).tolist():
            self.problems.setdefault(k, (f"{quoted(self.cells[k])} {cause}", remedy))

    def unread(self, where: Flags, log: Log, also_empty: frozenset[str] = frozenset()) -> Flags:
        """Of the marked cells, those that should have given a value. The empty ones are dealt with here."""
        unread, worded = where.copy(), np.zeros_like(where)
        for k in np.flatnonzero(where).tolist():
            text = text_of(self.cells[k])
            if not text and self.column.required:
                self.problems[k] = empty_cell()
            elif text.startswith(("#", "Err:")) and text[1:2] not in "0123456789#":
                self.problems[k] = spreadsheet_error(text[:20])
            elif text and not self.column.required:
                worded[k] = plain(text) in _NO_VALUE or plain(text) in also_empty
            unread[k] = bool(text) and not worded[k]
        if worded.any():
            k, row, header = self.first(worded)
            text = f"{quoted(self.cells[k])} was read as an empty cell"
            log.warn(text + self.elsewhere(worded), row, header)
        return unread

    def elsewhere(self, where: Flags) -> str:
        more = int(where[self.codes].sum()) - 1
        return f", and so {'was 1' if more == 1 else f'were {more:,}'} more" if more else ""

    def report(self, log: Log) -> None:
        """Turn the problems into a fault for each cell that has one."""
        if not self.problems:
            return
        bad = np.zeros(len(self.cells), bool)
        bad[list(self.problems)] = True
        where = bad[self.codes]
        if where.sum() > _MOST_FAULTS:
            where &= where.cumsum(axis=1) == 1
        for i, j in np.argwhere(where).tolist():
            log.fault(*self.problems[int(self.codes[i, j])], int(self.rows[i]), self.headers[j])
