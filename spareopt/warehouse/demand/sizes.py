"""The size of demand in a period that has some, as a ratio to its forecast by exponential smoothing.

    level = overall + blend·(recent − overall)

``recent`` is the discounted mean of past sizes and ``overall`` their plain mean; both are multiplied by the
growth in every period. A grid point is a discount, a blend and a growth.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.core.simd import simd_log
from spareopt.warehouse.demand import empirical_bayes as bayes
from spareopt.warehouse.demand.analogues import BIAS, FREQUENCY, LEVEL, ORDERS, PRICE, SPREAD, Analogues, grow

DISCOUNT, BLEND, GROWTH, FREQUENCY_DISCOUNT = range(4)
# A part's state is the tree's features, and then its two means and the weight behind the recent one.
RECENT, OVERALL, WEIGHT = range(PRICE + 1, PRICE + 4)
_ORDERS_FOR_GROWTH = 16
_GROUP = 100
_MOST_GROUPS = 5
_MOST_CASES = 100_000


class Sizes(NamedTuple):
    grid: Floats
    """Rows DISCOUNT to FREQUENCY_DISCOUNT; a column a grid point."""
    priors: Floats
    """By group and grid point."""
    groups: Ints
    """By part."""
    analogues: Analogues


def learn_sizes(demand: Floats, price: Floats, discount: float, random: np.random.Generator) -> Sizes:
    """``demand`` is by part and period, with NaN where it is unknown.

    ``discount`` smooths the share of periods with demand, which is a feature of the tree.
    """
    periods = demand.shape[1]
    growth = np.exp(np.array([-2, -1.2, -0.6, -0.25, 0, 0.25, 0.6, 1.2, 2]) / max(periods, 24))
    blend = np.array([0.5, 0.75, 1.0])
    grid = bayes.parameter_grid(bayes.discounts(periods, 1.25, 8), blend, growth, np.array([discount]))
    groups = _groups(demand)
    priors = np.zeros((groups.max() + 1, grid.shape[1]))
    for group, prior in enumerate(priors):
        allowed = (grid[GROWTH] == 1) | (group > 0)
        sample = bayes.sample_of(demand[groups == group])
        prior[allowed] = bayes.learn_prior(_log_likelihood(sample, grid)[:, allowed])
    cases = []
    for part in range(0, len(demand), 1 + np.count_nonzero(demand > 0) // _MOST_CASES):
        # The point that fits best would understate the errors. One drawn from the posterior does not.
        posterior = size_posterior(demand[part], grid, priors[groups[part]])
        (point,) = bayes.systematic_sample(posterior, 1, random)
        cases.append(smooth(demand[part], price[part], grid, point)[1])
    return Sizes(grid, priors, groups, grow(np.concatenate(cases)))


def size_posterior(history: Floats, grid: Floats, prior: Floats) -> Floats:
    """One part's posterior over the grid."""
    return bayes.posterior(_log_likelihood(history[None], grid)[0], prior)


def _groups(demand: Floats) -> Ints:
    """0 for parts with too few orders to show growth. The rest go by volume, as drift shows more in bulk."""
    frequent = np.flatnonzero(np.count_nonzero(demand > 0, axis=1) >= _ORDERS_FOR_GROWTH)
    count = min(max(len(frequent) // _GROUP, 1), _MOST_GROUPS)
    groups = np.zeros(len(demand), np.int64)
    by_volume = frequent[np.argsort(np.nansum(demand, axis=1)[frequent], kind="stable")]
    groups[by_volume] = 1 + np.arange(len(frequent)) * count // max(len(frequent), 1)
    return groups


@vector_kernel
def _log_likelihood(demand: Floats, grid: Floats) -> Floats:
    """Log-likelihoods by part and point, from the Poisson deviance, which is unbiased in units."""
    count = grid.shape[1]
    log_likelihood = np.zeros((len(demand), count))
    discount, blend, growth = grid[DISCOUNT], grid[BLEND], grid[GROWTH]
    for part in range(len(demand)):
        recent, weight, overall = np.zeros(count), np.zeros(count), np.zeros(count)
        deviance, orders = np.zeros(count), 0
        for units in demand[part]:
            if units > 0:
                for k in range(count if orders else 0):
                    level = max(1.0, overall[k] + blend[k] * (recent[k] - overall[k]))
                    deviance[k] += units * simd_log(units / level) - units + level
                orders += 1
                for k in range(count):
                    weight[k] += 1
                    recent[k] += (units - recent[k]) / weight[k]
                    overall[k] += (units - overall[k]) / orders
            for k in range(count):
                weight[k] *= discount[k]
                recent[k] *= growth[k]
                overall[k] *= growth[k]
        errors = orders - 1
        for k in range(count if errors > 1 else 0):
            log_likelihood[part, k] = -errors / 2 * simd_log(max(deviance[k] / errors, 0.0) + 1e-4)
    return log_likelihood


@inner_kernel
def update_state(state: Floats, units: float, growth: float, grid: Floats, point: int) -> None:
    """Move a state on by one period."""
    if units >= 0:
        state[FREQUENCY] += (1 - grid[FREQUENCY_DISCOUNT, point]) * ((units > 0) - state[FREQUENCY])
    if units > 0:
        if state[ORDERS] > 0:
            error = (units - state[LEVEL]) / (units + state[LEVEL])
            state[SPREAD] += (abs(error) - state[SPREAD]) / state[ORDERS]
            state[BIAS] += (error - state[BIAS]) / state[ORDERS]
        state[ORDERS] += 1
        state[WEIGHT] += 1
        state[RECENT] += (units - state[RECENT]) / state[WEIGHT]
        state[OVERALL] += (units - state[OVERALL]) / state[ORDERS]
    state[WEIGHT] *= grid[DISCOUNT, point]
    state[RECENT] *= growth
    state[OVERALL] *= growth
    state[LEVEL] = max(1.0, state[OVERALL] + grid[BLEND, point] * (state[RECENT] - state[OVERALL]))


@kernel
def smooth(history: Floats, price: float, grid: Floats, point: int) -> tuple[Floats, Floats]:
    """The state after a history; and a row for each order, with the state before it and then its ratio."""
    state, cases = np.zeros(WEIGHT + 1), np.empty((len(history), PRICE + 2))
    state[LEVEL], state[PRICE] = 1.0, price
    for units in history:
        if units > 0:
            order = int(state[ORDERS])
            for feature in range(PRICE + 1):
                cases[order, feature] = state[feature]
            cases[order, -1] = units / state[LEVEL]
        update_state(state, units, grid[GROWTH, point], grid, point)
    return state, cases[: int(state[ORDERS])]
