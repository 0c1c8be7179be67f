"""The probability that a period has any demand: a beta–Bernoulli filter with discounting.

    odds = growth·hits/misses,    hits ← δ·hits + (1 − δ)·hits₀ + [demand > 0],    and misses likewise.

Hits and misses are the beta law's counts of periods with and without demand. A grid point is a discount δ and
the counts that they start at and revert to. The growth is exp(trend·t), with one trend for the catalogue.
Each point comes twice: for a part that was always on sale, and for one launched with its first order.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, vector_kernel
from spareopt.warehouse.demand import empirical_bayes as bayes

DISCOUNT, HITS, MISSES = range(3)


class Occurrence(NamedTuple):
    grid: Floats
    """Rows DISCOUNT, HITS and MISSES; a column a grid point."""
    prior: Floats
    trend: float
    """The growth of the log odds in a period."""

    def of_part(self, history: Floats) -> tuple[Floats, Floats]:
        """The posterior over the grid, and at each point the hits and misses at the end of the history."""
        log_likelihood, counts = _filter(history[None], self.grid, self.trend)
        return bayes.posterior(log_likelihood[0], self.prior), counts


def learn_occurrence(demand: Floats) -> Occurrence:
    """``demand`` is by part and period, with NaN where it is unknown."""
    periods, sample = demand.shape[1], bayes.sample_of(demand)
    limit = np.log(4.0 * periods)
    log_odds = np.append(np.linspace(-limit, 2, 10), [(2 + limit) / 2, 2 * limit])
    precisions, means = np.geomspace(0.5, 2 * periods, 5), 1 / (1 + np.exp(-log_odds))
    discount, precision, mean = bayes.parameter_grid(bayes.discounts(periods, 3, 6), precisions, means)
    grid = np.tile([discount, precision * mean, precision * (1 - mean)], 2)
    trend = _common_trend(sample)
    return Occurrence(grid, bayes.learn_prior(_filter(sample, grid, trend)[0]), trend)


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
    hits: float, misses: float, units: float, growth: float, grid: Floats, point: int
) -> tuple[float, float]:
    """The counts one period on. The period is weighted so that they stay free of the growth."""
    discount = grid[DISCOUNT, point]
    weight = (hits + misses) / (growth * hits + misses)
    return (
        discount * hits + (1 - discount) * grid[HITS, point] + (units > 0) * weight,
        discount * misses + (1 - discount) * grid[MISSES, point] + (units == 0) * weight * growth,
    )


@vector_kernel
def _filter(demand: Floats, grid: Floats, trend: float) -> tuple[Floats, Floats]:
    """Log-likelihoods by part and grid point, from one-step forecasts; and the last part's counts."""
    count, periods = grid.shape[1], demand.shape[1]
    log_likelihood, counts, product = np.zeros((len(demand), count)), np.empty((2, count)), np.ones(count)
    hits, misses = counts[0], counts[1]
    for part in range(len(demand)):
        for k in range(count):
            hits[k], misses[k] = grid[HITS, k], grid[MISSES, k]
        begun = False
        for t in range(periods):
            units, growth = demand[part, t], np.exp(trend * (t - periods))
            for k in range(count if begun else count // 2):
                odds = growth * hits[k]
                product[k] *= ((units != 0) * odds + (not units > 0) * misses[k]) / (odds + misses[k])
                hits[k], misses[k] = count_period(hits[k], misses[k], units, growth, grid, k)
            begun = begun or units > 0
            # One logarithm serves many periods, but not so many that their product could underflow.
            if t % 64 == 63 or t == periods - 1:
                for k in range(count):
                    log_likelihood[part, k] += np.log(product[k] + 1e-300)
                    product[k] = 1.0
        # A launch is equally likely in any period.
        for k in range(count // 2, count):
            log_likelihood[part, k] += -np.log(periods) if begun else -np.inf
    return log_likelihood, counts
