"""R(t) = 1 − Φ(log(t/scale)/shape)."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes.law import LOG_SPREAD, SCALE, SHAPE, LifeLaw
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
    def log_survival(law: Floats, t: float) -> float:
        return log_normal_tail(math.log(t / law[SCALE]) / law[SHAPE])

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        z = math.log(t / law[SCALE]) / law[SHAPE]
        return -0.5 * z * z - math.log(law[SHAPE] * t) - LOG_ROOT_TWO_PI

    @staticmethod
    @spliced_kernel
    def age_at(law: Floats, log_alive: float) -> float:
        return law[SCALE] * math.exp(law[SHAPE] * normal_quantile_of_log_tail(log_alive))

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        return law[SCALE] * math.exp(0.5 * law[SHAPE] * law[SHAPE])

    @staticmethod
    @spliced_kernel
    def spread(law: Floats) -> float:
        return 0.7 * law[SCALE] * law[SHAPE] * min(max(law[SHAPE], 1.0), 3.0) ** 3

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life, LOG_SPREAD / shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
        scale, shape = law[SCALE], law[SHAPE]
        front = -math.log(shape * scale) - LOG_ROOT_TWO_PI
        for i in range(len(out)):
            log_z = simd_log(ages[i] / scale)
            out[i] = simd_exp(front + log_weights[i] - log_z - 0.5 * (log_z / shape) ** 2)
