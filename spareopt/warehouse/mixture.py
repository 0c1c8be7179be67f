"""The law of demand from classes of customer.

A class sends Poisson(λ) customers a period, who each take Poisson(μ) units. It is held as a row (log λμ,
log μ), since its mean demand λμ is well known even where λ and μ are not.
"""

import math

import numpy as np

from spareopt.numerics.arrays import Floats, Ints
from spareopt.numerics.jit import kernel

MEAN, SIZE = range(2)
_TINY = 1e-250
_HUGE = 1e100


@kernel
def _size_chances(size: float, top: int) -> tuple[int, Floats]:
    """The first count, and the Poisson chances from it on that matter, up to ``top``."""
    reach = 9 * math.sqrt(size) + 8
    first = min(max(int(size - reach), 0), top)
    chances = np.empty(min(int(size + reach), top) - first + 1)
    chances[0] = math.exp(first * math.log(size) - size - math.lgamma(first + 1))
    for k in range(1, len(chances)):
        chances[k] = chances[k - 1] * size / (first + k)
    return first, chances


@kernel
def demand_chances(classes: Floats, top: int) -> Floats:
    """P(demand = 0 … top), by Panjer: x·p(x) = Σ_k w(k)·p(x − k), with w(k) = Σ λμ·Poisson(k − 1; μ)."""
    weights, log_scale, low, high = np.zeros(top + 2), 0.0, top + 1, 0
    for j in range(len(classes)):
        mean, size = math.exp(classes[j, MEAN]), math.exp(classes[j, SIZE])
        log_scale += mean * math.expm1(-size) / size
        first, sizes = _size_chances(size, top)
        for k in range(len(sizes)):
            weights[first + k + 1] += mean * sizes[k]
        low, high = min(low, first + 1), max(high, first + len(sizes) + 1)
    # p(0) can underflow, so the recursion starts from 1 and is scaled down whenever it grows large.
    chances = np.zeros(top + 1)
    chances[0] = 1.0
    for x in range(top + 1):
        chance = chances[x] = chances[x] / max(x, 1)
        if chance > _HUGE:
            for k in range(top + 1):
                chances[k] = chances[k] / _HUGE if chances[k] > _TINY * _HUGE else 0.0
            chance, log_scale = chances[x], log_scale + math.log(_HUGE)
        if chance > _TINY:
            later, weight = chances[x + low :], weights[low:high]
            for k in range(min(len(later), len(weight))):
                later[k] += chance * weight[k]
    scale = math.exp(log_scale)
    for x in range(top + 1):
        chances[x] *= scale
    return chances


@kernel
def log_likelihood(classes: Floats, values: Ints, counts: Floats, gradient: Floats) -> float:
    """Of ``counts`` periods with each of the rising ``values``. Fills ``gradient``, unless it is empty.

    With c the law of demand plus one more customer of a class, ∂p(x)/∂λ = c(x) − p(x) and
    ∂p(x)/∂μ = λ·(c(x − 1) − c(x)).
    """
    chances = demand_chances(classes, values[-1])
    total = 0.0
    for i in range(len(values)):
        total += counts[i] * math.log(max(chances[values[i]], _TINY))
    for j in range(len(gradient)):
        mean, size = math.exp(classes[j, MEAN]), math.exp(classes[j, SIZE])
        first, sizes = _size_chances(size, values[-1])
        gradient[j, MEAN] = gradient[j, SIZE] = 0.0
        for i in range(len(values)):
            x, here, before = values[i] - first, 0.0, 0.0
            for k in range(min(len(sizes), x + 1)):
                here += sizes[k] * chances[x - k]
            for k in range(min(len(sizes), x)):
                before += sizes[k] * chances[x - k - 1]
            chance = chances[values[i]]
            if chance > _TINY:
                by_mean = mean / size * (here / chance - 1)
                gradient[j, MEAN] += counts[i] * by_mean
                gradient[j, SIZE] += counts[i] * (mean * (before - here) / chance - by_mean)
    return total


def whole_law(classes: Floats, least_top: int = 0) -> Floats:
    """The chances of demand, far enough that the rest is negligible."""
    mean, size = np.exp(classes.T)
    largest = size.max()
    top = mean.sum() + 8 * math.sqrt(mean @ (1 + size)) + 5 * (largest + 2 * math.sqrt(largest)) + 12
    chances = demand_chances(classes, max(int(top), least_top))
    matter = len(chances) - np.searchsorted(np.cumsum(chances[::-1]), 1e-12)
    return chances[: max(matter, least_top + 1)] / chances.sum()
