"""Sample paths of a fleet's failures, each under its own life law.

A unit aged t fails at R⁻¹(R(t)·e^−E), with E exponential of mean 1, and then starts again as new.
"""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.model.parts import MAX_LEVEL
from spareopt.probability.lifetimes.formulas import age_at, log_survival

_RUNS_A_PIECE = 2500


@dataclass(frozen=True, eq=False)
class Fleet:
    """Groups of ``count`` like units, in service from ``joins`` until ``leaves``, at first aged ``age``."""

    name: list[str]
    count: Ints
    age: Floats
    joins: Floats
    leaves: Floats


@dataclass(frozen=True, eq=False)
class SamplePaths:
    failures: Ints
    """By run and period. A run is cut short once it passes MAX_LEVEL."""
    chance: Floats
    """By group: that a given unit fails in the first period."""
    expected: Floats
    """By group: its failures in the first period."""


@kernel
def _hazard_drawn(rng: np.random.Generator) -> float:
    """The cumulative hazard that a life uses up."""
    return -math.log(1 - rng.random())


@kernel
def _run_paths(
    laws: Floats,
    count: Ints,
    age: Floats,
    joins: Floats,
    leaves: Floats,
    period: float,
    restart_delay: float,
    rng: np.random.Generator,
    failures: Ints,
    chance: Floats,
    expected: Floats,
) -> None:
    periods = failures.shape[1]
    for run in range(len(laws)):
        law, total = laws[run], 0
        for group in range(len(count)):
            end = min(leaves[group], periods * period)
            alive = log_survival(law, age[group])
            alive_at_end = log_survival(law, age[group] + max(end - joins[group], 0.0))
            after_one = alive_at_end
            if end > period:
                after_one = log_survival(law, age[group] + max(period - joins[group], 0.0))
            chance[group] -= math.expm1(after_one - alive)
            # The least of m hazards is one hazard over m, so only the units that fail cost any time.
            for left in range(count[group], 0, -1):
                alive -= _hazard_drawn(rng) / left
                if not alive > alive_at_end or total > MAX_LEVEL:
                    break
                now = joins[group] + max(age_at(law, alive) - age[group], 0.0)
                while now < end and total <= MAX_LEVEL:
                    failures[run, min(int(now / period), periods - 1)] += 1
                    expected[group] += now < period
                    total += 1
                    now += restart_delay + age_at(law, -_hazard_drawn(rng))


def simulate_paths(
    laws: Floats,
    fleet: Fleet,
    period: float,
    periods: int,
    restart_delay: float,
    rng: np.random.Generator,
    is_long: bool = False,
) -> SamplePaths:
    """One run for each law. A failed unit restarts with a new part after ``restart_delay``."""
    failures = np.zeros((len(laws), periods), np.int64)
    size = min(_RUNS_A_PIECE, 1 + len(laws) // 20)
    streams = rng.spawn(1 + len(laws) // size)

    def work(start: int, stop: int) -> Floats:
        sums = np.zeros((2, len(fleet.count)))
        groups = fleet.count, fleet.age, fleet.joins, fleet.leaves
        outputs = failures[start:stop], sums[0], sums[1]
        _run_paths(laws[start:stop], *groups, period, restart_delay, streams[start // size], *outputs)
        return sums

    pieces = map_ranges(work, len(laws), size)
    if is_long:
        pieces = track(pieces, "Simulating futures", math.ceil(len(laws) / size))
    chance, expected = sum(pieces, np.zeros((2, len(fleet.count)))) / len(laws)
    return SamplePaths(failures, chance, expected)
