"""Numbers as people write them. Each is read under both decimal marks, and the file then settles which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.core.units import plain
from spareopt.io.cells.measures import measure_of
from spareopt.io.formats.grid import Cell, text_of

MARKS = (".", ",")
_LONGEST = 100
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^0-9.,+\- ]{1,3}\.?(?=[ 0-9+-])|[$€£])?? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>(?:[0-9]+|(?=[.,][0-9]))(?:[.,][0-9]+|[ '’][0-9]{3}(?![0-9]))*)(?:[.,]-?)?"
    r"(?:(?:e| ?[x×*·] ?10(?:\^|(?=-)))(?P<power>[-+]?[0-9]+))?"
    r"(?P<last_sign>-$)? ?(?P<after>(?![0-9]).*|(?<= )1 ?/.*)"
)
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?")
_WRAPPED = re.compile(r"""="(.*)"|'(.*)""")
_ACCOUNTING_ZERO = re.compile(r"([^\w\s]|[a-zа-я]{3})? ?- ?([^\w\s]|[a-zа-я]{3}\.?)?")
_DIGITS = {
    # Groups are of three digits, or of two and then three as in India.
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other} '’])(?:(?:[0-9]{{3}}\2)*|(?:[0-9]{{2}}\2)*)[0-9]{{3}})"
        rf"(?:[{mark}]([0-9]+(?: [0-9]{{3}})*))?"
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_ONLY = {mark: re.compile(rf"[0-9{mark}eE+\-\n]*") for mark in MARKS}
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](?:[0-9]{{1,2}}\n|[0-9]{{4}}|(?<=\n0.)|(?<=[0-9]{{4}}.))") for mark in MARKS
}


@dataclass
class Readings:
    """Cells under each decimal mark, with NaN where that gives no number."""

    by_mark: dict[str, Floats]
    units: dict[int, str] = field(default_factory=dict)
    """What stands beside the number in a cell, by the cell's place."""

    def shows(self, mark: str) -> Flags:
        """The cells that are numbers under this mark alone."""
        return ~np.isnan(self.by_mark[mark]) & np.isnan(self.by_mark[other_mark(mark)])

    def marks(self) -> set[str]:
        return {mark for mark in MARKS if self.shows(mark).any()}

    def ambiguous(self) -> Flags:
        """Cells such as 1,234."""
        point, comma = self.by_mark["."], self.by_mark[","]
        return (point < comma) | (point > comma)

    def values(self, mark: str) -> Floats:
        """The numbers, with ``mark`` deciding only what is ambiguous."""
        return np.where(np.isnan(self.by_mark[mark]), self.by_mark[other_mark(mark)], self.by_mark[mark])


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def read_numbers(cells: Sequence[Cell], given_mark: str | None = None) -> Readings:
    if (readings := _read_plain(cells, given_mark)) is not None:
        return readings
    point, comma, units = np.full(len(cells), np.nan), np.full(len(cells), np.nan), {}
    for i, cell in enumerate(cells):
        if isinstance(cell, str):
            point[i], comma[i], unit = read_number(cell)
            if unit:
                units[i] = unit
        elif not isinstance(cell, date):
            point[i] = comma[i] = cell if abs(cell) < 1e308 else (np.inf if cell > 0 else -np.inf)
    return Readings({".": point, ",": comma}, units)


def _read_plain(cells: Sequence[Cell], given_mark: str | None) -> Readings | None:
    """All at once, if the cells are bare numbers whose one decimal mark is unambiguous."""
    try:
        joined = "\n".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None
    mark = "," if "," in joined else "."
    marked = mark in joined
    if not _ONLY[mark].fullmatch(joined) or joined.count("\n") != len(cells) - 1:
        return None
    if marked and (given_mark == other_mark(mark) or not _SURELY_DECIMAL[mark].search(f"\n{joined}\n")):
        return None
    texts = cells if mark == "." else joined.replace(",", ".").split("\n")
    try:
        values = np.array([text or "nan" for text in texts] if "" in texts else texts, float)
    except ValueError:
        return None
    return Readings({mark: values, other_mark(mark): np.full(len(cells), np.nan) if marked else values})


def read_number(cell: str) -> tuple[float, float, str]:
    """The value under a decimal point, that under a decimal comma, and the unit beside it."""
    text = plain(text_of(cell)) if len(cell) <= _LONGEST else ""
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1] or wrapped[2] or ""
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        return hours, hours, "h"
    if match := _NUMBER.fullmatch(text):
        sign = match["sign"] + match["late_sign"] + (match["last_sign"] or "")
        before, after = match["before"], match["after"]
        if len(sign) < 2 and (not before or (measure_of(before) and not after)):
            point, comma = (_value(sign, match["digits"], match["power"], mark) for mark in MARKS)
            return point, comma, before or after
    elif (zero := _ACCOUNTING_ZERO.fullmatch(text)) and measure_of(unit := "".join(zero.groups(""))):
        return 0.0, 0.0, unit
    return np.nan, np.nan, ""


def _value(sign: str, digits: str, power: str | None, mark: str) -> float:
    match = _DIGITS[mark].fullmatch(digits)
    if not match or (power and match[2]):
        return np.nan
    whole = match[1].replace(match[2], "") if match[2] else match[1]
    return float(f"{sign}{whole}.{(match[3] or '0').replace(' ', '')}e{power or 0}")


def number_in(cell: Cell) -> tuple[float, ...]:
    """The values that one cell may have, whatever its unit; none if it is no number."""
    readings = read_numbers([cell])
    return tuple(value for mark in MARKS if np.isfinite(value := float(readings.by_mark[mark][0])))
