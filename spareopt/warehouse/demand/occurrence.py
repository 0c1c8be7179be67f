"""The chance that a period has any demand.

Its odds are growth × hits/misses. Hits and misses count the periods with and without demand; they start at
the usual values of a kind of part, and fade back to them by its discount. The growth is the catalogue's.
Each kind comes twice: as a part that was always on sale, and as one that was launched with its first order.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, vector_kernel
from spareopt.warehouse.demand.empirical_bayes import discounts, kinds_of, learn_prior, posterior, sample_of

DISCOUNT, HITS, MISSES = range(3)


class Occurrence(NamedTuple):
    kinds: Floats
    """Rows DISCOUNT, HITS and MISSES; a column a kind."""
    prior: Floats
    trend: float
    """The growth of the log odds in a period."""

    def of_part(self, history: Floats) -> tuple[Floats, Floats]:
        """The chance of each kind, and under each the hits and misses at the end of the history."""
        scores, counts = _filter(history[None], self.kinds, self.trend)
        return posterior(scores[0], self.prior), counts


def learn_occurrence(demand: Floats) -> Occurrence:
    """``demand`` is by part and period, with NaN where it is unknown."""
    periods, sample = demand.shape[1], sample_of(demand)
    reach = np.log(4.0 * periods)
    log_odds = np.append(np.linspace(-reach, 2, 10), [(2 + reach) / 2, 2 * reach])
    discount, strength, usual = kinds_of(
        discounts(periods, 3, 6), np.geomspace(0.5, 2 * periods, 5), 1 / (1 + np.exp(-log_odds))
    )
    kinds = np.tile([discount, strength * usual, strength * (1 - usual)], 2)
    trend = _common_trend(sample)
    return Occurrence(kinds, learn_prior(_filter(sample, kinds, trend)[0]), trend)


def _common_trend(demand: Floats) -> float:
    """The slope of the log odds after parts' first orders, by one scoring step; 0 if within its noise."""
    begun = np.cumsum(demand > 0, axis=1) > (demand > 0)
    known, hit = begun & (demand >= 0), begun & (demand > 0)
    seen = np.maximum(known.sum(axis=1, keepdims=True), 1)
    time = known * np.arange(demand.shape[1])
    time = known * (time - time.sum(axis=1, keepdims=True) / seen)
    share = hit.sum(axis=1, keepdims=True) / seen
    score = time * (hit - share)
    # Drift ties a part's periods together, and a season ties a period's parts together.
    variance = max(np.sum(score.sum(axis=1) ** 2), np.sum(np.diff(score.sum(axis=0)) ** 2) / 2)
    total = score.sum()
    if total**2 <= 4 * variance + 1e-9:
        return 0.0
    return float((total - 4 * variance / total) / np.sum(time**2 * share * (1 - share)))


@inner_kernel
def count_period(
    hits: float, misses: float, units: float, growth: float, kinds: Floats, kind: int
) -> tuple[float, float]:
    """The counts one period on. The period is weighted so that they stay free of the growth."""
    discount = kinds[DISCOUNT, kind]
    weight = (hits + misses) / (growth * hits + misses)
    return (
        discount * hits + (1 - discount) * kinds[HITS, kind] + (units > 0) * weight,
        discount * misses + (1 - discount) * kinds[MISSES, kind] + (units == 0) * weight * growth,
    )


@vector_kernel
def _filter(demand: Floats, kinds: Floats, trend: float) -> tuple[Floats, Floats]:
    """Log-likelihoods by part and kind, each period forecast from the earlier; and the last part's counts."""
    count, periods = kinds.shape[1], demand.shape[1]
    scores, counts, product = np.zeros((len(demand), count)), np.empty((2, count)), np.ones(count)
    hits, misses = counts[0], counts[1]
    for part in range(len(demand)):
        for k in range(count):
            hits[k], misses[k] = kinds[HITS, k], kinds[MISSES, k]
        begun = False
        for t in range(periods):
            units, growth = demand[part, t], np.exp(trend * (t - periods))
            for k in range(count if begun else count // 2):
                odds = growth * hits[k]
                product[k] *= ((units != 0) * odds + (not units > 0) * misses[k]) / (odds + misses[k])
                hits[k], misses[k] = count_period(hits[k], misses[k], units, growth, kinds, k)
            begun = begun or units > 0
            # One logarithm serves many periods, but not so many that their product could underflow.
            if t % 64 == 63 or t == periods - 1:
                for k in range(count):
                    scores[part, k] += np.log(product[k] + 1e-300)
                    product[k] = 1.0
        # A launch is equally likely in any period.
        for k in range(count // 2, count):
            scores[part, k] += -np.log(periods) if begun else -np.inf
    return scores, counts
