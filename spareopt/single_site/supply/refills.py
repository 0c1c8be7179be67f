"""A period between two refills: averages over it, with and without emergency deliveries."""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.counts import at_least
from spareopt.single_site.supply.rows import BACKORDERS, LOSS, UNFILLED, with_room
from spareopt.single_site.supply.shortages import count_by

_GAUSS = np.polynomial.legendre.leggauss(10)
_POINTS, _WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2


@kernel
def time_nodes(demand: Record, early: float, late: float, first_step: float) -> Floats:
    """Rows (time, weight) for integrals over time, in panels over which the count changes little.

    Panels are laid from ``late`` backwards, and the first is at most ``first_step`` long.
    """
    nodes, used, end = np.empty((len(_POINTS), 2)), 0, late
    while end > early:
        mean, overdispersion = count_by(demand, end)
        rate = demand.rate * (1 + mean * demand.shelf_rate / (demand.quantity * demand.fleet))
        step = (2 + min(1.5 * math.sqrt(mean * (1 + overdispersion)), mean / 2)) / rate
        start = max(early, end - min(step, first_step + (late - end) / 2))
        nodes = with_room(nodes, used + len(_POINTS))
        for j in range(len(_POINTS)):
            nodes[used + j, 0] = start + (end - start) * _POINTS[j]
            nodes[used + j, 1] = (end - start) * _WEIGHTS[j]
        used, end = used + len(_POINTS), start
    return nodes[:used]


@kernel
def wait_nodes(demand: Record, period: float, wait: float, shortage: int) -> Floats:
    """Rows (time, loss weight, backorder weight, unfilled weight) for the period's ``shortage``-th wait.

    While a delivery is awaited the kit's own clock stands still. So that wait is under way, and x old, at
    the end of the period if the kit's count had reached shortage × (level + 1) at the time
    period − (shortage − 1) × wait − x; earlier moments of the period are the same with less time.
    """
    late = period - (shortage - 1) * wait
    shared = demand.fleet > 1 or demand.tolerated > 0
    first_step = 2 * demand.fleet / demand.rate if shared else math.inf
    nodes = time_nodes(demand, max(0.0, late - wait), late, first_step)
    demands, batch = count_by(demand, period)[0], 1 + demand.lumpiness
    rows = np.zeros((len(nodes) + 1, 4))
    for j in range(len(nodes)):
        waited, share = late - nodes[j, 0], nodes[j, 1] / period
        rows[j, 0] = nodes[j, 0]
        rows[j, 1 + LOSS] = share * (_down_in_wait(demand, waited) if shared else 1.0)
        rows[j, 1 + BACKORDERS] = share * (batch + demand.rate * waited)
        rows[j, 1 + UNFILLED] = share
    # The demand that starts the wait is unfilled too.
    rows[-1, 0], rows[-1, 1 + UNFILLED] = late, batch / demands
    return rows


@kernel
def _down_in_wait(demand: Record, waited: float) -> float:
    """The chance that a given system is down, so long after the first shortage in the fleet."""
    quantity, tolerated = demand.quantity, demand.tolerated
    if demand.has_positions:
        failed = -math.expm1(-demand.rate * waited / (quantity * demand.fleet))
        hit_first = at_least(tolerated, quantity - 1, (quantity - 1) * failed, -failed)
        spared_first = at_least(tolerated + 1, quantity, quantity * failed, -failed)
    else:
        mean = (demand.rate * waited + demand.lumpiness) / demand.fleet
        most = tolerated + int(mean + 10 * math.sqrt(mean)) + 20
        hit_first, spared_first = (
            at_least(tolerated, most, mean, 0.0),
            at_least(tolerated + 1, most, mean, 0.0),
        )
    return (hit_first + (demand.fleet - 1) * spared_first) / demand.fleet


@kernel
def add_wait(columns: Floats, pmf: Floats, first: int, stop: int, shortage: int, node: Floats) -> float:
    """Add a node of :func:`wait_nodes` to every level's figures. ``pmf[first:stop]`` is its count.

    Returns the chance of this shortage with no spares.
    """
    tail, count = 0.0, stop
    for level in range(min((stop - 1) // shortage, columns.shape[1]) - 1, -1, -1):
        while count > max(first, shortage * (level + 1)):
            count -= 1
            tail += pmf[count]
        for figure in range(len(columns)):
            columns[figure, level] += node[1 + figure] * tail
    return tail


@kernel
def down_to_loss(down: Floats) -> Floats:
    for level in range(len(down)):
        down[level] = -math.log1p(-min(down[level], 1.0))
    return down
