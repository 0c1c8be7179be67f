"""Confidence intervals of a fitted law.

A quantity's likelihood-ratio interval is its range over the laws whose log-likelihood lies within z²/2 of
the peak. So one walk round that region's edge gives every interval, and the band of the probability plot.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from spareopt.forecasting.fitting import Fit
from spareopt.forecasting.likelihood import FREE, LIFE, STEEPNESS, laws_at, log_likelihood
from spareopt.forecasting.newton import LEAST_STEEPNESS, MOST_STEEPNESS
from spareopt.numerics.arrays import Flags, Floats
from spareopt.numerics.threads import map_ranges
from spareopt.problem.life import MIX_SCALE, MIX_SHAPE, MIX_SHARE, SCALE, SHAPE, WEIBULL_MIXTURE
from spareopt.reliability.laws import age_at, mean_lives

Interval = tuple[float | None, float | None]
_RAYS = 240
_FEWEST_RAYS = 48
_ROWS_BY_RAYS = 2_000_000
_FARTHEST = 200.0


@dataclass(frozen=True, eq=False)
class Edge:
    laws: Floats
    is_open: Flags
    """The region goes on beyond this law, without end."""

    def range_of(self, values: Floats) -> Interval:
        """None for an end that the records leave open."""
        low, high = (
            None if self.is_open[i] else float(values[i]) for i in (values.argmin(), values.argmax())
        )
        return low, high


def b10_life(law: Floats) -> float:
    """The age by which a tenth have failed."""
    return age_at(law, math.log(0.9))


def edge_of(fit: Fit, rows: Floats, reference: float, confidence: float) -> Edge:
    z = float(ndtri(0.5 + confidence / 2))
    if fit.kind == WEIBULL_MIXTURE:
        # Five dimensions are too many to walk round, so the peak is taken to be quadratic (Wald).
        reach = z * fit.covariance / np.sqrt(np.diag(fit.covariance))[:, None]
        points = fit.point + np.concatenate([reach, -reach])
        return Edge(laws_at(fit.kind, points, reference), np.zeros(len(points), bool))
    rays = _rays(fit, int(np.clip(_ROWS_BY_RAYS // len(rows), _FEWEST_RAYS, _RAYS)))
    ends = list(map_ranges(lambda i, _: _end_of_ray(fit, rows, rays[i], z), len(rays), 1))
    points, is_open = map(np.array, zip(*ends, strict=True))
    return Edge(laws_at(fit.kind, points, reference), is_open)


def _rays(fit: Fit, count: int) -> Floats:
    """Steps of one standard error in (steepness × log life, steepness), where the region is convex."""
    log_life, steepness = fit.point[LIFE], math.exp(fit.point[STEEPNESS])
    if FREE[fit.kind] == 1:
        return steepness * math.sqrt(fit.covariance[LIFE, LIFE]) * np.array([[1.0, 0.0], [-1.0, 0.0]])
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    root = steepness * np.array([[1, log_life], [0, 1]]) @ np.linalg.cholesky(fit.covariance[:2, :2])
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ root.T


def _end_of_ray(fit: Fit, rows: Floats, ray: Floats, z: float) -> tuple[Floats, bool]:
    steepness = math.exp(fit.point[STEEPNESS])
    peak = log_likelihood(fit.kind, fit.point, rows, fit.uses_prior)

    def point_at(distance: float) -> Floats:
        point, there = fit.point.copy(), steepness + distance * ray[1]
        point[LIFE] = (steepness * fit.point[LIFE] + distance * ray[0]) / there
        point[STEEPNESS] = math.log(there)
        return point

    def beyond(distance: float) -> float:
        drop = peak - log_likelihood(fit.kind, point_at(distance), rows, fit.uses_prior)
        return math.sqrt(2 * min(max(drop, 0.0), 1e3)) - z

    wall = (MOST_STEEPNESS if ray[1] > 0 else LEAST_STEEPNESS) - steepness
    farthest = min(_FARTHEST, wall / ray[1]) if ray[1] else _FARTHEST
    inside, outside = 0.0, min(1.1 * z, farthest)
    while beyond(outside) < 0:
        if outside == farthest:
            return point_at(outside), True
        inside, outside = outside, min(2 * outside, farthest)
    return point_at(brentq(beyond, inside, outside, xtol=1e-6)), False


def intervals_of(fit: Fit, edge: Edge) -> dict[str, Interval]:
    places = {"scale": SCALE, "shape": SHAPE} if FREE[fit.kind] > 1 else {"scale": SCALE}
    if fit.kind == WEIBULL_MIXTURE:
        places |= {"mix_share": MIX_SHARE, "mix_scale": MIX_SCALE, "mix_shape": MIX_SHAPE}
    values = {name: edge.laws[:, place] for name, place in places.items()}
    if fit.kind != WEIBULL_MIXTURE:
        values |= {"mean_life": mean_lives(edge.laws), "b10_life": np.array(list(map(b10_life, edge.laws)))}
    return {name: edge.range_of(column) for name, column in values.items()}
