"""The peak of one law's likelihood on each of many samples."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.threads import map_ranges
from spareopt.life_data.fitting.likelihood import FREE, LIFE, POINT_WIDTH, STEEPNESS
from spareopt.life_data.fitting.newton import climb_each
from spareopt.life_data.fitting.samples import Samples
from spareopt.probability.life import EXPONENTIAL, RAYLEIGH

_HELD_STEEPNESS = {EXPONENTIAL: 0.0, RAYLEIGH: math.log(2)}
_ROWS_A_PIECE = 4000


@dataclass(frozen=True, eq=False)
class Peaks:
    points: Floats
    heights: Floats
    covariances: Floats
    """The inverse of the curvature; NaN where there is no peak, and 0 for a coordinate that is not fitted."""
    found: Flags

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.abs(np.diagonal(self.covariances, axis1=1, axis2=2)))


def climb(
    kind: int, starts: Floats, rows: Floats, first: Ints, last: Ints, with_prior: bool = False, free: int = 0
) -> Peaks:
    """From each start, on its sample ``rows[first[i]:last[i]]``, in the first ``free`` coordinates or all."""
    count, free = len(starts), free or FREE[kind]
    points, heights, found = starts.copy(), np.empty(count), np.empty(count, bool)
    points[:, STEEPNESS] = _HELD_STEEPNESS.get(kind, points[:, STEEPNESS])
    curvatures = np.zeros((count, POINT_WIDTH, POINT_WIDTH))

    def work(start: int, stop: int) -> None:
        at = slice(start, stop)
        outputs = points[at], heights[at], curvatures[at], found[at]
        climb_each(kind, free, with_prior, rows, first[at], last[at], *outputs)

    size = 1 + _ROWS_A_PIECE * count // (1 + int((last - first).sum()))
    list(map_ranges(work, count, size))
    curvatures = (curvatures + curvatures.transpose(0, 2, 1))[:, :free, :free] / 2
    found[found] = np.linalg.cond(curvatures[found]) < 1e13 if found.any() else False
    covariances = np.zeros((count, POINT_WIDTH, POINT_WIDTH))
    covariances[found, :free, :free] = np.linalg.inv(curvatures[found])
    covariances[~found] = np.nan
    return Peaks(points, heights, covariances, found)


def climb_one(kind: int, start: Floats, rows: Floats, with_prior: bool, free: int = 0) -> Peaks:
    return climb(kind, start[None], rows, np.array([0]), np.array([len(rows)]), with_prior, free)


def climb_samples(
    kind: int, starts: Floats, samples: Samples, which: Ints, with_prior: bool = False
) -> Peaks:
    return climb(kind, starts, samples.rows, samples.offsets[which], samples.offsets[which + 1], with_prior)


def exponential_points(samples: Samples) -> Floats:
    """Where every climb can begin: a constant failure rate."""
    points = np.zeros((len(samples), POINT_WIDTH))
    mean_life = samples.exposure / np.maximum(samples.failures, 0.5) / samples.reference
    points[:, LIFE] = np.log(np.where(mean_life > 0, mean_life, 1))
    return points
