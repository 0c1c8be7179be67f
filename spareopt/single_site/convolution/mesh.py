"""The panels that cover the horizon."""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, kernel
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.law import KIND
from spareopt.probability.lifetimes.piecewise import COUNT, KINK, LOWER, PIECES, START, STRIDE, UPPER
from spareopt.probability.shelf_ageing import AGE_CURVE
from spareopt.single_site.convolution.process import TIE, Process, Tables, spare_age_at
from spareopt.single_site.convolution.rules import Rule

MAX_JUMPS = 4000
_MOST_KINKS, _KINK_LINKS, _KINKS_APART = 40, 3, 1e-6
_TABULATED = Tabulated.kind
_SCAN = 128
_GRADING = 1 / 16


class Mesh(NamedTuple):
    """Panel p runs from ``edges[p]`` to ``edges[p + 1]``, and has the ``order`` nodes of the ``rule``."""

    rule: Rule
    order: int
    edges: Floats


@inner_kernel
def _add(times: Floats, count: int, time: float, horizon: float, apart: float) -> int:
    """Add a time, unless one within ``apart`` × the horizon is there, and return the new count."""
    for i in range(count):
        if abs(times[i] - time) <= apart * horizon:
            return count
    if count == len(times) or time > horizon:
        return count
    times[count] = time
    return count + 1


@inner_kernel
def _add_origins(process: Process, age: float, end: float, times: Floats, count: int, apart: float) -> int:
    """Add each time at which a spare is installed that reaches ``age`` exactly at ``end``."""
    # A shelf law can make the time of reaching an age fall as well as rise, so scan for every root.
    early = age - spare_age_at(process, 0.0) < end
    for cell in range(_SCAN):
        low, high = end * cell / _SCAN, end * (cell + 1) / _SCAN
        if (high + age - spare_age_at(process, high) < end) == early:
            continue
        for _ in range(50):
            middle = 0.5 * (low + high)
            if (middle + age - spare_age_at(process, middle) < end) == early:
                low = middle
            else:
                high = middle
        early, count = not early, _add(times, count, low, process.horizon, apart)
    return count


@inner_kernel
def _add_kinks(process: Process, times: Floats, count: int) -> int:
    """Those of g, and those from chains of the shortest or longest lives that a user's law allows."""
    life, shelf, done = process.life, process.shelf, 1
    for piece in range(int(shelf[COUNT]) if shelf[KIND] == AGE_CURVE else 0):
        if shelf[PIECES + STRIDE * piece + KINK]:
            count = _add(times, count, shelf[PIECES + STRIDE * piece + START], process.horizon, _KINKS_APART)
    for end in range(LOWER, UPPER + 1 if shelf[KIND] == _TABULATED else LOWER):
        count = _add(times, count, shelf[end], process.horizon, _KINKS_APART)
    # Each link of a chain smooths the kink, so a few will do.
    for _ in range(_KINK_LINKS if life[KIND] == _TABULATED else 0):
        ends, done = times[done:count], count
        for time in ends:
            for age in (life[LOWER], life[UPPER]):
                count = _add_origins(process, age, time, times, count, _KINKS_APART) if age > 0 else count
    return count


@kernel
def jumps(process: Process, tables: Tables) -> Floats:
    """0, the horizon, and the times between at which the count still to come jumps or has a kink, in order.

    From a jump, a chain of forced replacements ends exactly on the horizon.
    """
    limited = process.life_limit < math.inf
    times = np.empty(MAX_JUMPS if limited else _MOST_KINKS)
    times[0], times[1] = 0.0, process.horizon
    count, done = 2, 1
    if tables is not None:
        count = _add_kinks(process, times[:_MOST_KINKS], count)
    while limited and done < count:
        count, done = _add_origins(process, process.life_limit, times[done], times, count, TIE), done + 1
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
