"""f(t) = (t/scale)^shape·exp(−t/scale)/(t·Γ(shape))."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes.law import SCALE, SHAPE, LifeLaw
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
    def log_survival(law: Floats, t: float) -> float:
        return log_gamma_tails(law[SHAPE], t / law[SCALE])[1]

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        return law[SHAPE] * math.log(t / law[SCALE]) - t / law[SCALE] - math.lgamma(law[SHAPE]) - math.log(t)

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        return law[SCALE] * law[SHAPE]

    @staticmethod
    @spliced_kernel
    def spread(law: Floats) -> float:
        return law[SCALE] * math.sqrt(max(law[SHAPE], 1.0))

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life / (shape * shape), shape * shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
        scale, shape = law[SCALE], law[SHAPE]
        front = -math.lgamma(shape) - math.log(scale)
        for i in range(len(out)):
            z = ages[i] / scale
            out[i] = simd_exp(front + log_weights[i] + (shape - 1) * simd_log(z) - z)
