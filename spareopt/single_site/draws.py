"""How many spares each part draws before the horizon, from a store that never runs out.

With m positions, the failure rate λ and the storage rate r, the count by time t is Poisson(mλt) for r = 0,
and else negative binomial with the size m/r and p = exp(−λrt). Hot spares of any law, a ``variance_to_mean``
above 1 and a gamma-distributed rate give a negative binomial too. Every other count comes from
:mod:`.convolution`.
"""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, offsets_of, rows_of
from spareopt.core.errors import InputError
from spareopt.core.threads import map_ranges
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.stock_tables import RaggedTables
from spareopt.probability.counts import CountLaws, count_tables
from spareopt.probability.lifetimes.formulas import is_exponential, log_survivals, mean_lives
from spareopt.probability.lifetimes.law import SCALE
from spareopt.probability.lifetimes.piecewise import ERROR
from spareopt.single_site.messages import refuse

MAX_LIVES = 2000
"""The most mean lives in a horizon, and MAX_POOLED the most failures, where there is no closed form."""
MAX_POOLED = 100_000
_USELESS_ERROR = 1e-3
_PARTS_A_TASK = 250


@dataclass(frozen=True, eq=False)
class Draws(RaggedTables):
    BY_LEVEL = ("loss", "backorders")
    loss: Floats
    """−log P(draws ≤ n)."""
    backorders: Floats
    """E(draws − n)+."""
    mean: Floats
    """By part; inf where spares are sure to be dead before the horizon."""
    error: Floats
    """By part: an estimate, on the safe side, of the largest error in P(draws ≤ n). 0 for a closed form."""
    complete: Flags


def count_draws(parts: Parts, horizon: float | Floats, fleet: int, levels: Ints) -> Draws:
    """The draws of quantity × fleet positions together, up to ``levels`` or until the rest is negligible."""
    horizons = np.full(len(parts), horizon, float)
    levels = np.full(len(parts), levels, np.int64)
    first_loss, log_dispersion = _closed_forms(parts, horizons, fleet)
    closed = ~np.isnan(first_loss)
    _check_size(parts, horizons, fleet, closed)
    return Draws.by_case(
        parts,
        (closed, lambda _, at: _count(CountLaws.of(first_loss[at], log_dispersion[at]), levels[at])),
        (~closed, lambda own, at: _convolve(own, horizons[at], fleet, levels[at])),
    )


def failure_rates(parts: Parts, fleet: int) -> Floats:
    """Each part's failures a time unit in the long run, over the whole fleet."""
    per_position = np.where(
        parts.has_life,
        1 / np.minimum(mean_lives(parts.life), parts.life_limit),
        parts.failures_with_prior / parts.exposure,
    )
    return np.where(np.isnan(parts.demand_rate), per_position * parts.quantity * fleet, parts.demand_rate)


def _closed_forms(parts: Parts, horizons: Floats, fleet: int) -> tuple[Floats, Floats]:
    """−log P(no draw) and log(variance/mean) where the count is Poisson or negative binomial; else NaN."""
    positions = parts.quantity * fleet
    first_loss, log_dispersion = np.full(len(parts), np.nan), np.zeros(len(parts))
    unlimited, own_shelf = parts.life_limit == np.inf, parts.has_shelf_law
    exponential = is_exponential(parts.life)

    # Hot spares age as the installed unit does, so each position's count is geometric.
    hot = unlimited & (parts.storage_rate == 1) & ~own_shelf & (parts.age == 0) & (parts.spare_age == 0)
    if (hot := hot & parts.has_life & ~exponential & ~parts.is_tabulated).any():
        hot &= [ages is None for ages in parts.unit_ages]
        log_dispersion[hot] = -log_survivals(parts.life[hot], horizons[hot])
        first_loss[hot] = (positions * log_dispersion)[hot]

    lives = horizons / parts.life[:, SCALE]
    steady = unlimited & exponential & (~own_shelf | is_exponential(parts.shelf_life))
    shelf_lives = np.where(own_shelf, horizons / parts.shelf_life[:, SCALE], lives * parts.storage_rate)
    first_loss[steady], log_dispersion[steady] = (positions * lives)[steady], shelf_lives[steady]

    if not parts.has_life.all():
        rated, excess_vmr = ~np.isnan(parts.demand_rate), parts.variance_to_mean - 1
        thinning = np.divide(np.log1p(excess_vmr), excess_vmr, out=np.ones(len(parts)), where=excess_vmr > 0)
        first_loss[rated] = (parts.demand_rate * horizons * thinning)[rated]
        log_dispersion[rated] = np.log1p(excess_vmr[rated])
        # Jeffreys' prior makes the rate Gamma(failures + ½, exposure).
        seen = parts.has_exposure
        log_dispersion[seen] = np.log1p(positions * horizons / parts.exposure)[seen]
        first_loss[seen] = (parts.failures_with_prior * log_dispersion)[seen]
    first_loss[horizons == 0] = 0
    return first_loss, log_dispersion


