"""Empirical Bayes on a grid of parameters: the catalogue gives the prior, and each part its own posterior.

With L(i, k) the likelihood of part i at grid point k, the prior π maximises Σ_i log Σ_k π_k·L(i, k), and the
posterior of part i is proportional to π_k·L(i, k).
"""

import numpy as np

from spareopt.core.arrays import Floats, Ints

_PSEUDO_PARTS = 5.0
"""Spread evenly over the grid, this pseudo-count keeps a small catalogue from ruling any point out."""
_SAMPLE = 3000
_EM_STEPS = 200


def sample_of(demand: Floats) -> Floats:
    """Evenly spaced parts, enough to learn the catalogue's constants from."""
    return np.ascontiguousarray(demand[:: 1 + len(demand) // _SAMPLE])


def learn_prior(log_likelihood: Floats) -> Floats:
    """The prior over the grid, by EM. ``log_likelihood`` is by part and grid point."""
    relative = log_likelihood - log_likelihood.max(axis=1, keepdims=True)
    likelihood = np.exp(np.maximum(relative, -40.0)).astype(np.float32)
    parts, points = likelihood.shape
    prior = np.full(points, 1 / points, np.float32)
    for _ in range(_EM_STEPS):
        evidence = np.einsum("pk,k->p", likelihood, prior)
        members = prior * np.einsum("p,pk->k", 1 / evidence, likelihood)
        prior = (members + _PSEUDO_PARTS / points) / (parts + _PSEUDO_PARTS)
    return prior.astype(float)


def posterior(log_likelihood: Floats, prior: Floats) -> Floats:
    """One part's posterior over the grid."""
    weights = prior * np.exp(np.maximum(log_likelihood - log_likelihood.max(), -200.0))
    return weights / weights.sum()


def discounts(periods: int, shortest: float, count: int) -> Floats:
    """Discount factors: 1 (no drift), then ever shorter memories."""
    return np.append(1.0, 1 - 1 / np.geomspace(max(periods, 2 * shortest), shortest, count - 1))


def parameter_grid(*axes: Floats) -> Floats:
    """Every combination of the axes' values: a row an axis, a column a point."""
    return np.array([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])


def systematic_sample(pmf: Floats, count: int, random: np.random.Generator) -> Ints:
    """``count`` grid points, in order and in proportion to their probabilities."""
    return np.searchsorted(np.cumsum(pmf)[:-1], (np.arange(count) + random.random()) / count)
