"""Tell a table's rows of data from the totals, notes and repeated headers among them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spareopt.core.arrays import Floats, Ints, Texts
from spareopt.io.cells.dates import read_date
from spareopt.io.cells.numbers import MARKS, number_in, read_numbers
from spareopt.io.formats.grid import Grid, quoted, text_of, texts_of
from spareopt.io.headers.row import Heading
from spareopt.io.log import Log
from spareopt.model.table import Schema

_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall)[ -]?)?totals?(?: (?:cost|value|qty|quantity|amount|sum))?|sum|summe|gesamt|σ"
    r"|итого?|всего|сумма|общий итог"
)
_TOTAL_OF = re.compile(
    r".+ (?:(?:sub-?)?total|итог)|(?:sub-?)?totals?(?: for | of |:| \(| -).*|(?:итого|всего)\W.*"
)
_NOTE = re.compile(
    r"[#*`]|//|--|==|\(?[0-9]+ (?:rows?|records?|items?)\b|(?:notes?|source|generated|exported|printed"
    r"|prepared|page|end of|примечани[ея]|источник|составил|исполнитель)\b"
)
_HINTS = ("total", "sum", "gesamt", "σ", "итог", "всего", "сумма", "\n#", "\n//", "\n--")


@dataclass
class _Rows:
    """The rows below the headers."""

    cells: Texts
    heading: Heading
    name: int | None
    """The place of the column that names a row."""
    values: list[int]
    """The places of the columns of numbers, dates and flags."""
    groups: Sequence[int]
    last_total: int = -1
    labelled: list[int] = field(default_factory=list)
    _sums: dict[int, list[Floats]] = field(default_factory=dict)

    def texts(self, i: int) -> list[str]:
        return [text_of(cell) for cell in self.cells[i]]

    def has_data(self, i: int) -> bool:
        return any(
            number_in(cell) or any(read_date(cell)) for cell in self.cells[i, self.values] if cell != ""
        )

    def label(self, i: int) -> tuple[int, str]:
        """The row's name, or failing that its first text, with its place."""
        texts = self.texts(i)
        first = next((j for j, text in enumerate(texts) if text), 0)
        j = self.name if self.name is not None and texts[self.name] else first
        return j, texts[j].casefold().strip(" :.*=")

    def sums(self, j: int) -> list[Floats]:
        """Of column j above each row, under each decimal mark, without the rows labelled as totals."""
        if j not in self._sums:
            readings = read_numbers(self.cells[:, j].tolist())
            columns = [np.nan_to_num(readings.values(mark), posinf=0, neginf=0) for mark in MARKS]
            for column in columns:
                column[self.labelled] = 0
            self._sums[j] = [np.append(0, np.cumsum(column.clip(-1e300, 1e300))) for column in columns]
        return self._sums[j]

    @cached_property
    def usual(self) -> tuple[set[int], set[int]]:
        """The columns of values that all ordinary rows fill, and those that any does."""
        filled = np.delete(self.cells[:, self.values] != "", self.labelled, axis=0)
        filled, places = filled[filled.any(axis=1)], np.array(self.values, int)
        return set(places[filled.all(axis=0)].tolist()), set(places[filled.any(axis=0)].tolist())


def data_rows(grid: Grid, heading: Heading, schema: Schema, groups: Sequence[int], log: Log) -> Ints:
    """The places in the grid of the rows of data. Each other row that is not blank gets a warning."""
    present = {c: j for c in schema.columns if (j := heading.matches.positions.get(c.name)) is not None}
    name = next((j for column, j in present.items() if column.kind == "text" and column.required), None)
    values = [j for column, j in present.items() if column.kind != "text"]
    cells = grid.cells[heading.body :]
    rows = _Rows(cells, heading, name, values + heading.periods.positions, groups)
    keep = cells[:, :1].ravel() != ""
    keep[~keep] = (cells[~keep] != "").any(axis=1)
    for i, what in sorted(_other_rows(rows, keep)):
        keep[i] = False
        if what:
            log.warn(f"{quoted(*cells[i])} was left out as {what}", heading.body + i + 1)
    for i in rows.labelled:
        if keep[i] and (label := rows.label(i))[0] == rows.name and _TOTAL.fullmatch(label[1]):
            text = f"{quoted(cells[i, rows.name])} was read as a name; if it is a row of totals, delete it"
            log.warn(text, heading.body + i + 1)
    return heading.body + np.flatnonzero(keep)


def _suspects(rows: _Rows, filled: np.ndarray) -> list[int]:
    """The few rows that need a closer look: without a name, or with a telling word at the front."""
    first = next(j for j, text in enumerate(rows.heading.texts) if text)
    found = {0} if len(filled) else set()
    for j in {first, first if rows.name is None else rows.name}:
        texts, header = texts_of(rows.cells[:, j]), rows.heading.texts[j]
        if rows.name in (None, j) and "" in texts:
            found.update(i for i, text in enumerate(texts) if not text)
        joined = "\n".join(["", *texts]).casefold()
        for hint in (*_HINTS, f"\n{header.casefold()}\n"):
            if hint in joined:
                found.update(i for i, text in enumerate(texts) if hint in f"\n{text.casefold()}\n")
    return sorted(i for i in found if filled[i])


