"""Fit two Weibull laws mixed: early failures beside wear-out.

    R(t) = (1 − p)·R_main(t) + p·R_early(t)

This likelihood has several local maxima, and grows without bound as one component narrows on to a single
failure. So the search starts from several points, and keeps the highest maximum that is not spurious: each
component must explain some failures of its own.
"""

from typing import Final

import numpy as np

from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.life_data.fitting.likelihood import (
    EARLY_LOG_LIFE,
    EARLY_LOG_SHAPE,
    EARLY_LOGIT,
    LOG_LIFE,
    LOG_SHAPE,
    MIXTURE,
    POINT_WIDTH,
    mixture_likelihood,
)
from spareopt.life_data.fitting.maximum_likelihood import Estimates, maximise
from spareopt.life_data.fitting.samples import COUNT, LOWER, UPPER, Samples, coarsened

LEAST_FAILURES: Final = 10
_LEAST_OF_A_COMPONENT = 2.5
_LARGEST_SHAPE = 12.0
"""A component may have a larger shape only if it has LEAST_FAILURES of its own."""
_MOST_ERROR = 2.0
_SEARCH_ROWS = 400
# Each start: the share of the failures that are early, the early shape and the main shape.
_STARTS = np.array(
    [(0.03, 2, 1.2), (0.1, 1, 1.5), (0.25, 0.7, 3), (0.25, 3, 2), (0.5, 0.8, 4), (0.5, 3, 4), (0.8, 1.5, 5)]
)


def _starts(rows: Floats, weibull: Floats) -> Floats:
    failures = rows[np.isfinite(rows[:, UPPER])]
    so_far = np.cumsum(failures[:, COUNT])
    early = np.clip(_STARTS[:, 0] * so_far[-1], 3, so_far[-1] - 3)
    starts = np.empty((len(_STARTS), POINT_WIDTH))
    starts[:, EARLY_LOG_LIFE] = np.interp(0.63 * early, so_far, failures[:, UPPER])
    late = np.interp(early + 0.63 * (so_far[-1] - early), so_far, failures[:, UPPER])
    starts[:, LOG_LIFE] = np.maximum(late, min(weibull[LOG_LIFE], rows[:, LOWER].max() + 0.5))
    starts[:, [EARLY_LOG_SHAPE, LOG_SHAPE]] = np.log(_STARTS[:, 1:])
    starts[:, EARLY_LOGIT] = np.log(early / (rows[:, COUNT].sum() - early))
    return starts


def _is_genuine(point: Floats, rows: Floats, failures: float) -> bool:
    early = mixture_likelihood(point, rows, np.empty(POINT_WIDTH))[1]
    return all(
        own >= (LEAST_FAILURES if point[shape] > np.log(_LARGEST_SHAPE) else _LEAST_OF_A_COMPONENT)
        for own, shape in ((early, EARLY_LOG_SHAPE), (failures - early, LOG_SHAPE))
    )


def _early_second(points: Floats) -> Floats:
    """The same laws, with the shorter-lived component in the early one's place."""
    swapped = points[:, [EARLY_LOG_LIFE, EARLY_LOG_SHAPE, LOG_LIFE, LOG_SHAPE, EARLY_LOGIT]]
    swapped[:, EARLY_LOGIT] *= -1
    return np.where((points[:, EARLY_LOG_LIFE] > points[:, LOG_LIFE])[:, None], swapped, points)


def mixture_estimates(samples: Samples, which: Ints, weibull: Floats) -> Estimates:
    """For the samples ``which``, each with LEAST_FAILURES or more and with a single law's point."""
    coarse = [coarsened(samples.rows_of(i), _SEARCH_ROWS) for i in which]
    offsets, tries = offsets_of(np.array([len(rows) for rows in coarse])), len(_STARTS)
    starts = np.concatenate([_starts(rows, point) for rows, point in zip(coarse, weibull, strict=True)])
    first, last = np.repeat(offsets[:-1], tries), np.repeat(offsets[1:], tries)
    tried = maximise(MIXTURE, starts, np.concatenate(coarse), first, last)
    genuine = tried.standard_errors.max(axis=1) < _MOST_ERROR
    for at in np.flatnonzero(genuine):
        genuine[at] = _is_genuine(tried.points[at], coarse[at // tries], samples.failures[which[at // tries]])
    best = np.where(genuine, tried.log_likelihoods, -np.inf).reshape(-1, tries).argmax(axis=1)
    best += tries * np.arange(len(which))
    # Where no start led to a genuine maximum, an empty sample ends the last search at once, with none found.
    first = samples.offsets[which]
    last = np.where(genuine[best], samples.offsets[which + 1], first)
    return maximise(MIXTURE, _early_second(tried.points[best]), samples.rows, first, last)
