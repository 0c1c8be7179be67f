"""Censored maximum likelihood as a SciPy user would write it."""

import numpy as np
from scipy import optimize, stats

from spareopt.core.arrays import Flags, Floats


def scipy_fit(time: Floats, failed: Flags) -> tuple[float, float]:
    """The Weibull scale and shape."""
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, ~failed), floc=0)
    return scale, shape


def highest_peak(time: Floats, failed: Flags) -> tuple[float, float]:
    """The same from the likelihood equation, whose single root is a peak that no other fit can pass."""
    logs = np.log(time / time.max())

    def slope(shape: float) -> float:
        return 1 / shape + logs[failed].mean() - np.average(logs, weights=np.exp(shape * logs))

    shape = optimize.brentq(slope, 0.01, 100)
    return time.max() * (np.exp(shape * logs).sum() / failed.sum()) ** (1 / shape), shape


def weibull_log_likelihood(scale: float, shape: float, time: Floats, failed: Flags) -> float:
    hazard = (time / scale) ** shape
    return float(np.log(shape * hazard / time)[failed].sum() - hazard.sum())
