"""Periodic resupply of parts that wear, whose positions have long been in service when a period starts."""

import math
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Record, Records, Texts
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import FAINT, backorders_by_stock, tails, with_copies
from spareopt.single_site.supply.cautions import grid_cautions
from spareopt.single_site.supply.pooling import blend, pool_loss, too_wide
from spareopt.single_site.supply.position import History, counts_by_time, history_of, positions_of
from spareopt.single_site.supply.refills import add_wait, down_to_loss, wait_nodes
from spareopt.single_site.supply.rows import BACKORDERS, LOSS, UNFILLED, WIDTH, keep_rows, refuse, tabulate

_TOP_OF_ONE, _TOP = 4000, 40_000
"""The greatest counts in a period that are followed: of one position, and of all."""


def wear_tables(parts: Parts, fleet: int, demand: Records, mean_life: Floats, method: Texts) -> StockTables:
    positions, coarse = positions_of(parts, fleet, parts.period, mean_life)
    laws, shelves = parts.life_rows, parts.shelf_rows
    wait, drawn = np.array(parts.emergency_time, float), np.zeros(len(parts))
    # Here the record's count only paces the integrals over time.
    demand["shelf_rate"] = demand["spread"] = 0

    def fill(some: slice, sizes: Ints, complete: Flags) -> Floats:
        own = demand[some], positions[some], laws[some], shelves[some], wait[some]
        return _fill(*own, drawn[some], sizes, complete)

    rows = tabulate(fill, len(parts), 64)
    cause = "draws too many spares in a period, dead ones included, for its life law to be followed"
    refuse(
        parts,
        rows.missing,
        cause,
        "check its storage life, shorten the period, or give its demand_rate",
        "period",
    )
    tables = rows.tables(drawn / parts.period, method)
    return replace(tables, warnings=tuple(grid_cautions(parts, coarse)))


@kernel
def _time_weights(times: Floats) -> Floats:
    """Simpson's rule for the mean over the grid, and the trapezium rule on the odd cells at its start."""
    weights, i = np.zeros(len(times)), len(times) - 1
    while i >= 4:
        share = (times[i] - times[i - 2]) / (6 * times[-1])
        weights[i] += share
        weights[i - 1] += 4 * share
        weights[i - 2] += share
        i -= 2
    for cell in range(i):
        share = (times[cell + 1] - times[cell]) / (2 * times[-1])
        weights[cell] += share
        weights[cell + 1] += share
    return weights


@kernel
def _routine(history: History, counts: Floats, demand: Record, at_end: Floats) -> tuple[Floats, Floats]:
    """Loss and backorders, averaged over the period."""
    weights, average = _time_weights(history.times), np.zeros(len(at_end) + 1)
    for i in range(len(weights)):
        pmf = with_copies(np.ones(1), counts[i], demand.quantity * demand.fleet, len(at_end))
        for k in range(len(pmf)):
            average[k] += weights[i] * pmf[k]
    if demand.fleet > 1 or demand.tolerated > 0:
        return pool_loss(history, counts, demand, weights, len(average)), backorders_by_stock(average, 1.0)
    return down_to_loss(tails(average)), backorders_by_stock(average, 1.0)


@kernel
def _urgent(times: Floats, counts: Floats, demand: Record, wait: float, size: int) -> Floats:
    columns, period = np.zeros((WIDTH, size)), times[-1]
    shortage, chance = 1, 1.0
    while (shortage - 1) * wait < period and chance > 1e-17:
        nodes = wait_nodes(demand, period, wait, shortage)
        for j in range(len(nodes)):
            cell = len(times) - 2
            while cell > 1 and times[cell] > nodes[j, 0]:
                cell -= 1
            each = blend(counts, cell, (nodes[j, 0] - times[cell]) / (times[cell + 1] - times[cell]))
            pmf = with_copies(np.ones(1), each, demand.quantity * demand.fleet, size)
            chance = add_wait(columns, pmf, 0, len(pmf), shortage, nodes[j])
        shortage += 1
    return columns


@kernel
def _fill(
    demands: Records,
    positions: Records,
    laws: Floats,
    shelves: Floats,
    waits: Floats,
    drawn: Floats,
    sizes: Ints,
    complete: Flags,
) -> Floats:
    store, used = np.empty((16 * len(demands), WIDTH)), 0
    for i in range(len(demands)):
        demand, in_fleet = demands[i], demands[i].quantity * demands[i].fleet
        history = history_of(laws[i], shelves[i], positions[i], np.empty(0), _TOP_OF_ONE)
        counts = counts_by_time(history)
        shortages = min(positions[i].span / waits[i], 20 + demand.rate * positions[i].span)
        times = len(counts) + (10 * shortages if waits[i] < positions[i].span else 0.0)
        cut_short = counts.shape[1] > _TOP_OF_ONE and counts[-1, -1] > math.sqrt(FAINT)
        if cut_short or too_wide(counts, in_fleet, _TOP, times):
            continue
        pooled = with_copies(np.ones(1), counts[-1], in_fleet, _TOP)
        if len(pooled) > _TOP and pooled[_TOP] > math.sqrt(FAINT):
            continue
        at_end = np.zeros(len(pooled) + 1)
        for k in range(len(pooled)):
            at_end[k] = pooled[k]
            drawn[i] += k * pooled[k]
        if waits[i] < positions[i].span:
            demand.rate = drawn[i] / positions[i].span
            columns = _urgent(history.times, counts, demand, waits[i], len(at_end))
            loss, backorders, unfilled = down_to_loss(columns[LOSS]), columns[BACKORDERS], columns[UNFILLED]
        else:
            loss, backorders = _routine(history, counts, demand, at_end)
            loss, unfilled = loss[: len(at_end)], backorders_by_stock(at_end, max(drawn[i], FAINT))
        store, sizes[i], complete[i] = keep_rows(store, used, loss, backorders, unfilled, demand.level)
        used += sizes[i]
    return store[:used]
