"""A heap of future events. The next is at ``times[0]`` and ``codes[0]``.

The caller keeps the size, and gives the arrays one place more than the most events. An empty heap has
infinity at ``times[0]``.
"""

import math

from spareopt.numerics.arrays import Floats, Ints
from spareopt.numerics.jit import kernel


@kernel
def push(times: Floats, codes: Ints, size: int, time: float, code: int) -> int:
    """Add an event, and return the new size."""
    place = size
    while place > 0 and times[(place - 1) >> 1] > time:
        parent = (place - 1) >> 1
        times[place], codes[place] = times[parent], codes[parent]
        place = parent
    times[place], codes[place] = time, code
    return size + 1


@kernel
def replace_next(times: Floats, codes: Ints, size: int, time: float, code: int) -> None:
    """Drop the next event and add another, in one pass."""
    times[size] = math.inf
    place, child = 0, 1
    while child < size:
        child += times[child + 1] < times[child]
        if times[child] >= time:
            break
        times[place], codes[place] = times[child], codes[child]
        place, child = child, 2 * child + 1
    times[place], codes[place] = time, code


@kernel
def pop(times: Floats, codes: Ints, size: int) -> int:
    """Drop the next event, and return the new size."""
    size -= 1
    replace_next(times, codes, size, times[size] if size else math.inf, codes[size])
    return size
