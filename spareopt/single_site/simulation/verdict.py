"""Whether a simulated availability and a formula's differ by more than chance."""

import math

import numpy as np
from scipy.special import rel_entr

from spareopt.core.arrays import Flags, Floats

_STANDARD_ERRORS = 4
_ENOUGH_RUNS = 25


def really_differ(down: Floats, variance: Floats, runs: int, formula_down: Floats) -> Flags:
    """Which mean shares of time down, with their variance over runs, are not the formula's.

    With many outages this is the test of four standard errors, a little wider when there are several
    comparisons. Written as a divergence between two shares, it also holds where the errors are skew. With few
    outages or none the variance says nothing, and a bound that holds for any shares takes its place.
    """
    down = np.clip(down, 0, 1)
    rarer = np.minimum(down, 1 - down)
    well_seen = (variance > 0) & (runs * rarer**2 >= _ENOUGH_RUNS * (variance + rarer**2))
    trials = runs * np.divide(down * (1 - down), variance, out=np.ones(len(down)), where=well_seen)
    divergence = rel_entr(down, formula_down) + rel_entr(1 - down, 1 - formula_down)
    beyond_chance = trials * divergence > _STANDARD_ERRORS**2 / 2 + math.log(len(down))
    return beyond_chance & (abs(down - formula_down) > 1e-9)
