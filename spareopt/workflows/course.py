"""Availability from now to the horizon, and its mean."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.numerics.arrays import Floats, Ints
from spareopt.problem.parts import NO_SUPPLY
from spareopt.problem.problem import Problem
from spareopt.reliability.structure import system_loss
from spareopt.reliability.tables import stock_tables

_TOLERANCE = 1e-3
"""Of the mean unavailability, or of the mean availability if that is smaller."""
_SMALL_PROBLEM = 1000
_ROWS_A_CALL = 20_000


@dataclass(frozen=True, eq=False)
class Course:
    times: Floats
    availability: Floats
    mean: float


def course_of(problem: Problem, levels: Ints, final_loss: Floats) -> Course | None:
    """None if nothing changes with time. Resupplied parts keep their long-run availability throughout.

    The mean is by Clenshaw–Curtis quadrature, whose points double until it settles.
    """
    changing = np.flatnonzero((problem.parts.supply == NO_SUPPLY) & (final_loss > 0))
    if not changing.size or not problem.horizon:
        return None
    own = problem.parts.take(changing)

    def down_at(times: Floats) -> Floats:
        chances, loss, step = [], final_loss.copy(), max(_ROWS_A_CALL // len(own), 1)
        for first in range(0, len(times), step):
            some = times[first : first + step]
            rows = np.tile(np.arange(len(own)), len(some))
            tables = stock_tables(
                own.take(rows), np.repeat(some, len(own)), problem.fleet, levels[changing][rows]
            )
            for part_losses in tables.loss[tables.entries(levels[changing][rows])].reshape(len(some), -1):
                loss[changing] = part_losses
                chances.append(-math.expm1(-system_loss(problem.structure, loss)))
        return np.array(chances)

    # A hopeless kit is down long before the horizon, and the points belong where something happens.
    end, last = problem.horizon, -math.expm1(-system_loss(problem.structure, final_loss))
    while last > 1 - 1e-12 and end > 1e-9 * problem.horizon and down_at(np.array([end / 2]))[0] > 1 - 1e-12:
        end /= 2
    intervals, most = 8, 256 if len(own) <= _SMALL_PROBLEM else 32
    down = np.append(down_at(end * _points(intervals)[:-1]), last)
    while intervals < most and _unsettled(down):
        intervals *= 2
        down = np.insert(down, np.arange(1, len(down)), down_at(end * _points(intervals)[1::2]))
    times, mean = end * _points(intervals), (1 - _mean(down)) * end / problem.horizon
    if end < problem.horizon:
        times, down = np.append(times, problem.horizon), np.append(down, last)
    return Course(times, 1 - down, mean)


def _points(intervals: int) -> Floats:
    return (1 - np.cos(np.pi * np.arange(intervals + 1) / intervals)) / 2


def _mean(values: Floats) -> float:
    """The mean of the polynomial through values at :func:`_points`, from its Chebyshev coefficients."""
    even = np.fft.rfft(np.concatenate([values, values[-2:0:-1]])).real[::2] / (len(values) - 1)
    even[[0, -1]] /= 2
    return float(np.clip(even @ (1 / (1 - 4 * np.arange(len(even)) ** 2)), 0, 1))


def _unsettled(down: Floats) -> bool:
    mean = _mean(down)
    return abs(mean - _mean(down[::2])) > max(_TOLERANCE * min(mean, 1 - mean), 1e-9)
