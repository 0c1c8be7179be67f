"""R(t) = 1 − Φ(log(t/scale)/shape)."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes.law import LOG_SPREAD, LifeLaw
from spareopt.probability.special import LOG_ROOT_TWO_PI, log_normal_tail, normal_quantile_of_log_tail


@dataclass(frozen=True)
class Lognormal(LifeLaw):
    """``scale`` is the median, and ``shape`` the standard deviation of the logarithm."""

    scale: float
    shape: float

    name, phrase, spellings = "lognormal", "a lognormal law", ("lognorm", "логнормальное")
    meanings = {"scale": "the median", "shape": "σ of the logarithm"}
    shape_range, fitted_by_default = (0, 10), True

    @staticmethod
    def shape_of_variation(variation: Floats) -> Floats:
        return np.sqrt(np.log1p(variation**2))

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float, shape: float) -> float:
        return log_normal_tail(math.log(t / scale) / shape)

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float) -> float:
        z = math.log(t / scale) / shape
        return -0.5 * z * z - math.log(shape * t) - LOG_ROOT_TWO_PI

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float, shape: float) -> float:
        return scale * math.exp(shape * normal_quantile_of_log_tail(log_alive))

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float) -> float:
        return scale * math.exp(0.5 * shape * shape)

    @staticmethod
    @spliced_kernel
    def spread(scale: float, shape: float) -> float:
        return 0.7 * scale * shape * min(max(shape, 1.0), 3.0) ** 3

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, LOG_SPREAD / weibull_shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float, shape: float) -> None:
        front = -math.log(shape * scale) - LOG_ROOT_TWO_PI
        for i in range(len(out)):
            log_z = simd_log(ages[i] / scale)
            out[i] = simd_exp(front + log_weights[i] - log_z - 0.5 * (log_z / shape) ** 2)
