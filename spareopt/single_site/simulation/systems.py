"""From the parts' outages to those of whole systems."""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records, offsets_of
from spareopt.core.jit import kernel
from spareopt.model.structure.blocks import Block
from spareopt.single_site.simulation.heap import pop, push

AT_HORIZON, TIME_DOWN = 0, 1
"""The places in a run's row: the systems that are down at the horizon, and their time down."""


class Gates(NamedTuple):
    """The blocks; the root's parent is -1. Part i feeds ``fed[first_fed[i]:first_fed[i + 1]]``."""

    parent: Ints
    tolerated: Ints
    first_fed: Ints
    fed: Ints


def gates_of(root: Block | None, parts: int) -> Gates:
    """No ``root`` means all parts in series."""
    parent: list[int] = []
    tolerated, leaves = [], []
    waiting = [(root or Block(parts, tuple(range(parts))), -1)]
    while waiting:
        block, above = waiting.pop()
        gate = len(parent)
        parent.append(above)
        tolerated.append(len(block.members) - block.need)
        waiting += [(member, gate) for member in block.members if isinstance(member, Block)]
        leaves += [(member, gate) for member in block.members if not isinstance(member, Block)]
    part, fed = np.array(sorted(leaves), np.int64).T.copy()
    return Gates(np.array(parent), np.array(tolerated), offsets_of(np.bincount(part, minlength=parts)), fed)


@kernel
def add_system_outages(
    outages: Records, gates: Gates, fleet: int, horizon: float, down: Floats, changes: Floats
) -> None:
    """Add to each run's row of ``down``, and to ``changes``.

    That is, by point of time, the number of systems that have gone down less those that are back.
    """
    parent, tolerated, first_fed, fed = gates
    latest, earlier = np.full(len(down) * fleet, -1), np.empty(len(outages), np.int64)
    for i in range(len(outages)):
        earlier[i], latest[outages[i].slot] = latest[outages[i].slot], i
    times, codes = np.empty(2 * len(outages) + 1), np.empty(2 * len(outages) + 1, np.int64)
    members_down, points = np.zeros(len(parent), np.int64), len(changes) - 1
    for slot in range(len(latest)):
        run, i, size = slot // fleet, latest[slot], 0
        while i >= 0:
            size = push(times, codes, size, outages[i].start, 2 * outages[i].part)
            size = push(times, codes, size, outages[i].end, 2 * outages[i].part + 1)
            i = earlier[i]
        while size:
            now, part, back = times[0], codes[0] >> 1, codes[0] & 1
            size = pop(times, codes, size)
            for leaf in range(first_fed[part], first_fed[part + 1]):
                gate, step = fed[leaf], 1 - 2 * back
                while gate >= 0:
                    members_down[gate] += step
                    if members_down[gate] + back != tolerated[gate] + 1:
                        break
                    gate = parent[gate]
                if gate < 0:
                    down[run, TIME_DOWN] -= step * min(now, horizon)
                    if now == math.inf:
                        down[run, AT_HORIZON] += 1
                    else:
                        changes[min(points, math.ceil(now / horizon * points - 1e-8))] += step
