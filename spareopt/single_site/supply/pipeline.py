"""The open pipeline: demand comes whatever the stock, and each unit is away for the lead time.

By Palm's theorem the pipeline X is Poisson with the mean rate × lead time; batches, or a gamma-distributed
rate, make it negative binomial. With limited repair channels its pmf comes from the queue's balance
equations. Then EBO(s) = Σ_{x>s} (x − s)·P(X = x), and single demands have the fill rate P(X < s).
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record, Records
from spareopt.core.jit import kernel
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import backorders_by_stock, log_pmf, tails
from spareopt.single_site.messages import refuse, refuse_too_many_spares
from spareopt.single_site.supply.records import set_max_count
from spareopt.single_site.supply.rows import WIDTH, Columns, keep_rows, tabulate
from spareopt.single_site.supply.shortages import losses_by_level, moments_by

_INSTANT = 1e-100
"""The load that stands for none, so that the share of unfilled demands keeps its limit."""
_DECAYS = 80.0
_MOST_TERMS = 4e9


def pipeline_tables(parts: Parts, records: Records) -> StockTables:
    """Tables for parts whose repair shop, if it has a limit, keeps up."""
    limited = np.isfinite(parts.repair_channels)
    records["inverse_size"][limited] = 0
    longest_batch = _DECAYS * (1 + records["excess_vmr"])
    idle = 1 - records["rate"] * parts.lead_time / parts.repair_channels
    too_far = set_max_count(records, further=np.where(limited, longest_batch / idle, 0))
    too_far |= limited & (records["max_count"] * longest_batch > _MOST_TERMS)
    refuse_too_many_spares(parts, too_far & ~limited)
    cause = "has a repair queue that is too long to work out"
    refuse(parts, too_far, cause, "add a repair channel, or check its rate", "repair_channels")
    return tabulate(_fill, records)


@kernel
def _queue_log_pmf(load: float, excess_vmr: float, channels: float, max_count: int) -> Floats:
    """Units in a shop with exponential repairs: the flow up across each level equals the flow down."""
    # longer[j] is the rate, a lead time, of requests for more than j units.
    longer = np.zeros(int(_DECAYS * (1 + excess_vmr)) if excess_vmr > 0 else 1)
    longer[0], total = load, 0.0
    if excess_vmr > 0:
        for j in range(len(longer), 0, -1):
            total += load / excess_vmr * math.exp(-j * math.log1p(1 / excess_vmr)) / j
            longer[j - 1] = total
    weights, logs = np.ones(max_count + 1), np.zeros(max_count + 1)
    log_scale, peak = 0.0, 0.0
    for k in range(1, max_count + 1):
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
    for k in range(max_count + 1):
        total += math.exp(logs[k] - peak)
    for k in range(max_count + 1):
        logs[k] -= peak + math.log(total)
    return logs


@kernel
def _unfilled(pmf: Floats, part: Record, load: float) -> Floats:
    weights, channels = np.empty(len(pmf)), part.repair_channels
    if part.excess_vmr == 0 or channels < math.inf:
        # Demands that find k − 1 units away are as many as the returns that leave k − 1.
        for k in range(len(pmf)):
            weights[k] = pmf[k] * min(float(k), channels) / load
        return tails(weights)
    # In batches a unit also waits behind its own request. The unfilled share is then the derivative of the
    # backorders by the load, and `score` that of the log chance by the size of the negative binomial.
    score = -math.log1p(part.excess_vmr)
    for k in range(len(pmf)):
        weights[k] = pmf[k] * score
        score += 1 / (load / part.excess_vmr + k)
    return backorders_by_stock(weights, part.excess_vmr)


@kernel
def _fill(records: Records) -> Floats:
    store, used = np.empty((16 * len(records), WIDTH)), 0
    for i in range(len(records)):
        part = records[i]
        mean, overdispersion = moments_by(part, part.span)
        load = max(mean, _INSTANT)
        if part.repair_channels < math.inf:
            logs = _queue_log_pmf(load, part.excess_vmr, part.repair_channels, part.max_count)
        else:
            logs = log_pmf(load, overdispersion, part.max_count)
        pmf = np.empty(len(logs))
        for k in range(len(logs)):
            pmf[k] = math.exp(logs[k])
        loss, backorders = losses_by_level(logs, part), backorders_by_stock(pmf, 1.0)
        if mean == 0:
            loss = backorders = np.zeros(len(logs))
        store, used = keep_rows(store, used, Columns(loss, backorders, _unfilled(pmf, part, load)), part)
    return store[:used]
