"""The log-likelihood of censored, left-truncated and counted lives.

    ℓ = Σ count × (log P(lower < life ≤ upper) − log R(entry)),    with the density where lower = upper

Every law is fitted in the same coordinates, a *point*: the logarithm of a typical life, and the logarithm of
the shape of a Weibull law of about the same spread. The mixture adds the same two for its early component,
and the logit of that component's share.
"""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel
from spareopt.life_data.fitting.samples import COUNT, ENTRY, LOWER, UPPER
from spareopt.probability.lifetimes import Weibull, WeibullMixture
from spareopt.probability.lifetimes.formulas import fitted, log_density, log_survival
from spareopt.probability.lifetimes.law import (
    KIND,
    LAW_WIDTH,
    LAWS,
    MIX_SCALE,
    MIX_SHAPE,
    MIX_SHARE,
    PARAMETERS,
    SCALE,
    SHAPE,
)

LOG_LIFE: Final = 0
LOG_SHAPE: Final = 1
EARLY_LOG_LIFE: Final = 2
EARLY_LOG_SHAPE: Final = 3
EARLY_LOGIT: Final = 4
POINT_WIDTH: Final = 5
FREE: Final = tuple(len(law.columns) for law in LAWS)
"""By kind of law: how many of a point's coordinates are fitted."""
IS_WEIBULL: Final = tuple(law is Weibull or law.fixed_shape is not None for law in LAWS)
"""By kind. These and the MIXTURE have a gradient in closed form; others need only survival and density."""
MIXTURE: Final = WeibullMixture.kind

# The prior: shape is lognormal, with 95% of its weight between 0.5 and 4.5.
_PRIOR_SHAPE: Final = 1.5
_PRIOR_SPREAD: Final = math.log(3) / 1.96
_MIXTURE_PRIOR_SPREAD: Final = 3.0


@kernel
def _set_law(kind: int, point: Floats, law: Floats) -> None:
    """Fill in the law's row, in multiples of the reference age."""
    law[KIND], law[MIX_SHARE], law[MIX_SCALE], law[MIX_SHAPE] = kind, 0.0, 1.0, 1.0
    law[SCALE], law[SHAPE] = fitted(law, math.exp(point[LOG_LIFE]), math.exp(point[LOG_SHAPE]))
    if kind == MIXTURE:
        law[MIX_SHARE] = 1 / (1 + math.exp(-point[EARLY_LOGIT]))
        law[MIX_SCALE], law[MIX_SHAPE] = math.exp(point[EARLY_LOG_LIFE]), math.exp(point[EARLY_LOG_SHAPE])


@kernel
def _weibull_term(lower: float, upper: float, log_scale: float, log_shape: float, shape: float) -> tuple:
    """log P(lower < log life ≤ upper), and its derivatives by log scale and log shape."""
    # Holding z finite keeps z·H at 0 for an age of 0, and stops overflow far from the maximum.
    z = min(max(shape * (lower - log_scale), -700.0), 300.0)
    hazard = math.exp(z)
    if upper == math.inf:
        return -hazard, shape * hazard, -z * hazard
    if upper == lower:
        z = min(shape * (lower - log_scale), 300.0)
        return log_shape + z - lower - hazard, shape * (hazard - 1), 1 + z - z * hazard
    z_upper = min(max(shape * (upper - log_scale), -699.0), 301.0)
    within = -math.exp(z_upper) * math.expm1(z - z_upper)
    odds = 1 / math.expm1(within)
    return (
        math.log(-math.expm1(-within)) - hazard,
        shape * (hazard - within * odds),
        (z_upper * within + (z_upper - z) * hazard) * odds - z * hazard,
    )


@kernel
def weibull_likelihood(point: Floats, rows: Floats, gradient: Floats) -> float:
    """ℓ of a Weibull law; fills ``gradient``."""
    log_scale, log_shape, shape = point[LOG_LIFE], point[LOG_SHAPE], math.exp(point[LOG_SHAPE])
    total = by_scale = by_shape = 0.0
    for i in range(len(rows)):
        lower, upper, count = rows[i, LOWER], rows[i, UPPER], rows[i, COUNT]
        term, d_scale, d_shape = _weibull_term(lower, upper, log_scale, log_shape, shape)
        if rows[i, ENTRY] > -math.inf:
            at_entry = _weibull_term(rows[i, ENTRY], math.inf, log_scale, log_shape, shape)
            term, d_scale, d_shape = term - at_entry[0], d_scale - at_entry[1], d_shape - at_entry[2]
        total += count * term
        by_scale += count * d_scale
        by_shape += count * d_shape
    gradient[LOG_LIFE], gradient[LOG_SHAPE] = by_scale, by_shape
    return total


