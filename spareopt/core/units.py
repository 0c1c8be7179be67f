"""Units of time and of rates. A year is 365 days and a month a twelfth of it."""

import math
import re
import unicodedata
from typing import Literal

TimeUnit = Literal["hours", "days", "weeks", "months", "years"]

HOURS: dict[TimeUnit, float] = {"hours": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
_SPELLINGS: dict[float, str] = {
    1 / 3600: "sec secs second seconds сек секунд секунды",
    1 / 60: "min mins minute minutes мин минут минуты",
    1: "h hr hrs hour hours hourly fh ч час часа часы часов часах моточас моточасы моточасов",
    24: "d day days daily д дн день дня дни дней днях сут сутки суток сутках",
    168: "w wk wks week weeks weekly нед неделя неделю недели недель неделях",
    730: "mo mos mth mths month months monthly мес месяц месяца месяцы месяцев месяцах",
    2190: "qtr quarter quarters quarterly кв квартал квартала кварталов",
    8760: "y yr yrs year years yearly annum annual г год года годы годах лет годовой годовая",
    1e3: "kh khr khrs",
    1e6: "mh mhr mhrs",
}
_HOURS_OF = {word: hours for hours, words in _SPELLINGS.items() for word in words.split()}
_NAMED_RATES = {"fit": 1e9, "fits": 1e9, "фит": 1e9, "fpmh": 1e6, "p.a": 8760.0}
_MULTIPLES = {"thousand": 1e3, "thousands": 1e3, "тыс": 1e3, "k": 1e3, "million": 1e6, "millions": 1e6}
_MULTIPLES |= {"млн": 1e6, "billion": 1e9, "млрд": 1e9}

_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_MINUS = str.maketrans("−–—‐‑", "-----")
_SPAN = re.compile(
    r"(?:[x×*·] ?)?(?:(?P<count>[1-9][0-9]{0,9})|(?:10\^|1?e\+?)(?P<power>[0-9]))? ?"
    rf"(?:(?P<multiple>{'|'.join(_MULTIPLES)})(?:\. ?| )(?:of )?)?"
    r"(?:(?:operating|running|flight|flying|calendar|календарных|кал\.) )?(?P<word>[^\W\d_]+)\.?"
)
_RATE = re.compile(
    r"(?:[x×*·] ?)?(?:(?P<percent>%)|(?:10\^?|1?e)-0?(?P<power>1?[0-9]))? ?"
    r"(?:(?:1|f|failures?|units?|pcs|отк|отказов|шт|ед)\.? ?)?"
    r"(?:(?:/|per |в |на |за ) ?(?P<per>.+)|(?P<inverse>[^\W\d_]+)\^?-1)"
)
_TIME = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?) ?([^\W\d_].*)?")


def plain(text: str) -> str:
    """``text`` in lower case, with single ordinary spaces, ordinary minus signs and ``^`` before powers."""
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(r"^\g<0>", text.replace("№", "#"))
        text = unicodedata.normalize("NFKC", text).translate(_MINUS)
    return " ".join(text.casefold().replace("ё", "е").split())


def time_hours(unit: str) -> float | None:
    """The hours in a :func:`plain` unit of time, such as ``days`` or ``1000 h``; None if it is not one."""
    match = _SPAN.fullmatch(re.sub(r"(?<=[0-9])[, ](?=000)", "", unit))
    if not match or match["word"] not in _HOURS_OF:
        return None
    count = int(match["count"] or 1) * 10 ** int(match["power"] or 0)
    return float(count * _MULTIPLES.get(match["multiple"], 1) * _HOURS_OF[match["word"]])


def rate_hours(unit: str) -> float | None:
    """The hours between events at a rate of 1 in a :func:`plain` unit, such as ``fit`` or ``1/year``."""
    if unit.rstrip(".") in _NAMED_RATES:
        return _NAMED_RATES[unit.rstrip(".")]
    match = _RATE.fullmatch(unit)
    hours = time_hours(match["per"] or match["inverse"]) if match else None
    if not match or hours is None:
        return None
    return hours * (100 if match["percent"] else 10 ** int(match["power"] or 0))


def parse_time(value: str | float, unit: TimeUnit) -> float:
    """A time such as ``90``, ``"90d"`` or ``"2 years"``, in ``unit``. Raises ValueError with a remedy."""
    if match := _TIME.fullmatch(plain(str(value))):
        hours = time_hours(match[2]) if match[2] else HOURS[unit]
        if hours is not None and math.isfinite(time := float(match[1]) * (hours / HOURS[unit])):
            return time
    raise ValueError("write a number, with a unit if you like, as in 2000, 90d or '2 years'")
