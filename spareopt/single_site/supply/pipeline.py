"""The open pipeline: demand comes whatever the stock, and each unit is away for the lead time."""

import math

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Record, Records, Texts
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import backorders_by_stock, log_pmf, tails
from spareopt.single_site.supply.demand import set_reach
from spareopt.single_site.supply.rows import CHECK_UNITS, TOO_MANY_SPARES, WIDTH, keep_rows, refuse, tabulate
from spareopt.single_site.supply.shortages import count_by, losses_by_level

_INSTANT = 1e-100
"""The load that stands for none, so that the share of unfilled demands keeps its limit."""
_DECAYS = 80.0
_MOST_TERMS = 4e9


def pipeline_tables(parts: Parts, demand: Records, method: Texts) -> StockTables:
    """Tables for parts whose repair shop, if it has a limit, keeps up."""
    channels, lead_time = np.array(parts.repair_channels, float), np.array(parts.lead_time, float)
    limited = np.isfinite(channels)
    demand["spread"][limited] = 0
    batch_reach = _DECAYS * (1 + demand["lumpiness"])
    queue_reach = np.where(limited, batch_reach / (1 - demand["rate"] * lead_time / channels), 0)
    too_far = set_reach(demand, lead_time, queue_reach)
    too_far |= limited & (demand["reach"] * batch_reach > _MOST_TERMS)
    refuse(parts, too_far & ~limited, TOO_MANY_SPARES, CHECK_UNITS)
    cause = "has a repair queue that is too long to work out"
    refuse(parts, too_far, cause, "add a repair channel, or check its rate", "repair_channels")

    def fill(some: slice, sizes: Ints, complete: Flags) -> Floats:
        return _fill(demand[some], lead_time[some], channels[some], sizes, complete)

    return tabulate(fill, len(parts)).tables(demand["rate"].copy(), method)


@kernel
def _queue_log_pmf(load: float, lumpiness: float, channels: float, reach: int) -> Floats:
    """Units in a shop with exponential repairs: the flow up across each level equals the flow down."""
    # longer[j] is the rate, a lead time, of requests for more than j units.
    longer = np.zeros(int(_DECAYS * (1 + lumpiness)) if lumpiness > 0 else 1)
    longer[0], total = load, 0.0
    if lumpiness > 0:
        for j in range(len(longer), 0, -1):
            total += load / lumpiness * math.exp(-j * math.log1p(1 / lumpiness)) / j
            longer[j - 1] = total
    weights, logs = np.ones(reach + 1), np.zeros(reach + 1)
    log_scale, peak = 0.0, 0.0
    for k in range(1, reach + 1):
        inflow, recent = 0.0, min(k, len(longer))
        for j in range(recent):
            inflow += weights[k - 1 - j] * longer[j]
        weights[k] = weight = inflow / min(float(k), channels)
        logs[k] = math.log(weight) + log_scale
        peak = max(peak, logs[k])
        if weight > 1e100:
            log_scale = logs[k]
            for j in range(recent + 1):
                weights[k - j] /= weight
    total = 0.0
    for k in range(reach + 1):
        total += math.exp(logs[k] - peak)
    for k in range(reach + 1):
        logs[k] -= peak + math.log(total)
    return logs


@kernel
def _unfilled(pmf: Floats, demand: Record, load: float, channels: float) -> Floats:
    weights = np.empty(len(pmf))
    if demand.lumpiness == 0 or channels < math.inf:
        # Demands that find k − 1 units away are as many as the returns that leave k − 1.
        for k in range(len(pmf)):
            weights[k] = pmf[k] * min(float(k), channels) / load
        return tails(weights)
    # In batches a unit also waits behind its own request. The unfilled share is then the derivative of the
    # backorders by the load, and `score` that of the log chance by the size of the negative binomial.
    score = -math.log1p(demand.lumpiness)
    for k in range(len(pmf)):
        weights[k] = pmf[k] * score
        score += 1 / (load / demand.lumpiness + k)
    return backorders_by_stock(weights, demand.lumpiness)


@kernel
def _fill(demands: Records, lead_times: Floats, channels: Floats, sizes: Ints, complete: Flags) -> Floats:
    store, used = np.empty((16 * len(demands), WIDTH)), 0
    for i in range(len(demands)):
        demand = demands[i]
        mean, overdispersion = count_by(demand, lead_times[i])
        load = max(mean, _INSTANT)
        if channels[i] < math.inf:
            logs = _queue_log_pmf(load, demand.lumpiness, channels[i], demand.reach)
        else:
            logs = log_pmf(load, overdispersion, demand.reach)
        pmf = np.empty(len(logs))
        for k in range(len(logs)):
            pmf[k] = math.exp(logs[k])
        unfilled = _unfilled(pmf, demand, load, channels[i])
        loss, backorders = losses_by_level(logs, demand), backorders_by_stock(pmf, 1.0)
        if mean == 0:
            loss, backorders = np.zeros(len(logs)), np.zeros(len(logs))
        store, sizes[i], complete[i] = keep_rows(store, used, loss, backorders, unfilled, demand.level)
        used += sizes[i]
    return store[:used]
