"""The headers of a wide history: which are periods, in what order, and how long."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

from spareopt.core.units import HOURS, plain, time_hours
from spareopt.io.cells.dates import MONTH_OF, ORDERS, YEARS, pieces_of, read_date, year_and_month

_LEAD_IN = re.compile(r"^(?:demand|sales|usage|qty|quantity|issues|спрос|расход|продажи|x)[ _:.]*(?=\w)")
_YEAR = r"(?:fy ?)?(?P<year>(?:19|20|21)[0-9]{2})"
_PART = r"(?P<letter>w|wk|cw|kw|week|нед|неделя|q|кв|квартал|m|p)"
_PARTS_OF_YEAR = (
    re.compile(rf"{_YEAR}[ _/.-]*{_PART}[ .]*(?P<number>[0-9]{{1,2}})"),
    re.compile(rf"{_PART}[ .]*(?P<number>[0-9]{{1,2}})[ _/.,-]+{_YEAR}"),
    re.compile(rf"(?P<number>[0-9]{{1,2}}) ?{_PART}[ _/.,-]*{_YEAR}(?: ?г\.?)?"),
    re.compile(rf"{_YEAR}(?P<letter>)(?P<number>[0-9]{{2}})"),
)
_NUMBERED = re.compile(r"(?P<word>[^\W\d_]*)[ _.#]*(?P<number>-?[0-9]{1,5})")
_COUNTING_WORDS = {"", "p", "t", "v", "period", "per", "период"}
_SHORT_WORDS = {"m": "month", "q": "quarter", "cw": "week", "kw": "week"}
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class _Spelling:
    """One way to read period headers, as numbers that rise with time."""

    name: str
    hours: float | None
    """From one number to the next."""
    dated: bool = True
    """Whether the numbers fix the order. Names of months, say, come round again."""


_MONTHS = _Spelling("months", HOURS["months"])
_DAYS = {order: _Spelling(order, HOURS["days"]) for order in ORDERS}


@dataclass(frozen=True)
class Periods:
    positions: list[int]
    """The places of the period headers, oldest first."""
    hours: float | None = None
    """The length of a period, if the headers tell it."""
    repeated: int | None = None
    """The place of a period that comes twice."""
    gap_after: int | None = None
    """The place of a period that the next does not follow at the usual distance."""
    order_open: bool = False
    """Whether day and month can be swapped, and it matters."""


def find_periods(headers: Sequence[str], date_order: str | None = None) -> Periods:
    """The spelling that most headers share wins, and of two such the one with the more even steps."""
    numbers: dict[_Spelling, dict[int, int]] = defaultdict(dict)
    for j, header in enumerate(headers):
        for spelling, number in _readings(header, date_order):
            numbers[spelling][j] = number
    for order in ORDERS:
        _days_as_months(numbers, order)
    most = max(map(len, numbers.values()), default=0)
    found = {spelling: _arranged(spelling, at) for spelling, at in numbers.items() if len(at) == most > 0}
    if not found:
        return Periods([])
    least = min(uneven for uneven, _ in found.values())
    best = {spelling: periods for spelling, (uneven, periods) in found.items() if uneven == least}
    swapped = {(tuple(p.positions), p.hours) for spelling, p in best.items() if spelling.name in ORDERS}
    periods = next(iter(best.values()))
    return Periods(periods.positions, order_open=True) if len(swapped) > 1 else periods


def _days_as_months(numbers: dict[_Spelling, dict[int, int]], order: str) -> None:
    """Dates that are all the first, or all the last, of a month stand for months."""
    days = {j: date.fromordinal(number) for j, number in numbers.get(_DAYS[order], {}).items()}
    one_day = len({day.day for day in days.values()}) == 1
    month_ends = all((day + timedelta(days=1)).day == 1 for day in days.values())
    if len(days) > 1 and (one_day or month_ends):
        del numbers[_DAYS[order]]
        numbers[_Spelling(order, HOURS["months"])] = {j: 12 * d.year + d.month for j, d in days.items()}


def _arranged(spelling: _Spelling, numbers: dict[int, int]) -> tuple[int, Periods]:
    """The count of uneven steps in the file's order, and the periods in the order of time."""
    positions = list(numbers)
    steps = [numbers[k] - numbers[j] for j, k in pairwise(positions)]
    if spelling.dated:
        positions.sort(key=numbers.__getitem__)
    elif len(steps) > 1 and sum(step == -1 for step in steps) > len(steps) / 2:
        positions.reverse()
    neighbours = [(numbers[k] - numbers[j], j, k) for j, k in pairwise(positions)]
    usual = median_low([step for step, _, _ in neighbours if step > 0] or [1])
    repeated = next((k for step, _, k in neighbours if step == 0), None)
    gap = next((j for step, j, _ in neighbours if step != usual and (step > 0 or spelling.dated)), None)
    hours = spelling.hours and spelling.hours * usual
    return sum(abs(step) != usual for step in steps), Periods(positions, hours, repeated, gap)


def _readings(header: str, date_order: str | None) -> Iterator[tuple[_Spelling, int]]:
    text = _LEAD_IN.sub("", plain(header)).removeprefix("'")
    pieces = pieces_of(text) if len(text) <= 60 else []
    if len(pieces) == 1 and pieces[0] in MONTH_OF:
        yield _Spelling("names of months", HOURS["months"], dated=False), MONTH_OF[pieces[0]]
    elif len(pieces) == 2 and (pieces[0] in MONTH_OF or pieces[1] in MONTH_OF or year_and_month(pieces)):
        yield from _months_or_days(pieces)
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _PARTS_OF_YEAR)), None):
        yield from _parts_of_year(int(match["year"]), match["letter"], int(match["number"]))
    elif any(moments := read_date(text)):
        for order, moment in zip(ORDERS, moments, strict=True):
            if moment and (date_order in (None, order) or not all(moments)):
                yield _DAYS[order], moment.toordinal()
    elif match := _NUMBERED.fullmatch(text):
        word, number = match["word"], int(match["number"])
        if word in ("", "fy") and number in YEARS:
            yield _Spelling("years", HOURS["years"]), number
        if (hours := time_hours(_SHORT_WORDS.get(word, word))) or word in _COUNTING_WORDS:
            yield _Spelling(f"numbered {word}", hours, dated=False), number


def _months_or_days(pieces: list[str]) -> Iterator[tuple[_Spelling, int]]:
    """Jan-20 is a month of 2020, or a day of no year in particular."""
    if month := year_and_month(pieces):
        yield _MONTHS, 12 * month[0] + month[1]
    if day := read_date(" ".join([*pieces, str(_LEAP_YEAR)]))[0]:
        yield _Spelling("days of a year", HOURS["days"], dated=False), day.toordinal()


def _parts_of_year(year: int, letter: str, number: int) -> Iterator[tuple[_Spelling, int]]:
    if letter in ("q", "кв", "квартал"):
        if 1 <= number <= 4:
            yield _Spelling("quarters", 3 * HOURS["months"]), 4 * year + number
        return
    if letter in ("", "m", "p") and 1 <= number <= 12:
        yield _MONTHS, 12 * year + number
    if letter not in ("m", "p") and number <= 53:
        monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (number - 1)
        yield _Spelling("weeks", HOURS["weeks"]), monday // 7
