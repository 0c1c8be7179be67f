"""Periodic resupply of parts that wear, whose positions have long been in service when a period starts.

Each position is then a stationary renewal process: its first failure has the density R(t)/mean life. Its
count comes from :mod:`.position`, the fleet's is the convolution of those, and the averages are as in
:mod:`.periodic`.
"""

import math
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Floats, Record, Records
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import FAINT, backorders_by_stock, tails, with_copies
from spareopt.single_site.messages import refuse
from spareopt.single_site.supply.cautions import grid_cautions
from spareopt.single_site.supply.pooling import blend, pool_loss, too_wide
from spareopt.single_site.supply.position import Renewals, counts_by_time, renewals_of, set_grid
from spareopt.single_site.supply.refills import TIME, add_wait, columns_of_waits, down_to_loss, wait_nodes
from spareopt.single_site.supply.rows import WIDTH, Columns, keep_rows, tabulate

_TOP_OF_ONE, _TOP = 4000, 40_000
"""The greatest counts in a period that are followed: of one position, and of all."""


def wear_tables(parts: Parts, records: Records, mean_life: Floats) -> StockTables:
    coarse, laws, shelves = set_grid(records, parts, mean_life), parts.life_rows, parts.shelf_rows
    # Here the record's count only paces the integrals over time.
    records["shelf_rate"] = records["inverse_size"] = 0
    tables = tabulate(lambda some: _fill(some, laws, shelves), records, piece=64)
    cause = "draws too many spares in a period, dead ones included, for its life law to be followed"
    remedy = "check its storage life, shorten the period, or give its demand_rate"
    refuse(parts, records["entries"] == 0, cause, remedy, "period")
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
def _routine(renewals: Renewals, counts: Floats, part: Record, at_end: Floats, drawn: float) -> Columns:
    """``at_end`` is the pmf of the draws in a whole period, and ``drawn`` its mean."""
    weights, average = _time_weights(renewals.times), np.zeros(len(at_end) + 1)
    for i in range(len(weights)):
        pmf = with_copies(np.ones(1), counts[i], part.positions, len(at_end))
        for k in range(len(pmf)):
            average[k] += weights[i] * pmf[k]
    if part.fleet > 1 or part.tolerated > 0:
        loss = pool_loss(renewals, counts, part, weights, len(average))
    else:
        loss = down_to_loss(tails(average))
    unfilled = backorders_by_stock(at_end, max(drawn, FAINT))
    return Columns(loss[: len(at_end)], backorders_by_stock(average, 1.0), unfilled)


@kernel
def _urgent(times: Floats, counts: Floats, part: Record, size: int) -> Columns:
    waits, shortage, chance = np.zeros((WIDTH, size)), 1, 1.0
    while (shortage - 1) * part.emergency_time < part.span and chance > 1e-17:
        nodes = wait_nodes(part, shortage)
        for j in range(len(nodes)):
            cell = len(times) - 2
            while cell > 1 and times[cell] > nodes[j, TIME]:
                cell -= 1
            each = blend(counts, cell, (nodes[j, TIME] - times[cell]) / (times[cell + 1] - times[cell]))
            pmf = with_copies(np.ones(1), each, part.positions, size)
            chance = add_wait(waits, pmf, 0, len(pmf), shortage, nodes[j])
        shortage += 1
    return columns_of_waits(waits)


@kernel
def _fill(records: Records, laws: Floats, shelves: Floats) -> Floats:
    store, used = np.empty((16 * len(records), WIDTH)), 0
    for i in range(len(records)):
        part = records[i]
        renewals = renewals_of(laws[part.row], shelves[part.row], part, np.empty(0), _TOP_OF_ONE)
        counts, urgent = counts_by_time(renewals), part.emergency_time < part.span
        shortages = min(part.span / part.emergency_time, 20 + part.rate * part.span) if urgent else 0.0
        cut_short = counts.shape[1] > _TOP_OF_ONE and counts[-1, -1] > math.sqrt(FAINT)
        if cut_short or too_wide(counts, part.positions, _TOP, len(counts) + 10 * shortages):
            continue
        pooled = with_copies(np.ones(1), counts[-1], part.positions, _TOP)
        if len(pooled) > _TOP and pooled[_TOP] > math.sqrt(FAINT):
            continue
        at_end, drawn = np.zeros(len(pooled) + 1), 0.0
        for k in range(len(pooled)):
            at_end[k] = pooled[k]
            drawn += k * pooled[k]
        part.rate = drawn / part.span
        if urgent:
            columns = _urgent(renewals.times, counts, part, len(at_end))
        else:
            columns = _routine(renewals, counts, part, at_end, drawn)
        store, used = keep_rows(store, used, columns, part)
    return store[:used]
