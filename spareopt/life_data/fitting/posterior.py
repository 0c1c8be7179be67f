"""Life laws drawn in proportion to how well they explain the records: the uncertainty of a fit."""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.threads import map_ranges
from spareopt.life_data.fitting.likelihood import FREE, LOG_SHAPE, laws_at, log_likelihoods
from spareopt.life_data.fitting.maximum_likelihood import maximise_one
from spareopt.life_data.fitting.selection import Fit

_FREEDOM = 4
_ROWS_BY_DRAWS = 20_000_000
_FEWEST_DRAWS = 600


@dataclass(frozen=True, eq=False)
class Posterior:
    laws: Floats
    weights: Floats

    @property
    def effective_draws(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def sample(self, count: int) -> Floats:
        """``count`` laws, each as often as its weight says."""
        places = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        return self.laws[np.minimum(places, len(self.laws) - 1)]


def posterior_of(fit: Fit, rows: Floats, reference: float, draws: int, rng: np.random.Generator) -> Posterior:
    """Importance sampling from a Student t, which two small rounds first move on to the posterior."""
    free, with_prior = FREE[fit.kind], not fit.is_unusual
    maximum = maximise_one(fit.kind, fit.point, rows, with_prior)
    mode, covariance = (
        (maximum.points[0], maximum.covariances[0]) if maximum.found[0] else (fit.point, fit.covariance)
    )
    centre, covariance = mode[:free], covariance[:free, :free]
    draws = min(draws, max(_ROWS_BY_DRAWS // len(rows), _FEWEST_DRAWS))
    for count in (draws // 5, draws // 5, draws):
        steps = rng.standard_normal((count, free)) / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        points = np.tile(mode, (count, 1))
        points[:, :free] = centre + steps @ np.linalg.cholesky(covariance).T
        log_proposal = -(_FREEDOM + free) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
        log_weights = _log_posterior(fit.kind, points, rows, with_prior) - log_proposal
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        centre = weights @ points[:, :free]
        spread = points[:, :free] - centre
        covariance = 0.2 * covariance + 0.8 * (weights * spread.T) @ spread
    return Posterior(laws_at(fit.kind, points[weights > 0], reference), weights[weights > 0])


def _log_posterior(kind: int, points: Floats, rows: Floats, with_prior: bool) -> Floats:
    values = np.empty(len(points))

    def work(start: int, stop: int) -> None:
        log_likelihoods(kind, points[start:stop], rows, with_prior, values[start:stop])

    list(map_ranges(work, len(points), 1 + 200_000 // len(rows)))
    # The prior is on the logarithm of the failure rate, which is shape × the logarithm of the life.
    return values + points[:, LOG_SHAPE] if FREE[kind] == 2 else values
