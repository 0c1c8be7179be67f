"""R(t) = 1/(1 + (t/scale)^shape)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import SCALE, SHAPE, LifeLaw
from spareopt.probability.special import log_sum


@dataclass(frozen=True)
class LogLogistic(LifeLaw):
    """``scale`` is the median. The mean is finite only if ``shape`` is above 1."""

    scale: float
    shape: float

    name, phrase, spellings = "log-logistic", "a log-logistic law", ("fisk", "логлогистическое")
    meanings, shape_range = {"scale": "the median"}, (0.1, math.inf)

    @staticmethod
    @spliced_kernel
    def log_survival(law: Floats, t: float) -> float:
        return -log_sum(0.0, law[SHAPE] * math.log(t / law[SCALE]))

    @staticmethod
    @spliced_kernel
    def log_density(law: Floats, t: float) -> float:
        log_odds = law[SHAPE] * math.log(t / law[SCALE])
        return math.log(law[SHAPE] / t) + log_odds - 2 * log_sum(0.0, log_odds)

    @staticmethod
    @spliced_kernel
    def age_at(law: Floats, log_alive: float) -> float:
        return law[SCALE] * math.exp((math.log(-math.expm1(log_alive)) - log_alive) / law[SHAPE])

    @staticmethod
    @spliced_kernel
    def mean(law: Floats) -> float:
        angle = math.pi / law[SHAPE]
        return law[SCALE] * angle / math.sin(angle) if law[SHAPE] > 1 else math.inf

    @staticmethod
    @spliced_kernel
    def set_parameters(law: Floats, life: float, shape: float) -> None:
        law[SCALE], law[SHAPE] = life, math.sqrt(2.0) * shape
