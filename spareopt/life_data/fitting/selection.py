"""Fit every law to many samples at once, choose by AICc, and fall back on the prior where none is fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Final

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.progress import track
from spareopt.life_data.fitting.likelihood import (
    FREE,
    LOG_LIFE,
    LOG_SHAPE,
    POINT_WIDTH,
    laws_at,
    log_likelihood,
)
from spareopt.life_data.fitting.maximum_likelihood import Estimates, exponential_points, maximise_samples
from spareopt.life_data.fitting.mixture import LEAST_FAILURES, mixture_estimates
from spareopt.life_data.fitting.samples import Samples
from spareopt.probability.lifetimes import Exponential, Weibull, WeibullMixture
from spareopt.probability.lifetimes.law import LAWS

USUAL_KINDS: Final = tuple(law.kind for law in LAWS if law.fitted_by_default)
MANY_FAILURES: Final = 10
USUAL_SHAPE: Final = (0.25, 12.0)
"""Outside this range a fit is believed only if it has MANY_FAILURES."""
_FAILURES_NEEDED = {1: 1, 2: 3, 5: LEAST_FAILURES}
_MOST_ERRORS = (5.0, 1.5)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays by kind of law and by sample. A law that was not tried has NaN."""

    points: Floats
    covariances: Floats
    log_likelihood: Floats
    aicc: Floats
    fixed: Flags
    """The records fix the law: its likelihood has a believable maximum."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The law chosen for one sample."""

    kind: int
    point: Floats
    covariance: Floats
    law: Floats
    """Its row, in the records' time unit."""
    uses_prior: bool

    @property
    def is_unusual(self) -> bool:
        """The records alone fix a spread that the prior would all but rule out."""
        return not self.uses_prior and FREE[self.kind] == 2 and not _usual(self.point[LOG_SHAPE])


def _usual(log_shape: Floats) -> Flags:
    return (np.log(USUAL_SHAPE[0]) <= log_shape) & (log_shape <= np.log(USUAL_SHAPE[1]))


def failures_needed(kind: int) -> int:
    return _FAILURES_NEEDED[FREE[kind]]


def _believable(kind: int, estimates: Estimates, failures: Floats) -> Flags:
    if FREE[kind] != 2:
        return estimates.found
    sharp = (estimates.errors[:, [LOG_LIFE, LOG_SHAPE]] < _MOST_ERRORS).all(axis=1)
    return estimates.found & sharp & (_usual(estimates.points[:, LOG_SHAPE]) | (failures >= MANY_FAILURES))


def fit_candidates(samples: Samples, kinds: Sequence[int] = USUAL_KINDS) -> Candidates:
    """Maximum likelihood for each law. The Weibull law is always fitted: the rest start from it."""
    shape = (len(LAWS), len(samples))
    points = np.full((*shape, POINT_WIDTH), np.nan)
    covariances = np.full((*shape, POINT_WIDTH, POINT_WIDTH), np.nan)
    values, fixed = np.full(shape, np.nan), np.zeros(shape, bool)
    starts, in_turn = exponential_points(samples), list(dict.fromkeys([Weibull.kind, *kinds]))
    for kind in track(in_turn, "Fitting life laws", len(in_turn)) if len(samples.rows) > 5000 else in_turn:
        which = np.flatnonzero((samples.failures >= failures_needed(kind)) & (samples.exposure > 0))
        if not len(which):
            continue
        if kind == WeibullMixture.kind:
            estimates = mixture_estimates(samples, which, starts[which])
        else:
            begin = starts if FREE[kind] == 2 else exponential_points(samples)
            estimates = maximise_samples(kind, begin[which], samples, which)
        points[kind, which], covariances[kind, which] = estimates.points, estimates.covariances
        values[kind, which] = np.where(estimates.found, estimates.log_likelihoods, np.nan)
        fixed[kind, which] = _believable(kind, estimates, samples.failures[which])
        if kind == Weibull.kind:
            starts[fixed[kind]] = points[kind, fixed[kind]]
    values -= samples.exact_failures * np.log(samples.reference)
    free = np.array(FREE)[:, None]
    with np.errstate(divide="ignore"):
        aicc = 2 * free - 2 * values + 2 * free * (free + 1) / np.maximum(samples.units - free - 1, 0)
    return Candidates(points, covariances, values, aicc, fixed)


def choose(samples: Samples, candidates: Candidates, named: int | None = None) -> tuple[Ints, Flags]:
    """Each sample's kind of law, and whether it needs the prior.

    A law of one parameter is not chosen where the Weibull law is not fixed: nothing has tested its shape.
    """
    if named is not None:
        fixed = candidates.fixed[named]
        if named != WeibullMixture.kind:
            return np.full(len(samples), named), ~fixed
        return np.where(fixed, named, Weibull.kind), ~(fixed | candidates.fixed[Weibull.kind])
    best = np.where(candidates.fixed, np.minimum(candidates.aicc, 1e300), np.inf).argmin(axis=0)
    fallback, fixed = (
        np.where(samples.failures > 0, Weibull.kind, Exponential.kind),
        candidates.fixed[Weibull.kind],
    )
    return np.where(fixed, best, fallback), ~fixed


def fit_samples(samples: Samples, candidates: Candidates, named: int | None = None) -> list[Fit | None]:
    """The chosen law of each sample; None where not even the prior gives one."""
    kinds, uses_prior = choose(samples, candidates, named)
    fits: list[Fit | None] = [None] * len(samples)
    # The exponential law comes last: it always has a maximum, so it takes in those that found none.
    for kind, with_prior in product(reversed(range(len(LAWS))), (False, True)):
        which = np.flatnonzero((kinds == kind) & (uses_prior == with_prior) & (samples.exposure > 0))
        if not len(which):
            continue
        points, covariances = candidates.points[kind, which], candidates.covariances[kind, which]
        if with_prior:
            estimates = maximise_samples(
                kind, exponential_points(samples)[which], samples, which, with_prior=True
            )
            if named is None:
                kinds[which[~estimates.found]] = Exponential.kind
            which = which[estimates.found]
            points, covariances = estimates.points[estimates.found], estimates.covariances[estimates.found]
        laws = laws_at(kind, points, samples.reference[which])
        for i, point, covariance, law in zip(which.tolist(), points, covariances, laws, strict=True):
            fits[i] = Fit(kind, point, covariance, law, with_prior)
    return fits


def log_likelihood_of(fit: Fit, samples: Samples, i: int) -> float:
    """Without the prior, and in the records' own time unit."""
    value = log_likelihood(fit.kind, fit.point, samples.rows_of(i), False)
    return float(value - samples.exact_failures[i] * np.log(samples.reference[i]))
