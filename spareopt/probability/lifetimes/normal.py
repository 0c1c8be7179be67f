"""R(t) = Φ((scale − t)/sd)/Φ(scale/sd)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp
from spareopt.probability.lifetimes.law import LifeLaw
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
    def log_survival(t: float, scale: float, shape: float) -> float:
        return log_normal_tail((t - scale) / shape) - log_normal_tail(-scale / shape)

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float) -> float:
        z = (t - scale) / shape
        return -0.5 * z * z - math.log(shape) - LOG_ROOT_TWO_PI - log_normal_tail(-scale / shape)

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float, shape: float) -> float:
        z = normal_quantile_of_log_tail(log_alive + log_normal_tail(-scale / shape))
        return max(0.0, scale + shape * z)

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float) -> float:
        z = -scale / shape
        return scale + shape * math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_normal_tail(z))

    @staticmethod
    @spliced_kernel
    def spread(shape: float) -> float:
        return shape

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, life / weibull_shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float, shape: float) -> None:
        front = -math.log(shape) - LOG_ROOT_TWO_PI - log_normal_tail(-scale / shape)
        for i in range(len(out)):
            out[i] = simd_exp(front + log_weights[i] - 0.5 * ((ages[i] - scale) / shape) ** 2)
