"""The lower convex hull of each item's options, in weight and value.

An option above the hull is LP-dominated: a mix of two on the hull weighs the same and has a lower value.
A step between neighbours has the efficiency −Δvalue/Δweight, which falls along the hull.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel


class Hulls(NamedTuple):
    first: Ints
    """By item: its lightest option."""
    offsets: Ints
    """The steps of item i are ``offsets[i]:offsets[i + 1]``."""
    option: Ints
    """By step: where it leads."""
    weight: Floats
    """By step: the weight that it adds."""
    efficiency: Floats


def hulls_of(offsets: Ints, weight: Floats, value: Floats) -> Hulls:
    first, step_offsets = np.empty(len(offsets) - 1, np.int64), np.zeros(len(offsets), np.int64)
    option, added, efficiency = np.empty(len(weight), np.int64), np.empty(len(weight)), np.empty(len(weight))
    order = np.empty(len(weight), np.int64)
    steps = _find_hulls(offsets, weight, value, order, Hulls(first, step_offsets, option, added, efficiency))
    return Hulls(first, step_offsets, option[:steps], added[:steps], efficiency[:steps])


@kernel
def _sort_options(start: int, stop: int, weight: Floats, value: Floats, order: Ints) -> None:
    """By weight and then value. Tables mostly come sorted one way or the other, which suits a Shell sort."""
    count, stride = stop - start, 1
    for place in range(count):
        order[place] = start + place if weight[start] <= weight[stop - 1] else stop - 1 - place
    while 9 * stride < count:
        stride = 3 * stride + 1
    while stride:
        for place in range(stride, count):
            new, hole = order[place], place
            while hole >= stride:
                old = order[hole - stride]
                if weight[old] < weight[new] or (weight[old] == weight[new] and value[old] <= value[new]):
                    break
                order[hole] = old
                hole -= stride
            order[hole] = new
        stride //= 3


@kernel
def _find_hulls(offsets: Ints, weight: Floats, value: Floats, order: Ints, hulls: Hulls) -> int:
    """Fill ``hulls``, and return the number of steps."""
    option, added, efficiency, steps = hulls.option, hulls.weight, hulls.efficiency, 0
    for item in range(len(offsets) - 1):
        _sort_options(offsets[item], offsets[item + 1], weight, value, order)
        last = hulls.first[item] = order[0]
        first_step = steps
        for place in range(1, offsets[item + 1] - offsets[item]):
            new = order[place]
            if value[new] >= value[last]:
                continue
            while True:
                slope = (value[last] - value[new]) / (weight[new] - weight[last])
                if steps == first_step or slope <= efficiency[steps - 1]:
                    break
                steps -= 1
                last = option[steps - 1] if steps > first_step else order[0]
            option[steps], added[steps], efficiency[steps] = new, weight[new] - weight[last], slope
            last, steps = new, steps + 1
        hulls.offsets[item + 1] = steps
    return steps