@kernel
def mixture_likelihood(point: Floats, rows: Floats, gradient: Floats) -> tuple[float, float]:
    """ℓ of two Weibull laws mixed, and how many of the failures fall to the early one; fills ``gradient``."""
    shape, early_shape = math.exp(point[LOG_SHAPE]), math.exp(point[EARLY_LOG_SHAPE])
    log_main_share = -math.log1p(math.exp(point[EARLY_LOGIT]))
    share = -math.expm1(log_main_share)
    total = early_failures = 0.0
    for j in range(POINT_WIDTH):
        gradient[j] = 0.0
    for i in range(len(rows)):
        lower, upper, count = rows[i, LOWER], rows[i, UPPER], rows[i, COUNT]
        for _ in range(2 if rows[i, ENTRY] > -math.inf else 1):
            main = _weibull_term(lower, upper, point[LOG_LIFE], point[LOG_SHAPE], shape)
            early = _weibull_term(lower, upper, point[EARLY_LOG_LIFE], point[EARLY_LOG_SHAPE], early_shape)
            log_odds = point[EARLY_LOGIT] + early[0] - main[0]
            lesser = math.exp(-abs(log_odds))
            is_early = (1.0 if log_odds > 0 else lesser) / (1 + lesser)
            greater = point[EARLY_LOGIT] + early[0] if log_odds > 0 else main[0]
            total += count * (log_main_share + greater + math.log1p(lesser))
            gradient[LOG_LIFE] += count * (1 - is_early) * main[1]
            gradient[LOG_SHAPE] += count * (1 - is_early) * main[2]
            gradient[EARLY_LOG_LIFE] += count * is_early * early[1]
            gradient[EARLY_LOG_SHAPE] += count * is_early * early[2]
            gradient[EARLY_LOGIT] += count * (is_early - share)
            if upper < math.inf:
                early_failures += count * is_early
            lower, upper, count = rows[i, ENTRY], math.inf, -count
    return total, early_failures


@kernel
def _law_likelihood(law: Floats, rows: Floats) -> float:
    """ℓ of any law, from its survival function and density."""
    total = 0.0
    for i in range(len(rows)):
        lower, upper = math.exp(rows[i, LOWER]), math.exp(rows[i, UPPER])
        term = log_density(law, lower) if upper == lower else log_survival(law, lower)
        if lower < upper < math.inf:
            term += math.log(-math.expm1(log_survival(law, upper) - term))
        if rows[i, ENTRY] > -math.inf:
            term -= log_survival(law, math.exp(rows[i, ENTRY]))
        total += rows[i, COUNT] * term
    return total


@kernel
def _log_shape_prior(log_shape: float) -> float:
    """Lognormal, with walls four deviations out: they hold even against many failures at one age."""
    z = (log_shape - math.log(_PRIOR_SHAPE)) / _PRIOR_SPREAD
    return -0.5 * z * z - math.exp(4 * (z - 4)) - math.exp(4 * (-z - 4))


@kernel
def _log_prior(kind: int, point: Floats, law: Floats, rows: Floats) -> float:
    """The prior on shape, and half a failure on the rate, which is Jeffreys' prior."""
    total = _log_shape_prior(point[LOG_SHAPE])
    if kind == MIXTURE:
        total += _log_shape_prior(point[EARLY_LOG_SHAPE])
        distance = point[LOG_LIFE] ** 2 + point[EARLY_LOG_LIFE] ** 2 + point[EARLY_LOGIT] ** 2
        return total - 0.5 * distance / _MIXTURE_PRIOR_SPREAD**2
    cumulative_hazard = 0.0
    for i in range(len(rows)):
        lived = log_survival(law, math.exp(rows[i, ENTRY])) - log_survival(law, math.exp(rows[i, LOWER]))
        cumulative_hazard += rows[i, COUNT] * lived
    return total + 0.5 * math.log(cumulative_hazard)


@kernel
def log_likelihood(kind: int, point: Floats, rows: Floats, with_prior: bool) -> float:
    """ℓ of any law, or ℓ and the log prior; −∞ where the law cannot have given these lives."""
    law, gradient = np.empty(LAW_WIDTH), np.empty(POINT_WIDTH)
    _set_law(kind, point, law)
    if IS_WEIBULL[kind]:
        total = weibull_likelihood(point, rows, gradient)
    elif kind == MIXTURE:
        total = mixture_likelihood(point, rows, gradient)[0]
    else:
        total = _law_likelihood(law, rows)
    if with_prior:
        total += _log_prior(kind, point, law, rows)
    return total if math.isfinite(total) else -math.inf


@kernel
def log_likelihoods(kind: int, points: Floats, rows: Floats, with_prior: bool, out: Floats) -> None:
    for i in range(len(points)):
        out[i] = log_likelihood(kind, points[i], rows, with_prior)


@kernel
def _set_laws(kind: int, points: Floats, laws: Floats) -> None:
    for i in range(len(points)):
        _set_law(kind, points[i], laws[i])


def laws_at(kind: int, points: Floats, reference: Floats | float) -> Floats:
    """A law's row for each point, in the records' own time unit."""
    laws = np.empty((len(points), LAW_WIDTH))
    _set_laws(kind, np.ascontiguousarray(points), laws)
    for name in LAWS[kind].times:
        laws[:, SCALE + PARAMETERS.index(name)] *= reference
    return laws
