"""R(t) = (1 − mix_share)·exp(−(t/scale)^shape) + mix_share·exp(−(t/mix_scale)^mix_shape)."""

import math
from dataclasses import dataclass

from spareopt.core.arrays import Floats
from spareopt.core.jit import spliced_kernel
from spareopt.probability.lifetimes.law import MIX_SCALE, MIX_SHAPE, MIX_SHARE, PARAMETERS, LifeLaw
from spareopt.probability.lifetimes.weibull import weibull_log_density, weigh_weibull
from spareopt.probability.special import log_sum


@dataclass(frozen=True)
class WeibullMixture(LifeLaw):
    """Two Weibull laws: a share ``mix_share`` of the units follow the second, as early failures do."""

    scale: float
    shape: float
    mix_share: float
    mix_scale: float
    mix_shape: float

    name, phrase = "weibull-mixture", "a mixture of two Weibull laws"
    meanings = {"scale": "of the later failures", "mix_share": "of units that fail the earlier way"}
    columns, times, fitted_by_default = PARAMETERS, ("scale", "mix_scale"), True

    @staticmethod
    @spliced_kernel
    def log_survival(t: float, scale: float, shape: float, law: Floats) -> float:
        share = law[MIX_SHARE]
        main, other = -((t / scale) ** shape), -((t / law[MIX_SCALE]) ** law[MIX_SHAPE])
        failed = -(1 - share) * math.expm1(main) - share * math.expm1(other)
        if failed < 0.5:
            return math.log1p(-failed)
        return log_sum(math.log1p(-share) + main, math.log(share) + other)

    @staticmethod
    @spliced_kernel
    def log_density(t: float, scale: float, shape: float, law: Floats) -> float:
        return log_sum(
            math.log1p(-law[MIX_SHARE]) + weibull_log_density(scale, shape, t),
            math.log(law[MIX_SHARE]) + weibull_log_density(law[MIX_SCALE], law[MIX_SHAPE], t),
        )

    @staticmethod
    @spliced_kernel
    def mean(scale: float, shape: float, law: Floats) -> float:
        main = scale * math.exp(math.lgamma(1 + 1 / shape))
        other = law[MIX_SCALE] * math.exp(math.lgamma(1 + 1 / law[MIX_SHAPE]))
        return (1 - law[MIX_SHARE]) * main + law[MIX_SHARE] * other

    @staticmethod
    @spliced_kernel
    def spread(scale: float, shape: float, law: Floats) -> float:
        main = scale / min(shape, shape**3)
        return min(main, law[MIX_SCALE] / min(law[MIX_SHAPE], law[MIX_SHAPE] ** 3))

    @staticmethod
    @spliced_kernel
    def fitted(life: float, weibull_shape: float) -> tuple[float, float]:
        return life, weibull_shape

    @staticmethod
    @spliced_kernel
    def weigh_densities(
        ages: Floats, log_weights: Floats, out: Floats, scale: float, shape: float, law: Floats
    ) -> None:
        weigh_weibull(scale, shape, 1 - law[MIX_SHARE], ages, log_weights, out, False)
        weigh_weibull(law[MIX_SCALE], law[MIX_SHAPE], law[MIX_SHARE], ages, log_weights, out, True)
