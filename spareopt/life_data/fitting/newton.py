"""Maximise a likelihood by damped Newton steps.

    (C + damping·diag C)·step = ∇ℓ,    with C = −∇²ℓ by differences of the gradient

A search has converged when the gain that a step predicts is lost in rounding, and C is positive definite.
"""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel
from spareopt.life_data.fitting.likelihood import (
    EARLY_LOG_SHAPE,
    EARLY_LOGIT,
    IS_WEIBULL,
    LOG_LIFE,
    LOG_SHAPE,
    MIXTURE,
    POINT_WIDTH,
    log_likelihood,
    mixture_likelihood,
    weibull_likelihood,
)

LEAST_SHAPE: Final = 0.02
MOST_SHAPE: Final = 1000.0
MOST_LOG_LIFE: Final = 60.0
_MOST_MIXED_SHAPE: Final = 40.0
_MOST_STEPS: Final = 100
_LONGEST_STEP: Final = 1.5
_NUDGE: Final = 3e-5


@kernel
def _nudge(point: Floats, j: int) -> float:
    """The step of a finite difference. A steep law changes fast with its life, so that step is shorter."""
    steep = j % 2 == 0 and j != EARLY_LOGIT and point[j + 1] > 0
    return _NUDGE * math.exp(-point[j + 1]) if steep else _NUDGE


@kernel
def _objective(kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, slope: Floats) -> float:
    """ℓ, with its gradient in ``slope``."""
    if IS_WEIBULL[kind] and not with_prior:
        return weibull_likelihood(point, rows, slope)
    if kind == MIXTURE and not with_prior:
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
    """The search is running off towards a limit that is no law."""
    least, most = min(point[LOG_SHAPE], point[EARLY_LOG_SHAPE]), max(point[LOG_SHAPE], point[EARLY_LOG_SHAPE])
    most_shape = _MOST_MIXED_SHAPE if kind == MIXTURE else MOST_SHAPE
    inside = math.log(LEAST_SHAPE) < least and most < math.log(most_shape)
    return not (inside and abs(point[LOG_LIFE]) < MOST_LOG_LIFE and abs(point[EARLY_LOGIT]) < 20)


@kernel
def _maximise(
    kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, curvature: Floats
) -> tuple:
    """Move ``point`` uphill; gives the value reached, and whether it is a maximum."""
    work, root = np.empty((4, POINT_WIDTH)), np.empty((POINT_WIDTH, POINT_WIDTH))
    slope, trial, trial_slope, step = work[0], work[1], work[2], work[3]
    value, damping = _objective(kind, free, point, rows, with_prior, slope), 0.0
    for _ in range(_MOST_STEPS):
        if not math.isfinite(value) or _escaped(kind, point):
            break
        for i in range(free):
            middle, nudge = point[i], _nudge(point, i)
            point[i] = middle + nudge
            _objective(kind, free, point, rows, with_prior, trial_slope)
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
                reached = _objective(kind, free, trial, rows, with_prior, trial_slope)
                # So small a gain is lost in rounding, so the last step is taken on trust.
                level = gain < 1e-10 + 1e-13 * abs(value)
                if level or value < reached < math.inf:
                    break
            damping = max(4 * damping, 1e-3)
            if damping > 1e9:
                return value, False
        for j in range(free):
            point[j], slope[j] = trial[j], trial_slope[j]
        value = reached
        if level:
            return value, math.isfinite(value) and _solve(curvature, 0.0, slope, free, root, step)
        damping = damping / 8 if damping > 1e-3 else 0.0
    return value, False


@kernel
def maximise_each(
    kind: int,
    free: int,
    with_prior: bool,
    rows: Floats,
    first: Ints,
    last: Ints,
    points: Floats,
    values: Floats,
    curvatures: Floats,
    converged: Flags,
) -> None:
    """Climb from each point on the sample ``rows[first[i]:last[i]]``."""
    for i in range(len(points)):
        sample = rows[first[i] : last[i]]
        values[i], converged[i] = _maximise(kind, free, points[i], sample, with_prior, curvatures[i])
