"""The Rayleigh estimate: a stock from the mean life alone.

With v = πt²/(4T²), a unit has failed by t with chance F = 1 − e^−v, and Rice's formula counts
n = (t/2T)·e^−v level crossings. The stock a unit is w = F/n. Both n and w are a reconstruction of the
published method, not its printed equations.
"""

import numpy as np

from spareopt.core.arrays import Floats

MODE_OF_MEAN = float(np.sqrt(2 / np.pi))
"""A Rayleigh law's σ, as a share of its mean."""


def stock_a_unit(lives: Floats) -> Floats:
    """w, for a horizon of so many mean lives. It explodes beyond one, and is infinite beyond about 30."""
    with np.errstate(over="ignore"):
        return 2 * np.expm1(np.pi / 4 * lives**2) / np.where(lives > 0, lives, 1)


def lives_until(reliability: float) -> float:
    """How many mean lives pass before reliability falls to this level."""
    return float(2 * np.sqrt(-np.log(reliability) / np.pi))
