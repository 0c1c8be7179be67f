"""Small histories for the warehouse's tests."""

import numpy as np
import pandas as pd


def wide(demand, **terms):
    """Parts a0, a1, … with the given columns, and periods p1, p2, …"""
    demand = np.atleast_2d(np.asarray(demand, dtype=float))
    periods = pd.DataFrame(demand, columns=[f"p{t + 1}" for t in range(demand.shape[1])])
    return pd.DataFrame({"part": [f"a{i}" for i in range(len(demand))], **terms}).join(periods)


def mixture_sample(random, classes, periods):
    """Customer by customer. ``classes`` are pairs of customers a period and units a customer."""
    sample = np.zeros(periods)
    for rate, size in classes:
        period_of = np.repeat(np.arange(periods), random.poisson(rate, periods))
        sample += np.bincount(period_of, random.poisson(size, len(period_of)), periods)
    return sample


def warned(result, words):
    return any(words in warning for warning in result.warnings)
