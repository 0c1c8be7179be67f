"""Units of time. A year is 365 days and a month a twelfth of it."""

import math
import re
from typing import Literal

TimeUnit = Literal["hours", "days", "weeks", "months", "years"]

HOURS: dict[TimeUnit, float] = {"hours": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
_SPELLINGS: dict[TimeUnit, str] = {
    "hours": "h hr hrs hour hours",
    "days": "d day days",
    "weeks": "w wk wks week weeks",
    "months": "mo month months",
    "years": "y yr yrs year years",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIME = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\w*)")


def parse_time(value: str | float, unit: TimeUnit) -> float:
    """A time such as ``90``, ``"90d"`` or ``"2 years"``, in ``unit``. Raises ValueError with a remedy."""
    match = _TIME.fullmatch(str(value).strip().lower())
    if not match or (match[2] and match[2] not in _UNIT_OF) or not math.isfinite(float(match[1])):
        raise ValueError("write a number, with a unit if you like, as in 2000, 90d or '2 years'")
    return float(match[1]) * (HOURS[_UNIT_OF[match[2]]] / HOURS[unit] if match[2] else 1)
