"""The likelihood of censored, truncated and counted lives.

    ℓ = Σ count × (log P(lower < life ≤ upper) − log R(entry)),    with the density where lower = upper

Every law is searched in the same coordinates, a *point*: the logarithm of a typical life, and the logarithm
of a *steepness* that is the shape of a Weibull law of about the same spread. The mixture adds the same two
for its early component, and the logit of that component's share.
"""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel
from spareopt.life_data.fitting.samples import COUNT, ENTRY, LOWER, UPPER
from spareopt.probability.laws import log_density, log_survival
from spareopt.probability.life import (
    GAMMA,
    KIND,
    LAW_WIDTH,
    LOGNORMAL,
    MIX_SCALE,
    MIX_SHAPE,
    MIX_SHARE,
    NORMAL,
    RAYLEIGH,
    SCALE,
    SHAPE,
    WEIBULL_MIXTURE,
)

LIFE: Final = 0
STEEPNESS: Final = 1
EARLY_LIFE: Final = 2
EARLY_STEEPNESS: Final = 3
EARLY_SHARE: Final = 4
POINT_WIDTH: Final = 5
FREE: Final = (1, 2, 1, 2, 2, 2, 5)
"""By kind of law: how many of a point's coordinates are fitted."""

# The prior: steepness is lognormal, with 95% of its weight between 0.5 and 4.5.
_PRIOR_STEEPNESS: Final = 1.5
_PRIOR_SPREAD: Final = math.log(3) / 1.96
_MIXTURE_PRIOR_SPREAD: Final = 3.0
_LOG_SPREAD: Final = math.pi / math.sqrt(6)  # of the logarithm of an exponential life


@kernel
def set_law(kind: int, point: Floats, law: Floats) -> None:
    """Fill in the law's row, as in :mod:`spareopt.probability.life`, in multiples of the reference age."""
    life, steepness = math.exp(point[LIFE]), math.exp(point[STEEPNESS])
    law[KIND], law[SCALE], law[SHAPE] = kind, life, steepness
    law[MIX_SHARE], law[MIX_SCALE], law[MIX_SHAPE] = 0.0, 1.0, 1.0
    if kind == RAYLEIGH:
        law[SCALE], law[SHAPE] = life / math.sqrt(2.0), 2.0
    elif kind == LOGNORMAL:
        law[SHAPE] = _LOG_SPREAD / steepness
    elif kind == GAMMA:
        law[SCALE], law[SHAPE] = life / (steepness * steepness), steepness * steepness
    elif kind == NORMAL:
        law[SHAPE] = life / steepness
    elif kind == WEIBULL_MIXTURE:
        law[MIX_SHARE] = 1 / (1 + math.exp(-point[EARLY_SHARE]))
        law[MIX_SCALE], law[MIX_SHAPE] = math.exp(point[EARLY_LIFE]), math.exp(point[EARLY_STEEPNESS])


@kernel
def _weibull_term(lower: float, upper: float, log_scale: float, log_shape: float, shape: float) -> tuple:
    """log P(lower < log life ≤ upper), and its slopes in log scale and log shape."""
    # Holding z finite keeps z·H at 0 for an age of 0, and stops overflow far from the peak.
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
def weibull_likelihood(point: Floats, rows: Floats, slope: Floats) -> float:
    """ℓ of a Weibull law; its gradient goes into ``slope``."""
    log_scale, log_shape, shape = point[LIFE], point[STEEPNESS], math.exp(point[STEEPNESS])
    total = by_scale = by_shape = 0.0
    for i in range(len(rows)):
        term, scale_slope, shape_slope = _weibull_term(
            rows[i, LOWER], rows[i, UPPER], log_scale, log_shape, shape
        )
        if rows[i, ENTRY] > -math.inf:
            seen = _weibull_term(rows[i, ENTRY], math.inf, log_scale, log_shape, shape)
            term, scale_slope, shape_slope = term - seen[0], scale_slope - seen[1], shape_slope - seen[2]
        total += rows[i, COUNT] * term
        by_scale += rows[i, COUNT] * scale_slope
        by_shape += rows[i, COUNT] * shape_slope
    slope[LIFE], slope[STEEPNESS] = by_scale, by_shape
    return total


