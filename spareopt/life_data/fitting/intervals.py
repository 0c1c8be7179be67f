"""Likelihood-ratio (profile-likelihood) confidence intervals of a fitted law.

    region = {θ: 2·(ℓ(θ̂) − ℓ(θ)) ≤ z²}

A quantity's interval is its range over that region. So one walk round the region's boundary gives every
interval, and the band of the probability plot.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from spareopt.core.arrays import Flags, Floats
from spareopt.life_data.fitting.likelihood import FREE, LOG_LIFE, LOG_SHAPE, POINT_WIDTH, log_likelihood
from spareopt.life_data.fitting.maximum_likelihood import LEAST_SHAPE, MOST_LOG_LIFE, MOST_SHAPE
from spareopt.life_data.fitting.selection import Fit
from spareopt.model.results.forecasts import Interval
from spareopt.probability.lifetimes import WeibullMixture
from spareopt.probability.lifetimes.formulas import age_at, mean_lives
from spareopt.probability.lifetimes.law import PARAMETERS, SCALE

_SLICES_A_SIDE = (12, 50)
_ROWS_BY_SLICES = 300_000


@dataclass(frozen=True, eq=False)
class Boundary:
    """Laws on the boundary of the confidence region."""

    laws: Floats
    is_open: Flags
    """The region goes on beyond this law, without end."""

    def range_of(self, values: Floats) -> Interval:
        """None for an end that the records leave open."""
        low, high = (
            None if self.is_open[i] or values[i] == math.inf else float(values[i])
            for i in (values.argmin(), values.argmax())
        )
        return low, high


def b10_life(law: Floats) -> float:
    """The age by which a tenth have failed."""
    return age_at(law, math.log(0.9))


def boundary_of(fit: Fit, confidence: float) -> Boundary:
    z = float(ndtri(0.5 + confidence / 2))
    if fit.kind == WeibullMixture.kind:
        points = _wald_points(fit, z)
        return Boundary(fit.laws_at(points), np.zeros(len(points), bool))
    region = _Region(fit, log_likelihood(fit.kind, fit.point, fit.rows, fit.uses_prior), z)
    ends = region.life_ends(fit.point) if FREE[fit.kind] == 1 else region.slice_ends()
    points, is_open = map(np.array, zip(*ends, strict=True))
    return Boundary(fit.laws_at(points), is_open)


def _wald_points(fit: Fit, z: float) -> Floats:
    """Five dimensions are too many to walk round, so ℓ is taken to be quadratic (Wald's approximation).

    A quantity with gradient g is then at its extremes z·Σg/√(g·Σg) from the maximum.
    """
    nudged = fit.laws_at(fit.point + 1e-4 * np.eye(POINT_WIDTH + 1, POINT_WIDTH))
    lives = np.array([mean_lives(nudged), list(map(b10_life, nudged))])
    gradients = np.vstack([np.eye(POINT_WIDTH), lives[:, :-1] - lives[:, -1:]])
    reach = gradients @ fit.covariance
    reach *= z / np.sqrt((reach * gradients).sum(axis=1, keepdims=True))
    return fit.point + np.concatenate([reach, -reach])


@dataclass(frozen=True, eq=False)
class _Region:
    """With few failures it is long and bent, so it is cut into slices of one shape each."""

    fit: Fit
    maximum: float
    z: float

    def beyond(self, point: Floats) -> float:
        """Below 0 inside the region. The square root makes it nearly linear."""
        drop = self.maximum - log_likelihood(self.fit.kind, point, self.fit.rows, self.fit.uses_prior)
        return math.sqrt(2 * min(max(drop, 0.0), 1e3)) - self.z

    def profile(self, log_shape: float, near: Floats) -> Floats:
        """The point of a slice at which ℓ is greatest."""
        start = near.copy()
        start[LOG_SHAPE] = log_shape
        return self.fit.maximised(start, self.fit.uses_prior, free=1).points[0]

    def life_ends(self, inside: Floats) -> list[tuple[Floats, bool]]:
        """The two ends of the slice through a point, and whether each is open."""

        def shifted(log_life: float) -> Floats:
            return np.append(log_life, inside[1:])

        step = math.exp(-inside[LOG_SHAPE]) / 4
        ends = [
            _crossing(lambda log_life: self.beyond(shifted(log_life)), inside[LOG_LIFE], step, wall)
            for wall in (-MOST_LOG_LIFE, MOST_LOG_LIFE)
        ]
        return [(shifted(log_life), is_open) for log_life, is_open in ends]

    def slice_ends(self) -> Iterator[tuple[Floats, bool]]:
        """The slices lie closer together near the two tips, where the boundary turns fastest."""
        centre, step = self.fit.point, math.sqrt(self.fit.covariance[LOG_SHAPE, LOG_SHAPE])
        count = int(np.clip(_ROWS_BY_SLICES // len(self.fit.rows), *_SLICES_A_SIDE))
        log_shape = centre[LOG_SHAPE]
        for wall in (math.log(LEAST_SHAPE * 1.01), math.log(MOST_SHAPE / 1.01)):
            tip, open_tip = _crossing(lambda x: self.beyond(self.profile(x, centre)), log_shape, step, wall)
            middle = centre
            for share in np.sin(np.linspace(0, np.pi / 2, count)):
                middle = self.profile(log_shape + share * (tip - log_shape), middle)
                for end, is_open in self.life_ends(middle):
                    yield end, is_open or (open_tip and share == 1)


def _crossing(beyond: Callable[[float], float], start: float, step: float, wall: float) -> tuple[float, bool]:
    """Where ``beyond`` reaches 0 on the way from ``start`` to ``wall``, and whether it never does."""
    if beyond(start) >= 0:
        return start, False
    while start != wall:
        reached = wall if abs(wall - start) <= step else start + math.copysign(step, wall - start)
        if beyond(reached) >= 0:
            return brentq(beyond, start, reached, xtol=1e-6 * step), False
        start, step = reached, 2 * step
    return wall, True


def intervals_of(fit: Fit, boundary: Boundary) -> dict[str, Interval]:
    laws = boundary.laws
    values = dict(zip(PARAMETERS[: FREE[fit.kind]], laws.T[SCALE:], strict=False))
    values |= {"mean_life": mean_lives(laws), "b10_life": np.array(list(map(b10_life, laws)))}
    return {name: boundary.range_of(column) for name, column in values.items()}
