"""Distributions of counts, such as a pipeline or the demand over a horizon. A pmf is an array of P(N = n).

The Poisson, negative binomial and binomial laws are Panjer's (a, b, 0) class: in all three

    P(n + 1)/P(n) = (start + slope·n)/(n + 1).

They differ in their *overdispersion*, the variance-to-mean ratio less 1. It is 0 for Poisson, above 0 for the
negative binomial, and −p for a binomial with the probability p.
"""

import math
from typing import Final, NamedTuple, Self

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, spliced_kernel, vector_kernel

NEGLIGIBLE: Final = 1e-15
"""A table is complete once further spares can gain less than this."""
FAINT: Final = 1e-32
"""A sum of counts ends where its terms fall below this."""


@spliced_kernel
def _ratio(start: float, slope: float, n: int) -> float:
    return (start + slope * n) / (n + 1)


@spliced_kernel
def fill_by_recurrence(pmf: Floats, start: float, slope: float, head: float, tail: float) -> tuple[int, int]:
    """Write the terms from where they rise above ``head`` to where they fall to ``tail``; return that range.

    It works outwards from the mode and then scales, since P(0) may underflow.
    """
    first = min(max(int((start - slope) / (1 - slope)), 0), len(pmf) - 1)
    stop = first + 1
    pmf[first] = total = 1.0
    while first > 0 and pmf[first] > head:
        first -= 1
        pmf[first] = pmf[first + 1] / _ratio(start, slope, first)
        total += pmf[first]
    term = _ratio(start, slope, stop - 1)
    while term > tail and stop < len(pmf):
        pmf[stop] = term
        total += term
        term *= _ratio(start, slope, stop)
        stop += 1
    share = 1 / total
    for n in range(first, stop):
        pmf[n] *= share
    return first, stop


@kernel
def fill_pmf(pmf: Floats, mean: float, overdispersion: float) -> tuple[int, int]:
    """Write the terms above 1e-100, and return their range."""
    ratio = 1 + overdispersion
    return fill_by_recurrence(pmf, mean / ratio, overdispersion / ratio, 1e-100, 1e-100)


@kernel
def log_pmf(mean: float, overdispersion: float, reach: int) -> Floats:
    """log P(N = n), for n from 0 to ``reach``."""
    logs, ratio, lost = np.empty(reach + 1), 1 + overdispersion, 0.0
    logs[0] = -mean * (math.log1p(overdispersion) / overdispersion if overdispersion > 0 else 1.0)
    for n in range(reach):
        # Kahan's sum: the logs climb from minus a million to about 0 in as many steps.
        step = math.log(_ratio(mean, overdispersion, n) / ratio) - lost
        logs[n + 1] = logs[n] + step
        lost = (logs[n + 1] - logs[n]) - step if step > -math.inf else 0.0
    return logs


@kernel
def at_least(least: int, most: int, mean: float, overdispersion: float) -> float:
    """P(N ≥ ``least``), for a count that does not pass ``most``."""
    if least <= 0 or least > most or overdispersion <= -1:
        return 1.0 if least <= most else 0.0
    pmf = np.empty(most + 1)
    first, stop = fill_pmf(pmf, mean, overdispersion)
    return tail_probability(pmf[:stop], max(first, least))


@inner_kernel
def tail_probability(pmf: Floats, least: int) -> float:
    """P(N ≥ least)."""
    total = 0.0
    for n in range(least, len(pmf)):
        total += pmf[n]
    return min(total, 1.0) if least > 0 else 1.0


@inner_kernel
def expected_backorders(pmf: Floats, stock: int) -> float:
    """EBO(s) = Σ_{n>s} (n − s)·P(N = n)."""
    total = 0.0
    for n in range(stock + 1, len(pmf)):
        total += (n - stock) * pmf[n]
    return total


@kernel
def tails(pmf: Floats) -> Floats:
    """P(N > s) at each s."""
    above = np.zeros(len(pmf))
    for n in range(len(pmf) - 1, 0, -1):
        above[n - 1] = above[n] + pmf[n]
    return above


@kernel
def backorders_by_stock(pmf: Floats, divisor: float) -> Floats:
    """EBO(s)/divisor at each s, by EBO(s) = Σ_{n≥s} P(N > n)."""
    above = tails(pmf)
    total = 0.0
    for n in range(len(above) - 1, -1, -1):
        total += above[n]
        above[n] = total / divisor
    return above


@spliced_kernel
def convolve_into(out: Floats, weight: float, one: Floats, other: Floats, faint: float) -> None:
    """out[i + j] += weight·one[i]·other[j], as far as ``out`` goes, without the ``faint`` terms of ``one``.

    For two pmfs, that is the pmf of the sum of independent counts.
    """
    for i in range(min(len(one), len(out))):
        if abs(one[i]) > faint:
            # Unsigned places spare each look-up the test for a negative index, so that the loop vectorises.
            share, at = weight * one[i], np.uint64(i)
            for j in range(np.uint64(min(len(other), len(out) - i))):
                out[at + j] += share * other[j]


