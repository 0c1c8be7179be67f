"""f(t) = (t/scale)^shape·exp(−t/scale)/(t·Γ(shape))."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes.law import LifeLaw
from spareopt.probability.special import log_gamma_tails


@dataclass(frozen=True)
class Gamma(LifeLaw):
    """The mean life is ``scale`` × ``shape``."""

    scale: float
    shape: float

    name, phrase, spellings, fitted_by_default = "gamma", "a gamma law", ("гамма",), True

    @staticmethod
    def shape_of_variation(variation: Floats) -> Floats:
        return variation**-2

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float, shape: float) -> float:
        return log_gamma_tails(shape, t / scale)[1]

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float) -> float:
        return shape * math.log(t / scale) - t / scale - math.lgamma(shape) - math.log(t)

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float) -> float:
        return scale * shape

    @staticmethod
    @spliced_kernel
    def spread(scale: float, shape: float) -> float:
        return scale * math.sqrt(max(shape, 1.0))

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life / (weibull_shape * weibull_shape), weibull_shape * weibull_shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(ages: Floats, log_weights: Floats, out: Floats, scale: float, shape: float) -> None:
        front = -math.lgamma(shape) - math.log(scale)
        for i in range(len(out)):
            z = ages[i] / scale
            out[i] = simd_exp(front + log_weights[i] + (shape - 1) * simd_log(z) - z)
