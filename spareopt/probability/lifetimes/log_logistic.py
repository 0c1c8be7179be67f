"""R(t) = 1/(1 + (t/scale)^shape)."""

import math
from dataclasses import dataclass

from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import LifeLaw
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
    def log_survival(t: float, scale: float, shape: float) -> float:
        return -log_sum(0.0, shape * math.log(t / scale))

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float) -> float:
        log_odds = shape * math.log(t / scale)
        return math.log(shape / t) + log_odds - 2 * log_sum(0.0, log_odds)

    @staticmethod
    @spliced_kernel
    def age_at(log_alive: float, scale: float, shape: float) -> float:
        return scale * math.exp((math.log(-math.expm1(log_alive)) - log_alive) / shape)

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float) -> float:
        angle = math.pi / shape
        return scale * angle / math.sin(angle) if shape > 1 else math.inf

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, math.sqrt(2.0) * weibull_shape
