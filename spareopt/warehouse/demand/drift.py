"""The drift that forecasts one period ahead do not show, measured by a trial inside the history.

Where demand comes often, a change of rate moves both its chance and its size, and each shows only half of it.
So the adaptive model is learnt again on the first two thirds of the history, and forecasts such parts' totals
over the rest. If it is too sure of them, futures are multiplied by a random walk that is just wide enough.
"""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.warehouse.demand.adaptive import AdaptiveLaw, learn_catalogue
from spareopt.warehouse.history import ever

_SPREADS = np.array([0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5])
"""Tried for the logarithm of a part's total."""
_PACES = [0.3, 0.97]
"""Shares of periods with demand that divide parts into slow, middling and fast."""
_FEWEST_PERIODS = 12
_FEWEST_PARTS, _MOST_PARTS = 20, 1200
_RUNS = 64


def learn_wander(demand: Floats, price: Floats, random: np.random.Generator) -> Floats:
    """By part: the standard deviation of a period's step in the logarithm of its demand."""
    ahead = demand.shape[1] // 3
    if demand.shape[1] < _FEWEST_PERIODS:
        return np.zeros(len(demand))
    tried = np.flatnonzero((_pace(demand[:, :-ahead]) > 0) & ever(demand[:, -ahead:] >= 0))
    if len(tried) < _FEWEST_PARTS:
        return np.zeros(len(demand))
    tried = tried[:: 1 + len(tried) // _MOST_PARTS]
    past, later = demand[tried, :-ahead], demand[tried, -ahead:]
    catalogue = learn_catalogue(past, price[tried], random)
    totals = np.empty((len(tried), _RUNS))
    for part, known in enumerate(later >= 0):
        law = AdaptiveLaw(catalogue, part, past[part], price[tried[part]])
        totals[part] = law.draw(_RUNS, ahead, random)[:, known].sum(axis=1)
    shocks, real = random.standard_normal(totals.shape), np.nansum(later, axis=1)
    losses = np.array([_score(totals * np.exp(spread * shocks), real) for spread in _SPREADS])
    spreads = np.array([_best_spread(losses[:, _pace(past) == pace]) for pace in range(len(_PACES) + 1)])
    # The mean of a random walk over n periods has a third of the variance of its end.
    return spreads[_pace(demand)] * np.sqrt(3 / ahead)


def _pace(demand: Floats) -> Ints:
    known = np.maximum(np.count_nonzero(demand >= 0, axis=1), 1)
    return np.searchsorted(_PACES, np.count_nonzero(demand > 0, axis=1) / known)


def _score(totals: Floats, real: Floats) -> Floats:
    """By part: the continuous ranked probability score, on square roots so that no few parts decide it."""
    roots, runs = np.sort(np.sqrt(totals), axis=1), totals.shape[1]
    half_spread = (roots * (2 * np.arange(runs) - runs + 1)).sum(axis=1) / (runs * (runs - 1))
    return np.abs(roots - np.sqrt(real)[:, None]).mean(axis=1) - half_spread


def _best_spread(losses: Floats) -> float:
    """``losses`` are by spread and part. A gain within its standard error is none."""
    if losses.shape[1] < _FEWEST_PARTS:
        return 0.0
    best = losses.sum(axis=1).argmin()
    gains = losses[0] - losses[best]
    return float(_SPREADS[best]) if gains.mean() > gains.std() / np.sqrt(len(gains)) else 0.0
