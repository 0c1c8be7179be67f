"""Fit every law to many samples, _choose by AICc, and fall back on the prior if none is identified.

AICc = 2k − 2ℓ + 2k(k + 1)/(n − k − 1),    for k parameters and n units
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Final

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.progress import track
from spareopt.life_data.fitting.likelihood import FREE, LOG_LIFE, LOG_SHAPE, POINT_WIDTH, laws_at
from spareopt.life_data.fitting.maximum_likelihood import Estimates, maximise
from spareopt.life_data.fitting.mixture import LEAST_FAILURES, mixture_estimates
from spareopt.life_data.fitting.samples import Samples
from spareopt.probability.lifetimes import Exponential, Weibull, WeibullMixture
from spareopt.probability.lifetimes.law import LAWS

USUAL_KINDS: Final = tuple(law.kind for law in LAWS if law.fitted_by_default)
MANY_FAILURES: Final = 10
USUAL_SHAPE: Final = (0.25, 12.0)
"""Outside this range a fit is believed only if it has MANY_FAILURES."""
NEEDED_FAILURES: Final = tuple({1: 1, 2: 3, 5: LEAST_FAILURES}[free] for free in FREE)
"""By kind of law: the fewest that can identify so many parameters."""
_MOST_STANDARD_ERRORS = (5.0, 1.5)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays by kind of law and by sample. A law that was not tried has NaN."""

    points: Floats
    covariances: Floats
    log_likelihood: Floats
    aicc: Floats
    identified: Flags
    """The records alone fix the law: its likelihood has a clear maximum, at a plausible shape."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The law chosen for sample ``index`` of ``samples``."""

    samples: Samples
    index: int
    kind: int
    point: Floats
    covariance: Floats
    law: Floats
    """Its row, in the records' time unit."""
    uses_prior: bool

    @property
    def rows(self) -> Floats:
        return self.samples.rows_of(self.index)

    def laws_at(self, points: Floats) -> Floats:
        """The rows of other laws of its kind, in the records' time unit."""
        return laws_at(self.kind, points, self.samples.reference[self.index])

    def maximised(self, start: Floats, with_prior: bool, free: int = 0) -> Estimates:
        """A further search on the same sample."""
        return _maximise(self.kind, start[None], self.samples, np.array([self.index]), with_prior, free)

    @property
    def is_unusual(self) -> bool:
        """The records alone fix a spread that the prior would all but rule out."""
        return not self.uses_prior and FREE[self.kind] == 2 and not _usual(self.point[LOG_SHAPE])


def _maximise(
    kind: int, starts: Floats, samples: Samples, which: Ints, with_prior: bool = False, free: int = 0
) -> Estimates:
    first, last = samples.offsets[which], samples.offsets[which + 1]
    return maximise(kind, starts, samples.rows, first, last, with_prior, free)


def _exponential_points(samples: Samples) -> Floats:
    """Where every search can begin: a constant failure rate."""
    points = np.zeros((len(samples), POINT_WIDTH))
    mean_life = samples.exposure / np.maximum(samples.failures, 0.5) / samples.reference
    points[:, LOG_LIFE] = np.log(np.where(mean_life > 0, mean_life, 1))
    return points


def _usual(log_shape: Floats) -> Flags:
    return (np.log(USUAL_SHAPE[0]) <= log_shape) & (log_shape <= np.log(USUAL_SHAPE[1]))


def _is_identified(kind: int, estimates: Estimates, failures: Floats) -> Flags:
    if FREE[kind] != 2:
        return estimates.found
    sharp = (estimates.standard_errors[:, [LOG_LIFE, LOG_SHAPE]] < _MOST_STANDARD_ERRORS).all(axis=1)
    return estimates.found & sharp & (_usual(estimates.points[:, LOG_SHAPE]) | (failures >= MANY_FAILURES))


