"""R(t) = Φ((scale − t)/sd)/Φ(scale/sd)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp
from spareopt.probability.lifetimes.law import SCALE, SHAPE, LifeLaw
from spareopt.probability.special import LOG_ROOT_TWO_PI, log_normal_tail, normal_quantile_of_log_tail


@dataclass(frozen=True)
class Normal(LifeLaw):
    """A normal law truncated at 0. ``scale`` and ``sd`` are its mean and standard deviation before that."""

    scale: float
    sd: float

    name, phrase, spellings = "normal", "a normal law", ("norm", "gaussian", "нормальное")
    meanings = {"scale": "the mean before truncation", "shape": "the standard deviation before truncation"}
    columns, times, fitted_by_default = ("scale", "sd"), ("scale", "shape"), True

    @staticmethod
    @spliced_kernel
    def log_survival(law: Floats, t: float) -> float:
        return log_normal_tail((t - law[SCALE]) / law[SHAPE]) - log_normal_tail(-law[SCALE] / law[SHAPE])

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        z = (t - law[SCALE]) / law[SHAPE]
        return (
            -0.5 * z * z - math.log(law[SHAPE]) - LOG_ROOT_TWO_PI - log_normal_tail(-law[SCALE] / law[SHAPE])
        )

    @staticmethod
    @spliced_kernel
    def age_at(law: Floats, log_alive: float) -> float:
        z = normal_quantile_of_log_tail(log_alive + log_normal_tail(-law[SCALE] / law[SHAPE]))
        return max(0.0, law[SCALE] + law[SHAPE] * z)

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        z = -law[SCALE] / law[SHAPE]
        return law[SCALE] + law[SHAPE] * math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_normal_tail(z))

    @staticmethod
    @spliced_kernel
    def spread(law: Floats) -> float:
        return law[SHAPE]

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life, life / shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
        centre, sd = law[SCALE], law[SHAPE]
        front = -math.log(sd) - LOG_ROOT_TWO_PI - log_normal_tail(-centre / sd)
        for i in range(len(out)):
            out[i] = simd_exp(front + log_weights[i] - 0.5 * ((ages[i] - centre) / sd) ** 2)
