"""The law of demand from classes of customer.

A class sends Poisson(λ) customers a period, who each take Poisson(μ) units. It is held as a row (log λμ,
log μ), since its mean demand λμ is well known even where λ and μ are not.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.core.simd import simd_log

MEAN, SIZE = range(2)
_TINY = 1e-250
_HUGE = 1e100
_BLOCK = 4


@kernel
def _times_ratio(chance: float, above: float, below: int) -> float:
    """Compiled in strict order, so that a recursion need not wait for the division."""
    return chance * (above / below)


@inner_kernel
def _sizes_that_matter(log_size: float, top: int) -> tuple[float, int, int, float]:
    """μ, the first and last order size up to ``top`` that matter, and the Poisson chance of the first."""
    size = math.exp(log_size)
    reach = 9 * math.sqrt(size) + 8
    first = min(max(int(size - reach), 0), top)
    log_ratio = first * log_size - math.lgamma(first + 1) if first else 0.0
    return size, first, min(int(size + reach), top), math.exp(log_ratio - size)


@inner_kernel
def _panjer(classes: Floats, chances: Floats, weights: Floats) -> tuple[int, int]:
    """Fill two rows of top + _BLOCK zeros: x·p(x) = Σ_k w(k)·p(x − 1 − k), with w(k) = Σ λμ·Poisson(k; μ).

    Returns the range of k that matters.
    """
    top = len(chances) - _BLOCK
    log_scale, low, high = 0.0, top, 0
    for j in range(len(classes)):
        mean = math.exp(classes[j, MEAN])
        size, first, last, weight = _sizes_that_matter(classes[j, SIZE], top)
        log_scale += mean * math.expm1(-size) / size
        weight *= mean
        of_class = weights[first : last + 1]
        for k in range(len(of_class)):
            of_class[k] += weight
            weight = _times_ratio(weight, size, first + k + 1)
        low, high = min(low, first), max(high, last + 1)
    # p(0) can underflow, so the recursion starts from 1 and is scaled down whenever it grows large.
    chances[0] = 1.0
    w0, w1, w2 = weights[0], weights[1], weights[2]
    # Four chances are found together and then added to the later ones, as each pass waits for the last.
    for x in range(0, top + 1, _BLOCK):
        a = chances[x] = _times_ratio(chances[x], 1.0, max(x, 1))
        b = chances[x + 1] = _times_ratio(chances[x + 1] + a * w0, 1.0, x + 1)
        c = chances[x + 2] = _times_ratio(chances[x + 2] + a * w1 + b * w0, 1.0, x + 2)
        d = chances[x + 3] = _times_ratio(chances[x + 3] + a * w2 + b * w1 + c * w0, 1.0, x + 3)
        if a + b + c + d > _TINY:
            first = max(low - 3, 0)
            later, w = chances[x + _BLOCK + first : top + 1], weights[first:]
            for k in range(min(len(later), high - first)):
                later[k] += a * w[k + 3] + b * w[k + 2] + c * w[k + 1] + d * w[k]
        if a + b + c + d > _HUGE:
            for k in range(top + 1):
                chances[k] = chances[k] / _HUGE if chances[k] > _TINY * _HUGE else 0.0
            log_scale += math.log(_HUGE)
    scale = math.exp(log_scale)
    for x in range(top + 1):
        chances[x] *= scale
    return low, high


@kernel
def demand_chances(classes: Floats, top: int) -> Floats:
    """P(demand = 0 … top), by Panjer's recursion."""
    chances = np.zeros(top + _BLOCK)
    _panjer(classes, chances, np.zeros(top + _BLOCK))
    return chances[: top + 1]


@vector_kernel
def log_likelihood(classes: Floats, values: Ints, counts: Floats, gradient: Floats) -> float:
    """Of ``counts`` periods with each of the rising ``values``. Fills ``gradient``, unless it is empty."""
    rows = np.zeros((3, values[-1] + _BLOCK))
    chances, seen = rows[0], rows[1]
    low, high = _panjer(classes, chances, seen)
    for i in range(len(values)):
        seen[i] = max(chances[values[i]], _TINY)
    total = 0.0
    for i in range(len(values)):
        total += counts[i] * simd_log(seen[i])
    if len(gradient):
        _fill_gradient(classes, values, counts, chances, low, high, rows[2], gradient)
    return total


@inner_kernel
def _fill_gradient(
    classes: Floats,
    values: Ints,
    counts: Floats,
    chances: Floats,
    low: int,
    high: int,
    ratios: Floats,
    gradient: Floats,
) -> None:
    """With c the law of demand plus one more customer of a class, ∂p(x)/∂λ = c(x) − p(x) and
    ∂p(x)/∂μ = λ·(c(x − 1) − c(x)).

    All classes share the sums of p(x − k)/p(x) over the periods, which are kept in ``ratios[top − k]``.
    """
    top, periods = values[-1], 0.0
    for i in range(len(values)):
        x = values[i]
        if chances[x] > _TINY:
            periods += counts[i]
            share, start = counts[i] / chances[x], max(x - high, 0)
            earlier, sums = chances[start : max(x - low + 1, 0)], ratios[top - x + start :]
            for k in range(len(earlier)):
                sums[k] += share * earlier[k]
    for j in range(len(classes)):
        size, first, last, chance = _sizes_that_matter(classes[j, SIZE], top)
        here = before = 0.0
        for k in range(first, last + 1):
            here += chance * ratios[top - k]
            before += chance * ratios[top - k - 1] if k < top else 0.0
            chance = _times_ratio(chance, size, k + 1)
        mean = math.exp(classes[j, MEAN])
        gradient[j, MEAN] = mean / size * (here - periods)
        gradient[j, SIZE] = mean * (before - here) - gradient[j, MEAN]


def whole_law(classes: Floats, least_top: int = 0) -> Floats:
    """The chances of demand, far enough that the rest is negligible."""
    mean, size = np.exp(classes.T)
    largest = size.max()
    top = mean.sum() + 8 * math.sqrt(mean @ (1 + size)) + 5 * (largest + 2 * math.sqrt(largest)) + 12
    chances = demand_chances(classes, max(int(top), least_top))
    matter = len(chances) - np.searchsorted(np.cumsum(chances[::-1]), 1e-12)
    return chances[: max(matter, least_top + 1)] / chances.sum()