@kernel
def mixture_likelihood(point: Floats, rows: Floats, slope: Floats) -> tuple[float, float]:
    """ℓ of two Weibull laws mixed, and how many of the failures fall to the early one; fills ``slope``."""
    shape, early_shape = math.exp(point[STEEPNESS]), math.exp(point[EARLY_STEEPNESS])
    log_main_share = -math.log1p(math.exp(point[EARLY_SHARE]))
    share = -math.expm1(log_main_share)
    total = early_failures = 0.0
    for j in range(POINT_WIDTH):
        slope[j] = 0.0
    for i in range(len(rows)):
        lower, upper, count = rows[i, LOWER], rows[i, UPPER], rows[i, COUNT]
        for _ in range(2 if rows[i, ENTRY] > -math.inf else 1):
            main = _weibull_term(lower, upper, point[LIFE], point[STEEPNESS], shape)
            early = _weibull_term(lower, upper, point[EARLY_LIFE], point[EARLY_STEEPNESS], early_shape)
            log_odds = point[EARLY_SHARE] + early[0] - main[0]
            lesser = math.exp(-abs(log_odds))
            is_early = (1.0 if log_odds > 0 else lesser) / (1 + lesser)
            greater = point[EARLY_SHARE] + early[0] if log_odds > 0 else main[0]
            total += count * (log_main_share + greater + math.log1p(lesser))
            slope[LIFE] += count * (1 - is_early) * main[1]
            slope[STEEPNESS] += count * (1 - is_early) * main[2]
            slope[EARLY_LIFE] += count * is_early * early[1]
            slope[EARLY_STEEPNESS] += count * is_early * early[2]
            slope[EARLY_SHARE] += count * (is_early - share)
            if upper < math.inf:
                early_failures += count * is_early
            lower, upper, count = rows[i, ENTRY], math.inf, -count
    return total, early_failures


@kernel
def _law_likelihood(law: Floats, rows: Floats) -> float:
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
def _steepness_prior(log_steepness: float) -> float:
    """Lognormal, with walls four deviations out: they hold even against many failures at one age."""
    z = (log_steepness - math.log(_PRIOR_STEEPNESS)) / _PRIOR_SPREAD
    return -0.5 * z * z - math.exp(4 * (z - 4)) - math.exp(4 * (-z - 4))


@kernel
def _log_prior(kind: int, point: Floats, law: Floats, rows: Floats) -> float:
    """The prior on steepness, and half a failure on the rate, which is Jeffreys' prior."""
    total = _steepness_prior(point[STEEPNESS])
    if kind == WEIBULL_MIXTURE:
        total += _steepness_prior(point[EARLY_STEEPNESS])
        distance = point[LIFE] ** 2 + point[EARLY_LIFE] ** 2 + point[EARLY_SHARE] ** 2
        return total - 0.5 * distance / _MIXTURE_PRIOR_SPREAD**2
    hazard_met = 0.0
    for i in range(len(rows)):
        lived = log_survival(law, math.exp(rows[i, ENTRY])) - log_survival(law, math.exp(rows[i, LOWER]))
        hazard_met += rows[i, COUNT] * lived
    return total + 0.5 * math.log(hazard_met)


@kernel
def log_likelihood(kind: int, point: Floats, rows: Floats, with_prior: bool) -> float:
    """ℓ of any law, or ℓ and the log prior; −∞ where the law cannot have given these lives."""
    law, slope = np.empty(LAW_WIDTH), np.empty(POINT_WIDTH)
    set_law(kind, point, law)
    if kind <= RAYLEIGH:
        total = weibull_likelihood(point, rows, slope)
    elif kind == WEIBULL_MIXTURE:
        total = mixture_likelihood(point, rows, slope)[0]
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
def set_laws(kind: int, points: Floats, laws: Floats) -> None:
    for i in range(len(points)):
        set_law(kind, points[i], laws[i])


def laws_at(kind: int, points: Floats, reference: Floats | float) -> Floats:
    """A law's row for each point, in the records' own time unit."""
    laws = np.empty((len(points), LAW_WIDTH))
    set_laws(kind, np.ascontiguousarray(points), laws)
    laws[:, SCALE] *= reference
    if kind == NORMAL:
        laws[:, SHAPE] *= reference
    if kind == WEIBULL_MIXTURE:
        laws[:, MIX_SCALE] *= reference
    return laws
