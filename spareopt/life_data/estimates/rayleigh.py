"""The Rayleigh estimate: each part's stock from its mean life T alone, beside what renewal theory says.

With v = πt²/(4T²), a unit has failed by t with chance F = 1 − e^−v, and Rice's formula counts
n = (t/2T)·e^−v level crossings. The stock a unit is w = F/n. Both n and w are a reconstruction of the
published method, not its printed equations.
"""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.units import parse_time
from spareopt.core.wording import some_names
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.results.forecasts import RayleighResult
from spareopt.options import RayleighOptions
from spareopt.probability.lifetimes import Exponential, Rayleigh
from spareopt.probability.lifetimes.law import KIND, SCALE
from spareopt.single_site.draws import Draws, count_draws, failure_rates

_MODE_OF_MEAN = float(np.sqrt(2 / np.pi))
"""A Rayleigh law's σ, as a share of its mean."""
_NEGLIGIBLE_LOSS = 1e-14
_FIELDS_OF_ONE_PART = [field.name for field in fields(RayleighResult) if field.default is None]


def stock_a_unit(lives: Floats) -> Floats:
    """w, for a horizon of so many mean lives. It explodes beyond one, and is infinite beyond about 30."""
    with np.errstate(over="ignore"):
        return 2 * np.expm1(np.pi / 4 * lives**2) / np.where(lives > 0, lives, 1)


def unit_mean_lives(parts: Parts, fleet: int) -> Floats:
    """The mean life of one installed unit, however the part states it."""
    with np.errstate(divide="ignore"):
        return parts.quantity * fleet / failure_rates(parts, fleet)


def whole_spares(amounts: Floats) -> Floats:
    """Rounded up, but not for a rounding error."""
    return np.maximum(np.ceil(amounts - 1e-9), 0) + 0.0


def rayleigh_parts(names: Any, mtbf: Floats, positions: Any, **columns: Any) -> Parts:
    """New units with Rayleigh lives of these means, and spares that do not age."""
    life = np.tile(Rayleigh(1.0).row(), (len(mtbf), 1))
    life[:, KIND] = np.where(np.isfinite(mtbf), Rayleigh.kind, Exponential.kind)
    life[:, SCALE] = _MODE_OF_MEAN * mtbf
    return Parts.of(len(mtbf), name=names, life=life, quantity=positions, **columns)


def renewal_curve(lives: Floats) -> Floats:
    """The expected failures of one unit with a Rayleigh life, over so many mean lives."""
    units = rayleigh_parts(["unit"] * len(lives), np.ones(len(lives)), 1)
    return count_draws(units, lives, 1, np.zeros(len(lives), np.int64)).mean


def forecast_rayleigh(parts: Parts, options: RayleighOptions) -> RayleighResult:
    """The parts of a table have laws of their own, under which the stock is judged as well."""
    horizon, stated = parse_time(options.horizon, options.time_unit), options.parts is not None
    fleet, confidence = options.fleet, options.confidence
    mtbf, positions = unit_mean_lives(parts, fleet), parts.quantity * fleet
    lives = horizon / mtbf
    estimate = positions * stock_a_unit(lives)
    spares = whole_spares(estimate)
    # By this level a Rayleigh life's table has long been complete.
    top = np.minimum(3 * positions * (lives + 1) + 40, MAX_LEVEL).astype(np.int64)
    as_rayleigh = rayleigh_parts(parts.name, mtbf, positions, row=parts.row, file=parts.file)
    draws = count_draws(as_rayleigh, horizon, 1, top)
    loss = _loss_at(draws, spares)
    with np.errstate(divide="ignore"):
        ratio = np.where(loss > 0, 1 / np.expm1(loss), np.nan)
    table = {
        "part": parts.name,
        "mtbf": mtbf,
        "quantity": positions,
        "estimate": estimate,
        "spares": pd.array(np.where(spares <= MAX_LEVEL, spares, np.nan), "Int64"),
        "expected_failures": draws.mean,
        "renewal_spares": np.add.reduceat(draws.loss > -np.log(confidence), draws.offsets[:-1], dtype=int),
        "chance": np.exp(-loss),
        "reliability": np.exp(-np.pi / 4 * lives**2),
        "hazard": np.pi / 2 * lives / mtbf,
        "time_to_reliability": mtbf * (2 * np.sqrt(-np.log(options.reliability) / np.pi)),
        "shortage_cost_ratio": ratio,
        "shortage_cost": np.where(parts.cost > 0, parts.cost * ratio, np.nan),
    }
    warnings = []
    if (lives > 1).any():
        whose = f" of {some_names(parts.name[lives > 1].tolist())}" if stated else ""
        warnings.append(
            f"The horizon is longer than the mean life{whose}, where the Rayleigh estimate explodes. "
            "Use the renewal figures beside it."
        )
    if stated:
        own = count_draws(parts, horizon, fleet, np.minimum(spares, top).astype(np.int64))
        table |= {"stated_failures": own.mean, "stated_chance": np.exp(-_loss_at(own, spares))}
        if (short := table["stated_chance"] < confidence).any():
            warnings.append(
                f"Under the life or demand that the table states, the estimate suffices with a chance under "
                f"{100 * confidence:g}% for {some_names(parts.name[short].tolist())}."
            )
    frame = pd.DataFrame(table)
    one = {name: float(table[name][0]) for name in _FIELDS_OF_ONE_PART} if len(parts) == 1 else {}
    return RayleighResult(
        **{name: value if np.isfinite(value) else None for name, value in one.items()},
        estimate=float(estimate.sum()) if np.isfinite(estimate.sum()) else None,
        spares=int(spares.sum()) if (spares <= MAX_LEVEL).all() else None,
        expected_failures=float(draws.mean.sum()),
        renewal_spares=int(frame["renewal_spares"].sum()),
        horizon=horizon,
        confidence=confidence,
        reliability_level=options.reliability,
        time_unit=options.time_unit,
        parts=frame,
        warnings=tuple(warnings),
    )


def _loss_at(draws: Draws, levels: Floats) -> Floats:
    """−log P(draws ≤ level); NaN past the end of a table that is not complete."""
    top = np.diff(draws.offsets) - 1
    loss = draws.loss[draws.offsets[:-1] + np.minimum(levels, top).astype(np.int64)]
    known = (levels <= top) | draws.complete
    return np.where(known, loss * (loss > _NEGLIGIBLE_LOSS), np.nan)
