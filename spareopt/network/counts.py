"""Distributions of counts. Each lives in a row of one array ``p``, with its length in ``size``."""

from typing import Final

from spareopt.numerics.arrays import Floats, Ints
from spareopt.numerics.jit import inner_kernel

TAIL: Final = 1e-17
"""A distribution ends where its terms fall below this."""
SCRATCH: Final = 0
"""The row that ``add_to`` overwrites."""


@inner_kernel
def poisson(p: Floats, size: Ints, row: int, mean: float) -> None:
    # Outwards from the mode and then scaled, since exp(−mean) underflows.
    mode = int(mean)
    p[row, mode] = total = 1.0
    for count in range(mode, 0, -1):
        p[row, count - 1] = p[row, count] * count / mean
        total += p[row, count - 1]
    end = mode + 1
    term = mean / end
    while term > TAIL and end < p.shape[1]:
        p[row, end] = term
        total += term
        end += 1
        term *= mean / end
    for count in range(end):
        p[row, count] *= 1 / total
    size[row] = end


@inner_kernel
def backorder_share(p: Floats, size: Ints, row: int, away: int, level: int, share: float) -> None:
    """Of the backorders (away − level)+, the number that are ours, if each is with chance ``share``."""
    # Horner's rule on Σ P(away = level + b) (1 − share + share z)^b.
    end = 1
    p[row, 0] = 0.0
    for count in range(size[away] - 1, level, -1):
        lower = p[row, 0] + p[away, count]
        p[row, 0] = lower * (1 - share)
        for ours in range(1, end):
            here = p[row, ours]
            p[row, ours] = here * (1 - share) + lower * share
            lower = here
        if lower * share > TAIL:
            p[row, end] = lower * share
            end += 1
    covered = 0.0
    for count in range(min(level + 1, size[away])):
        covered += p[away, count]
    p[row, 0] += covered
    size[row] = end


@inner_kernel
def add_to(p: Floats, size: Ints, row: int, first: int, second: int) -> None:
    """The sum of two independent counts; ``row`` may be either of them."""
    end = min(size[first] + size[second] - 1, p.shape[1])
    for count in range(end):
        p[SCRATCH, count] = 0.0
    for shift in range(size[second]):
        chance = p[second, shift]
        if chance > 0:
            for count in range(min(size[first], end - shift)):
                p[SCRATCH, shift + count] += chance * p[first, count]
    while end > 1 and p[SCRATCH, end - 1] < TAIL:
        end -= 1
    for count in range(end):
        p[row, count] = p[SCRATCH, count]
    size[row] = end


@inner_kernel
def chance_of_at_least(p: Floats, size: Ints, row: int, least: int) -> float:
    total = 0.0
    for count in range(least, size[row]):
        total += p[row, count]
    return min(total, 1.0)


@inner_kernel
def mean_excess(p: Floats, size: Ints, row: int, level: int) -> float:
    total = 0.0
    for count in range(level + 1, size[row]):
        total += (count - level) * p[row, count]
    return total