def fit_candidates(samples: Samples, kinds: Sequence[int] = USUAL_KINDS) -> Candidates:
    """Maximum likelihood for each law. The Weibull law is always fitted: the rest start from it."""
    size = (len(LAWS), len(samples))
    points = np.full((*size, POINT_WIDTH), np.nan)
    covariances = np.full((*size, POINT_WIDTH, POINT_WIDTH), np.nan)
    values, identified = np.full(size, np.nan), np.zeros(size, bool)
    starts, in_turn = _exponential_points(samples), list(dict.fromkeys([Weibull.kind, *kinds]))
    for kind in track(in_turn, "Fitting life laws", len(in_turn)) if len(samples.rows) > 5000 else in_turn:
        which = np.flatnonzero((samples.failures >= NEEDED_FAILURES[kind]) & (samples.exposure > 0))
        if not len(which):
            continue
        if kind == WeibullMixture.kind:
            estimates = mixture_estimates(samples, which, starts[which])
        else:
            begin = starts if FREE[kind] == 2 else _exponential_points(samples)
            estimates = _maximise(kind, begin[which], samples, which)
        points[kind, which], covariances[kind, which] = estimates.points, estimates.covariances
        values[kind, which] = np.where(estimates.found, estimates.log_likelihoods, np.nan)
        identified[kind, which] = _is_identified(kind, estimates, samples.failures[which])
        if kind == Weibull.kind:
            starts[identified[kind]] = points[kind, identified[kind]]
    # From multiples of the reference age back to the records' time unit.
    values -= samples.exact_failures * np.log(samples.reference)
    free = np.array(FREE)[:, None]
    with np.errstate(divide="ignore"):
        aicc = 2 * free - 2 * values + 2 * free * (free + 1) / np.maximum(samples.units - free - 1, 0)
    return Candidates(points, covariances, values, aicc, identified)


def _choose(samples: Samples, candidates: Candidates, named: int | None = None) -> tuple[Ints, Flags]:
    """Each sample's kind of law, and whether it needs the prior.

    A law of one parameter is chosen only if the Weibull law is identified: otherwise its shape is untested.
    """
    identified = candidates.identified
    if named == WeibullMixture.kind:
        kinds = np.where(identified[named], named, Weibull.kind)
        return kinds, ~(identified[named] | identified[Weibull.kind])
    if named is not None:
        return np.full(len(samples), named), ~identified[named]
    best = np.where(identified, np.minimum(candidates.aicc, 1e300), np.inf).argmin(axis=0)
    fallback = np.where(samples.failures > 0, Weibull.kind, Exponential.kind)
    return np.where(identified[Weibull.kind], best, fallback), ~identified[Weibull.kind]


def fit_samples(samples: Samples, candidates: Candidates, named: int | None = None) -> list[Fit | None]:
    """The chosen law of each sample; None where not even the prior gives one."""
    kinds, uses_prior = _choose(samples, candidates, named)
    fits: list[Fit | None] = [None] * len(samples)
    # The exponential law comes last: it always has a maximum, so it takes in those that found none.
    for kind, with_prior in product(reversed(range(len(LAWS))), (False, True)):
        which = np.flatnonzero((kinds == kind) & (uses_prior == with_prior) & (samples.exposure > 0))
        if not len(which):
            continue
        points, covariances = candidates.points[kind, which], candidates.covariances[kind, which]
        if with_prior:
            estimates = _maximise(kind, _exponential_points(samples)[which], samples, which, with_prior)
            if named is None:
                kinds[which[~estimates.found]] = Exponential.kind
            which = which[estimates.found]
            points, covariances = estimates.points[estimates.found], estimates.covariances[estimates.found]
        laws = laws_at(kind, points, samples.reference[which])
        for i, point, covariance, law in zip(which.tolist(), points, covariances, laws, strict=True):
            fits[i] = Fit(samples, i, kind, point, covariance, law, uses_prior=with_prior)
    return fits
