"""The results of the forecasts from life data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.model.results.base import DETAIL, Result

Interval = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class ProbabilityPlot:
    """Shares failed by age: as seen, by the fitted law, and at the ends of its confidence band."""

    seen_ages: Floats
    seen: Floats
    ages: Floats
    fitted: Floats
    band: tuple[Floats, Floats] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifeResult(Result):
    """Fitted life laws. The fields of a single law are None for a log of several parts."""

    distribution: str | None = None
    scale: float | None = None
    shape: float | None = None
    mix_share: float | None = None
    mix_scale: float | None = None
    mix_shape: float | None = None
    mean_life: float | None = None
    b10_life: float | None = None
    log_likelihood: float | None = None
    prior: bool | None = None
    """The records do not fix the law, so the stated prior helped."""
    intervals: Mapping[str, Interval] | None = None
    confidence: float
    failures: int
    records: int
    time_unit: str
    candidates: pd.DataFrame
    """Every law tried, best first."""
    parts: pd.DataFrame
    """The chosen law of each part."""
    probability_plot: ProbabilityPlot | None = field(default=None, metadata=DETAIL)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OrderResult(Result):
    """The next order. For a log of several parts the counts are totals, and the law's fields are None."""

    order: int
    """Spares to buy: those needed, less the stock on hand."""
    needed: int
    on_hand: int
    expected_failures: float
    method: str
    confidence: float | None
    chance: float | None = None
    """That the order and the stock on hand suffice."""
    distribution: str | None = None
    scale: float | None = None
    shape: float | None = None
    mix_share: float | None = None
    mix_scale: float | None = None
    mix_shape: float | None = None
    failures: int
    """Those known at ``as_of``."""
    as_of: pd.Timestamp | None
    period: float
    time_unit: str
    parts: pd.DataFrame
    units: pd.DataFrame
    periods: pd.DataFrame
    backtest: pd.DataFrame | None = None
    suffices: Floats | None = field(default=None, metadata=DETAIL)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RayleighResult(Result):
    """The Rayleigh estimate. For several parts the counts are totals, and one part's fields are None."""

    estimate: float | None
    spares: int | None
    """The estimate rounded up; None where it has exploded."""
    expected_failures: float
    """The renewal function of the Rayleigh law."""
    renewal_spares: int
    """The spares that suffice with ``confidence`` under that law."""
    mtbf: float | None = None
    reliability: float | None = None
    hazard: float | None = None
    time_to_reliability: float | None = None
    chance: float | None = None
    """That ``spares`` suffice."""
    shortage_cost_ratio: float | None = None
    shortage_cost: float | None = None
    horizon: float
    confidence: float
    reliability_level: float
    time_unit: str
    parts: pd.DataFrame


Measure = Literal["weight", "cost"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProductionResult(Result):
    """The spares to make in each year of a fleet's life, against a limit on their share."""

    measure: Measure
    """What ``share`` and its limit are in."""
    max_share: float
    years: pd.DataFrame
    service_years: pd.DataFrame
    """What one machine needs in each year of its life."""
    parts: pd.DataFrame
    """The units of each part to make in each year."""
