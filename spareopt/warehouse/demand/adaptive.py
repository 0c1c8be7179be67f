"""Demand that drifts, with every constant learnt from the catalogue.

    demand(t) = Bernoulli(p(t)) · level(t) · ratio(t) · exp(W(t))

p comes from ``occurrence``, the level from ``sizes``, the ratio from the part's own past or ``analogues``,
and the random walk W from ``drift``. A sample path is drawn a period at a time, and each period updates p and
the level as if it had been seen. So the paths carry the uncertainty of today's rate, and the drift to come.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel
from spareopt.warehouse.demand.analogues import LEVEL, leaf_range
from spareopt.warehouse.demand.empirical_bayes import systematic_sample
from spareopt.warehouse.demand.occurrence import DISCOUNT, Occurrence, count_period, learn_occurrence
from spareopt.warehouse.demand.sizes import GROWTH, Sizes, learn_sizes, size_posterior, smooth, update_state

_BURN_IN = 8
"""A part's errors on its first orders are wider than those to come, so they are not drawn again."""
_TREND_REACH = 0.5
"""Trends go on for this share of the history's length, and then level off."""
_MOST_GROWTH = 100.0
_NO_OUTLIERS = np.zeros(0)


class Catalogue(NamedTuple):
    """The histories and prices of all parts, and what was learnt from them."""

    demand: Floats
    price: Floats
    occurrence: Occurrence
    sizes: Sizes


def learn_catalogue(demand: Floats, price: Floats, random: np.random.Generator) -> Catalogue:
    """``demand`` is whole numbers by part and period, with NaN where it is unknown."""
    occurrence = learn_occurrence(demand)
    discount = min(occurrence.prior @ occurrence.grid[DISCOUNT], 1 - 1 / demand.shape[1])
    return Catalogue(demand, price, occurrence, learn_sizes(demand, price, discount, random))


class AdaptiveLaw:
    """One part's coming demand.

    ``outliers`` are orders kept out of its history, which recur as rarely as they came. ``drift`` is the
    standard deviation of a step of the random walk.
    """

    def __init__(self, catalogue: Catalogue, part: int, outliers: Floats = _NO_OUTLIERS, drift: float = 0.0):
        self._occurrence, self._sizes = catalogue.occurrence, catalogue.sizes
        self._history, self._price = catalogue.demand[part], catalogue.price[part]
        self._outliers, self._drift = outliers, drift
        self._posterior, self._counts = self._occurrence.of_part(self._history)
        prior = self._sizes.priors[self._sizes.groups[part]]
        self._size_posterior = size_posterior(self._history, self._sizes.grid, prior)

    def draw(self, runs: int, periods: int, random: np.random.Generator) -> Floats:
        """Sample paths, by run and period."""
        paths = random.random((runs, periods))
        reach = _TREND_REACH * len(self._history)
        growth = np.exp(self._occurrence.trend * np.minimum(np.arange(periods), reach))
        points = random.permutation(systematic_sample(self._posterior, runs, random))
        _draw_orders(paths, self._occurrence.grid, points, self._counts, growth)
        points = systematic_sample(self._size_posterior, runs, random)
        _draw_sizes(paths, self._history, self._price, self._sizes, points)
        if self._drift:
            steps = random.normal(-(self._drift**2) / 2, self._drift, paths.shape)
            steps[:, len(self._history) :] = 0.0
            paths = np.floor(paths * np.exp(steps.cumsum(axis=1)) + random.random(paths.shape))
        if len(self._outliers):
            which = random.integers(np.count_nonzero(self._history >= 0), size=paths.shape)
            recurs = which < len(self._outliers)
            paths[recurs] = self._outliers[which[recurs]]
        return paths


@kernel
def _draw_orders(paths: Floats, grid: Floats, point_of_run: Ints, counts: Floats, growth: Floats) -> None:
    """Divide uniform numbers by P(demand > 0). Those still below 1 mark demand, and are uniform."""
    hits, misses = np.empty(len(paths)), np.empty(len(paths))
    for run in range(len(paths)):
        hits[run], misses[run] = counts[0, point_of_run[run]], counts[1, point_of_run[run]]
    # Runs are the inner loop, so that no division waits for the one before.
    for t in range(paths.shape[1]):
        for run in range(len(paths)):
            paths[run, t] *= 1 + misses[run] / (growth[t] * hits[run])
            ordered = 1.0 * (paths[run, t] < 1)
            point = point_of_run[run]
            hits[run], misses[run] = count_period(hits[run], misses[run], ordered, growth[t], grid, point)


@kernel
def _draw_sizes(paths: Floats, history: Floats, price: float, sizes: Sizes, point_of_run: Ints) -> None:
    """Turn marks of demand into sizes. The part's own errors count one each, and its analogues' ``leaf``."""
    grid, tree = sizes.grid, sizes.analogues
    nodes, thresholds, ratios, leaf = tree.nodes, tree.thresholds, tree.ratios, tree.leaf
    start, cases = smooth(history, price, grid, point_of_run[0])
    state = np.empty(len(start))
    own = max(len(cases) - _BURN_IN, 0)
    largest = 0.0
    for units in history:
        largest = units if units > largest else largest
    most = _MOST_GROWTH * largest if largest else np.inf
    for run in range(len(paths)):
        point = point_of_run[run]
        if run == 0 or point != point_of_run[run - 1]:
            start, cases = smooth(history, price, grid, point)
            _rescale(cases[_BURN_IN:], tree.shows_bias)
        for feature in range(len(start)):
            state[feature] = start[feature]
        for t in range(paths.shape[1]):
            place, units = paths[run, t] * (own + leaf), 0.0
            if place < own + leaf:
                if place < own:
                    ratio = cases[_BURN_IN + int(place), -1]
                else:
                    low, high = leaf_range(nodes, thresholds, state)
                    ratio = ratios[min(low + int((place - own) / leaf * (high - low)), high - 1)]
                units = min(max(1.0, np.rint(ratio * state[LEVEL])), most)
            paths[run, t] = units
            growth = grid[GROWTH, point] if t < _TREND_REACH * len(history) else 1.0
            update_state(state, units, growth, grid, point)


@inner_kernel
def _rescale(cases: Floats, shows_bias: bool) -> None:
    """Scale the ratios to a mean of 1, or to the one that weights them by level: a plain mean is too high."""
    plain = sizes = levels = 0.0
    for case in cases:
        plain += case[-1] / len(cases)
        sizes += case[-1] * case[LEVEL]
        levels += case[LEVEL]
    for case in cases:
        case[-1] *= (sizes / levels if shows_bias else 1.0) / plain
