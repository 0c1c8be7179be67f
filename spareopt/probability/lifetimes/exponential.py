"""R(t) = exp(−t/scale)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp
from spareopt.probability.lifetimes.law import LifeLaw


@dataclass(frozen=True)
class Exponential(LifeLaw):
    """A constant failure rate. ``scale`` is the mean life; a part that never fails has an infinite one."""

    scale: float

    name, phrase, spellings = "exponential", "an exponential law", ("exp", "expon", "экспоненциальное")
    meanings, columns, fixed_shape, fitted_by_default = {"scale": "the mean"}, ("scale",), 1.0, True

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float) -> float:
        return -t / scale if scale < math.inf else 0.0

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float) -> float:
        return -t / scale - math.log(scale)

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float) -> float:
        return -log_alive * scale

    @staticmethod
    @spliced_kernel
    def mean(scale: float) -> float:
        return scale

    @staticmethod
    @spliced_kernel
    def spread(scale: float) -> float:
        return scale

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, 1.0

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float) -> None:
        rate, front = 1 / scale, -math.log(scale)
        for i in range(len(out)):
            out[i] = simd_exp(front + log_weights[i] - rate * ages[i])