def _check_size(parts: Parts, horizons: Floats, fleet: int, closed: Flags) -> None:
    failures = failure_rates(parts, fleet) * horizons
    most = np.where(closed, MAX_LEVEL, np.minimum(MAX_POOLED, MAX_LIVES * parts.quantity * fleet))
    faults, remedy = [], "check the time unit of its life or rate, and of the horizon"
    for i in np.flatnonzero(~(failures <= most)).tolist():
        cause = f"would fail about {np.rint(failures[i]):,.12g} times before the horizon"
        ways_out = remedy if closed[i] else f"{remedy}, or give it a demand_rate"
        faults.append(parts.fault(i, None, f"{cause}, and the limit is {most[i]:,}", ways_out))
    if faults:
        raise InputError(*faults)


def _count(laws: CountLaws, levels: Ints) -> Draws:
    room = laws.room(levels)
    loss, backorders = np.empty(room.sum()), np.empty(room.sum())
    sizes, complete = np.empty(len(room), np.int64), np.empty(len(room), bool)
    used = count_tables(laws, room, loss, backorders, sizes, complete)
    return Draws(offsets_of(sizes), loss[:used], backorders[:used], laws.mean, np.zeros(len(room)), complete)


def _convolve(parts: Parts, horizons: Floats, fleet: int, levels: Ints) -> Draws:
    from spareopt.single_site.convolution.process import Tables
    from spareopt.single_site.convolution.refinement import Outputs, Processes, draw_tables
    from spareopt.single_site.convolution.rules import all_rules

    count, rules, (units, unit_offsets) = len(parts), all_rules(), _installed_units(parts, fleet)
    life, shelf, haste = parts.life_rows, parts.shelf_rows, np.full(count, parts.haste)
    every = Processes(life, shelf, parts.storage_rate, parts.spare_age, parts.life_limit, horizons, haste)
    out = Outputs(np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count, bool))

    tables: Tables = True if parts.is_tabulated.any() else None

    def work(start: int, stop: int) -> Floats:
        some = slice(start, stop)
        offsets = unit_offsets[start : stop + 1]
        return draw_tables(
            rows_of(every, some), rules, units, offsets, levels[some], rows_of(out, some), tables
        )

    loss, backorders = np.concatenate(list(map_ranges(work, count, _PARTS_A_TASK)), axis=1)
    # An error of ε in a tabulated law moves a chance by at most 2ε for each life that is drawn from it.
    tabulation = sum(rows[:, ERROR] for rows in (life, shelf) if rows.shape[1] > ERROR)
    errors = out.errors + 2 * tabulation * (parts.quantity * fleet + np.fmin(out.means, out.sizes))
    cause = "has a life too sharply defined, or too short, to follow over this horizon"
    remedy = "check its spread and its time unit; for a fixed life, use life_limit with failure_rate 0"
    refuse(parts, errors > _USELESS_ERROR, cause, remedy)
    return Draws(offsets_of(out.sizes), loss, backorders, out.means, errors, out.complete)


def _installed_units(parts: Parts, fleet: int) -> tuple[Floats, Ints]:
    """A row (age, positions) for each age among each part's units, and where each part's rows start."""
    units = np.column_stack([parts.age, parts.quantity * fleet])
    if all(ages is None for ages in parts.unit_ages):
        return units, np.arange(len(parts) + 1)
    groups = [
        unit[None] if ages is None else np.column_stack(np.unique(ages, return_counts=True))
        for unit, ages in zip(units, parts.unit_ages, strict=True)
    ]
    return np.concatenate(groups), offsets_of(np.array([len(group) for group in groups]))
