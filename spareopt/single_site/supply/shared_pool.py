"""No resupply, where a fleet shares the spares or a system needs only some of its positions."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Records, offsets_of, runs
from spareopt.core.jit import kernel
from spareopt.core.threads import map_ranges
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import log_pmf
from spareopt.probability.lifetimes.formulas import log_survival, mean_lives
from spareopt.probability.special import log_complement, log_sum
from spareopt.single_site.installed import installed_ages
from spareopt.single_site.supply.cautions import grid_cautions, mixed_age_cautions
from spareopt.single_site.supply.demand import demand_of, has_memory, set_reach
from spareopt.single_site.supply.pooling import pool_loss, too_wide
from spareopt.single_site.supply.position import counts_by_time, history_of, positions_of
from spareopt.single_site.supply.rows import (
    CHECK_UNITS,
    TOO_MANY_SPARES,
    loss_of_either_side,
    methods,
    refuse,
)
from spareopt.single_site.supply.shortages import count_by, losses_by_level
from spareopt.single_site.supply.spreading import spreading_of
from spareopt.single_site.supply.unsupplied import unsupplied_tables


def shared_pool_tables(parts: Parts, horizon: float | Floats, fleet: int, levels: Ints) -> StockTables:
    """The tables of a lone system that needs every position, with the loss of a given system in the fleet."""
    plain = unsupplied_tables(parts, horizon, fleet, levels)
    top, horizons = plain.top_level, np.full(len(parts), horizon, float)
    demand = demand_of(parts, fleet, top, mean_lives(parts.life))
    too_far = set_reach(demand, horizons)
    refuse(parts, too_far & ~parts.has_life, TOO_MANY_SPARES, CHECK_UNITS)
    same_ages = np.array([ages is None for ages in parts.unit_ages]) & (parts.age == parts.spare_age)
    hot = parts.has_life & (parts.storage_rate == 1) & ~parts.has_shelf_law & same_ages
    gridded = ~hot & (has_memory(parts) | too_far)
    loss, warnings = np.empty(len(plain.loss)), list(plain.warnings)

    def entries(which: Flags) -> Ints:
        return runs(plain.offsets[:-1][which], top[which] + 1)

    if (counted := ~hot & ~gridded).any():
        chosen, spans = demand[counted], horizons[counted]
        loss[entries(counted)] = _losses(
            chosen, lambda some, out: _fill_counted(chosen[some], spans[some], out)
        )
    if hot.any():
        loss[entries(hot)] = _hot_losses(parts.take(hot), horizons[hot], fleet, demand[hot])
    if gridded.any():
        loss[entries(gridded)], cautions = grid_losses(
            parts.take(gridded), horizons[gridded], fleet, demand[gridded]
        )
        warnings += cautions
    method = methods(
        len(parts),
        "exact: shortages fall on systems at random",
        (parts.has_exposure, "exact: shortages fall on systems at random, rate from a Jeffreys prior"),
        (parts.has_life, "exact: shared pool, death chain"),
        (hot, "exact: shared pool of hot spares"),
        (gridded, "approximate: shared pool on a time grid"),
    )
    # A system that needed every position in the fleet could only do worse.
    loss = np.minimum(loss, plain.loss)
    least_loss = np.where(plain.complete, loss[plain.offsets[1:] - 1], 0.0)
    return replace(plain, loss=loss, least_loss=least_loss, method=method, warnings=tuple(warnings))


def _losses(demand: Records, fill: Callable[[slice, Floats], None], piece: int = 1024) -> Floats:
    """Every part's loss up to its level, end to end, from ``fill(some parts, their share of the result)``."""
    offsets = offsets_of(demand["level"] + 1)
    loss = np.zeros(offsets[-1])
    list(map_ranges(lambda start, stop: fill(slice(start, stop), loss[offsets[start] :]), len(demand), piece))
    return loss


