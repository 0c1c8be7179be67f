"""The maximum-likelihood estimate of one law on each of many samples, by damped Newton steps.

    (J + damping·diag J)·step = ∇ℓ

J = −∇²ℓ is the observed information, taken by differences of the gradient. A search has converged when the
gain that a step predicts is lost in rounding, and J is positive definite. With the prior, ℓ includes the log
prior, and the estimate is the posterior mode.
"""

import math
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, rows_of
from spareopt.core.jit import kernel
from spareopt.core.threads import map_ranges
from spareopt.life_data.fitting.likelihood import (
    EARLY_LOG_SHAPE,
    EARLY_LOGIT,
    FREE,
    IS_WEIBULL,
    LOG_LIFE,
    LOG_SHAPE,
    MIXTURE,
    POINT_WIDTH,
    log_likelihood,
    mixture_likelihood,
    weibull_likelihood,
)
from spareopt.probability.lifetimes.law import LAWS

LEAST_SHAPE: Final = 0.02
MOST_SHAPE: Final = 1000.0
MOST_LOG_LIFE: Final = 60.0
_MOST_MIXED_SHAPE: Final = 40.0
_MOST_STEPS: Final = 100
_LONGEST_STEP: Final = 1.5
_INCREMENT: Final = 3e-5
_ROWS_A_PIECE = 4000


@kernel
def _increment(point: Floats, j: int) -> float:
    """The step of a finite difference. A narrow law changes fast with its life, so that one is shorter."""
    narrow = j % 2 == 0 and j != EARLY_LOGIT and point[j + 1] > 0
    return _INCREMENT * math.exp(-point[j + 1]) if narrow else _INCREMENT


@kernel
def _objective(
    kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, gradient: Floats
) -> float:
    """ℓ, plus any log prior. Fills ``gradient``, in closed form or else by central differences."""
    if IS_WEIBULL[kind] and not with_prior:
        return weibull_likelihood(point, rows, gradient)
    if kind == MIXTURE and not with_prior:
        return mixture_likelihood(point, rows, gradient)[0]
    for j in range(free):
        middle, h = point[j], _increment(point, j)
        point[j] = middle + h
        above = log_likelihood(kind, point, rows, with_prior)
        point[j] = middle - h
        gradient[j] = (above - log_likelihood(kind, point, rows, with_prior)) / (2 * h)
        point[j] = middle
    return log_likelihood(kind, point, rows, with_prior)


@kernel
def _solve(info: Floats, damping: float, gradient: Floats, free: int, root: Floats, step: Floats) -> bool:
    """Solve the damped system for ``step`` by Cholesky's method; False unless it is positive definite."""
    for i in range(free):
        for j in range(i + 1):
            rest = 0.5 * (info[i, j] + info[j, i])
            if i == j:
                rest += damping * (abs(rest) + 1e-3)
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if i == j and not rest > 0:
                return False
            root[i, j] = math.sqrt(rest) if i == j else rest / root[j, j]
    for i in range(free):
        step[i] = gradient[i]
        for k in range(i):
            step[i] -= root[i, k] * step[k]
        step[i] /= root[i, i]
    for i in range(free - 1, -1, -1):
        for k in range(i + 1, free):
            step[i] -= root[k, i] * step[k]
        step[i] /= root[i, i]
    return True


@kernel
def _diverges(kind: int, point: Floats) -> bool:
    """The search is running off towards a limit that is no law."""
    least, most = min(point[LOG_SHAPE], point[EARLY_LOG_SHAPE]), max(point[LOG_SHAPE], point[EARLY_LOG_SHAPE])
    most_shape = _MOST_MIXED_SHAPE if kind == MIXTURE else MOST_SHAPE
    inside = math.log(LEAST_SHAPE) < least and most < math.log(most_shape)
    return not (inside and abs(point[LOG_LIFE]) < MOST_LOG_LIFE and abs(point[EARLY_LOGIT]) < 20)


