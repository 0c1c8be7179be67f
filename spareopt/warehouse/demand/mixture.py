"""Compound Poisson demand from classes of customer: its pmf by Panjer's recursion, and its likelihood.

Class j sends Poisson(λ_j) customers a period, who each take Poisson(μ_j) units. Then

    p(0) = exp(Σ_j λ_j·(exp(−μ_j) − 1)),
    x·p(x) = Σ_k w(k)·p(x − 1 − k),    w(k) = Σ_j λ_j·μ_j·Poisson(k; μ_j).

A class is held as a row (log λμ, log μ), since its mean demand λμ is well known even where λ and μ are not.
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
def _times_ratio(probability: float, above: float, below: int) -> float:
    """Compiled in strict order, so that a recursion need not wait for the division."""
    return probability * (above / below)


@inner_kernel
def _size_support(log_size: float, top: int) -> tuple[float, int, int, float]:
    """μ, the first and last order size up to ``top`` that matter, and the probability of the first."""
    size = math.exp(log_size)
    reach = 9 * math.sqrt(size) + 8
    first = min(max(int(size - reach), 0), top)
    log_ratio = first * log_size - math.lgamma(first + 1) if first else 0.0
    return size, first, min(int(size + reach), top), math.exp(log_ratio - size)


@inner_kernel
def _panjer(classes: Floats, pmf: Floats, weights: Floats) -> tuple[int, int]:
    """Fill in p and w, two rows of top + _BLOCK zeros. Returns the range of k where w(k) matters."""
    top = len(pmf) - _BLOCK
    log_scale, low, high = 0.0, top, 0
    for j in range(len(classes)):
        mean = math.exp(classes[j, MEAN])
        size, first, last, weight = _size_support(classes[j, SIZE], top)
        log_scale += mean * math.expm1(-size) / size
        weight *= mean
        of_class = weights[first : last + 1]
        for k in range(len(of_class)):
            of_class[k] += weight
            weight = _times_ratio(weight, size, first + k + 1)
        low, high = min(low, first), max(high, last + 1)
    # p(0) can underflow, so the recursion starts from 1 and is scaled down whenever it grows large.
    pmf[0] = 1.0
    w0, w1, w2 = weights[0], weights[1], weights[2]
    # Four terms are found together and then added to the later ones, as each pass waits for the last.
    for x in range(0, top + 1, _BLOCK):
        a = pmf[x] = _times_ratio(pmf[x], 1.0, max(x, 1))
        b = pmf[x + 1] = _times_ratio(pmf[x + 1] + a * w0, 1.0, x + 1)
        c = pmf[x + 2] = _times_ratio(pmf[x + 2] + a * w1 + b * w0, 1.0, x + 2)
        d = pmf[x + 3] = _times_ratio(pmf[x + 3] + a * w2 + b * w1 + c * w0, 1.0, x + 3)
        if a + b + c + d > _TINY:
            first = max(low - 3, 0)
            later, w = pmf[x + _BLOCK + first : top + 1], weights[first:]
            for k in range(min(len(later), high - first)):
                later[k] += a * w[k + 3] + b * w[k + 2] + c * w[k + 1] + d * w[k]
        if a + b + c + d > _HUGE:
            for k in range(top + 1):
                pmf[k] = pmf[k] / _HUGE if pmf[k] > _TINY * _HUGE else 0.0
            log_scale += math.log(_HUGE)
    scale = math.exp(log_scale)
    for x in range(top + 1):
        pmf[x] *= scale
    return low, high


@kernel
def compound_poisson_pmf(classes: Floats, top: int) -> Floats:
    """P(demand = 0 … top), by Panjer's recursion."""
    pmf = np.zeros(top + _BLOCK)
    _panjer(classes, pmf, np.zeros(top + _BLOCK))
    return pmf[: top + 1]


@vector_kernel
def log_likelihood(classes: Floats, values: Ints, counts: Floats, gradient: Floats) -> float:
    """Of ``counts`` periods with each of the rising ``values``. Fills ``gradient``, unless it is empty."""
    rows = np.zeros((3, values[-1] + _BLOCK))
    pmf, seen = rows[0], rows[1]
    support = _panjer(classes, pmf, seen)
    for i in range(len(values)):
        seen[i] = max(pmf[values[i]], _TINY)
    total = 0.0
    for i in range(len(values)):
        total += counts[i] * simd_log(seen[i])
    if len(gradient):
        periods = _sum_ratios(values, counts, pmf, support, rows[2])
        _fill_gradient(classes, rows[2, : values[-1] + 1], periods, gradient)
    return total


@inner_kernel
def _sum_ratios(values: Ints, counts: Floats, pmf: Floats, support: tuple[int, int], ratios: Floats) -> float:
    """Add Σ p(x − k)/p(x) over the periods to ``ratios[top − k]``, and return the number of those periods."""
    low, high = support
    top, periods = values[-1], 0.0
    for i in range(len(values)):
        x = values[i]
        if pmf[x] > _TINY:
            periods += counts[i]
            share, start = counts[i] / pmf[x], max(x - high, 0)
            earlier, sums = pmf[start : max(x - low + 1, 0)], ratios[top - x + start :]
            for k in range(len(earlier)):
                sums[k] += share * earlier[k]
    return periods


@inner_kernel
def _fill_gradient(classes: Floats, ratios: Floats, periods: float, gradient: Floats) -> None:
    """With c the pmf of demand plus one more customer of a class, ∂p(x)/∂λ = c(x) − p(x) and
    ∂p(x)/∂μ = λ·(c(x − 1) − c(x)). All classes share the ``ratios``.
    """
    top = len(ratios) - 1
    for j in range(len(classes)):
        size, first, last, probability = _size_support(classes[j, SIZE], top)
        here = before = 0.0
        for k in range(first, last + 1):
            here += probability * ratios[top - k]
            before += probability * ratios[top - k - 1] if k < top else 0.0
            probability = _times_ratio(probability, size, k + 1)
        mean = math.exp(classes[j, MEAN])
        gradient[j, MEAN] = mean / size * (here - periods)
        gradient[j, SIZE] = mean * (before - here) - gradient[j, MEAN]


def full_pmf(classes: Floats, least_top: int = 0) -> Floats:
    """The pmf of demand, far enough that the rest is negligible."""
    mean, size = np.exp(classes.T)
    largest = size.max()
    top = mean.sum() + 8 * math.sqrt(mean @ (1 + size)) + 5 * (largest + 2 * math.sqrt(largest)) + 12
    pmf = compound_poisson_pmf(classes, max(int(top), least_top))
    kept = len(pmf) - np.searchsorted(np.cumsum(pmf[::-1]), 1e-12)
    return pmf[: max(kept, least_top + 1)] / pmf.sum()
