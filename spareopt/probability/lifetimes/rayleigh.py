"""R(t) = exp(−t²/(2·scale²)): a Weibull law of shape 2."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import SCALE, SHAPE, LifeLaw
from spareopt.probability.lifetimes.weibull import weibull_log_density, weigh_weibull


@dataclass(frozen=True)
class Rayleigh(LifeLaw):
    """A hazard that grows in proportion to age. ``scale`` is σ, the mode."""

    scale: float

    name, phrase, spellings = "rayleigh", "a Rayleigh law", ("рэлея",)
    meanings, columns, fixed_shape, fitted_by_default = {"scale": "σ, the mode"}, ("scale",), 2.0, True

    @staticmethod
    @spliced_kernel
    def log_survival(law: Floats, t: float) -> float:
        return -0.5 * (t / law[SCALE]) * (t / law[SCALE])

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        return weibull_log_density(law[SCALE] * math.sqrt(2.0), 2.0, t)

    @staticmethod
    @spliced_kernel
    def age_at(law: Floats, log_alive: float) -> float:
        return law[SCALE] * math.sqrt(-2 * log_alive)

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        return law[SCALE] * math.sqrt(math.pi / 2)

    @staticmethod
    @spliced_kernel
    def spread(law: Floats) -> float:
        return law[SCALE] * math.sqrt(0.5)

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life / math.sqrt(2.0), 2.0

    @staticmethod
    @spliced_kernel
    def weigh_densities(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
        weigh_weibull(law[SCALE] * math.sqrt(2.0), 2.0, 1.0, ages, log_weights, out, False)
