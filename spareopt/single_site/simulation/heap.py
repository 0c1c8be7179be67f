"""A heap of future events. The next is at ``times[0]`` and ``codes[0]``.

The caller keeps the size, and gives the arrays one place more than the most events. An empty heap has
infinity at ``times[0]``.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel

# Places are unsigned, which spares each look-up the test for a negative index.
_ONE = np.uint64(1)


@inner_kernel
def push(times: Floats, codes: Ints, size: int, time: float, code: int) -> int:
    """Add an event, and return the new size."""
    place = np.uint64(size)
    while place and times[(place - _ONE) >> _ONE] > time:
        parent = (place - _ONE) >> _ONE
        times[place], codes[place] = times[parent], codes[parent]
        place = parent
    times[place], codes[place] = time, code
    return size + 1


@inner_kernel
def replace_next(times: Floats, codes: Ints, size: int, time: float, code: int) -> None:
    """Drop the next event and add another, in one pass."""
    times[size] = math.inf
    place, child = np.uint64(0), _ONE
    while child < np.uint64(size):
        child += np.uint64(times[child + _ONE] < times[child])
        if times[child] >= time:
            break
        times[place], codes[place] = times[child], codes[child]
        place, child = child, child + child + _ONE
    times[place], codes[place] = time, code


@inner_kernel
def pop(times: Floats, codes: Ints, size: int) -> int:
    """Drop the next event, and return the new size."""
    size -= 1
    replace_next(times, codes, size, times[size] if size else math.inf, codes[size])
    return size