@kernel
def _newton(kind: int, free: int, point: Floats, rows: Floats, with_prior: bool, info: Floats) -> tuple:
    """Move ``point`` to the maximum, and fill ``info`` with J. Gives ℓ there, and whether it converged."""
    work, root = np.empty((4, POINT_WIDTH)), np.empty((POINT_WIDTH, POINT_WIDTH))
    gradient, trial, trial_gradient, step = work[0], work[1], work[2], work[3]
    value, damping = _objective(kind, free, point, rows, with_prior, gradient), 0.0
    for _ in range(_MOST_STEPS):
        if not math.isfinite(value) or _diverges(kind, point):
            break
        for i in range(free):
            middle, h = point[i], _increment(point, i)
            point[i] = middle + h
            _objective(kind, free, point, rows, with_prior, trial_gradient)
            point[i] = middle
            for j in range(free):
                info[i, j] = (gradient[j] - trial_gradient[j]) / h
        while True:
            if _solve(info, damping, gradient, free, root, step):
                gain, length = 0.0, _LONGEST_STEP
                for j in range(free):
                    gain += gradient[j] * step[j]
                    length = max(length, abs(step[j]))
                for j in range(POINT_WIDTH):
                    trial[j] = point[j] + step[j] * _LONGEST_STEP / length if j < free else point[j]
                reached = _objective(kind, free, trial, rows, with_prior, trial_gradient)
                # So small a gain is lost in rounding, so the last step is taken on trust.
                converged = gain < 1e-10 + 1e-13 * abs(value)
                if converged or value < reached < math.inf:
                    break
            damping = max(4 * damping, 1e-3)
            if damping > 1e9:
                return value, False
        for j in range(free):
            point[j], gradient[j] = trial[j], trial_gradient[j]
        value = reached
        if converged:
            return value, math.isfinite(value) and _solve(info, 0.0, gradient, free, root, step)
        damping = damping / 8 if damping > 1e-3 else 0.0
    return value, False


class _Searches(NamedTuple):
    """Search i moves ``points[i]`` on the sample ``rows[first[i]:last[i]]``, and fills in the rest."""

    first: Ints
    last: Ints
    points: Floats
    values: Floats
    information: Floats
    converged: Flags


@kernel
def _search_each(kind: int, free: int, with_prior: bool, rows: Floats, searches: _Searches) -> None:
    for i in range(len(searches.points)):
        sample = rows[searches.first[i] : searches.last[i]]
        searches.values[i], searches.converged[i] = _newton(
            kind, free, searches.points[i], sample, with_prior, searches.information[i]
        )


@dataclass(frozen=True, eq=False)
class Estimates:
    points: Floats
    log_likelihoods: Floats
    covariances: Floats
    """The inverse of J; NaN with no maximum, and 0 for a coordinate that is not fitted."""
    found: Flags

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.abs(np.diagonal(self.covariances, axis1=1, axis2=2)))


def maximise(
    kind: int, starts: Floats, rows: Floats, first: Ints, last: Ints, with_prior: bool = False, free: int = 0
) -> Estimates:
    """From each start, on its sample ``rows[first[i]:last[i]]``, in the first ``free`` coordinates or all."""
    count, free = len(starts), free or FREE[kind]
    points, values, found = starts.copy(), np.empty(count), np.empty(count, bool)
    if held := LAWS[kind].fixed_shape:
        points[:, LOG_SHAPE] = math.log(held)
    information = np.zeros((count, POINT_WIDTH, POINT_WIDTH))
    searches = _Searches(first, last, points, values, information, converged=found)

    def work(start: int, stop: int) -> None:
        _search_each(kind, free, with_prior, rows, rows_of(searches, slice(start, stop)))

    list(map_ranges(work, count, 1 + _ROWS_A_PIECE * count // (1 + int((last - first).sum()))))
    information = (information + information.transpose(0, 2, 1))[:, :free, :free] / 2
    found[found] = np.linalg.cond(information[found]) < 1e13 if found.any() else False
    covariances = np.zeros((count, POINT_WIDTH, POINT_WIDTH))
    covariances[found, :free, :free] = np.linalg.inv(information[found])
    covariances[~found] = np.nan
    return Estimates(points, values, covariances, found)
