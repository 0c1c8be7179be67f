"""The maximum-likelihood estimate of one law on each of many samples."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.threads import map_ranges
from spareopt.life_data.fitting.likelihood import FREE, LOG_LIFE, LOG_SHAPE, POINT_WIDTH
from spareopt.life_data.fitting.newton import maximise_each
from spareopt.life_data.fitting.samples import Samples
from spareopt.probability.lifetimes.law import LAWS

_ROWS_A_PIECE = 4000


@dataclass(frozen=True, eq=False)
class Estimates:
    points: Floats
    log_likelihoods: Floats
    covariances: Floats
    """The inverse of the curvature; NaN with no maximum, and 0 for a coordinate that is not fitted."""
    found: Flags

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.abs(np.diagonal(self.covariances, axis1=1, axis2=2)))


def maximise(
    kind: int, starts: Floats, rows: Floats, first: Ints, last: Ints, with_prior: bool = False, free: int = 0
) -> Estimates:
    """From each start, on its sample ``rows[first[i]:last[i]]``, in the first ``free`` coordinates or all."""
    count, free = len(starts), free or FREE[kind]
    points, values, found = starts.copy(), np.empty(count), np.empty(count, bool)
    if held := LAWS[kind].fixed_shape:
        points[:, LOG_SHAPE] = math.log(held)
    curvatures = np.zeros((count, POINT_WIDTH, POINT_WIDTH))

    def work(start: int, stop: int) -> None:
        at = slice(start, stop)
        outputs = points[at], values[at], curvatures[at], found[at]
        maximise_each(kind, free, with_prior, rows, first[at], last[at], *outputs)

    size = 1 + _ROWS_A_PIECE * count // (1 + int((last - first).sum()))
    list(map_ranges(work, count, size))
    curvatures = (curvatures + curvatures.transpose(0, 2, 1))[:, :free, :free] / 2
    found[found] = np.linalg.cond(curvatures[found]) < 1e13 if found.any() else False
    covariances = np.zeros((count, POINT_WIDTH, POINT_WIDTH))
    covariances[found, :free, :free] = np.linalg.inv(curvatures[found])
    covariances[~found] = np.nan
    return Estimates(points, values, covariances, found)


def maximise_one(kind: int, start: Floats, rows: Floats, with_prior: bool, free: int = 0) -> Estimates:
    return maximise(kind, start[None], rows, np.array([0]), np.array([len(rows)]), with_prior, free)


def maximise_samples(
    kind: int, starts: Floats, samples: Samples, which: Ints, with_prior: bool = False
) -> Estimates:
    return maximise(
        kind, starts, samples.rows, samples.offsets[which], samples.offsets[which + 1], with_prior
    )


def exponential_points(samples: Samples) -> Floats:
    """Where every search can begin: a constant failure rate."""
    points = np.zeros((len(samples), POINT_WIDTH))
    mean_life = samples.exposure / np.maximum(samples.failures, 0.5) / samples.reference
    points[:, LOG_LIFE] = np.log(np.where(mean_life > 0, mean_life, 1))
    return points
