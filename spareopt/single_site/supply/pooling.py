"""Many positions that draw on one pool. A count is a pmf whose place ``top`` takes any more.

A system that stands r empty positions is down if the pool had run out by its *fatal draw*: the (r + 1)-th
latest of its positions' last draws. So P(down with n spares) = P(the fatal draw's number in the pool is above
n). Given that draw's time the positions are independent, and one convolution serves every n.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.counts import add_capped_sum, at_least, with_copies
from spareopt.single_site.supply.position import Renewals
from spareopt.single_site.supply.rows import loss_of_either_side

_MOST_PRODUCTS = 2e10
_GAUSS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


@kernel
def too_wide(counts: Floats, positions: int, top: int, times: float) -> bool:
    """Whether pooling at so many times would take too long, as when most spares are dead on the shelf."""
    mean, square = 0.0, 0.0
    for k in range(counts.shape[1]):
        mean += k * counts[-1, k]
        square += k * k * counts[-1, k]
    width = min(float(top), counts.shape[1] + 28 * math.sqrt(positions * max(square - mean * mean, 0.0)))
    return positions > 1 and width * width * times > _MOST_PRODUCTS


@kernel
def blend(counts: Floats, cell: int, share: float) -> Floats:
    """A position's count at ``share`` of the way through a cell."""
    pmf = np.empty(counts.shape[1])
    for k in range(len(pmf)):
        pmf[k] = (1 - share) * counts[cell, k] + share * counts[cell + 1, k]
    return pmf


@kernel
def _normalise(pmf: Floats) -> float:
    total = 0.0
    for k in range(len(pmf)):
        total += pmf[k]
    for k in range(len(pmf) if total > 0 else 0):
        pmf[k] /= total
    return total


@kernel
def _add_own_draws(
    own: Floats, weight: float, now: Floats, lasting: Floats, fitted: Floats, share: float, part: Record
) -> int:
    """Add the system's own draws so far, in the event that the fatal one is now; return the length filled.

    One of its positions draws now for the last time, ``tolerated`` will draw again, and the rest will not.
    """
    last, done, again = np.empty(len(now)), np.empty(len(now)), np.empty(len(now))
    for k in range(len(now)):
        last[k], done[k] = fitted[k], lasting[k] + share * fitted[k]
        again[k] = max(0.0, now[k] - done[k])
    rest, top = part.quantity - 1 - part.tolerated, len(own) - 1
    log_chance = math.lgamma(part.quantity + 1.0) - math.lgamma(part.tolerated + 1.0)
    log_chance -= math.lgamma(rest + 1.0)
    log_chance += math.log(_normalise(last))
    log_chance += part.tolerated * math.log(_normalise(again)) if part.tolerated else 0.0
    log_chance += rest * math.log(_normalise(done)) if rest else 0.0
    if not weight * math.exp(log_chance) > 1e-18:
        return 0
    others = with_copies(with_copies(np.ones(1), again, part.tolerated, top), done, rest, top)
    return add_capped_sum(own, weight * math.exp(log_chance), last, others)


@kernel
def _fatal_draws(
    renewals: Renewals, counts: Floats, part: Record, ends: Floats, scale: float, top: int
) -> Floats:
    """The pmf, times ``scale``, of the fatal draw's number in the pool's sequence of draws."""
    fatal, own = np.zeros(top + 1), np.zeros(top + 1)
    # lasting[e, k]: k draws so far, and no more until time e.
    lasting, fitted = np.zeros(counts.shape), np.zeros(counts.shape)
    for end in range(len(ends)):
        lasting[end, 0] = renewals.first_alive[end]
    for cell in range(len(renewals.alive)):
        busy = 0.0
        for k in range(1, counts.shape[1]):
            busy += renewals.drawn[k, cell] * renewals.alive[cell, cell + 1]
            for end in range(cell + 1, len(ends)):
                fitted[end, k] = renewals.drawn[k, cell] * renewals.alive[cell, end]
        steps = 1 + int(2 * busy * min(part.positions, part.quantity + 4 * math.sqrt(part.positions)))
        for node in range(2 * steps if busy > 0 else 0):
            share = (node // 2 + _GAUSS[node % 2]) / steps
            now, size = blend(counts, cell, share), 0
            for end in range(cell + 1, len(ends)):
                if ends[end] > 0:
                    weight = scale * ends[end] / (2 * steps)
                    filled = _add_own_draws(own, weight, now, lasting[end], fitted[end], share, part)
                    size = max(size, filled)
            if size:
                of_others = with_copies(np.ones(1), now, part.positions - part.quantity, top)
                add_capped_sum(fatal, 1.0, own[:size], of_others)
                for k in range(size):
                    own[k] = 0.0
        for end in range(cell + 1, len(ends)):
            for k in range(1, counts.shape[1]):
                lasting[end, k] += fitted[end, k]
    return fatal


@kernel
def pool_loss(renewals: Renewals, counts: Floats, part: Record, ends: Floats, top: int) -> Floats:
    """Loss at the levels below ``top``, of a system looked at at time i with the chance ``ends[i]``."""
    # With no spares the answer is binomial, and the fatal draw's chances are scaled to agree with it.
    bare_down, bare_up, quantity = 0.0, 0.0, part.quantity
    for end in range(len(ends)):
        if ends[end] > 0:
            failed, alive = renewals.first_failed[end], renewals.first_alive[end]
            bare_down += ends[end] * at_least(part.tolerated + 1, quantity, quantity * failed, -failed)
            bare_up += ends[end] * at_least(quantity - part.tolerated, quantity, quantity * alive, -alive)
    loss = np.zeros(top)
    if bare_down > 0:
        fatal = _fatal_draws(renewals, counts, part, ends, 1 / bare_down, top)
        _normalise(fatal)
        down, up = 0.0, bare_up
        for n in range(top - 1, -1, -1):
            down += bare_down * fatal[n + 1]
            loss[n] = down
        for n in range(top):
            up += bare_down * fatal[n]
            loss[n] = loss_of_either_side(loss[n], math.log(up))
    return loss
