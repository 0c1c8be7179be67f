"""A part's curve of average stock against deficit, from simulated runs.

The deficit is a ratio of means over n runs, d = mean(short)/mean(demand). By the delta method its standard
error is √(Var(short − d·demand)/n)/mean(demand).
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.warehouse.policy.simulator import Policy, Runs

_Z = 1.959964
_FITTED_UP_TO = 0.5


class Curve(NamedTuple):
    """By level, in units and by period. Errors and bounds are the simulation's own, at 95%."""

    deficit: Floats
    deficit_low: Floats
    deficit_high: Floats
    mean_deficit: Floats
    stock: Floats
    stock_error: Floats
    demand: Floats
    demand_variance: Floats
    """From run to run, as are the next two."""
    short_variance: Floats
    covariance: Floats

    def at(self, entries: Ints) -> "Curve":
        return Curve._make(field[entries] for field in self)


@kernel
def _useful_range(paths: Floats, lead_time: int) -> tuple[float, float, float]:
    """The least, mean and greatest demand over a lead time and a period, of those that end in some demand.

    The least leaves that last period out: with backorders, no lower level serves anything once it is running.
    """
    least, total, count, most = np.inf, 0.0, 0, 0.0
    for run in range(len(paths)):
        window = 0.0
        for t in range(paths.shape[1]):
            window += paths[run, t] - (paths[run, t - lead_time - 1] if t > lead_time else 0.0)
            most = max(most, window)
            if paths[run, t] > 0 and t >= lead_time:
                least, total, count = min(least, window - paths[run, t]), total + window, count + 1
    return (least, total / count, most) if count else (0.0, most, most)


@kernel
def candidate_levels(paths: Floats, policy: Policy, count: int) -> Floats:
    """Order-up-to levels: 0, even steps up to the useful range, and ``count`` growing steps across it."""
    # A lower level would have a reorder point that makes customers wait on purpose, or that is never reached.
    lowest = policy.batch - (not policy.lost_sales)
    below = count // (2 if policy.lost_sales else 6)
    least, typical, most = _useful_range(paths, policy.lead_time)
    levels, found = np.zeros(below + count + 2), 1
    top, low = most + policy.batch - 1, max(least, lowest)
    scale = max(typical - low, 1.0) / 2
    for k in range(-below, count + 1 if most else -below):
        if k < 0:
            level = low + (low - lowest) * k / below
        else:
            level = low + scale * math.expm1(math.log1p((top - low) / scale) * k / count)
        if top - lowest <= below + count:
            level = min(lowest + below + k, top)
        if np.rint(level) > levels[found - 1]:
            levels[found] = np.rint(level)
            found += 1
    return levels[:found]


def curve_of(runs: Runs, alpha: float | None = None, step: float = 1.0) -> Curve:
    """With ``alpha``, the deficit is the one that a run with any demand exceeds with that probability.

    The runs are counted in steps of ``step`` units.
    """
    curve = Curve._make(np.empty((len(Curve._fields), runs.short.shape[1])))
    _summarise(runs.demand, runs.short, runs.stock, step, curve)
    if alpha is None or not (active := runs.demand > 0).any():
        return curve
    shares = np.sort(np.minimum(runs.short[active] / runs.demand[active, None], 1.0), axis=0)
    rank, margin = (1 - alpha) * (len(shares) + 1) - 1, _Z * math.sqrt(len(shares) * alpha * (1 - alpha))
    ranks = np.clip(np.ceil([rank, rank - margin, rank + margin]), 0, len(shares) - 1).astype(int)
    quantile, low, high = shares[ranks]
    return curve._replace(deficit=quantile, deficit_low=low, deficit_high=high)


@kernel
def _summarise(demand: Floats, short: Floats, stock: Floats, step: float, curve: Curve) -> None:
    """Fill in the curve, with the mean deficit as its deficit."""
    runs, levels = short.shape
    mean = variance = 0.0
    for run in range(runs):
        mean += demand[run] / runs
    sums = np.zeros((5, levels))
    for run in range(runs):
        off_mean = demand[run] - mean
        variance += off_mean**2 / runs
        for k in range(levels):
            sums[0, k] += short[run, k]
            sums[1, k] += short[run, k] ** 2
            sums[2, k] += short[run, k] * off_mean
            sums[3, k] += stock[run, k]
            sums[4, k] += stock[run, k] ** 2
    for k in range(levels):
        mean_short, covariance, mean_stock = sums[0, k] / runs, sums[2, k] / runs, sums[3, k] / runs
        short_variance = sums[1, k] / runs - mean_short**2
        deficit = error = 0.0
        if mean > 0:
            deficit = mean_short / mean if mean_short < mean * (1 - 1e-12) else 1.0
            residual = short_variance - 2 * deficit * covariance + deficit**2 * variance
            error = _Z * math.sqrt(max(residual, 0.0) / runs) / mean * (deficit < 1)
        stock_error = _Z * math.sqrt(max(sums[4, k] / runs - mean_stock**2, 0.0) / runs)
        curve.deficit[k] = curve.mean_deficit[k] = deficit
        curve.deficit_low[k], curve.deficit_high[k] = max(deficit - error, 0.0), min(deficit + error, 1.0)
        curve.stock[k], curve.stock_error[k] = mean_stock * step, stock_error * step
        curve.demand[k], curve.demand_variance[k] = mean * step, variance * step**2
        curve.short_variance[k], curve.covariance[k] = short_variance * step**2, covariance * step**2


def fitted_rule(curve: Curve) -> tuple[float, float]:
    """a and b of stock = a·exp(b·deficit in percent), by least squares in logs, for deficits up to a half.

    The points are spread evenly along the deficit, so that the long flat tail does not decide the fit.
    """
    usable = (curve.stock > 0) & (np.append(1.0, curve.deficit[:-1]) > curve.deficit)
    deficit, log_stock = 100 * curve.deficit[usable][::-1], np.log(curve.stock[usable][::-1])
    if len(deficit) < 2:
        return math.nan, math.nan
    even = np.linspace(deficit[0], max(min(deficit[-1], 100 * _FITTED_UP_TO), deficit[1]), 51)
    middles = (even[1:] + even[:-1]) / 2
    b, log_a = np.polyfit(middles, np.interp(middles, deficit, log_stock), 1)
    return math.exp(log_a), float(b)
