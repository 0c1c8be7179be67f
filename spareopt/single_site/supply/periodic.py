"""Periodic resupply: the kit is made whole every period, and perhaps also soon after a shortage.

Without emergencies, K(n) = (1/T) ∫₀ᵀ P(D(u) ≤ n) du for the period T and D(u) demands by time u. Here D is
Poisson or negative binomial; :mod:`.periodic_wear` takes the other parts, and :mod:`.refills` the
emergencies.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Ints, Record, Records
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import backorders_by_stock, fill_pmf
from spareopt.single_site.messages import refuse, refuse_too_many_spares
from spareopt.single_site.supply.cautions import periodic_cautions
from spareopt.single_site.supply.periodic_wear import wear_tables
from spareopt.single_site.supply.records import copy_columns, has_memory, records_of, set_max_count
from spareopt.single_site.supply.refills import (
    TIME,
    WEIGHT,
    add_wait,
    columns_of_waits,
    time_nodes,
    wait_nodes,
)
from spareopt.single_site.supply.restoration import mean_service
from spareopt.single_site.supply.rows import APPROXIMATE, EXACT, WIDTH, Columns, keep_rows, labelled, tabulate
from spareopt.single_site.supply.shortages import losses_by_level, moments_by

_MOST_TERMS = 1e9


def periodic_tables(parts: Parts, fleet: int, levels: Ints) -> StockTables:
    """Long-run averages over the period. A refill leaves the installed units as old as they are."""
    mean_life = mean_service(parts, np.ones(len(parts)), parts.spare_age)
    records = records_of(parts, fleet, levels, parts.period, mean_life)
    copy_columns(records, parts, "emergency_time")
    too_far, worn = set_max_count(records), has_memory(parts)
    refuse_too_many_spares(parts, too_far & ~worn, " in a period", "period")
    urgent, uncertain = parts.emergency_time < parts.period, parts.has_exposure
    poisson = (records["excess_vmr"] == 0) & (records["inverse_size"] == 0)
    tables = StockTables.by_case(
        parts,
        (~worn, lambda own, at: _counted_tables(own, records[at])),
        (worn, lambda own, at: wear_tables(own, records[at], mean_life[at])),
    )
    emergencies = "periodic refill with emergency delivery"
    return labelled(
        tables,
        periodic_cautions(parts, mean_life),
        (~urgent, EXACT, "periodic refill"),
        (uncertain, EXACT, "periodic refill, rate from a Jeffreys prior"),
        (urgent & poisson, EXACT, emergencies),
        (urgent & ~poisson, APPROXIMATE, emergencies),
        (urgent & uncertain, APPROXIMATE, f"{emergencies}, rate from a Jeffreys prior"),
        (worn, APPROXIMATE, "periodic refill of units long in service"),
        (worn & urgent, APPROXIMATE, "periodic refill of units long in service, with emergency delivery"),
    )


def _counted_tables(parts: Parts, records: Records) -> StockTables:
    period, most = parts.period, records["max_count"]
    waits = np.minimum(period / np.maximum(parts.emergency_time, 1e-12 * period), most)
    too_slow = waits * np.minimum(most, 3 * (most - records["rate"] * period)) > _MOST_TERMS
    cause = "has too many demands in a period for its emergency deliveries to be worked out"
    refuse(parts, too_slow, cause, "check its rate, or give it continuous supply", "emergency_time")
    return tabulate(_fill, records, piece=512)


@kernel
def _routine(part: Record) -> Columns:
    """Loss and backorders are linear in the count's pmf, so that is averaged over the period first."""
    pmf, average = np.empty(part.max_count + 1), np.zeros(part.max_count + 1)
    nodes = time_nodes(part, 0.0, part.span, math.inf)
    for j in range(len(nodes)):
        mean, overdispersion = moments_by(part, nodes[j, TIME])
        first, stop = fill_pmf(pmf, mean, overdispersion)
        for k in range(first, stop):
            average[k] += nodes[j, WEIGHT] / part.span * pmf[k]
    backorders = backorders_by_stock(average, 1.0)
    for k in range(len(average)):
        average[k], pmf[k] = math.log(average[k]), 0.0
    mean, overdispersion = moments_by(part, part.span)
    fill_pmf(pmf, mean, overdispersion)
    return Columns(losses_by_level(average, part), backorders, backorders_by_stock(pmf, mean))


@kernel
def _urgent(part: Record) -> Columns:
    pmf, waits = np.empty(part.max_count + 1), np.zeros((WIDTH, part.max_count + 1))
    shortage, chance = 1, 1.0
    while (shortage - 1) * part.emergency_time < part.span and chance > 1e-17:
        nodes = wait_nodes(part, shortage)
        for j in range(len(nodes)):
            mean, overdispersion = moments_by(part, nodes[j, TIME])
            first, stop = fill_pmf(pmf, mean, overdispersion)
            chance = add_wait(waits, pmf, first, stop, shortage, nodes[j])
        shortage += 1
    return columns_of_waits(waits)


@kernel
def _fill(records: Records) -> Floats:
    store, used = np.empty((16 * len(records), WIDTH)), 0
    for i in range(len(records)):
        part = records[i]
        drawn = moments_by(part, part.span)[0]
        if drawn == 0:
            columns = Columns(np.zeros(2), np.zeros(2), np.zeros(2))
        else:
            columns = _urgent(part) if part.emergency_time < part.span else _routine(part)
        store, used = keep_rows(store, used, columns, part)
        part.rate = drawn / part.span
    return store[:used]
