"""The results of the warehouse commands."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.model.results.base import DETAIL, Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WarehouseForecastResult(Result):
    """Each part's demand in the coming periods."""

    periods: int
    parts: pd.DataFrame
    """``part, abc, model, components, mean, quantiles, total_quantiles, checks, distributions``."""
    past_periods: Sequence[Any] = field(metadata=DETAIL)
    past_demand: Floats = field(metadata=DETAIL)
    """By part and period of the history."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WarehousePlanResult(Result):
    """An (s, S) policy for every part, and what to expect of it over the next ``periods``."""

    stock_value: float
    deficit: float
    """With ``alpha``, the mean of the parts' quantiles, weighted by demand."""
    mean_deficit: float
    deficit_range: tuple[float, float]
    """What chance alone does to the deficit: about nine in ten sample paths fall within this."""
    weighted_deficit: float | None
    running_stock_value: float
    running_deficit: float
    """As ``deficit``, once orders are under way."""
    parts_without_stock: int
    periods: int
    start: str
    alpha: float | None
    lost_sales: bool
    gap: float
    """Proven on the simulation that the levels were chosen by."""
    parts: pd.DataFrame
    frontier: tuple[Floats, Floats] = field(metadata=DETAIL)


@dataclass(frozen=True)
class PlanOutcome:
    """What a set of levels comes to over the whole catalogue."""

    stock_value: float
    deficit: float
    parts_without_stock: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WarehouseBacktestResult(Result):
    """What a plan promised and what it achieved on held-out periods, beside the usual rule."""

    holdout: int
    promised: PlanOutcome
    achieved: PlanOutcome
    usual_rule: PlanOutcome
    """Mean + 1.645 standard deviations of demand over the lead time and a period, part by part."""
    deficit_range: tuple[float, float]
    parts: pd.DataFrame
    plan: WarehousePlanResult = field(metadata=DETAIL)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WarehouseRuleResult(Result):
    """Average stock and deficit by the quick rule, for one part or a catalogue."""

    a: float
    """For a catalogue, this and ``average_stock`` are sums, and the deficit is weighted by demand."""
    b: float
    k: float | None
    average_stock: float
    deficit_percent: float
    stock_value: float | None
    alpha: float
    parts: pd.DataFrame | None = None
    curve: pd.DataFrame | None = None
    """One part's simulated stock and deficit by level."""
    stock_is_given: bool = field(metadata=DETAIL)
