"""The Kaplan–Meier (product-limit) estimate, which assumes no law: the points of a probability plot.

    F̂(t) = 1 − Π_{t_i ≤ t} (1 − d_i/n_i),    with d_i failures among the n_i units at risk at age t_i

An interval-censored failure is shared among the ages in its interval by their present weights, again and
again until they settle, which gives Turnbull's estimate.
"""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.life_data.runs import Runs

_MOST_ROUNDS = 500


def failed_shares(runs: Runs) -> tuple[Floats, Floats]:
    """The ages at which failures were seen, and F̂ at each, for units alive at the first entry."""
    failures, survivors = runs.take(runs.failed), runs.take(~runs.failed)
    ages, last = np.unique(failures.upper, return_inverse=True)
    first = np.minimum(np.searchsorted(ages, failures.lower, "right"), last)

    def from_each_age(places: Ints, counts: Floats) -> Floats:
        return np.cumsum(np.bincount(places, counts, len(ages) + 1), dtype=float)

    # A unit that fails at the very age at which it enters was at risk then.
    entered = np.minimum(np.searchsorted(ages, failures.entry, "right"), first)
    watched = from_each_age(entered, failures.count)
    watched += from_each_age(np.searchsorted(ages, survivors.entry, "right"), survivors.count)
    watched -= from_each_age(np.searchsorted(ages, survivors.lower, "right"), survivors.count)
    failed = np.zeros(len(ages))
    shared, weight = first < last, np.full(len(ages), 1 / max(len(ages), 1))
    known = np.bincount(last[~shared], failures.count[~shared], len(ages))
    first, last, count = first[shared], last[shared], failures.count[shared]
    for _ in range(_MOST_ROUNDS if shared.any() else 1):
        so_far = np.append(0, np.cumsum(weight))
        portion = count / np.maximum(so_far[last + 1] - so_far[first], 1e-12)
        deaths = known + weight * (from_each_age(first, portion) - from_each_age(last + 1, portion))[:-1]
        at_risk = watched[:-1] - np.cumsum(deaths) + deaths
        before, failed = failed, 1 - np.cumprod(1 - np.clip(deaths / np.maximum(at_risk, 1e-12), 0, 1))
        weight = np.diff(failed, prepend=0)
        if np.allclose(before, failed, 0, 1e-8):
            break
    return ages, failed
