"""When routine deliveries come."""

import math

from spareopt.core.arrays import Record
from spareopt.core.jit import inner_kernel


@inner_kernel
def next_refill(part: Record, calendar: float, now: float) -> float:
    """The first refill at or after ``now``, or infinity. All parts count from the time −``calendar``."""
    if part.period == math.inf:
        return math.inf
    phase = -(calendar % part.period)
    return phase + part.period * math.ceil((now - phase) / part.period - 1e-9)
