"""Any law, as a table of y = log(−log R) against x = log(t − a) − log(1 − t/b), for lives between a and b.

That is Weibull paper: a Weibull law is a straight line on it, and most others bend gently.
"""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import LifeLaw
from spareopt.probability.lifetimes.piecewise import LOWER, UPPER, inverse, value_and_slope


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(LifeLaw):
    """Made by :mod:`spareopt.probability.tabulating`. ``scale`` is the mean life."""

    scale: float
    table: Floats

    phrase = "a law of your own"

    def __post_init__(self) -> None:
        """Tabulating has checked it."""

    def __repr__(self) -> str:
        return f"<a tabulated law of mean {self.scale:.6g}>"

    def row(self) -> Floats:
        return np.concatenate([[self.kind, self.scale, 1, 0, 1, 1], self.table])

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, law: Floats) -> float:
        if not law[LOWER] < t < law[UPPER]:
            return 0.0 if t <= law[LOWER] else -math.inf
        return -math.exp(value_and_slope(law, math.log((t - law[LOWER]) / (1 - t / law[UPPER])))[0])

    @staticmethod
    @spliced_kernel
    def log_density(t: float, law: Floats) -> float:
        if not law[LOWER] < t < law[UPPER]:
            return -math.inf
        y, slope = value_and_slope(law, math.log((t - law[LOWER]) / (1 - t / law[UPPER])))
        return y - math.exp(y) + math.log(max(slope, 0.0) * (1 / (t - law[LOWER]) + 1 / (law[UPPER] - t)))

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, law: Floats) -> float:
        past = math.exp(min(inverse(law, math.log(-log_alive)), 700.0))
        return (law[LOWER] + past) / (1 + past / law[UPPER])

    @staticmethod
    @spliced_kernel
    def mean(scale: float) -> float:
        return scale
