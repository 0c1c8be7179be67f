"""A regression tree over the catalogue's past orders, whose leaves hold ratios of real to expected size.

A node of n cases is cut where n·log(variance of the log ratios), summed over its children, falls most, if it
falls by over 3·log n (BIC). A simulated order draws its ratio from the leaf of the part's present state.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel

# The features: the expected size, the orders so far, the mean size and the mean sign of past
# errors, the recent share of periods with demand, and the price.
LEVEL, ORDERS, SPREAD, BIAS, FREQUENCY, PRICE = range(6)
_FEATURE, _LOW, _HIGH = range(3)
_CUTS = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
_LEAF_SIZES = (8, 50)
_CASES_FOR_BIAS = 100
"""With fewer, sizes that beat their forecasts are put down to chance: fed back, such a bias runs away."""
_NO_SPLIT = (-1, 0.0)
_PSEUDO_CASES = np.array([[1, 1, 0, 0, 0, 0, ratio] for ratio in (0.5, 1.0, 2.0)])
"""Cases that stand in where a history has almost none."""


class Analogues(NamedTuple):
    nodes: Ints
    """A row a node: a feature and two children, or −1 and a range of ``ratios``."""
    thresholds: Floats
    ratios: Floats
    leaf: int
    """The fewest cases in a leaf."""
    shows_bias: bool
    """Whether the cases are enough to tell a bias of the forecasts from noise."""


def grow(cases: Floats) -> Analogues:
    """``cases`` has a row for each past order: the state before it, then its size over the expected size."""
    if np.count_nonzero(cases[:, ORDERS]) < _LEAF_SIZES[0]:
        cases = np.concatenate([cases, _PSEUDO_CASES])
    leaf = int(np.clip(np.sqrt(len(cases)), *_LEAF_SIZES))
    shows_bias = len(cases) >= _CASES_FOR_BIAS
    groups = [np.ascontiguousarray(cases.T)]
    nodes, thresholds, leaves, filled = [], [], [], 0
    for group in groups:
        feature, threshold = _split(group[:-1], np.log(group[-1]), leaf)
        thresholds.append(threshold)
        if feature < 0:
            # Scaled so that the leaf's expected sizes would have added up to its real ones.
            as_seen = shows_bias or not group[ORDERS].any()
            mean = np.average(group[-1], weights=group[LEVEL]) if as_seen else 1.0
            leaves.append(group[-1] * mean / group[-1].mean())
            nodes.append((-1, filled, filled := filled + group.shape[1]))
        else:
            nodes.append((feature, len(groups), len(groups) + 1))
            low = group[feature] <= threshold
            groups += [group[:, low], group[:, ~low]]
    ratios = np.concatenate(leaves)
    return Analogues(np.array(nodes, dtype=np.int64), np.array(thresholds), ratios, leaf, shows_bias)


def _split(features: Floats, logs: Floats, leaf: int) -> tuple[int, float]:
    """First orders apart; then the cut that BIC favours most; failing that, large sizes from small."""
    count = len(logs)
    if 0 < np.count_nonzero(features[ORDERS]) < count:
        return ORDERS, 0.0
    if count < 2 * leaf:
        return _NO_SPLIT
    cuts = np.sort(features, axis=1)[:, np.clip((_CUTS * count).astype(int), leaf - 1, count - leaf - 1)]
    moments = np.array([np.ones(count), logs, logs**2])
    whole = moments.sum(axis=1)
    low = np.einsum("mc,fkc->mfk", moments, features[:, None, :] <= cuts[:, :, None])
    high = whole[:, None, None] - low
    smaller = np.minimum(low[0], high[0])
    gain = np.where(smaller >= leaf, _deviance(whole) - _deviance(low) - _deviance(high), 0.0)
    if gain.max() > 3 * np.log(count):
        feature, cut = np.unravel_index(gain.argmax(), gain.shape)
        return int(feature), cuts[feature, cut]
    if smaller[LEVEL].max() >= leaf and features[LEVEL].max() > 1.5 * features[LEVEL].min():
        return LEVEL, cuts[LEVEL, smaller[LEVEL].argmax()]
    return _NO_SPLIT


def _deviance(moments: Floats) -> Floats:
    """−2 log-likelihood of a normal law, but for a constant, from the count, sum and sum of squares."""
    count = np.maximum(moments[0], 1)
    return count * np.log(moments[2] / count - (moments[1] / count) ** 2 + 1e-4)


@inner_kernel
def leaf_range(nodes: Ints, thresholds: Floats, state: Floats) -> tuple[int, int]:
    """The range of ratios that followed states like this one."""
    node = 0
    while nodes[node, _FEATURE] >= 0:
        node = nodes[node, _LOW] + (state[nodes[node, _FEATURE]] > thresholds[node])
    return nodes[node, _LOW], nodes[node, _HIGH]
