"""The fleet's loss from its sites' losses L, and how far it can lie below its tangent.

Backorders and unfilled demand are weighted sums of the L. Availability is Σ share × exp(−L), so its loss is
concave in L and not a sum over families. The search works on a tangent, which is such a sum; this module
bounds what the tangent misses.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import AVAILABILITY, BACKORDERS
from spareopt.multi_echelon.solver.market import Market

_STEPS = np.geomspace(0.004, 4, 16)
_FACTORS = np.exp(np.concatenate([-_STEPS, [0], _STEPS]))
_SHARES = np.geomspace(1e-3, 0.95, 24)


@dataclass(frozen=True, eq=False)
class FleetLoss:
    share: Floats
    curved: bool

    def of(self, losses: Floats) -> Floats:
        """Sites lie along the last axis."""
        if not self.curved:
            return losses @ self.share
        operating = self.share > 0
        losses, share = losses[..., operating], self.share[operating]
        least = losses.min(axis=-1)
        return least - np.log1p(np.expm1(least[..., None] - losses) @ share)

    def tangent(self, losses: Floats) -> "Tangent":
        height = float(self.of(losses))
        weight = self.share * np.exp(np.minimum(height - losses, 600)) if self.curved else self.share
        return Tangent(losses, height, weight, self.curved)


def fleet_loss_of(network: Network, measure: int) -> FleetLoss:
    share = np.ones(len(network.fleet)) if measure == BACKORDERS else network.fleet_share
    return FleetLoss(share, measure == AVAILABILITY and bool(np.count_nonzero(share) > 1))


@dataclass(frozen=True, eq=False)
class Tangent:
    """Touches the fleet's loss at ``losses``, and nowhere lies below it."""

    losses: Floats
    height: float
    weight: Floats
    curved: bool

    def weighted(self, loss: float) -> float:
        """The weighted loss at which the tangent reads ``loss``."""
        return loss - self.height + float(self.weight @ self.losses) if self.curved else loss

    def straightened(self, loss: float) -> float:
        """A fleet loss on the scale on which it equals weighted loss less a sum of sags, one a site."""
        if not self.curved:
            return loss
        return self.weighted(self.height) - math.expm1(min(self.height - loss, 600))

    def unstraightened(self, straight: float) -> float:
        if not self.curved:
            return straight
        fall = straight - self.weighted(self.height)
        return self.height - math.log1p(-fall) if fall < 1 else math.inf


@dataclass(frozen=True, eq=False)
class Region:
    """The kits whose losses by site lie between ``low`` and ``high``, and where to start looking at them."""

    bound: float
    low: Floats
    high: Floats
    guess: Floats
    price: float
    priority: Floats
    """By site, when a depot's reduced cost is shared out."""


@dataclass(frozen=True, eq=False)
class Sag:
    """By site, at the corners of a convex bound on the reduced cost of giving that site a certain loss.

    Between corners the bound is straight and the sag is convex, so their difference is least at a corner.
    """

    floor: float
    """No kit has less weighted loss plus priced cost."""
    losses: Floats
    reduced: Floats
    sag: Floats

    @classmethod
    def of(cls, market: Market, tangent: Tangent, price: float, region: Region) -> Self:
        weight, share = tangent.weight[:, None], market.network.fleet_share
        low, high = region.low, region.high

        def slope(losses: Floats) -> Floats:
            return share[:, None] * np.exp(np.minimum(tangent.height - losses, 600))

        # Any other weights give a bound, but huge ones would drown it in rounding.
        others = np.hstack([weight * _FACTORS, np.minimum(slope(low[:, None]), 1e3) * np.linspace(0, 1, 15)])
        shift = np.sort(others, axis=1) - weight
        floor, change = market.reweighted(tangent.weight, price, shift, region.priority)
        change[share == 0] = 0
        rise, run = np.diff(change), np.diff(shift)
        corners = np.divide(rise, run, out=np.zeros_like(run), where=run > 1e-200)
        losses = np.sort(np.column_stack([low, corners.clip(low[:, None], high[:, None]), high]), axis=1)
        reduced = (change[:, None, :] - shift[:, None, :] * losses[:, :, None]).max(axis=2)
        sag = weight * (losses - tangent.losses[:, None]) + slope(losses) - weight
        return cls(floor, losses, reduced, sag)

    @classmethod
    def none(cls, floor: float) -> Self:
        """For a loss that is its own tangent."""
        return cls(floor, *np.zeros((3, 1, 1)))

    @property
    def net(self) -> Floats:
        return self.reduced - self.sag

    @property
    def drop(self) -> float:
        """No kit's straightened loss plus priced cost is further below ``floor``."""
        return -float(self.net.min(axis=1).sum())

    def most(self, room: float) -> float:
        """The most sag of any kit whose reduced cost less its sag is at most ``room``."""
        # For any share s: sag ≤ s × reduced + Σ max(sag − s × reduced), and reduced ≤ room + sag.
        beyond = (self.sag - _SHARES[:, None, None] * self.reduced).max(axis=2).sum(axis=1)
        return max(min(((_SHARES * room + beyond) / (1 - _SHARES)).min(), self.sag.max(axis=1).sum()), 0.0)

    def ranges(self, room: float) -> tuple[Floats, Floats]:
        """The losses by site that such a kit can have."""
        possible = self.net - self.net.min(axis=1, keepdims=True) <= max(room + self.drop, 0) + 1e-14
        last = possible.shape[1] - 1
        first, final = possible.argmax(axis=1), last - possible[:, ::-1].argmax(axis=1)
        sites = np.arange(len(first))
        return self.losses[sites, np.maximum(first - 1, 0)], self.losses[sites, np.minimum(final + 1, last)]
