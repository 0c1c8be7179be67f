"""How empty positions, spread evenly over a fleet, bear on one system."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.single_site.messages import refuse


class Spreading(NamedTuple):
    """With b of part i's positions empty, a given system is down with the chance ``down[start[i] + b]``."""

    start: Ints
    down: Floats
    up: Floats


def spreading_of(parts: Parts, fleet: int) -> Spreading:
    too_many = parts.quantity * float(fleet) > 10 * MAX_LEVEL
    cause = f"has more than {10 * MAX_LEVEL:,} positions in the fleet"
    refuse(parts, too_many, cause, "give its demand_rate in place of a life", "quantity")
    base = int(parts.quantity.max(initial=0)) + 1
    kinds, kind_of = np.unique(parts.quantity * base + parts.required, return_inverse=True)
    fatal = [_fatal_place(kind // base, kind % base, fleet) for kind in kinds.tolist()]
    down = np.concatenate([np.minimum(np.cumsum(pmf), 1) for pmf in fatal])
    up = np.concatenate([np.append(np.cumsum(pmf[:0:-1])[::-1], 0) for pmf in fatal])
    return Spreading(offsets_of(kinds // base * fleet + 1)[kind_of], down, up)


def _fatal_place(quantity: int, required: int, fleet: int) -> Floats:
    """The chance that the b-th position to empty is the one that stops a given system.

    It is negative hypergeometric: ``quantity − required`` of the system's go before, and the rest after.
    """
    positions, tolerated = quantity * fleet, quantity - required
    b = np.arange(tolerated + 1, positions - required + 2)
    before = gammaln(b) - gammaln(b - tolerated)
    after = gammaln(positions - b + 1) - gammaln(positions - b - required + 2)
    pmf = np.zeros(positions + 1)
    pmf[b] = np.exp(before + after - (before + after).max())
    return pmf / pmf.sum()
