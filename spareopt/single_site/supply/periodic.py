"""Periodic resupply: the kit is made whole every period, and perhaps also soon after a shortage."""

import math
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Record, Records, Texts
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import backorders_by_stock, fill_pmf
from spareopt.single_site.supply.cautions import periodic_cautions
from spareopt.single_site.supply.demand import demand_of, has_memory, set_reach
from spareopt.single_site.supply.periodic_wear import wear_tables
from spareopt.single_site.supply.refills import add_wait, down_to_loss, time_nodes, wait_nodes
from spareopt.single_site.supply.restoration import mean_service
from spareopt.single_site.supply.rows import (
    BACKORDERS,
    CHECK_UNITS,
    LOSS,
    TOO_MANY_SPARES,
    UNFILLED,
    WIDTH,
    keep_rows,
    methods,
    refuse,
    tabulate,
)
from spareopt.single_site.supply.shortages import count_by, losses_by_level

_MOST_TERMS = 1e9


def periodic_tables(parts: Parts, fleet: int, levels: Ints) -> StockTables:
    """Long-run averages over the period. A refill leaves the installed units as old as they are."""
    mean_life = mean_service(parts, np.ones(len(parts)), parts.spare_age)
    demand = demand_of(parts, fleet, levels, mean_life)
    too_far, worn = set_reach(demand, parts.period), has_memory(parts)
    refuse(parts, too_far & ~worn, f"{TOO_MANY_SPARES} in a period", CHECK_UNITS, "period")
    urgent, uncertain = parts.emergency_time < parts.period, parts.has_exposure
    poisson = (demand["lumpiness"] == 0) & (demand["spread"] == 0)
    method = methods(
        len(parts),
        "exact: periodic refill",
        (uncertain, "exact: periodic refill, rate from a Jeffreys prior"),
        (urgent, "exact: periodic refill with emergency delivery"),
        (urgent & ~poisson, "approximate: periodic refill with emergency delivery"),
        (
            urgent & uncertain,
            "approximate: periodic refill with emergency delivery, rate from a Jeffreys prior",
        ),
        (worn, "approximate: periodic refill of units long in service"),
        (worn & urgent, "approximate: periodic refill of units long in service, with emergency delivery"),
    )
    pieces, warnings = [], periodic_cautions(parts, mean_life)
    if len(at := np.flatnonzero(~worn)):
        pieces.append((at, _counted_tables(parts.take(at), demand[at], method[at])))
    if len(at := np.flatnonzero(worn)):
        pieces.append((at, wear_tables(parts.take(at), fleet, demand[at], mean_life[at], method[at])))
    tables = StockTables.gather(len(parts), pieces)
    return replace(tables, warnings=(*warnings, *tables.warnings))


def _counted_tables(parts: Parts, demand: Records, method: Texts) -> StockTables:
    period, wait = np.array(parts.period, float), np.array(parts.emergency_time, float)
    mean = demand["rate"] * period
    waits = np.minimum(period / np.maximum(wait, 1e-12 * period), demand["reach"])
    cause = "has too many demands in a period for its emergency deliveries to be worked out"
    too_slow = waits * np.minimum(demand["reach"], 3 * (demand["reach"] - mean)) > _MOST_TERMS
    refuse(parts, too_slow, cause, "check its rate, or give it continuous supply", "emergency_time")
    drawn = np.zeros(len(parts))

    def fill(some: slice, sizes: Ints, complete: Flags) -> Floats:
        return _fill(demand[some], period[some], wait[some], drawn[some], sizes, complete)

    rows = tabulate(fill, len(parts), 512)
    return rows.tables(drawn / period, method)


@kernel
def _routine(demand: Record, period: float) -> tuple[Floats, Floats, Floats]:
    """Loss and backorders are linear in the count's pmf, so that is averaged over the period first."""
    pmf, average = np.empty(demand.reach + 1), np.zeros(demand.reach + 1)
    nodes = time_nodes(demand, 0.0, period, math.inf)
    for j in range(len(nodes)):
        mean, overdispersion = count_by(demand, nodes[j, 0])
        first, stop = fill_pmf(pmf, mean, overdispersion)
        for k in range(first, stop):
            average[k] += nodes[j, 1] / period * pmf[k]
    backorders = backorders_by_stock(average, 1.0)
    for k in range(len(average)):
        average[k], pmf[k] = math.log(average[k]), 0.0
    mean, overdispersion = count_by(demand, period)
    fill_pmf(pmf, mean, overdispersion)
    return losses_by_level(average, demand), backorders, backorders_by_stock(pmf, mean)


@kernel
def _urgent(demand: Record, period: float, wait: float) -> tuple[Floats, Floats, Floats]:
    pmf, columns = np.empty(demand.reach + 1), np.zeros((WIDTH, demand.reach + 1))
    shortage, chance = 1, 1.0
    while (shortage - 1) * wait < period and chance > 1e-17:
        nodes = wait_nodes(demand, period, wait, shortage)
        for j in range(len(nodes)):
            mean, overdispersion = count_by(demand, nodes[j, 0])
            first, stop = fill_pmf(pmf, mean, overdispersion)
            chance = add_wait(columns, pmf, first, stop, shortage, nodes[j])
        shortage += 1
    return down_to_loss(columns[LOSS]), columns[BACKORDERS], columns[UNFILLED]


@kernel
def _fill(
    demands: Records, periods: Floats, waits: Floats, drawn: Floats, sizes: Ints, complete: Flags
) -> Floats:
    store, used = np.empty((16 * len(demands), WIDTH)), 0
    for i in range(len(demands)):
        demand = demands[i]
        drawn[i] = count_by(demand, periods[i])[0]
        if drawn[i] == 0:
            loss = backorders = unfilled = np.zeros(2)
        elif waits[i] < periods[i]:
            loss, backorders, unfilled = _urgent(demand, periods[i], waits[i])
        else:
            loss, backorders, unfilled = _routine(demand, periods[i])
        store, sizes[i], complete[i] = keep_rows(store, used, loss, backorders, unfilled, demand.level)
        used += sizes[i]
    return store[:used]
