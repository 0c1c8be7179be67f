"""The lower convex hull of each item's table, as steps that each remove value at a falling rate."""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel


class Hulls(NamedTuple):
    first: Ints
    """By item: its smallest option."""
    offsets: Ints
    """The steps of item i are ``offsets[i]:offsets[i + 1]``."""
    option: Ints
    """By step: where it leads."""
    size: Floats
    rate: Floats
    """By step: the value that it removes for each unit of size."""


def hulls_of(offsets: Ints, size: Floats, value: Floats) -> Hulls:
    items, options = len(offsets) - 1, len(size)
    first, step_offsets = np.empty(items, np.int64), np.zeros(items + 1, np.int64)
    option, step, rate = np.empty(options, np.int64), np.empty(options), np.empty(options)
    order = np.empty(np.diff(offsets).max(initial=0), np.int64)
    _find_hulls(offsets, size, value, order, first, step_offsets, option, step, rate)
    steps = step_offsets[-1]
    return Hulls(first, step_offsets, option[:steps], step[:steps], rate[:steps])


@kernel
def _sort_options(start: int, stop: int, size: Floats, value: Floats, order: Ints) -> None:
    """By size and then value. Tables mostly come sorted one way or the other, which suits a Shell sort."""
    count, stride = stop - start, 1
    for place in range(count):
        order[place] = start + place if size[start] <= size[stop - 1] else stop - 1 - place
    while 9 * stride < count:
        stride = 3 * stride + 1
    while stride:
        for place in range(stride, count):
            option, hole = order[place], place
            while hole >= stride:
                other = order[hole - stride]
                if size[other] < size[option] or (
                    size[other] == size[option] and value[other] <= value[option]
                ):
                    break
                order[hole] = other
                hole -= stride
            order[hole] = option
        stride //= 3


@kernel
def _find_hulls(
    offsets: Ints,
    size: Floats,
    value: Floats,
    order: Ints,
    first: Ints,
    step_offsets: Ints,
    option: Ints,
    step: Floats,
    rate: Floats,
) -> None:
    steps = 0
    for item in range(len(first)):
        _sort_options(offsets[item], offsets[item + 1], size, value, order)
        last = first[item] = order[0]
        for place in range(1, offsets[item + 1] - offsets[item]):
            new = order[place]
            if value[new] >= value[last]:
                continue
            while True:
                slope = (value[last] - value[new]) / (size[new] - size[last])
                if steps == step_offsets[item] or slope <= rate[steps - 1]:
                    break
                steps -= 1
                last = option[steps - 1] if steps > step_offsets[item] else first[item]
            option[steps], step[steps], rate[steps] = new, size[new] - size[last], slope
            last = new
            steps += 1
        step_offsets[item + 1] = steps