@vector_kernel
def add_capped_sum(out: Floats, weight: float, one: Floats, other: Floats) -> int:
    """Add ``weight`` × the pmf of a sum, whose last place takes any more. Returns the length filled."""
    top, first, beyond, taken = len(out) - 1, 0, 0.0, len(other)
    while first < min(len(other), top) and other[first] < 1e-60:
        first += 1
    convolve_into(out[first:top], weight, one, other[first:], 1e-60)
    for i in range(len(one)):
        while taken > max(top - i, 0):
            taken -= 1
            beyond += other[taken]
        out[top] += weight * one[i] * beyond
    return min(len(one) + len(other) - 1, len(out))


@kernel
def _trimmed(pmf: Floats) -> Floats:
    size = len(pmf)
    while size > 1 and pmf[size - 1] < FAINT:
        size -= 1
    return pmf[:size]


@kernel
def _capped_sum(one: Floats, other: Floats, top: int) -> Floats:
    out = np.zeros(min(len(one) + len(other) - 1, top + 1))
    add_capped_sum(out, 1.0, one, other)
    return _trimmed(out)


@kernel
def with_copies(pmf: Floats, each: Floats, copies: int, top: int) -> Floats:
    """A count plus so many independent copies of ``each``, by squaring. Place ``top`` takes any more."""
    each = _trimmed(each)
    while copies:
        if copies & 1:
            pmf = _capped_sum(pmf, each, top)
        copies >>= 1
        if copies:
            each = _capped_sum(each, each, top)
    return pmf


class CountLaws(NamedTuple):
    """Poisson or negative binomial laws, with P(0) = exp(−first_loss)."""

    first_loss: Floats
    start: Floats
    slope: Floats
    mean: Floats

    @classmethod
    def of(cls, first_loss: Floats, log_dispersion: Floats) -> Self:
        """``log_dispersion`` is the log of variance over mean: 0 for Poisson."""
        spread = log_dispersion > 0
        slope = -np.expm1(-log_dispersion)
        start = first_loss * np.divide(slope, log_dispersion, out=np.ones(len(slope)), where=spread)
        with np.errstate(over="ignore"):
            return cls(first_loss, start, slope, start * np.exp(log_dispersion))

    def room(self, levels: Ints) -> Ints:
        """A size that each table will not pass."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            dispersion = 1 / (1 - self.slope)
            enough = self.mean + 9 * np.sqrt(self.mean * dispersion) + 40 * dispersion
        return np.fmin(enough, levels + 1).astype(np.int64)


@kernel
def count_tables(
    laws: CountLaws, room: Ints, loss: Floats, backorders: Floats, sizes: Ints, complete: Flags
) -> int:
    """Write −log P(N ≤ n) and EBO(n) end to end, right in both tails, and return their length."""
    used = 0
    for i in range(len(room)):
        start, slope, mean = laws.start[i], laws.slope[i], laws.mean[i]
        # Upwards: P(n) is held as term·exp(shift), since P(0) may be far below the smallest number.
        term, within, shift, size = 1.0, 0.0, -laws.first_loss[i], 0
        scale, lower = math.exp(shift), 0
        while True:
            within += term
            backorders[used + size] = term * scale
            if within * scale < 0.999:
                loss[used + size] = -shift - math.log(within)
                lower += 1
            ratio = _ratio(start, slope, size)
            term *= ratio
            size += 1
            if size == room[i] or term * scale < 0.1 * NEGLIGIBLE * (1 - max(ratio, slope)):
                break
            if within > 1e100:
                shift += math.log(within)
                term, within, scale = term / within, 1.0, math.exp(shift)
        # What lies past the table: by difference while it is large, else term by term.
        more = beyond = 0.0
        if lower == size:
            more = -math.expm1(-loss[used + size - 1])
            beyond = mean
            for n in range(size):
                beyond += math.expm1(-loss[used + n])
        else:
            term *= scale
            n = size
            while term > 1e-16 * more and term > 1e-30:
                more += term
                beyond += term * (n - size)
                term *= _ratio(start, slope, n)
                n += 1
        kept = size
        for n in range(size - 1, -1, -1):
            if n >= lower:
                loss[used + n] = -math.log1p(-more)
            if more < NEGLIGIBLE:
                kept = n + 1
            beyond = max(beyond, 0.0) + more
            more, backorders[used + n] = more + backorders[used + n], beyond
        sizes[i], complete[i] = kept, loss[used + kept - 1] < NEGLIGIBLE
        used += kept
    return used
