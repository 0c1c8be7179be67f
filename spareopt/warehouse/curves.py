"""A part's curve of average stock against deficit, from simulated runs."""

import math
from typing import NamedTuple

import numpy as np

from spareopt.numerics.arrays import Floats
from spareopt.warehouse.simulator import Policy, Runs, useful_range

_Z = 1.959964
"""Bounds are at 95%."""
_FITTED_UP_TO = 0.5


class Curve(NamedTuple):
    """By level. The bounds are those of the simulation's own error."""

    stock: Floats
    stock_error: Floats
    deficit: Floats
    deficit_low: Floats
    deficit_high: Floats


def candidate_levels(paths: Floats, policy: Policy, count: int) -> Floats:
    """0, and about ``count`` order-up-to levels, ever wider apart, up to one that is never short."""
    least, typical, most = useful_range(paths, policy.lead_time)
    if most == 0:
        return np.zeros(1)
    # A level below the batch has a reorder point below −1, which would let customers wait on purpose.
    lowest, top = policy.batch - (not policy.lost_sales), most + policy.batch - 1
    if top - lowest <= count:
        return np.unique(np.append(0.0, np.arange(lowest, top + 1)))
    low = max(least, lowest)
    below = np.linspace(lowest, low, count // (2 if policy.lost_sales else 6))
    scale = max(typical - low, 1.0) / 2
    above = low + scale * np.expm1(np.linspace(0, math.log1p((top - low) / scale), count))
    return np.unique(np.rint(np.concatenate([[0.0], below, above])))


def mean_deficit(runs: Runs) -> Floats:
    """By level: the share of all units that is not served at once."""
    return np.minimum(runs.short.sum(axis=0) / (runs.demand.sum() or 1.0), 1.0)


def curve_of(runs: Runs, alpha: float | None) -> Curve:
    """With ``alpha``, the deficit is the one that a run with any demand exceeds only with that chance."""
    count = len(runs.demand)
    stock, stock_error = runs.stock.mean(axis=0), _Z * runs.stock.std(axis=0) / math.sqrt(count)
    active = runs.demand > 0
    if alpha is None or not active.any():
        deficit = mean_deficit(runs)
        spread = (runs.short - np.outer(runs.demand, deficit)).std(axis=0)
        error = _Z * spread / math.sqrt(count) / (runs.demand.mean() or 1.0)
        return Curve(
            stock, stock_error, deficit, np.maximum(deficit - error, 0), np.minimum(deficit + error, 1)
        )
    shares = np.sort(np.minimum(runs.short[active] / runs.demand[active, None], 1.0), axis=0)
    rank, reach = (1 - alpha) * (len(shares) + 1) - 1, _Z * math.sqrt(len(shares) * alpha * (1 - alpha))
    ranks = np.clip(np.ceil([rank, rank - reach, rank + reach]), 0, len(shares) - 1).astype(int)
    return Curve(stock, stock_error, *shares[ranks])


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
