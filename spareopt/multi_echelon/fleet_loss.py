"""The fleet's loss F, from the losses L_j of its sites. Each L_j is a sum over the LRU families.

    backorders     F = Σ_j L_j
    fill rate      F = Σ_j a_j·L_j                 a_j is site j's share of the fleet
    availability   F = −log Σ_j a_j·exp(−L_j)

The last is concave in L, and so no sum over families. Its tangent at a point L⁰ is one, with the weights
w_j = a_j·exp(F(L⁰) − L⁰_j). On the rising scale φ(F) = w·L⁰ + 1 − exp(F(L⁰) − F), what the tangent misses
separates by site:

    φ(F(L)) = w·L − Σ_j e_j(L_j),    e_j = w_j·(exp(−d) − 1 + d),    d = L_j − L⁰_j.

The *linearisation error* e_j is convex and never negative. For a linear F it is 0, and φ(F) = F.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.multi_echelon.network import Network


class Measure(IntEnum):
    """What a loss counts. Kernels take its value."""

    AVAILABILITY = 0
    """−log of the probability that a system is up."""
    BACKORDERS = 1
    """The expected backorders (EBO) of the systems' own demands."""
    UNFILLED = 2
    """1 − fill rate, of the same demands."""


AVAILABILITY, BACKORDERS, UNFILLED = Measure


@dataclass(frozen=True, eq=False)
class FleetLoss:
    """The function F."""

    share: Floats
    concave: bool
    """Otherwise F is ``share``·L."""

    @classmethod
    def of(cls, network: Network, measure: Measure) -> Self:
        by_fleet = network.fleet_share
        share = {AVAILABILITY: by_fleet, BACKORDERS: np.ones(len(by_fleet)), UNFILLED: by_fleet}[measure]
        return cls(share, concave=measure == AVAILABILITY and bool(np.count_nonzero(share) > 1))

    def __call__(self, losses: Floats) -> Floats:
        """Sites lie along the last axis."""
        if not self.concave:
            return losses @ self.share
        operating = self.share > 0
        losses, share = losses[..., operating], self.share[operating]
        least = losses.min(axis=-1)
        return least - np.log1p(np.expm1(least[..., None] - losses) @ share)

    def tangent(self, point: Floats) -> "Tangent":
        height = float(self(point))
        weight = self.share * np.exp(np.minimum(height - point, 600)) if self.concave else self.share
        return Tangent(point, height, weight, exact=not self.concave)


@dataclass(frozen=True, eq=False)
class Tangent:
    """Touches F at the sites' losses ``point``, where F is ``height``, and nowhere lies below it."""

    point: Floats
    height: float
    weight: Floats
    exact: bool
    """F is linear, and so its own tangent."""

    def weighted(self, loss: float) -> float:
        """The weighted loss w·L at which the tangent reads ``loss``."""
        return loss if self.exact else loss - self.height + float(self.weight @ self.point)

    def to_separable(self, loss: float) -> float:
        """φ of a fleet loss."""
        return loss if self.exact else self.weighted(self.height) - math.expm1(min(self.height - loss, 600))

    def from_separable(self, value: float) -> float:
        """The fleet loss whose φ is ``value``."""
        if self.exact:
            return value
        rise = value - self.weighted(self.height)
        return self.height - math.log1p(-rise) if rise < 1 else math.inf
