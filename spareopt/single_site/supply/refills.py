"""A period between two refills: averages over it, with and without emergency deliveries.

With n spares, the period T, the emergency time τ and D(u) demands by time u, a lone system is down for the
share

    (1/T) Σ_j ∫ P(D(u) ≥ j(n + 1)) du,    from u = max(0, T − jτ) to T − (j − 1)τ.

The integrals are Gauss sums on panels within which the count's pmf hardly moves.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.counts import at_least
from spareopt.single_site.supply.rows import BACKORDERS, LOSS, UNFILLED, WIDTH, Columns, with_room
from spareopt.single_site.supply.shortages import moments_by

TIME, WEIGHT = 0, 1
"""The places in a node. That of a wait has a weight for each place in a row, from WEIGHT on."""
_GAUSS = np.polynomial.legendre.leggauss(10)
_POINTS, _WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2


@kernel
def time_nodes(part: Record, early: float, late: float, first_step: float) -> Floats:
    """Rows (time, weight) for integrals over time, in panels over which the count changes little.

    Panels are laid from ``late`` backwards, and the first is at most ``first_step`` long.
    """
    nodes, used, end = np.empty((len(_POINTS), 2)), 0, late
    while end > early:
        mean, overdispersion = moments_by(part, end)
        rate = part.rate * (1 + mean * part.shelf_rate / part.positions)
        step = (2 + min(1.5 * math.sqrt(mean * (1 + overdispersion)), mean / 2)) / rate
        start = max(early, end - min(step, first_step + (late - end) / 2))
        nodes = with_room(nodes, used + len(_POINTS))
        for j in range(len(_POINTS)):
            nodes[used + j, TIME] = start + (end - start) * _POINTS[j]
            nodes[used + j, WEIGHT] = (end - start) * _WEIGHTS[j]
        used, end = used + len(_POINTS), start
    return nodes[:used]


@kernel
def wait_nodes(part: Record, shortage: int) -> Floats:
    """Rows (time, loss weight, backorder weight, unfilled weight) for the period's ``shortage``-th wait.

    While a delivery is awaited the kit's own clock stands still. So that wait is under way, and x old, at
    the end of the period if the kit's count had reached shortage × (level + 1) at the time
    period − (shortage − 1) × wait − x; earlier moments of the period are the same with less time.
    """
    period, wait = part.span, part.emergency_time
    late = period - (shortage - 1) * wait
    shared = part.fleet > 1 or part.tolerated > 0
    first_step = 2 * part.fleet / part.rate if shared else math.inf
    nodes = time_nodes(part, max(0.0, late - wait), late, first_step)
    demands, batch = moments_by(part, period)[0], 1 + part.excess_vmr
    rows = np.zeros((len(nodes) + 1, WEIGHT + WIDTH))
    for j in range(len(nodes)):
        waited, share = late - nodes[j, TIME], nodes[j, WEIGHT] / period
        rows[j, TIME] = nodes[j, TIME]
        rows[j, WEIGHT + LOSS] = share * (_down_in_wait(part, waited) if shared else 1.0)
        rows[j, WEIGHT + BACKORDERS] = share * (batch + part.rate * waited)
        rows[j, WEIGHT + UNFILLED] = share
    # The demand that starts the wait is unfilled too.
    rows[-1, TIME], rows[-1, WEIGHT + UNFILLED] = late, batch / demands
    return rows


@kernel
def _down_in_wait(part: Record, waited: float) -> float:
    """The chance that a given system is down, so long after the first shortage in the fleet."""
    quantity, tolerated = part.quantity, part.tolerated
    if part.has_life:
        failed = -math.expm1(-part.rate * waited / part.positions)
        hit_first = at_least(tolerated, quantity - 1, (quantity - 1) * failed, -failed)
        spared_first = at_least(tolerated + 1, quantity, quantity * failed, -failed)
    else:
        mean = (part.rate * waited + part.excess_vmr) / part.fleet
        most = tolerated + int(mean + 10 * math.sqrt(mean)) + 20
        hit_first = at_least(tolerated, most, mean, 0.0)
        spared_first = at_least(tolerated + 1, most, mean, 0.0)
    return (hit_first + (part.fleet - 1) * spared_first) / part.fleet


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
            columns[figure, level] += node[WEIGHT + figure] * tail
    return tail


@kernel
def down_to_loss(down: Floats) -> Floats:
    for level in range(len(down)):
        down[level] = -math.log1p(-min(down[level], 1.0))
    return down


@kernel
def columns_of_waits(waits: Floats) -> Columns:
    """From all that :func:`add_wait` has added."""
    return Columns(down_to_loss(waits[LOSS]), waits[BACKORDERS], waits[UNFILLED])
