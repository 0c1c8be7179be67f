"""A part's demands, and what those that the stock cannot meet do to one system of a fleet."""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.special import log_sum
from spareopt.single_site.supply.rows import loss_of_either_side


@kernel
def moments_by(part: Record, time: float) -> tuple[float, float]:
    """The mean and overdispersion (variance-to-mean ratio − 1) of the draws by ``time``, dead ones too."""
    growth = part.rate * part.shelf_rate / part.positions * time
    mean = part.rate * time * (math.expm1(growth) / growth if growth > 0 else 1.0)
    return mean, part.excess_vmr + mean * part.inverse_size


@kernel
def _hit_chance(part: Record, hits: int, spares: int) -> float:
    """The chance that the next event of the chain is one more empty position in the given system."""
    exposed = part.quantity - hits * part.has_life
    return exposed / (part.positions + part.shelf_rate * spares)


@kernel
def _log_blend(share: float, log_one: float, log_other: float) -> float:
    return log_one if share == 1 else log_sum(math.log(share) + log_one, math.log1p(-share) + log_other)


@kernel
def losses_by_level(logs: Floats, part: Record) -> Floats:
    """At each stock level, −log of the chance that a given system is up, from the count's log pmf.

    Each demand beyond the stock falls on the system by chance, and it stands ``tolerated`` of them. One
    backward pass a hit gives every level at once, in positive terms only. With warm exponential spares the
    same pass is exact, because the stages of a death chain may be taken in any order.
    """
    size = len(logs)
    last = min(part.tolerated, size)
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
                hit = _hit_chance(part, hits, 0)
                log_here = _log_blend(hit, up_before, log_up[n + 1]) if both_sides else 0.0
                loss[n] = loss_of_either_side(hit * down_before + (1 - hit) * down[n + 1], log_here)
            hit = _hit_chance(part, hits, n)
            down_before, down[n] = down[n], hit * down_before + (1 - hit) * down[n + 1]
            if both_sides:
                up_before, log_up[n] = log_up[n], _log_blend(hit, up_before, log_up[n + 1])
    return loss
