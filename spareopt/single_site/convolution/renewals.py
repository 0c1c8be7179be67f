"""Distributions of the number of draws.

A count is an array of two rows, P(N = n) and P(N > n). Each is a sum of its own terms, never one less the
other, so both ends keep their digits. It stops at the highest level wanted, or where the rest is negligible.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel, vector_kernel
from spareopt.probability.counts import convolve_into
from spareopt.probability.special import log_gamma_tails
from spareopt.single_site.convolution.transitions import Transitions, advance

EXACTLY, MORE = 0, 1
_ENDLESS = 1e15
_MAX_FAILURES = 100_000


@kernel
def resized(rows: Floats, size: int) -> Floats:
    """A copy of two rows, cut or padded with zeros."""
    copy = np.zeros((2, size))
    for n in range(min(size, rows.shape[1])):
        copy[0, n], copy[1, n] = rows[0, n], rows[1, n]
    return copy


@vector_kernel
def one_position(step: Transitions, first: Floats, log_lasts: float, level: int, negligible: float) -> Floats:
    """The draws of a position whose first draw has the masses ``first``."""
    count = np.empty((2, min(level + 1, 64)))
    count[EXACTLY, 0], count[MORE, 0] = math.exp(log_lasts), -math.expm1(log_lasts)
    drawn, installed = np.empty(len(first)), np.empty(len(first))
    for k in range(len(first)):
        drawn[k] = first[k]
    n = 0
    # A total above 1 is a mesh too coarse to be stable; the comparison of resolutions will reject it.
    while n < level and negligible < count[MORE, n] < 2:
        n += 1
        if n == count.shape[1]:
            count = resized(count, min(4 * n, level + 1))
        exactly = more = 0.0
        for k in range(len(drawn)):
            installed[k] = drawn[k] * step.alive[k]
            drawn[k] *= step.dead[k]
            exactly += installed[k] * step.lasts[k]
        advance(step, installed, drawn)
        for k in range(len(drawn)):
            more += drawn[k]
        count[EXACTLY, n], count[MORE, n] = exactly, more
    return count if n + 1 == count.shape[1] else resized(count, n + 1)


@vector_kernel
def mean_draws(step: Transitions, first: Floats) -> float:
    """The mean count. A failure in service draws 1/alive spares, so dead ones need no steps."""
    failed, later = np.empty(len(first)), np.empty(len(first))
    for k in range(len(first)):
        failed[k] = first[k]
    mean = 0.0
    for _ in range(_MAX_FAILURES):
        drawn = 0.0
        for k in range(len(failed)):
            drawn += failed[k] / max(step.alive[k], 1e-300)
            later[k] = 0.0
        mean += drawn
        if not abs(mean) < _ENDLESS:
            return math.inf
        if abs(drawn) <= 1e-15 * mean:
            break
        advance(step, failed, later)
        failed, later = later, failed
    return mean


@kernel
def cold_gamma(shape: float, horizon: float, negligible: float) -> Floats:
    """New gamma lives of scale 1 in cold storage: the j-th draw is gamma too, with j times the shape."""
    count = np.empty((2, 64))
    n, within, more = 0, 0.0, 1.0
    while more > negligible:
        if n == count.shape[1]:
            count = resized(count, 4 * n)
        log_more, log_within = log_gamma_tails((n + 1) * shape, horizon)
        before = more if more < 0.5 else -within
        within, more = math.exp(log_within), math.exp(log_more)
        count[EXACTLY, n], count[MORE, n] = before - more if before > 0 else before + within, more
        n += 1
    return resized(count, n)


@vector_kernel
def together(one: Floats, other: Floats, level: int, negligible: float) -> Floats:
    """The sum of two independent counts: P(X + Y > n) = P(X > n) + Σ P(X = i)·P(Y > n − i)."""
    size = min(one.shape[1] + other.shape[1] - 1, level + 1)
    count = np.zeros((2, size))
    for n in range(min(one.shape[1], size)):
        count[MORE, n] = one[MORE, n]
    for row in range(2):
        convolve_into(count[row], 1.0, one[EXACTLY], other[row], 1e-150)
    kept = size
    while kept > 1 and count[MORE, kept - 2] <= negligible:
        kept -= 1
    return count if kept == size else resized(count, kept)


@kernel
def pooled(count: Floats, positions: int, level: int, negligible: float) -> Floats:
    """The sum of so many independent copies of a count, by doubling."""
    bit = 1
    while 2 * bit <= positions:
        bit *= 2
    total = count
    while bit > 1:
        bit //= 2
        total = together(total, total, level, negligible)
        if positions & bit:
            total = together(total, count, level, negligible)
    return total
