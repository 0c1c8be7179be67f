"""R(t) = exp(−t/scale)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.core.simd import simd_exp
from spareopt.probability.lifetimes.law import SCALE, SHAPE, LifeLaw


@dataclass(frozen=True)
class Exponential(LifeLaw):
    """A constant failure rate. ``scale`` is the mean life; a part that never fails has an infinite one."""

    scale: float

    name, phrase, spellings = "exponential", "an exponential law", ("exp", "expon", "экспоненциальное")
    meanings, columns, fixed_shape, fitted_by_default = {"scale": "the mean"}, ("scale",), 1.0, True

    @staticmethod
    @spliced_kernel
    def log_survival(law: Floats, t: float) -> float:
        return -t / law[SCALE] if law[SCALE] < math.inf else 0.0

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        return -t / law[SCALE] - math.log(law[SCALE])

    @staticmethod
    @spliced_kernel
    def age_at(law: Floats, log_alive: float) -> float:
        return -log_alive * law[SCALE]

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        return law[SCALE]

    @staticmethod
    @spliced_kernel
    def spread(law: Floats) -> float:
        return law[SCALE]

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life, 1.0

    @staticmethod
    @spliced_kernel
    def weigh_densities(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
        rate, front = 1 / law[SCALE], -math.log(law[SCALE])
        for i in range(len(out)):
            out[i] = simd_exp(front + log_weights[i] - rate * ages[i])
