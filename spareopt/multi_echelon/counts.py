"""Distributions of counts. Each lives in a row of one array ``p``, with its length in ``size``."""

from typing import Final

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel

_TAIL: Final = 1e-17
"""A distribution ends where its terms fall below this."""
_HEAD: Final = 1e-40
"""And it starts where they rise above this."""
_SUM: Final = 0
_SURE: Final = 1
FIRST_FREE_ROW: Final = 2


@inner_kernel
def poisson_or_binomial(p: Floats, size: Ints, row: int, rise: float, fall: float) -> None:
    """The distribution in which P(n + 1)/P(n) = (rise − fall × n)/(n + 1)."""
    # Outwards from the mode and then scaled, since P(0) may underflow.
    mode = min(int((rise + fall) / (1 + fall)), p.shape[1] - 1)
    p[row, mode] = total = 1.0
    for count in range(mode - 1, -1, -1):
        term = p[row, count + 1]
        p[row, count] = term * (count + 1) / (rise - fall * count) if term > _HEAD else 0.0
        total += p[row, count]
    end = mode + 1
    term = (rise - fall * mode) / end
    while term > _TAIL and end < p.shape[1]:
        p[row, end] = term
        total += term
        term *= (rise - fall * end) / (end + 1)
        end += 1
    for count in range(end):
        p[row, count] *= 1 / total
    size[row] = end


@inner_kernel
def _start(p: Floats, size: Ints, row: int) -> int:
    count = 0
    while count < size[row] - 1 and p[row, count] < _HEAD:
        count += 1
    return count


@inner_kernel
def backorder_share(p: Floats, size: Ints, row: int, away: int, level: int, share: float) -> None:
    """Of the backorders (away − level)+, the number that are ours, if each is with chance ``share``."""
    sure = max(_start(p, size, away) - level, 0) if share < 1 - 1e-9 else 0
    capped_share(p, size, row, away, level + sure, share, p.shape[1] - 1)
    if sure:
        odds = share / (1 - share)
        poisson_or_binomial(p, size, _SURE, sure * odds, odds)
        add_to(p, size, row, row, _SURE)


@inner_kernel
def capped_share(p: Floats, size: Ints, row: int, away: int, level: int, share: float, cap: int) -> None:
    """The same count, or ``cap`` if that is less."""
    # Horner's rule on Σ P(away = level + b) (1 − share + share z)^b.
    end, beyond = 1, 0.0
    p[row, 0] = 0.0
    for count in range(size[away] - 1, level, -1):
        lower = p[row, 0] + p[away, count]
        p[row, 0] = lower * (1 - share)
        for ours in range(1, end):
            here = p[row, ours]
            p[row, ours] = here * (1 - share) + lower * share
            lower = here
        if end == cap:
            beyond += lower * share
        elif lower * share > _TAIL:
            p[row, end] = lower * share
            end += 1
    for count in range(min(level + 1, size[away])):
        p[row, 0] += p[away, count]
    if beyond > 0:
        p[row, end] = beyond
        end += 1
    size[row] = end


@inner_kernel
def add_to(p: Floats, size: Ints, row: int, first: int, second: int) -> None:
    """The sum of two independent counts; ``row`` may be either of them."""
    end, start = min(size[first] + size[second] - 1, p.shape[1]), _start(p, size, first)
    for count in range(end):
        p[_SUM, count] = 0.0
    for shift in range(_start(p, size, second), size[second]):
        chance, terms, sums = p[second, shift], p[first, start:], p[_SUM, shift + start :]
        for count in range(min(size[first], end - shift) - start):
            sums[count] += chance * terms[count]
    while end > 1 and p[_SUM, end - 1] < _TAIL:
        end -= 1
    for count in range(end):
        p[row, count] = p[_SUM, count]
    size[row] = end


@inner_kernel
def chance_of_at_least(p: Floats, size: Ints, row: int, least: int) -> float:
    total = 0.0
    for count in range(least, size[row]):
        total += p[row, count]
    return min(total, 1.0) if least > 0 else 1.0


@inner_kernel
def mean_excess(p: Floats, size: Ints, row: int, level: int) -> float:
    total = 0.0
    for count in range(level + 1, size[row]):
        total += (count - level) * p[row, count]
    return total
