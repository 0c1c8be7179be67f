"""The life laws. Each function takes a law as a row of numbers (see :mod:`spareopt.probability.life`)."""

import math

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.core.jit import kernel
from spareopt.probability.life import (
    EXPONENTIAL,
    GAMMA,
    KIND,
    LOGNORMAL,
    MIX_SCALE,
    MIX_SHAPE,
    MIX_SHARE,
    NO_LAW,
    NORMAL,
    RAYLEIGH,
    SCALE,
    SHAPE,
    WEIBULL,
)
from spareopt.probability.special import (
    LOG_ROOT_TWO_PI,
    log_gamma_tails,
    log_normal_tail,
    log_sum,
    normal_quantile_of_log_tail,
)


@kernel
def log_survival(law: Floats, t: float) -> float:
    """log R(t), the log of the chance that a new unit outlives t."""
    kind, scale, shape = law[KIND], law[SCALE], law[SHAPE]
    if t <= 0 or scale == math.inf:
        return 0.0
    if kind == WEIBULL:
        return -((t / scale) ** shape)
    if kind == EXPONENTIAL:
        return -t / scale
    if kind == RAYLEIGH:
        return -0.5 * (t / scale) * (t / scale)
    if kind == LOGNORMAL:
        return log_normal_tail(math.log(t / scale) / shape)
    if kind == GAMMA:
        return log_gamma_tails(shape, t / scale)[1]
    if kind == NORMAL:
        return log_normal_tail((t - scale) / shape) - log_normal_tail(-scale / shape)
    share = law[MIX_SHARE]
    main, other = -((t / scale) ** shape), -((t / law[MIX_SCALE]) ** law[MIX_SHAPE])
    failed = -(1 - share) * math.expm1(main) - share * math.expm1(other)
    if failed < 0.5:
        return math.log1p(-failed)
    return log_sum(math.log1p(-share) + main, math.log(share) + other)


@kernel
def _weibull_log_density(scale: float, shape: float, t: float) -> float:
    power = (t / scale) ** shape
    return math.log(shape / t) + shape * math.log(t / scale) - power


@kernel
def log_density(law: Floats, t: float) -> float:
    """log f(t), for t above 0."""
    kind, scale, shape = law[KIND], law[SCALE], law[SHAPE]
    if kind == EXPONENTIAL:
        return -t / scale - math.log(scale)
    if kind == WEIBULL:
        return _weibull_log_density(scale, shape, t)
    if kind == RAYLEIGH:
        return _weibull_log_density(scale * math.sqrt(2.0), 2.0, t)
    if kind == LOGNORMAL:
        z = math.log(t / scale) / shape
        return -0.5 * z * z - math.log(shape * t) - LOG_ROOT_TWO_PI
    if kind == GAMMA:
        return shape * math.log(t / scale) - t / scale - math.lgamma(shape) - math.log(t)
    if kind == NORMAL:
        z = (t - scale) / shape
        return -0.5 * z * z - math.log(shape) - LOG_ROOT_TWO_PI - log_normal_tail(-scale / shape)
    return log_sum(
        math.log1p(-law[MIX_SHARE]) + _weibull_log_density(scale, shape, t),
        math.log(law[MIX_SHARE]) + _weibull_log_density(law[MIX_SCALE], law[MIX_SHAPE], t),
    )


@kernel
def age_at(law: Floats, log_alive: float) -> float:
    """The age at which log R has fallen to ``log_alive``."""
    kind, scale, shape = law[KIND], law[SCALE], law[SHAPE]
    if log_alive >= 0:
        return 0.0
    if log_alive == -math.inf:
        return math.inf
    if kind == EXPONENTIAL:
        return -log_alive * scale
    if kind == WEIBULL:
        return scale * (-log_alive) ** (1 / shape)
    if kind == RAYLEIGH:
        return scale * math.sqrt(-2 * log_alive)
    if kind == LOGNORMAL:
        return scale * math.exp(shape * normal_quantile_of_log_tail(log_alive))
    if kind == NORMAL:
        z = normal_quantile_of_log_tail(log_alive + log_normal_tail(-scale / shape))
        return max(0.0, scale + shape * z)
    # Newton's method on log(−log R) against log t, which is nearly straight, kept inside a bracket.
    wanted = math.log(-log_alive)
    low, high = -700.0, 700.0
    log_t = math.log(scale * shape if kind == GAMMA else scale)
    for _ in range(200):
        t = math.exp(log_t)
        here = log_survival(law, t)
        miss = math.log(-here) - wanted
        if miss > 0:
            high = log_t
        else:
            low = log_t
        step = miss * here / (t * math.exp(log_density(law, t) - here))
        if abs(miss) < 1e-8:
            return math.exp(log_t + step)
        log_t = log_t + step if low < log_t + step < high else 0.5 * (low + high)
    return math.exp(log_t)


@kernel
def mean_life(law: Floats) -> float:
    kind, scale, shape = law[KIND], law[SCALE], law[SHAPE]
    if kind == NO_LAW:
        return math.nan
    if kind == EXPONENTIAL:
        return scale
    if kind == RAYLEIGH:
        return scale * math.sqrt(math.pi / 2)
    if kind == LOGNORMAL:
        return scale * math.exp(0.5 * shape * shape)
    if kind == GAMMA:
        return scale * shape
    if kind == NORMAL:
        z = -scale / shape
        return scale + shape * math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_normal_tail(z))
    main = scale * math.exp(math.lgamma(1 + 1 / shape))
    if kind == WEIBULL:
        return main
    other = law[MIX_SCALE] * math.exp(math.lgamma(1 + 1 / law[MIX_SHAPE]))
    return (1 - law[MIX_SHARE]) * main + law[MIX_SHARE] * other


@kernel
def _fill_means(laws: Floats, means: Floats) -> None:
    for i in range(len(means)):
        means[i] = mean_life(laws[i])


def mean_lives(laws: Floats) -> Floats:
    """The mean of each row's law; NaN where there is none."""
    means = np.where(laws[:, KIND] == EXPONENTIAL, laws[:, SCALE], np.nan)
    if (laws[:, KIND] > EXPONENTIAL).any():
        _fill_means(np.array(laws, float, order="C"), means)
    return means


def is_exponential(laws: Floats) -> Flags:
    """Which rows have no memory, under whatever name."""
    kind = laws[:, KIND]
    return (kind == EXPONENTIAL) | (((kind == WEIBULL) | (kind == GAMMA)) & (laws[:, SHAPE] == 1))
