"""Climb a likelihood to its peak by damped Newton steps."""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel
from spareopt.life_data.fitting.likelihood import (
    EARLY_SHARE,
    EARLY_STEEPNESS,
    LIFE,
    POINT_WIDTH,
    STEEPNESS,
    log_likelihood,
    mixture_likelihood,
    weibull_likelihood,
)
from spareopt.probability.life import RAYLEIGH, WEIBULL_MIXTURE

LEAST_STEEPNESS: Final = 0.02
MOST_STEEPNESS: Final = 1000.0
MOST_LOG_LIFE: Final = 60.0
_MOST_MIXED_STEEPNESS: Final = 40.0
_MOST_STEPS: Final = 100
_LONGEST_STEP: Final = 1.5
_NUDGE: Final = 3e-5


@kernel
def _nudge(point: Floats, j: int) -> float:
    """The step of a finite difference. A steep law changes fast with its life, so that step is shorter."""
    steep = j % 2 == 0 and j != EARLY_SHARE and point[j + 1] > 0
    return _NUDGE * math.exp(-point[j + 1]) if steep else _NUDGE


@kernel
def _height(kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, slope: Floats) -> float:
    """ℓ, with its gradient in ``slope``."""
    if kind <= RAYLEIGH and not with_prior:
        return weibull_likelihood(point, rows, slope)
    if kind == WEIBULL_MIXTURE and not with_prior:
        return mixture_likelihood(point, rows, slope)[0]
    for j in range(free):
        middle, nudge = point[j], _nudge(point, j)
        point[j] = middle + nudge
        above = log_likelihood(kind, point, rows, with_prior)
        point[j] = middle - nudge
        slope[j] = (above - log_likelihood(kind, point, rows, with_prior)) / (2 * nudge)
        point[j] = middle
    return log_likelihood(kind, point, rows, with_prior)


@kernel
def _solve(curvature: Floats, damping: float, slope: Floats, free: int, root: Floats, step: Floats) -> bool:
    """Solve (curvature + damping) step = slope by Cholesky's method; False unless it is positive definite."""
    for i in range(free):
        for j in range(i + 1):
            rest = 0.5 * (curvature[i, j] + curvature[j, i])
            if i == j:
                rest += damping * (abs(rest) + 1e-3)
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if i == j and not rest > 0:
                return False
            root[i, j] = math.sqrt(rest) if i == j else rest / root[j, j]
    for i in range(free):
        step[i] = slope[i]
        for k in range(i):
            step[i] -= root[i, k] * step[k]
        step[i] /= root[i, i]
    for i in range(free - 1, -1, -1):
        for k in range(i + 1, free):
            step[i] -= root[k, i] * step[k]
        step[i] /= root[i, i]
    return True


@kernel
def _escaped(kind: int, point: Floats) -> bool:
    """The climb is running off towards a limit that is no law."""
    least, most = min(point[STEEPNESS], point[EARLY_STEEPNESS]), max(point[STEEPNESS], point[EARLY_STEEPNESS])
    steepest = _MOST_MIXED_STEEPNESS if kind == WEIBULL_MIXTURE else MOST_STEEPNESS
    inside = math.log(LEAST_STEEPNESS) < least and most < math.log(steepest)
    return not (inside and abs(point[LIFE]) < MOST_LOG_LIFE and abs(point[EARLY_SHARE]) < 20)


@kernel
def _climb(kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, curvature: Floats) -> tuple:
    """Move ``point`` uphill; gives the height reached, and whether it is a peak."""
    work, root = np.empty((4, POINT_WIDTH)), np.empty((POINT_WIDTH, POINT_WIDTH))
    slope, trial, trial_slope, step = work[0], work[1], work[2], work[3]
    height, damping = _height(kind, free, point, rows, with_prior, slope), 0.0
    for _ in range(_MOST_STEPS):
        if not math.isfinite(height) or _escaped(kind, point):
            break
        for i in range(free):
            middle, nudge = point[i], _nudge(point, i)
            point[i] = middle + nudge
            _height(kind, free, point, rows, with_prior, trial_slope)
            point[i] = middle
            for j in range(free):
                curvature[i, j] = (slope[j] - trial_slope[j]) / nudge
        while True:
            if _solve(curvature, damping, slope, free, root, step):
                gain, length = 0.0, _LONGEST_STEP
                for j in range(free):
                    gain += slope[j] * step[j]
                    length = max(length, abs(step[j]))
                for j in range(POINT_WIDTH):
                    trial[j] = point[j] + step[j] * _LONGEST_STEP / length if j < free else point[j]
                reached = _height(kind, free, trial, rows, with_prior, trial_slope)
                # So small a gain is lost in rounding, so the last step is taken on trust.
                level = gain < 1e-10 + 1e-13 * abs(height)
                if level or height < reached < math.inf:
                    break
            damping = max(4 * damping, 1e-3)
            if damping > 1e9:
                return height, False
        for j in range(free):
            point[j], slope[j] = trial[j], trial_slope[j]
        height = reached
        if level:
            return height, math.isfinite(height) and _solve(curvature, 0.0, slope, free, root, step)
        damping = damping / 8 if damping > 1e-3 else 0.0
    return height, False


@kernel
def climb_each(
    kind: int,
    free: int,
    with_prior: bool,
    rows: Floats,
    first: Ints,
    last: Ints,
    points: Floats,
    heights: Floats,
    curvatures: Floats,
    peaked: Flags,
) -> None:
    """Climb from each point on the sample ``rows[first[i]:last[i]]``."""
    for i in range(len(points)):
        sample = rows[first[i] : last[i]]
        heights[i], peaked[i] = _climb(kind, free, points[i], sample, with_prior, curvatures[i])
