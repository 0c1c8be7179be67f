"""The life laws' survival on whole arrays, for the forecasts that must not wait for a compiler."""

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.probability.life import (
    EXPONENTIAL,
    GAMMA,
    KIND,
    LOGNORMAL,
    MIX_SCALE,
    MIX_SHAPE,
    MIX_SHARE,
    NORMAL,
    RAYLEIGH,
    SCALE,
    SHAPE,
    WEIBULL,
)


def survival(laws: Floats, ages: Floats) -> Floats:
    """R(age), for one law's row or for a row an age."""
    laws = np.broadcast_to(laws, (len(ages), laws.shape[-1]))
    alive = np.ones(len(ages))
    for kind in np.flatnonzero(np.bincount(laws[:, KIND].astype(np.int64))):
        chosen = laws[:, KIND] == kind
        with np.errstate(divide="ignore", over="ignore"):
            alive[chosen] = _survival(int(kind), laws[chosen].T, ages[chosen])
    return alive


def _survival(kind: int, law: Floats, age: Floats) -> Floats:
    scale, shape = law[SCALE], law[SHAPE]
    if kind in (LOGNORMAL, GAMMA, NORMAL):
        from scipy.special import gammaincc, ndtr

        if kind == GAMMA:
            return np.asarray(gammaincc(shape, age / scale))
        if kind == NORMAL:
            return np.asarray(ndtr((scale - age) / shape) / ndtr(scale / shape))
        return np.asarray(ndtr(-np.log(age / scale) / shape))
    if kind == EXPONENTIAL:
        return np.exp(-age / scale)
    if kind == RAYLEIGH:
        return np.exp(-0.5 * (age / scale) ** 2)
    main = np.exp(-((age / scale) ** shape))
    if kind == WEIBULL:
        return main
    return main + law[MIX_SHARE] * (np.exp(-((age / law[MIX_SCALE]) ** law[MIX_SHAPE])) - main)
