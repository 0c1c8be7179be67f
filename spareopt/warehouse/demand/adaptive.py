"""Demand that drifts, with every constant learnt from the catalogue.

A future is drawn a period at a time, and each period is fed back as if it had been seen. So a run carries the
doubt about the part's present rate, and the drift to come, in the measure that the history has shown.
"""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel
from spareopt.warehouse.demand.analogues import LEVEL, like_cases
from spareopt.warehouse.demand.empirical_bayes import draw_kinds
from spareopt.warehouse.demand.occurrence import DISCOUNT, Occurrence, count_period, learn_occurrence
from spareopt.warehouse.demand.sizes import GROWTH, Sizes, follow, learn_sizes, observe, size_chances

_SETTLING = 8
"""A part's errors on its first orders are wider than those to come, so they are not drawn again."""
_TREND_REACH = 0.5
"""Trends go on for this share of the history's length, and then level off."""
_MOST_GROWTH = 100.0
_NONE = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Catalogue:
    occurrence: Occurrence
    sizes: Sizes


def learn_catalogue(demand: Floats, price: Floats, random: np.random.Generator) -> Catalogue:
    """``demand`` is whole numbers by part and period, with NaN where it is unknown."""
    occurrence = learn_occurrence(demand)
    pace_discount = min(occurrence.prior @ occurrence.kinds[DISCOUNT], 1 - 1 / demand.shape[1])
    return Catalogue(occurrence, learn_sizes(demand, price, pace_discount, random))


class AdaptiveLaw:
    """One part's future demand.

    ``freaks`` are orders kept out of ``history``, which recur as rarely as they came. ``wander`` is the step
    of a further random walk in the logarithm of demand.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        part: int,
        history: Floats,
        price: float,
        freaks: Floats = _NONE,
        wander: float = 0.0,
    ) -> None:
        self._occurrence, self._sizes = catalogue.occurrence, catalogue.sizes
        self._history, self._price, self._freaks, self._wander = history, price, freaks, wander
        self._chances, self._counts = self._occurrence.of_part(history)
        prior = self._sizes.priors[self._sizes.groups[part]]
        self._size_chances = size_chances(history, self._sizes.kinds, prior)

    def draw(self, runs: int, periods: int, random: np.random.Generator) -> Floats:
        """Futures by run and period."""
        paths = random.random((runs, periods))
        reach = _TREND_REACH * len(self._history)
        growth = np.exp(self._occurrence.trend * np.minimum(np.arange(periods), reach))
        kinds = random.permutation(draw_kinds(self._chances, runs, random))
        _draw_orders(paths, self._occurrence.kinds, kinds, self._counts, growth)
        kinds = draw_kinds(self._size_chances, runs, random)
        _draw_sizes(paths, self._history, self._price, self._sizes.kinds, kinds, *self._sizes.analogues)
        if self._wander:
            steps = random.normal(-(self._wander**2) / 2, self._wander, paths.shape)
            steps[:, len(self._history) :] = 0.0
            paths = np.floor(paths * np.exp(steps.cumsum(axis=1)) + random.random(paths.shape))
        if len(self._freaks):
            which = random.integers(np.count_nonzero(self._history >= 0), size=paths.shape)
            recurs = which < len(self._freaks)
            paths[recurs] = self._freaks[which[recurs]]
        return paths


@kernel
def _draw_orders(paths: Floats, kinds: Floats, kind_of_run: Ints, counts: Floats, growth: Floats) -> None:
    """Divide uniform numbers by the chance of demand. Those still below 1 mark demand, and are uniform."""
    hits, misses = np.empty(len(paths)), np.empty(len(paths))
    for run in range(len(paths)):
        hits[run], misses[run] = counts[0, kind_of_run[run]], counts[1, kind_of_run[run]]
    # Runs are the inner loop, so that no division waits for the one before.
    for t in range(paths.shape[1]):
        for run in range(len(paths)):
            paths[run, t] *= 1 + misses[run] / (growth[t] * hits[run])
            ordered = 1.0 * (paths[run, t] < 1)
            hits[run], misses[run] = count_period(
                hits[run], misses[run], ordered, growth[t], kinds, kind_of_run[run]
            )


@kernel
def _draw_sizes(
    paths: Floats,
    history: Floats,
    price: float,
    kinds: Floats,
    kind_of_run: Ints,
    nodes: Ints,
    thresholds: Floats,
    ratios: Floats,
    leaf: int,
    shows_bias: bool,
) -> None:
    """Turn marks of demand into sizes. The part's own errors count one each, and its analogues' ``leaf``."""
    start, cases = follow(history, price, kinds, kind_of_run[0])
    state = np.empty(len(start))
    own = max(len(cases) - _SETTLING, 0)
    largest = 0.0
    for units in history:
        largest = units if units > largest else largest
    most = _MOST_GROWTH * largest if largest else np.inf
    for run in range(len(paths)):
        kind = kind_of_run[run]
        if run == 0 or kind != kind_of_run[run - 1]:
            start, cases = follow(history, price, kinds, kind)
            _balance(cases[_SETTLING:], shows_bias)
        for feature in range(len(start)):
            state[feature] = start[feature]
        for t in range(paths.shape[1]):
            place, units = paths[run, t] * (own + leaf), 0.0
            if place < own + leaf:
                if place < own:
                    ratio = cases[_SETTLING + int(place), -1]
                else:
                    low, high = like_cases(nodes, thresholds, state)
                    ratio = ratios[min(low + int((place - own) / leaf * (high - low)), high - 1)]
                units = min(max(1.0, np.rint(ratio * state[LEVEL])), most)
            paths[run, t] = units
            observe(
                state, units, kinds[GROWTH, kind] if t < _TREND_REACH * len(history) else 1.0, kinds, kind
            )


@inner_kernel
def _balance(cases: Floats, shows_bias: bool) -> None:
    """Scale the ratios to a mean of 1, or to the one that weights them by level: a plain mean is too high."""
    plain = sizes = levels = 0.0
    for case in cases:
        plain, sizes, levels = (
            plain + case[-1] / len(cases),
            sizes + case[-1] * case[LEVEL],
            levels + case[LEVEL],
        )
    for case in cases:
        case[-1] *= (sizes / levels if shows_bias else 1.0) / plain
