"""Each part's demand in the coming periods."""

from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.model.results.warehouse import WarehouseForecastResult
from spareopt.options import ForecastOptions
from spareopt.warehouse.demand.laws import Demand, StationaryLaw
from spareopt.warehouse.history import History, abc_classes

_RUNS = (2000, 50_000)
_DRAWS = 3_000_000
"""Periods drawn for a whole catalogue, where that allows more than the fewest runs."""
_MOST_PART_DRAWS = 10_000_000
_MOST_FIGURES = 30_000_000


def forecast(history: History, options: ForecastOptions) -> WarehouseForecastResult:
    count, periods, levels = len(history.names), options.periods, np.unique(options.quantiles)
    if count * periods * len(levels) > _MOST_FIGURES:
        cause = f"the forecast would hold {count * periods * len(levels):,} quantiles"
        raise bad_input(cause, f"ask for fewer {option('periods')} or {option('quantiles')}")
    demand = Demand(history, options.model, options.seed)
    runs = int(np.clip(_DRAWS / count / periods, max(_RUNS[0], 5 / (1 - levels[-1])), _RUNS[1]))
    runs = min(runs, _MOST_PART_DRAWS // periods)

    def describe(part: int, random: np.random.Generator) -> dict[str, Any]:
        found = demand.of_part(part, describe=True)
        law, step = found.law, found.step
        paths = law.draw(runs, periods, random)
        totals = _sample_quantiles(np.sort(paths.sum(axis=1)), levels)
        if isinstance(law, StationaryLaw):
            mean = law.units @ law.pmf
            places = np.searchsorted(np.cumsum(law.pmf)[:-1], levels - 1e-12)
            quantiles = np.repeat(law.units[places, None], periods, axis=1)
        else:
            mean, quantiles = paths.mean(), _sample_quantiles(np.sort(paths, axis=0), levels)
        return {
            "model": found.model,
            "components": found.fit.components(step) if found.fit else [],
            "mean": mean * step,
            "quantiles": dict(zip(map(str, levels), _in_units(quantiles, step), strict=True)),
            "total_quantiles": dict(zip(map(str, levels), _in_units(totals, step), strict=True)),
            "checks": found.checks and vars(found.checks),
            "distributions": _distributions(law, paths, step) if options.distributions else None,
        }

    parts = pd.DataFrame(demand.each(describe, "Forecasting demand"))
    parts.insert(0, "part", history.names)
    parts.insert(1, "abc", abc_classes(history))
    return WarehouseForecastResult(
        periods=periods,
        parts=history.with_carried(parts),
        past_periods=history.periods,
        past_demand=history.demand,
        warnings=tuple(demand.warnings(periods)),
    )


def _sample_quantiles(rising: Floats, levels: Floats) -> Floats:
    return rising[np.maximum(np.ceil(levels * len(rising) - 1e-9).astype(int) - 1, 0)]


def _in_units(steps: Floats, step: float) -> list[Any]:
    return list((steps.astype(np.int64) if step == 1 else (steps * step).round(9)).tolist())


def _distributions(law: object, paths: Floats, step: float) -> list[dict[str, list[float]]]:
    """For each period, the quantities that can be demanded and their probabilities."""
    if isinstance(law, StationaryLaw):
        possible = law.pmf > 1e-12
        tables = [(law.units[possible], law.pmf[possible])] * paths.shape[1]
    else:
        counted = (np.unique(period, return_counts=True) for period in paths.T)
        tables = [(units, repeats / len(paths)) for units, repeats in counted]
    return [{"units": _in_units(units, step), "chances": pmf.tolist()} for units, pmf in tables]
