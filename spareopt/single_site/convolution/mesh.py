"""The panels that cover the horizon."""

import math

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel
from spareopt.single_site.convolution.process import HORIZON, LIMIT, TIE, spare_age_at

MAX_JUMPS = 4000
_SCAN = 128
_GRADING = 1 / 16


@kernel
def _forced_out_at(process: Floats, installed: float) -> float:
    return installed + process[LIMIT] - spare_age_at(process, installed)


@kernel
def jumps(process: Floats) -> Floats:
    """0, the horizon, and the times between at which the count still to come jumps, in order.

    From such a time, a chain of forced replacements ends exactly on the horizon.
    """
    horizon = process[HORIZON]
    limited = process[LIMIT] < math.inf
    times = np.empty(MAX_JUMPS if limited else 2)
    times[0], times[1] = 0.0, horizon
    count, done = 2, 1
    while limited and done < count:
        end = times[done]
        done += 1
        # A shelf law can make the time of forced replacement fall as well as rise, so scan for every root.
        early = _forced_out_at(process, 0.0) < end
        for cell in range(_SCAN):
            low, high = end * cell / _SCAN, end * (cell + 1) / _SCAN
            if (_forced_out_at(process, high) < end) == early:
                continue
            for _ in range(50):
                middle = 0.5 * (low + high)
                if (_forced_out_at(process, middle) < end) == early:
                    low = middle
                else:
                    high = middle
            early = not early
            if TIE * horizon < low < end - TIE * horizon and count < MAX_JUMPS:
                times[count] = low
                count += 1
    ordered = np.empty(count)
    for i in range(count):
        place = i
        while place > 0 and ordered[place - 1] > times[i]:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = times[i]
    return ordered


@kernel
def panel_edges(jump_times: Floats, width: float, depth: int) -> Floats:
    """Panels of at most ``width`` between the jumps, and ``depth`` ever smaller ones beside each."""
    room = int(jump_times[-1] / width) + len(jump_times) * (2 * depth + 2)
    edges = np.empty(room)
    edges[0] = 0.0
    count = 1
    for i in range(len(jump_times) - 1):
        start, end = jump_times[i], jump_times[i + 1]
        pieces = math.ceil((end - start) / width)
        if pieces == 0:
            continue
        step = (end - start) / pieces
        for k in range(1, pieces + 2 * depth + 1):
            if k <= depth:
                edge = start + step * _GRADING ** float(depth + 1 - k)
            elif k < depth + pieces:
                edge = start + step * (k - depth)
            elif k < 2 * depth + pieces:
                edge = end - step * _GRADING ** float(k + 1 - depth - pieces)
            else:
                edge = end
            if edge > edges[count - 1]:
                edges[count] = edge
                count += 1
    return edges[:count]
