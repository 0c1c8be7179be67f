"""No resupply, where a fleet shares the spares or a system needs only some of its positions.

K(n) = Σ_b P(b positions are empty at the horizon)·P(a given system is up | b). A Poisson or negative binomial
count gives that exactly (:mod:`.shortages`), and so do hot spares, whose survivors are binomial. Any other
part is followed on a time grid (:mod:`.pooling`). Each kernel writes a part's losses from its ``first_entry``
on.
"""

import math
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import log_pmf
from spareopt.probability.lifetimes.formulas import log_survival, mean_lives
from spareopt.probability.special import log_complement, log_sum
from spareopt.single_site.installed import Installed, installed_ages
from spareopt.single_site.messages import refuse, refuse_too_many_spares
from spareopt.single_site.supply.cautions import grid_cautions, mixed_age_cautions
from spareopt.single_site.supply.pooling import pool_loss, too_wide
from spareopt.single_site.supply.position import counts_by_time, log_in_service, renewals_of, set_grid
from spareopt.single_site.supply.records import copy_columns, has_memory, records_of, set_max_count
from spareopt.single_site.supply.rows import APPROXIMATE, EXACT, in_pieces, labelled, loss_of_either_side
from spareopt.single_site.supply.shortages import losses_by_level, moments_by
from spareopt.single_site.supply.spreading import Spreading, spreading_of
from spareopt.single_site.supply.unsupplied import unsupplied_tables


def shared_pool_tables(parts: Parts, horizon: float | Floats, fleet: int, levels: Ints) -> StockTables:
    """The tables of a lone system that needs every position, with the loss of a given system in the fleet."""
    plain = unsupplied_tables(parts, horizon, fleet, levels)
    horizons = np.full(len(parts), horizon, float)
    records = records_of(parts, fleet, plain.top_level, horizons, mean_lives(parts.life))
    records["first_entry"], too_far = plain.offsets[:-1], set_max_count(records)
    refuse_too_many_spares(parts, too_far & ~parts.has_life)
    same_ages = np.array([ages is None for ages in parts.unit_ages]) & (parts.age == parts.spare_age)
    hot = parts.has_life & (parts.storage_rate == 1) & ~parts.has_shelf_law & same_ages
    gridded = ~hot & (has_memory(parts) | too_far)
    loss = np.zeros(len(plain.loss))
    in_pieces(lambda some: _fill_counted(some, loss), records[~hot & ~gridded], piece=1024)
    if hot.any():
        _write_hot_losses(parts.take(hot), fleet, records[hot], loss)
    warnings = write_grid_losses(parts.take(gridded), records[gridded], loss) if gridded.any() else []
    # A system that needed every position in the fleet could only do worse.
    loss = np.minimum(loss, plain.loss)
    return labelled(
        replace(plain, loss=loss, least_loss=np.where(plain.complete, loss[plain.last_entries], 0.0)),
        warnings,
        (~parts.has_life, EXACT, "shortages fall on systems at random"),
        (parts.has_exposure, EXACT, "shortages fall on systems at random, rate from a Jeffreys prior"),
        (parts.has_life, EXACT, "shared pool, death chain"),
        (hot, EXACT, "shared pool of hot spares"),
        (gridded, APPROXIMATE, "shared pool on a time grid"),
    )


@kernel
def _fill_counted(records: Records, out: Floats) -> None:
    for i in range(len(records)):
        part = records[i]
        mean, overdispersion = moments_by(part, part.span)
        if mean > 0:
            loss = losses_by_level(log_pmf(mean, overdispersion, part.max_count), part)
            for n in range(min(part.level + 1, len(loss))):
                out[part.first_entry + n] = loss[n]


def _write_hot_losses(parts: Parts, fleet: int, records: Records, out: Floats) -> None:
    spreading, laws = spreading_of(parts, fleet), parts.life_rows
    copy_columns(records, parts, "spare_age", "life_limit")
    in_pieces(lambda some: _fill_hot(some, laws, spreading, out), records, piece=1024)


@kernel
def _fill_hot(records: Records, laws: Floats, spreading: Spreading, out: Floats) -> None:
    """All units age alike, fitted or not, so the survivors are binomial and fill what positions they can."""
    start, down, up = spreading
    for i in range(len(records)):
        part = records[i]
        law, positions, age = laws[part.row], part.positions, part.spare_age
        log_alive = log_in_service(law, part.life_limit, age + part.span) - log_survival(law, age)
        log_dead, log_full = log_complement(log_alive), positions * log_alive
        for n in range(part.level + 1):
            if not log_alive > -math.inf:
                out[part.first_entry + n] = math.inf
                continue
            stopped, log_up, log_chance, log_orders = 0.0, log_full, 0.0, math.lgamma(positions + n + 1.0)
            for working in range(positions):
                dead, state = positions + n - working, start[part.row] + positions - working
                log_ways = log_orders - math.lgamma(working + 1.0) - math.lgamma(dead + 1.0)
                log_chance = log_ways + working * log_alive + dead * log_dead
                stopped += math.exp(log_chance) * down[state]
                log_up = log_sum(log_up, log_chance + math.log(up[state]))
            out[part.first_entry + n] = loss_of_either_side(stopped, log_up)
            log_full = log_sum(log_full, log_chance + log_alive)


def write_grid_losses(parts: Parts, records: Records, out: Floats) -> list[str]:
    """Returns the warnings."""
    coarse = set_grid(records, parts, np.minimum(mean_lives(parts.life), parts.life_limit - parts.spare_age))
    laws, shelves, installed = parts.life_rows, parts.shelf_rows, installed_ages(parts)
    in_pieces(lambda some: _fill_gridded(some, laws, shelves, installed, out), records, piece=64)
    cause = "loses so many spares on the shelf that its shared pool cannot be worked out"
    remedy = "check its storage life, or give it a max_spares of at most 1,000"
    refuse(parts, records["entries"] == 0, cause, remedy)
    return grid_cautions(parts, coarse) + mixed_age_cautions(parts)


@kernel
def _fill_gridded(records: Records, laws: Floats, shelves: Floats, installed: Installed, out: Floats) -> None:
    for i in range(len(records)):
        part, row, top = records[i], records[i].row, records[i].level + 1
        ages = installed.ages[installed.offsets[row] : installed.offsets[row + 1]]
        renewals = renewals_of(laws[row], shelves[row], part, ages, top)
        counts = counts_by_time(renewals)
        if not too_wide(counts, part.positions, top, float(len(counts))):
            ends = np.zeros(len(counts))
            ends[-1], part.entries = 1.0, top
            loss = pool_loss(renewals, counts, part, ends, top)
            for n in range(top):
                out[part.first_entry + n] = loss[n]
