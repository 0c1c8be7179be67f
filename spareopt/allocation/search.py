"""What every method keeps as it goes: the best picks, the bound and the clock."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

import numpy as np

from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.model.structure.function import system_loss

Answer = TypeVar("Answer")
TIE = 1e-14
"""Values this close, relatively, differ only by the order of their sums."""
FINEST_GAP = 1e-11
"""Rounding leaves no meaning in a smaller one."""
_BRIEF_WORK = 2e6
_LONGEST_WAIT = 1e6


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
                wait([running], timeout=min(self.left, _LONGEST_WAIT))
            finally:
                stop[0] = True
            return running.result()


def totals(choices: AllocationProblem, entries: Ints) -> tuple[float, Floats]:
    """The loss and the use of one entry an item."""
    return system_loss(choices.structure, choices.loss[entries]), choices.use.take(entries, axis=1).sum(
        axis=1
    )


def is_feasible(choices: AllocationProblem, loss: float, used: Floats) -> bool:
    on_target = choices.target is None or loss <= choices.target * (1 + ROUNDING)
    return on_target and bool((used <= choices.limits * (1 + ROUNDING)).all())


class Search:
    """The value is the loss, or money for a target. Picks are held as entries: offsets + picks."""

    def __init__(self, choices: AllocationProblem, gap: float, clock: Clock) -> None:
        self.choices, self.clock = choices, clock
        self.wanted_gap = max(gap, FINEST_GAP)
        self.entries: Ints | None = None
        self.value = self._other = math.inf
        self._bound = 0.0
        self.price = 0.0

    def offer(self, entries: Ints | None) -> bool:
        """Keep these entries if, evaluated afresh, they are feasible and the best so far."""
        if entries is None:
            return False
        loss, used = totals(self.choices, entries)
        value, other = (loss, float(used[0])) if self.choices.target is None else (float(used[0]), loss)
        as_good = value <= self.value * (1 + TIE) and other < self._other
        better = value < self.value * (1 - TIE) or as_good
        if not (better and is_feasible(self.choices, loss, used)):
            return False
        self.entries, self.value, self._other = entries.copy(), value, other
        return True

    def raise_bound(self, bound: float) -> None:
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
        """Picks worth more than this are neither better than the best nor as good."""
        return self.value * (1 + ROUNDING)
