"""R(t) = exp(−t²/(2·scale²)): a Weibull law of shape 2."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import LifeLaw
from spareopt.probability.lifetimes.weibull import weibull_log_density, weigh_weibull


@dataclass(frozen=True)
class Rayleigh(LifeLaw):
    """A hazard that grows in proportion to age. ``scale`` is σ, the mode."""

    scale: float

    name, phrase, spellings = "rayleigh", "a Rayleigh law", ("рэлея",)
    meanings, columns, fixed_shape, fitted_by_default = {"scale": "σ, the mode"}, ("scale",), 2.0, True

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float) -> float:
        return -0.5 * (t / scale) * (t / scale)

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float) -> float:
        return weibull_log_density(scale * math.sqrt(2.0), 2.0, t)

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float) -> float:
        return scale * math.sqrt(-2 * log_alive)

    @staticmethod
    @spliced_kernel
    def mean(scale: float) -> float:
        return scale * math.sqrt(math.pi / 2)

    @staticmethod
    @spliced_kernel
    def spread(scale: float) -> float:
        return scale * math.sqrt(0.5)

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life / math.sqrt(2.0), 2.0

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float) -> None:
        weigh_weibull(scale * math.sqrt(2.0), 2.0, 1.0, ages, log_weights, out, False)
