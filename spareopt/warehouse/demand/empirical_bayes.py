"""Empirical Bayes over a grid: the catalogue says how common each kind of part is."""

import numpy as np

from spareopt.core.arrays import Floats, Ints

_IMAGINED_PARTS = 5.0
"""Spread evenly over the kinds, these keep a small catalogue from ruling any kind out."""
_SAMPLE = 3000
_ROUNDS = 200


def sample_of(demand: Floats) -> Floats:
    """Evenly spaced parts, enough to learn the catalogue's constants from."""
    return np.ascontiguousarray(demand[:: 1 + len(demand) // _SAMPLE])


def learn_prior(scores: Floats) -> Floats:
    """The share of each kind, by EM. ``scores`` are log-likelihoods, by part and kind."""
    likelihood = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -40.0)).astype(np.float32)
    parts, kinds = scores.shape
    prior = np.full(kinds, 1 / kinds, np.float32)
    for _ in range(_ROUNDS):
        evidence = np.einsum("pk,k->p", likelihood, prior)
        members = prior * np.einsum("p,pk->k", 1 / evidence, likelihood)
        prior = (members + _IMAGINED_PARTS / kinds) / (parts + _IMAGINED_PARTS)
    return prior.astype(float)


def posterior(scores: Floats, prior: Floats) -> Floats:
    """The chance of each kind, along the last axis."""
    weights = prior * np.exp(np.maximum(scores - scores.max(axis=-1, keepdims=True), -200.0))
    return weights / weights.sum(axis=-1, keepdims=True)


def discounts(periods: int, shortest: float, count: int) -> Floats:
    """What a period keeps of the weight of those before it: 1 (no drift), then ever shorter memories."""
    return np.append(1.0, 1 - 1 / np.geomspace(max(periods, 2 * shortest), shortest, count - 1))


def kinds_of(*axes: Floats) -> Floats:
    """Every combination of the axes' values: a row an axis, a column a kind."""
    return np.array([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])


def draw_kinds(chances: Floats, count: int, random: np.random.Generator) -> Ints:
    """``count`` kinds in proportion to their chances, by systematic sampling."""
    return np.searchsorted(np.cumsum(chances)[:-1], (np.arange(count) + random.random()) / count)
