"""Sample paths of a fleet's failures, each under its own life law.

A unit aged t fails at R⁻¹(R(t)·e^−E), with E exponential of mean 1, and then starts again as new.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.life_data.ordering.request import OrderRequest
from spareopt.model.parts import MAX_LEVEL
from spareopt.probability.lifetimes.formulas import age_at, log_survival

_PATHS_A_PIECE = 2500


class Fleet(NamedTuple):
    """Groups of ``units`` like units, in service from ``joins`` until ``leaves``, at first aged ``age``."""

    units: Ints
    age: Floats
    joins: Floats
    leaves: Floats


class SamplePaths(NamedTuple):
    failures: Ints
    """By path and period. A path is cut short once it passes MAX_LEVEL."""
    chance: Floats
    """By group: that a given unit fails in the first period."""
    expected: Floats
    """By group: its failures in the first period."""


@kernel
def _hazard_drawn(rng: np.random.Generator) -> float:
    """The cumulative hazard that a life uses up."""
    return -math.log(1 - rng.random())


@kernel
def _add_paths(
    laws: Floats, fleet: Fleet, period: float, delay: float, rng: np.random.Generator, sums: SamplePaths
) -> None:
    """Add a path for each law to ``sums``, whose figures by group are totals, not yet means."""
    failures, chance, expected = sums.failures, sums.chance, sums.expected
    periods = failures.shape[1]
    for path in range(len(laws)):
        law, total = laws[path], 0
        for group in range(len(fleet.units)):
            age, joins, end = fleet.age[group], fleet.joins[group], min(fleet.leaves[group], periods * period)
            log_alive = log_survival(law, age)
            log_alive_at_end = log_survival(law, age + max(end - joins, 0.0))
            log_alive_after_one = log_alive_at_end
            if end > period:
                log_alive_after_one = log_survival(law, age + max(period - joins, 0.0))
            chance[group] -= math.expm1(log_alive_after_one - log_alive)
            # The least of m hazards is one hazard over m, so only the units that fail cost any time.
            for left in range(fleet.units[group], 0, -1):
                log_alive -= _hazard_drawn(rng) / left
                if not log_alive > log_alive_at_end or total > MAX_LEVEL:
                    break
                now = joins + max(age_at(law, log_alive) - age, 0.0)
                while now < end and total <= MAX_LEVEL:
                    failures[path, min(int(now / period), periods - 1)] += 1
                    expected[group] += now < period
                    total += 1
                    now += delay + age_at(law, -_hazard_drawn(rng))


def simulate_paths(
    laws: Floats, fleet: Fleet, request: OrderRequest, rng: np.random.Generator, is_long: bool = False
) -> SamplePaths:
    """One path for each law. A failed unit restarts with a new part after the request's delay."""
    failures = np.zeros((len(laws), request.periods), np.int64)
    size = min(_PATHS_A_PIECE, 1 + len(laws) // 20)
    streams = rng.spawn(1 + len(laws) // size)

    def work(start: int, stop: int) -> Floats:
        sums = np.zeros((2, len(fleet.units)))
        piece, stream = SamplePaths(failures[start:stop], sums[0], sums[1]), streams[start // size]
        _add_paths(laws[start:stop], fleet, request.period, request.restart_delay, stream, piece)
        return sums

    pieces = map_ranges(work, len(laws), size)
    if is_long:
        pieces = track(pieces, "Simulating futures", math.ceil(len(laws) / size))
    chance, expected = sum(pieces, np.zeros((2, len(fleet.units)))) / len(laws)
    return SamplePaths(failures, chance, expected)
