"""The options of the warehouse commands."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spareopt.core.errors import bad_input
from spareopt.core.units import parse_time
from spareopt.model.options import ReadOptions
from spareopt.warehouse.demand.laws import Model
from spareopt.warehouse.history import MOST_LEAD_TIME, Period

MOST_AHEAD = 5000
Share = Annotated[float, Field(ge=0, le=1)]
Alpha = Annotated[float, Field(ge=0.001, le=0.5)]
Amount = Annotated[float, Field(ge=0, le=1e18)]


def _numbers(given: Any) -> Any:
    if isinstance(given, str):
        return [piece.strip() for piece in given.split(",")]
    return [given] if isinstance(given, float) else given


def lead_time_in(hours: float | None, given: float | str | None) -> float | None:
    """``--lead-time`` in spans of ``hours``, which is what a bare number counts."""
    if given is None:
        return None
    cause = f"--lead-time cannot be {given!r}"
    try:
        time = parse_time(given, "hours")
    except ValueError:
        raise bad_input(cause, "write a number, with a unit if you like, as in 3 or 14d") from None
    if time != parse_time(given, "days"):  # a bare number reads the same in any unit
        if hours is None:
            raise bad_input(f"{cause}, as the length of a period is unknown", "give --period, or no unit")
        time /= hours
    if not 0 <= time <= MOST_LEAD_TIME:
        raise bad_input(cause, f"give from 0 to {MOST_LEAD_TIME:,} periods")
    return time


class HistoryOptions(ReadOptions):
    period: Period | None = None
    model: Model = "auto"
    seed: int = Field(default=0, ge=0)


class ForecastOptions(HistoryOptions):
    periods: int = Field(default=6, ge=1, le=MOST_AHEAD)
    quantiles: Annotated[
        tuple[Annotated[float, Field(gt=0, le=0.9999)], ...], BeforeValidator(_numbers), Field(min_length=1)
    ] = (0.9, 0.95)
    distributions: bool = False


class PlanOptions(HistoryOptions):
    budget: Amount | None = None
    max_deficit: Share | None = None
    max_part_deficit: Share | None = None
    alpha: Alpha | None = None
    lost_sales: bool = False
    lead_time: float | str | None = None
    periods: int | None = Field(default=None, ge=1, le=MOST_AHEAD)
    start: Literal["full", "running"] = "full"

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if self.budget is not None and self.max_deficit is not None:
            raise bad_input("--budget and --max-deficit are both given", "give one of them")
        return self


class BacktestOptions(PlanOptions):
    holdout: int = Field(ge=1, le=MOST_AHEAD)


class RuleOptions(HistoryOptions):
    mean: Amount | None = None
    cv: float | None = Field(default=None, ge=0, le=1e6)
    cost: Amount | None = None
    lead_time: float | str | None = None
    alpha: Alpha = 0.05
    deficit_percent: float | None = Field(default=None, ge=0, le=100)
    stock: Amount | None = None
    budget: Amount | None = None
    part: str | None = None
    lost_sales: bool = False

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if sum(value is not None for value in (self.deficit_percent, self.stock, self.budget)) != 1:
            raise bad_input(
                "the rule needs exactly one of --deficit-percent, --stock and --budget", "give one of them"
            )
        return self