def _other_rows(rows: _Rows, filled: np.ndarray) -> Iterator[tuple[int, str]]:
    """Each row that is not data, with what it is instead ("" for a blank one)."""
    suspects = _suspects(rows, filled)
    labels = ((i, rows.label(i)[1]) for i in suspects)
    rows.labelled = [i for i, label in labels if _TOTAL.fullmatch(label) or _TOTAL_OF.fullmatch(label)]
    labelled = set(rows.labelled)
    end = len(filled)  # of the rows that surely hold data
    while end and (not filled[end - 1] or end - 1 in labelled or not rows.has_data(end - 1)):
        end -= 1
    if _numbers_the_columns(rows):
        yield 0, "the columns' numbers"
    apart = False
    for i in sorted({*suspects, *range(end, len(filled))}):
        what = _what(rows, i, i in labelled, trailing=i >= end, last=i >= end - 1, apart=apart and end > 0)
        if what is not None:
            yield i, what
            apart = i >= end
            rows.last_total = i if what == "totals" else rows.last_total


def _what(rows: _Rows, i: int, labelled: bool, trailing: bool, last: bool, apart: bool) -> str | None:
    texts = rows.texts(i)
    if not any(texts):
        return ""
    if not "".join(texts).strip("-–—=:"):
        return "a row of dashes"
    headers = [text_of(cell) for cell in rows.heading.sheet.top[rows.heading.row]]
    if list(filter(None, texts)) == list(filter(None, headers)):
        return "a repeat of the headers"
    if all(j in rows.groups for j, text in enumerate(texts) if text):
        return None
    if _is_total(rows, i, labelled, last):
        return "totals"
    first = next(filter(None, texts)).casefold()
    short = sum(map(bool, texts)) < sum(map(bool, headers))
    remark = _NOTE.match(first) and (trailing or not first[0].isalnum())
    return "a note" if (remark or (trailing and apart and short)) and not rows.has_data(i) else None


def _is_total(rows: _Rows, i: int, labelled: bool, last: bool) -> bool:
    """A part may be called Total, so a row that has a name must also add up, or lack what all others have."""
    place, label = rows.label(i)
    nameless = rows.name is not None and place != rows.name
    if labelled and (nameless or place in rows.values):
        return True
    if not labelled and not (nameless and last):
        return False
    texts = enumerate(rows.texts(i))
    others = {j for j, text in texts if text.strip("-–—") and (j != place or nameless)}
    numbers = {j: number_in(rows.cells[i, j]) for j in others}
    if not all(numbers.values()):
        return False
    rest = [j for j, values in numbers.items() if not _adds_up(rows, i, j, values)]
    if numbers and not rest:
        return labelled or i > 1
    # Beside its sums, a row of totals may have averages, or sums of products, which are larger still.
    large = all(max(numbers[j]) >= 0.999 * min(sums[i] for sums in rows.sums(j)) / max(i, 1) for j in rest)
    if last and labelled and i > 1 and large and 0 < 2 * len(rest) <= len(numbers):
        return True
    always, ever = rows.usual
    lacking = not always <= others and others & set(rows.values) <= ever
    return bool(last and i and lacking and _TOTAL.fullmatch(label))


def _adds_up(rows: _Rows, i: int, j: int, values: Sequence[float]) -> bool:
    totals = [total for sums in rows.sums(j) for total in (sums[i], sums[i] - sums[rows.last_total + 1])]
    return i > 0 and any(math.isclose(value, total, rel_tol=5e-4) for value in values for total in totals)


def _numbers_the_columns(rows: _Rows) -> bool:
    """Forms often have 1, 2, 3, … under their headers."""
    if len(rows.cells) < 2 or rows.name is None or number_in(rows.cells[1, rows.name]):
        return False
    texts = list(filter(None, rows.texts(0)))
    return len(texts) > 3 and texts == [str(j + 1) for j in range(len(texts))]


def check_widths(grid: Grid, heading: Heading, rows: Ints, log: Log) -> None:
    """A row of a text file with more or fewer cells than the header may have them in the wrong columns."""
    if grid.widths is None:
        return
    for i in grid.swollen:
        log.warn("a cell seems to hold further rows; if so, take out the stray quotation mark", i + 1)
    width, widths = len(heading.texts), grid.widths[rows]
    last = max(j for j, text in enumerate(heading.texts) if text)
    if (long := widths > width).any():
        # An empty cell too many hides a shift only where rows end in an empty cell as a rule.
        may_hide = 2 * long.sum() <= len(rows) and (grid.cells[rows[~long], width - 1] == "").any()
        for i in rows[long].tolist():
            if any(map(text_of, grid.cells[i, width:])) or (may_hide and grid.cells[i, width - 1] != ""):
                cause = f"the row has {grid.widths[i]} cells and the header {width}"
                log.fault(cause, "put a cell that holds the separator in quotation marks", i + 1)
    if short := rows[widths <= last].tolist():
        more = f" (as do {len(short) - 1} more)" if len(short) > 1 else ""
        log.warn(f"the row has fewer cells than the header{more}; the last were taken as empty", short[0] + 1)
