"""Counts of demands, and what they do to one system of a fleet.

A count has a ``mean`` and the variance mean × (1 + ``extra``). It is Poisson when ``extra`` is 0, negative
binomial above, and binomial with the chance −``extra`` below.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.special import log_sum
from spareopt.single_site.supply.rows import loss_from_chances

_FAINT = 1e-100


@kernel
def count_by(demand: Record, time: float) -> tuple[float, float]:
    """The mean and ``extra`` of the draws up to ``time``, dead spares included."""
    growth = demand.rate * demand.shelf_rate / (demand.quantity * demand.fleet) * time
    mean = demand.rate * time * (math.expm1(growth) / growth if growth > 0 else 1.0)
    return mean, demand.lumpiness + mean * demand.spread


@kernel
def _next_over_this(mean: float, extra: float, count: int) -> float:
    return (mean + extra * count) / ((1 + extra) * (count + 1))


@kernel
def log_chances(mean: float, extra: float, reach: int) -> Floats:
    """log P(count = k), for k from 0 to ``reach``."""
    logs = np.empty(reach + 1)
    logs[0] = -mean * (math.log1p(extra) / extra if extra > 0 else 1.0)
    lost = 0.0
    for k in range(reach):
        # Kahan's sum: the logs climb from minus a million to about 0 in as many steps.
        step = math.log(_next_over_this(mean, extra, k)) - lost
        logs[k + 1] = logs[k] + step
        lost = (logs[k + 1] - logs[k]) - step if step > -math.inf else 0.0
    return logs


@kernel
def fill_chances(chances: Floats, mean: float, extra: float) -> tuple[int, int]:
    """Write P(count = k) where it is not faint, working outwards from the mode. Returns that range of k."""
    first = last = min(max(int(mean - extra), 0), len(chances) - 1)
    chances[first] = total = 1.0
    while first > 0 and chances[first] > _FAINT:
        chances[first - 1] = chances[first] / _next_over_this(mean, extra, first - 1)
        first -= 1
        total += chances[first]
    while last + 1 < len(chances) and chances[last] > _FAINT:
        chances[last + 1] = chances[last] * _next_over_this(mean, extra, last)
        last += 1
        total += chances[last]
    share = 1 / total
    for k in range(first, last + 1):
        chances[k] *= share
    return first, last + 1


@kernel
def at_least(least: int, most: int, mean: float, extra: float) -> float:
    """P(count ≥ ``least``), for a count that does not pass ``most``."""
    if least <= 0 or least > most or extra <= -1:
        return 1.0 if least <= most else 0.0
    chances = np.empty(most + 1)
    first, stop = fill_chances(chances, mean, extra)
    tail = 0.0
    for k in range(max(first, least), stop):
        tail += chances[k]
    return min(tail, 1.0)


@kernel
def tails(weights: Floats) -> Floats:
    """At each n, the sum of the weights of k > n."""
    above = np.zeros(len(weights))
    for k in range(len(weights) - 1, 0, -1):
        above[k - 1] = above[k] + weights[k]
    return above


@kernel
def excess(weights: Floats, divisor: float) -> Floats:
    """At each n, Σ (k − n)+ × weight of k, over ``divisor``."""
    above = tails(weights)
    total = 0.0
    for n in range(len(above) - 1, -1, -1):
        total += above[n]
        above[n] = total / divisor
    return above


@kernel
def _hit_chance(demand: Record, hits: int, spares: int) -> float:
    """The chance that the next event of the chain is one more empty position in the given system."""
    exposed = demand.quantity - hits * demand.has_positions
    return exposed / (demand.quantity * demand.fleet + demand.shelf_rate * spares)


@kernel
def _log_blend(share: float, log_one: float, log_other: float) -> float:
    return log_one if share == 1 else log_sum(math.log(share) + log_one, math.log1p(-share) + log_other)


@kernel
def losses_by_level(logs: Floats, demand: Record) -> Floats:
    """At each stock level, −log of the chance that a given system is up, from the count's log chances.

    Each demand beyond the stock falls on the system by chance, and it stands ``tolerated`` of them. One
    backward pass a hit gives every level at once, in positive terms only. With warm exponential spares the
    same pass is exact, because the stages of a death chain may be taken in any order.
    """
    size = len(logs)
    last = min(demand.tolerated, size)
    down, log_up = np.zeros(size + 1), np.zeros(size + 1)
    for n in range(size - 1, -1, -1):
        down[n] = down[n + 1] + math.exp(logs[n])
    # The side of being up is needed only where it is the smaller one, and then in logs.
    both_sides = down[1] >= 0.5
    if both_sides:
        log_up[0] = -math.inf
        for n in range(size):
            log_up[n + 1] = log_sum(log_up[n], logs[n])
    loss = np.empty(size)
    for hits in range(last + 1):
        down_before, up_before = 0.0, log_up[size]
        for n in range(size - 1, -1, -1):
            if hits == last:
                hit = _hit_chance(demand, hits, 0)
                log_here = _log_blend(hit, up_before, log_up[n + 1]) if both_sides else 0.0
                loss[n] = loss_from_chances(hit * down_before + (1 - hit) * down[n + 1], log_here)
            hit = _hit_chance(demand, hits, n)
            down_before, down[n] = down[n], hit * down_before + (1 - hit) * down[n + 1]
            if both_sides:
                up_before, log_up[n] = log_up[n], _log_blend(hit, up_before, log_up[n + 1])
    return loss
