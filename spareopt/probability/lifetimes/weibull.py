"""R(t) = exp(−(t/scale)^shape)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, kernel, spliced_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes.law import LifeLaw


@kernel
def weibull_log_density(scale: float, shape: float, t: float) -> float:
    return math.log(shape / t) + shape * math.log(t / scale) - (t / scale) ** shape


@inner_kernel
def weigh_weibull(
    scale: float, shape: float, share: float, ages: Floats, log_weights: Floats, out: Floats, adds: bool
) -> None:
    """``share``·f(ages)·exp(log_weights), put in ``out`` or added to it."""
    front = math.log(share * shape / scale)
    for i in range(len(out)):
        log_z = simd_log(ages[i] / scale)
        weighed = simd_exp(front + log_weights[i] + (shape - 1) * log_z - simd_exp(shape * log_z))
        out[i] = out[i] + weighed if adds else weighed


@dataclass(frozen=True)
class Weibull(LifeLaw):
    """``scale`` is the characteristic life. A ``shape`` above 1 is wear-out; below 1, early failure."""

    scale: float
    shape: float

    name, phrase, spellings = "weibull", "a Weibull law", ("вейбулла",)
    shape_range, fitted_by_default = (0.1, math.inf), True

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float, shape: float) -> float:
        return -((t / scale) ** shape)

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float) -> float:
        return weibull_log_density(scale, shape, t)

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float, shape: float) -> float:
        return scale * (-log_alive) ** (1 / shape)

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float) -> float:
        return scale * math.exp(math.lgamma(1 + 1 / shape))

    @staticmethod
    @spliced_kernel
    def spread(scale: float, shape: float) -> float:
        return scale / min(shape, shape**3)

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, weibull_shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float, shape: float) -> None:
        weigh_weibull(scale, shape, 1.0, ages, log_weights, out, False)
