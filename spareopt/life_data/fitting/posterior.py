"""The uncertainty of a fit: life laws drawn from its posterior, by importance sampling.

weight(θ) ∝ likelihood(θ) × prior(θ) / q(θ),    for θ drawn from a multivariate Student t proposal q
"""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.threads import map_ranges
from spareopt.life_data.fitting.likelihood import FREE, LOG_SHAPE, log_likelihoods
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
        """The effective sample size, 1/Σw²."""
        return float(1 / (self.weights @ self.weights))

    def sample(self, count: int) -> Floats:
        """``count`` laws, each as often as its weight says: systematic resampling."""
        places = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        return self.laws[np.minimum(places, len(self.laws) - 1)]


def posterior_of(fit: Fit, draws: int, rng: np.random.Generator) -> Posterior:
    """The proposal starts at the posterior mode, and two small rounds adapt it before the full one."""
    free, rows, with_prior = FREE[fit.kind], fit.rows, not fit.is_unusual
    mode, covariance = fit.point, fit.covariance
    if (estimate := fit.maximised(fit.point, with_prior)).found[0]:
        mode, covariance = estimate.points[0], estimate.covariances[0]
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
    return Posterior(fit.laws_at(points[weights > 0]), weights[weights > 0])


def _log_posterior(kind: int, points: Floats, rows: Floats, with_prior: bool) -> Floats:
    values = np.empty(len(points))

    def work(start: int, stop: int) -> None:
        log_likelihoods(kind, points[start:stop], rows, with_prior, values[start:stop])

    list(map_ranges(work, len(points), 1 + 200_000 // len(rows)))
    # The prior is on the logarithm of the failure rate, −shape × log life, so the Jacobian is the shape.
    return values + points[:, LOG_SHAPE] if FREE[kind] == 2 else values
