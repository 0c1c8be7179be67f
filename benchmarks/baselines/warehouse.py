"""The warehouse's kernels as one would first write them."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from spareopt.core.arrays import Floats, Ints

Likelihood = Callable[[Floats, Ints, Floats], float]


def numpy_log_likelihood(classes: Floats, values: Ints, counts: Floats) -> float:
    """Panjer's recursion, with a dot product for each step. A class is a row (log λμ, log μ)."""
    mean, size = np.exp(classes.T)
    k = np.arange(values[-1])[:, None]
    weights = np.exp(k * np.log(size) - size - gammaln(k + 1)) @ mean
    pmf = np.empty(values[-1] + 1)
    pmf[0] = np.exp(mean @ (np.expm1(-size) / size))
    for x in range(1, len(pmf)):
        pmf[x] = weights[:x] @ pmf[x - 1 :: -1] / x
    return float(counts @ np.log(np.maximum(pmf[values], 1e-250)))


def scipy_mixture(sample: Floats, likelihood: Likelihood) -> float:
    """The log-likelihood of BIC's choice. Each number of classes gets one run of L-BFGS-B."""
    values, repeats = np.unique(sample.astype(np.int64), return_counts=True)
    counts, best = repeats.astype(float), -math.inf
    for count in range(1, 5):
        sizes = np.quantile(sample[sample > 0], np.linspace(0.5, 0.97, count))
        start = np.log([[sample.mean() / count, size] for size in sizes])
        bounds = [(-30, math.log(2 * values[-1])), (math.log(0.01), math.log(2 * values[-1]))] * count
        found = minimize(
            lambda point: -likelihood(point.reshape(-1, 2), values, counts), start.ravel(), bounds=bounds
        )
        if -found.fun - best <= math.log(len(sample)):
            break
        best = -found.fun
    return best


def plain_replay(
    demand: Sequence[float], reorder_point: float, order_up_to: float, lead_time: int, lost_sales: bool
) -> tuple[float, float]:
    """The mean units short and the mean stock, by the words of the policy."""
    net = position = order_up_to
    arriving = [0.0] * (len(demand) + lead_time + 1)
    short = stock = 0.0
    for t, units in enumerate(demand):
        net += arriving[t]
        served = min(units, net) if net > 0 else 0.0
        short += units - served
        taken = served if lost_sales else units
        net -= taken
        position -= taken
        if net > 0:
            stock += net
        if position <= reorder_point:
            arriving[t + lead_time + 1] = order_up_to - position
            position = order_up_to
    return short / len(demand), stock / len(demand)
