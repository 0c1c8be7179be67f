"""The drift that forecasts one period ahead do not show, measured on a hold-out inside the history.

Where demand comes often, a change of rate moves both its probability and its size, and each shows only half
of it. So the adaptive model is learnt again on the first two thirds of the history, and forecasts such parts'
totals over the other n periods. The σ for which total·exp(σ·Z), with Z standard normal, has the least
continuous ranked probability score (CRPS) gives a random walk with steps of σ·√(3/n) in log demand.
"""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.warehouse.demand.adaptive import AdaptiveLaw, learn_catalogue
from spareopt.warehouse.history import ever

_SIGMAS = np.array([0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5])
"""Tried for the logarithm of a part's total."""
_FREQUENCIES = [0.3, 0.97]
"""Shares of periods with demand that divide parts into slow, middling and fast movers."""
_FEWEST_PERIODS = 12
_FEWEST_PARTS, _MOST_PARTS = 20, 1200
_RUNS = 64


def learn_drift(demand: Floats, price: Floats, random: np.random.Generator) -> Floats:
    """By part: the standard deviation of a period's step in the logarithm of its demand."""
    ahead = demand.shape[1] // 3
    tried = np.flatnonzero((_speed_class(demand[:, :-ahead]) > 0) & ever(demand[:, -ahead:] >= 0))
    if demand.shape[1] < _FEWEST_PERIODS or len(tried) < _FEWEST_PARTS:
        return np.zeros(len(demand))
    tried = tried[:: 1 + len(tried) // _MOST_PARTS]
    past, later = demand[tried, :-ahead], demand[tried, -ahead:]
    catalogue = learn_catalogue(past, price[tried], random)
    totals = np.empty((len(tried), _RUNS))
    for part, known in enumerate(later >= 0):
        totals[part] = AdaptiveLaw(catalogue, part).draw(_RUNS, ahead, random)[:, known].sum(axis=1)
    shocks, real = random.standard_normal(totals.shape), np.nansum(later, axis=1)
    losses = np.array([_crps(totals * np.exp(sigma * shocks), real) for sigma in _SIGMAS])
    sigmas = np.array([_best_sigma(losses[:, _speed_class(past) == k]) for k in range(len(_FREQUENCIES) + 1)])
    # The mean of a random walk over n periods has a third of the variance of its end.
    return sigmas[_speed_class(demand)] * np.sqrt(3 / ahead)


def _speed_class(demand: Floats) -> Ints:
    known = np.maximum(np.count_nonzero(demand >= 0, axis=1), 1)
    return np.searchsorted(_FREQUENCIES, np.count_nonzero(demand > 0, axis=1) / known)


def _crps(totals: Floats, real: Floats) -> Floats:
    """By part, on square roots so that no few parts decide it."""
    roots, runs = np.sort(np.sqrt(totals), axis=1), totals.shape[1]
    half_gini = (roots * (2 * np.arange(runs) - runs + 1)).sum(axis=1) / (runs * (runs - 1))
    return np.abs(roots - np.sqrt(real)[:, None]).mean(axis=1) - half_gini


def _best_sigma(losses: Floats) -> float:
    """``losses`` are by σ and part. A gain within its standard error is none."""
    if losses.shape[1] < _FEWEST_PARTS:
        return 0.0
    best = losses.sum(axis=1).argmin()
    gains = losses[0] - losses[best]
    return float(_SIGMAS[best]) if gains.mean() > gains.std() / np.sqrt(len(gains)) else 0.0