@kernel
def _fill_counted(demands: Records, horizons: Floats, out: Floats) -> None:
    used = 0
    for i in range(len(demands)):
        demand = demands[i]
        mean, overdispersion = count_by(demand, horizons[i])
        if mean > 0:
            loss = losses_by_level(log_pmf(mean, overdispersion, demand.reach), demand)
            for n in range(min(demand.level + 1, len(loss))):
                out[used + n] = loss[n]
        used += demand.level + 1


def _hot_losses(parts: Parts, horizon: Floats, fleet: int, demand: Records) -> Floats:
    start, down, up = spreading_of(parts, fleet)
    laws, ages = parts.life_rows, np.array(parts.age, float)
    ends = np.where(ages + horizon < parts.life_limit * (1 - 1e-10), ages + horizon, np.inf)

    def fill(some: slice, out: Floats) -> None:
        _fill_hot(demand[some], laws[some], ages[some], ends[some], start[some], down, up, out)

    return _losses(demand, fill)


@kernel
def _fill_hot(
    demands: Records,
    laws: Floats,
    ages: Floats,
    ends: Floats,
    start: Ints,
    down: Floats,
    up: Floats,
    out: Floats,
) -> None:
    """All units age alike, fitted or not, so the survivors are binomial and fill what positions they can."""
    used = 0
    for i in range(len(demands)):
        positions, levels = demands[i].quantity * demands[i].fleet, demands[i].level + 1
        log_alive = log_survival(laws[i], ends[i]) - log_survival(laws[i], ages[i])
        log_dead, log_full = log_complement(log_alive), positions * log_alive
        for n in range(levels):
            if ends[i] == math.inf or log_alive == -math.inf:
                out[used + n] = math.inf
                continue
            stopped, log_up, log_chance = 0.0, log_full, 0.0
            for working in range(positions):
                dead = positions + n - working
                log_ways = (
                    math.lgamma(positions + n + 1.0) - math.lgamma(working + 1.0) - math.lgamma(dead + 1.0)
                )
                log_chance = log_ways + working * log_alive + dead * log_dead
                stopped += math.exp(log_chance) * down[start[i] + positions - working]
                log_up = log_sum(log_up, log_chance + math.log(up[start[i] + positions - working]))
            out[used + n] = loss_of_either_side(stopped, log_up)
            log_full = log_sum(log_full, log_chance + log_alive)
        used += levels


def grid_losses(parts: Parts, horizon: Floats, fleet: int, demand: Records) -> tuple[Floats, list[str]]:
    mean_life = np.minimum(mean_lives(parts.life), parts.life_limit - parts.spare_age)
    positions, coarse = positions_of(parts, fleet, horizon, mean_life)
    laws, shelves = parts.life_rows, parts.shelf_rows
    ages, first = installed_ages(parts)
    given_up = np.zeros(len(parts), bool)

    def fill(some: slice, out: Floats) -> None:
        own = demand[some], positions[some], laws[some], shelves[some]
        _fill_gridded(*own, ages, first[some.start : some.stop + 1], given_up[some], out)

    loss = _losses(demand, fill, piece=64)
    cause = "loses so many spares on the shelf that its shared pool cannot be worked out"
    refuse(parts, given_up, cause, "check its storage life, or give it a max_spares of at most 1,000")
    return loss, grid_cautions(parts, coarse) + mixed_age_cautions(parts)


@kernel
def _fill_gridded(
    demands: Records,
    positions: Records,
    laws: Floats,
    shelves: Floats,
    ages: Floats,
    first_age: Ints,
    given_up: Flags,
    out: Floats,
) -> None:
    used = 0
    for i in range(len(demands)):
        demand, top = demands[i], demands[i].level + 1
        history = history_of(laws[i], shelves[i], positions[i], ages[first_age[i] : first_age[i + 1]], top)
        counts = counts_by_time(history)
        given_up[i] = too_wide(counts, demand.quantity * demand.fleet, top, float(len(counts)))
        if not given_up[i]:
            ends = np.zeros(len(counts))
            ends[-1] = 1.0
            loss = pool_loss(history, counts, demand, ends, top)
            for n in range(top):
                out[used + n] = loss[n]
        used += top
