"""Binomial thinning: the share of a store's backorders that one claimant waits for.

With B = (pipeline − level)⁺ backorders, each ours with the probability ``share``, our count has the
generating function Σ_b P(B = b)·(1 − share + share·z)^b. So that a search allocates nothing, each pmf
lives in a row of one array, with its length in ``size``.
"""

from typing import Final

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel
from spareopt.probability.counts import convolve_into, fill_by_recurrence

_TAIL: Final = 1e-17
"""A distribution ends where its terms fall below this."""
_HEAD: Final = 1e-40
"""And it starts where they rise above this."""
_SUM: Final = 0
_SURE: Final = 1
FIRST_FREE_ROW: Final = 2


@inner_kernel
def poisson_or_binomial(pmf: Floats, size: Ints, row: int, rise: float, fall: float) -> None:
    """The distribution in which P(n + 1)/P(n) = (rise − fall × n)/(n + 1)."""
    first, size[row] = fill_by_recurrence(pmf[row], rise, -fall, _HEAD, _TAIL)
    for count in range(first):
        pmf[row, count] = 0.0


@inner_kernel
def _start(pmf: Floats, size: Ints, row: int) -> int:
    count = 0
    while count < size[row] - 1 and pmf[row, count] < _HEAD:
        count += 1
    return count


@inner_kernel
def backorder_share(pmf: Floats, size: Ints, row: int, pipeline: int, level: int, share: float) -> None:
    """Of the backorders (pipeline − level)⁺, the number that are ours."""
    sure = max(_start(pmf, size, pipeline) - level, 0) if share < 1 - 1e-9 else 0
    capped_share(pmf, size, row, pipeline, level + sure, share, pmf.shape[1] - 1)
    if sure:
        odds = share / (1 - share)
        poisson_or_binomial(pmf, size, _SURE, sure * odds, odds)
        add_to(pmf, size, row, row, _SURE)


@inner_kernel
def capped_share(
    pmf: Floats, size: Ints, row: int, pipeline: int, level: int, share: float, cap: int
) -> None:
    """The same count, or ``cap`` if that is less."""
    # By Horner's rule.
    end, beyond = 1, 0.0
    pmf[row, 0] = 0.0
    for count in range(size[pipeline] - 1, level, -1):
        lower = pmf[row, 0] + pmf[pipeline, count]
        pmf[row, 0] = lower * (1 - share)
        for ours in range(1, end):
            here = pmf[row, ours]
            pmf[row, ours] = here * (1 - share) + lower * share
            lower = here
        if end == cap:
            beyond += lower * share
        elif lower * share > _TAIL:
            pmf[row, end] = lower * share
            end += 1
    for count in range(min(level + 1, size[pipeline])):
        pmf[row, 0] += pmf[pipeline, count]
    if beyond > 0:
        pmf[row, end] = beyond
        end += 1
    size[row] = end


@inner_kernel
def add_to(pmf: Floats, size: Ints, row: int, first: int, second: int) -> None:
    """The sum of two independent counts; ``row`` may be either of them."""
    end, start = min(size[first] + size[second] - 1, pmf.shape[1]), _start(pmf, size, first)
    for count in range(end):
        pmf[_SUM, count] = 0.0
    shift = _start(pmf, size, second)
    convolve_into(
        pmf[_SUM, start + shift : end],
        1.0,
        pmf[second, shift : size[second]],
        pmf[first, start : size[first]],
        0.0,
    )
    while end > 1 and pmf[_SUM, end - 1] < _TAIL:
        end -= 1
    for count in range(end):
        pmf[row, count] = pmf[_SUM, count]
    size[row] = end
