"""Kits from the simple forecasts, for a solver to start from."""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.life_data.estimates.rayleigh import stock_a_unit, unit_mean_lives, whole_spares
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.options import FORECAST_STARTS
from spareopt.probability.lifetimes.formulas import survival


def start_levels(name: str, parts: Parts, horizon: float | None, fleet: int) -> Ints:
    """Each part's level by the forecast ``name``, before any budget or limit.

    A part covers the horizon, or its lead time or period if it is resupplied. The Rayleigh and limited-data
    forecasts hold for one mean life at most, so a longer time is cut into equal spans that are no longer.
    """
    cover = np.nan_to_num(parts.time_to_cover(horizon))
    with np.errstate(divide="ignore", invalid="ignore"):
        lives = np.minimum(np.nan_to_num(cover / unit_mean_lives(parts, fleet)), 1e12)
    spans = np.maximum(np.ceil(lives), 1)
    if name == "rayleigh":
        a_unit = spans * stock_a_unit(lives / spans)
    elif name == "limited-data":
        a_unit = spans * _failure_chance(parts, cover / spans, lives / spans)
    elif name == "expected-demand":
        a_unit = lives
    else:
        raise ValueError(f"'{name}' is not one of {FORECAST_STARTS}")
    return np.minimum(whole_spares(a_unit * parts.quantity * fleet), MAX_LEVEL).astype(np.int64)


def _failure_chance(parts: Parts, span: Floats, lives: Floats) -> Floats:
    """That a unit of the part's age fails, or reaches its limit, within the span."""
    chance, lived = -np.expm1(-lives), parts.has_life
    age = parts.age.copy()
    for i, ages in enumerate(parts.unit_ages):
        if ages is not None:
            age[i] = ages.sum() / len(ages)
    laws = parts.take(lived).life_rows
    before, after = (survival(laws, t[lived]) for t in (age, age + span))
    chance[lived] = 1 - after / np.maximum(before, 1e-300)
    return np.where(age + span >= parts.life_limit, 1.0, chance)
