"""What every method keeps as it goes: the incumbent, the lower bound, the clock and the parameters."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

import numpy as np

from spareopt.allocation.parameters import SolverParameters
from spareopt.allocation.problem import ROUNDING, Allocation, AllocationProblem
from spareopt.core.arrays import Flags, Ints

Answer = TypeVar("Answer")
TIE = 1e-14
"""Values this close, relatively, differ only by the order of their sums."""
FINEST_GAP = 1e-11
"""Rounding leaves no meaning in a smaller one."""
LONGEST_WAIT = 1e6
"""In seconds. A timeout cannot be infinite."""
_BRIEF_WORK = 2e6
"""A kernel of fewer steps ends too soon to be worth interrupting."""


class OutOfTime(Exception):
    """The clock, or the memory set aside, ran out. The search keeps what it has."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self.end - time.monotonic())

    @property
    def is_up(self) -> bool:
        return self.left == 0

    def check(self) -> None:
        if self.is_up:
            raise OutOfTime

    def run(self, job: Callable[[Flags], Answer], work: float) -> Answer:
        """Run a kernel of about ``work`` steps, which returns early once the flag that it is given is raised.

        A long one runs in a thread of its own, so that the time limit and Ctrl-C can both raise the flag.
        """
        stop = np.zeros(1, dtype=np.bool_)
        if work < _BRIEF_WORK:
            return job(stop)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(copy_context().run, job, stop)
            try:
                wait([running], timeout=min(self.left, LONGEST_WAIT))
            finally:
                stop[0] = True
            return running.result()


class Search:
    """A method offers it picks and raises its lower bound, until the two meet.

    The value of picks is their loss, or their cost for a target. They are held as entries: offsets + picks.
    """

    def __init__(self, problem: AllocationProblem, gap: float, clock: Clock, parameters: SolverParameters):
        self.problem, self.clock, self.parameters = problem, clock, parameters
        self.wanted_gap = max(gap, FINEST_GAP)
        self.incumbent: Ints | None = None
        self.value = self._tie_break = math.inf
        self._bound = self.multiplier = 0.0

    def offer(self, entries: Ints | None) -> bool:
        """Make these entries the incumbent if, evaluated afresh, they are feasible and the best so far."""
        if entries is None:
            return False
        totals = self.problem.totals(entries)
        loss, cost = totals.loss, float(totals.used[0])
        value, tie_break = (loss, cost) if self.problem.target is None else (cost, loss)
        wins_tie = value <= self.value * (1 + TIE) and tie_break < self._tie_break
        if not (totals.feasible and (value < self.value * (1 - TIE) or wins_tie)):
            return False
        self.incumbent, self.value, self._tie_break = entries.copy(), value, tie_break
        return True

    def raise_bound(self, bound: float) -> None:
        """It need hold only for picks within the cutoff, so inf says that the incumbent is optimal."""
        self._bound = max(self._bound, float(bound))

    @property
    def bound(self) -> float:
        """Infinite when no picks are feasible, or none has a finite loss."""
        return min(self._bound, self.value)

    @property
    def gap(self) -> float:
        return 0.0 if self.bound >= self.value * (1 - TIE) else 1 - self.bound / self.value

    @property
    def is_proven(self) -> bool:
        return self.gap <= self.wanted_gap

    @property
    def is_over(self) -> bool:
        return self.is_proven or self.clock.is_up

    @property
    def cutoff(self) -> float:
        """Picks worth more than this are worse than the incumbent."""
        return self.value * (1 + ROUNDING)

    def result(self, method: str) -> Allocation:
        assert self.incumbent is not None
        totals = self.problem.totals(self.incumbent)
        return Allocation(
            picks=self.incumbent - self.problem.offsets[:-1],
            loss=totals.loss,
            used=totals.used,
            bound=self.bound,
            gap=self.gap,
            proven=self.is_proven,
            method=method,
            multiplier=self.multiplier,
        )
