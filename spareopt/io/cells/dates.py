"""Dates as people write them. Each is read with the day first and with the month first."""

import re
from datetime import date, datetime, timedelta

from spareopt.core.units import plain
from spareopt.io.formats.grid import Cell, text_of

ORDERS = ("dmy", "mdy")
_MONTH_NAMES = (
    "january январь января",
    "february февраль февраля",
    "march март марта",
    "april апрель апреля",
    "may май мая",
    "june июнь июня",
    "july июль июля",
    "august август августа",
    "september сентябрь сентября",
    "october октябрь октября",
    "november ноябрь ноября",
    "december декабрь декабря",
)
MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
YEARS = range(1900, 2200)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.,][0-9]+)?")  # 1954 to 2119: other numbers are hardly meant as dates
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}:[0-9]{2})?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:t?([0-9]{2})([0-9]{2})([0-9]{2})z?)?")
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|msk)? ?(?:[-+][0-9]{2}(?::?[0-9]{2})?)?$"
)
_DECORATION = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=[0-9])(?:st|nd|rd|th)\b(?: of)?| ?(?:года?|г)\.?$"
)
_PIECE = re.compile(r"[0-9]+|[^\W\d_]+")
_LONGEST = 60

Pair = tuple[datetime | None, datetime | None]


def read_date(cell: Cell) -> Pair:
    """The date if the day comes first, and if the month does; None where that gives no date."""
    if isinstance(cell, date):
        clock = (cell.hour, cell.minute, cell.second) if isinstance(cell, datetime) else ()
        return _both(_moment(cell.year, cell.month, cell.day, *clock))
    if isinstance(cell, str) and _ISO.fullmatch(cell):  # the commonest case, kept quick
        return _both(_moment(*map(int, re.split("[-T :]", cell))))
    text = plain(text_of(cell)).removeprefix("'")
    if len(text) > _LONGEST:
        return None, None
    if _SERIAL.fullmatch(text):
        return _both(_SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400)))
    if compact := _COMPACT.fullmatch(text):
        return _both(_moment(*map(int, compact.groups("0"))))
    text, time = _without_clock(text)
    pieces = pieces_of(text)
    if len(pieces) == 2 and (month := year_and_month(pieces)) and max(map(_digits, pieces)) == 4:
        return _both(_moment(*month, 1, *time) if isinstance(cell, str) else None)
    if len(pieces) != 3:
        return None, None
    day_first, month_first = (_of_pieces(year, month, day, time) for year, month, day in _orders(pieces))
    return day_first, month_first


def pieces_of(text: str) -> list[str]:
    """The numbers and words of a plain date; none if anything but separators stands between them."""
    text = _DECORATION.sub("", text)
    return [] if _PIECE.sub("", text).strip(" .,/-_'’") else _PIECE.findall(text)


def year_and_month(pieces: list[str]) -> tuple[int, int] | None:
    """Of two pieces such as 2020-01, 1/2020 or Jan-20."""
    for year, month in (pieces, pieces[::-1]):
        if month in MONTH_OF and _digits(year) in (2, 4):
            return full_year(year), MONTH_OF[month]
        if _digits(year) == 4 and _digits(month) in (1, 2) and 1 <= int(month) <= 12:
            return int(year), int(month)
    return None


def full_year(digits: str) -> int:
    """Two digits stand for 1969 to 2068."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 69 else 2000)


def has_short_year(cell: Cell) -> bool:
    """Whether a date is three short numbers, of which the year is taken to be the last."""
    return isinstance(cell, str) and bool(re.match(r"\s*(?:[0-9]{1,2}[-/.]){2}[0-9]{2}(?![0-9])", cell))


def _digits(piece: str) -> int:
    return len(piece) if piece.isascii() and piece.isdigit() else 0


def _both(moment: datetime | None) -> Pair:
    return moment, moment


def _moment(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0
) -> datetime | None:
    try:
        return datetime(year, month, day, hour, minute, second) if year in YEARS else None
    except ValueError:
        return None


def _without_clock(text: str) -> tuple[str, tuple[int, ...]]:
    """The time of day is the one on the clock: its zone is left out."""
    clock = _CLOCK.search(text)
    if not clock:
        return text, ()
    hour = int(clock[1])
    if clock[4] and hour <= 12:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    return text[: clock.start()], (hour, int(clock[2]), int(clock[3] or 0))


def _orders(pieces: list[str]) -> list[tuple[str, str, str]]:
    """Year, month and day under each order."""
    first, second, third = pieces
    if _digits(first) == 4:
        return [(first, second, third)] * 2
    if first in MONTH_OF:
        return [(third, first, second)] * 2
    return [(third, second, first), (third, second, first) if second in MONTH_OF else (third, first, second)]


def _of_pieces(year: str, month: str, day: str, time: tuple[int, ...]) -> datetime | None:
    if _digits(year) in (2, 4) and _digits(day) in (1, 2) and (month in MONTH_OF or _digits(month) in (1, 2)):
        return _moment(full_year(year), MONTH_OF.get(month) or int(month), int(day), *time)
    return None
