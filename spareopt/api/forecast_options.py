"""The options of the forecast commands."""

from datetime import date
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field

from spareopt.core.errors import bad_input
from spareopt.core.units import TimeUnit, parse_time
from spareopt.io.cells.dates import ORDERS, read_date
from spareopt.model.options import ReadOptions, flag
from spareopt.model.parts import MAX_LEVEL

MOST_YEARS = 200


def _items(value: Any) -> Any:
    """A list may be written with commas."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return (
        [value] if isinstance(value, int | float) else value.tolist() if hasattr(value, "tolist") else value
    )


def _texts(value: Any) -> Any:
    """A repeatable option may be given once, and as a number."""
    return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]


def _years(value: Any) -> Any:
    return parse_time(value, "years") if isinstance(value, str) else value


Time = str | float
Share = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=0, le=1_000_000_000)]
Amount = Annotated[float, Field(ge=0, le=1e15)]
_BY_YEAR = BeforeValidator(_items), Field(min_length=1, max_length=MOST_YEARS)
Distribution = Annotated[
    Literal["exponential", "weibull", "rayleigh", "lognormal", "gamma", "normal", "weibull-mixture"],
    BeforeValidator(lambda name: str(name).strip().lower()),
]


class TimedOptions(ReadOptions):
    def time(self, name: str, unit: TimeUnit, may_be_zero: bool = False) -> float:
        """The option ``name`` in ``unit``."""
        value = getattr(self, name)
        try:
            time = parse_time(value, unit)
        except ValueError as remedy:
            raise bad_input(f"{flag(name)} cannot be {value!r}", str(remedy)) from None
        if time < 0 or (time == 0 and not may_be_zero):
            raise bad_input(f"{flag(name)} cannot be {value!r}", "give a time above 0")
        return time


class LifeOptions(TimedOptions):
    distribution: Distribution | None = None
    part: Annotated[str, BeforeValidator(str)] | None = None
    as_of: Annotated[str | date, Field(union_mode="left_to_right")] | None = None
    confidence: Annotated[float, Field(gt=0, le=0.9999)] = 0.95

    def date(self, value: str | date, name: str) -> pd.Timestamp | None:
        """A date in any usual spelling; None if it is not one."""
        readings = dict(zip(ORDERS, read_date(value), strict=True))
        dates = {readings[self.date_order]} if self.date_order else set(readings.values())
        if len(dates := dates - {None}) > 1:
            cause = f"in {flag(name)} {value} the day and the month cannot be told apart"
            raise bad_input(cause, "write it as year-month-day, or give --date-order dmy or mdy")
        return pd.Timestamp(dates.pop()) if dates else None

    def as_of_date(self) -> pd.Timestamp | None:
        if self.as_of is not None and (moment := self.date(self.as_of, "as_of")) is None:
            raise bad_input(f"--as-of cannot be {self.as_of!r}", "write a date, as in 2024-12-31")
        return None if self.as_of is None else moment


class OrderOptions(LifeOptions):
    period: Time
    method: Literal["renewal", "limited-data"] = "renewal"
    on_hand: Count = 0
    periods: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 1
    backtest: bool = False
    join: Annotated[tuple[str, ...], BeforeValidator(_texts)] = ()
    leave: Annotated[tuple[str, ...], BeforeValidator(_texts)] = ()
    restart_delay: Time = 0
    left_after: Time = "1 year"
    seed: Annotated[int, Field(ge=0)] = 0


class RayleighOptions(TimedOptions):
    horizon: Time
    mtbf: Time | None = None
    quantity: Annotated[int, Field(ge=1, le=MAX_LEVEL)] = 1
    cost: Amount = 0
    fleet: Annotated[int, Field(ge=1, le=MAX_LEVEL)] = 1
    reliability: Share = 0.9
    confidence: Share = 0.95


class ProductionOptions(TimedOptions):
    build: Annotated[tuple[Count, ...], *_BY_YEAR]
    service_life: Annotated[int, Field(ge=1, le=MOST_YEARS), BeforeValidator(_years)] | None = None
    machine_weight: Annotated[float, Field(gt=0)] | None = None
    machine_cost: Annotated[float, Field(gt=0)] | None = None
    max_share: Annotated[float, Field(gt=0)] = 0.05
    yearly_use: Time = "1 year"
    yearly_demand: Annotated[tuple[Amount, ...], *_BY_YEAR] | None = None
