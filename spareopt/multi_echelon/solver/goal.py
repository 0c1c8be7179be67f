"""What a search is after, and the best kit that it has so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from spareopt.allocation.problem import ROUNDING
from spareopt.core.arrays import Floats, Ints
from spareopt.multi_echelon.fleet_loss import FleetLoss, Tangent

SMALL_GAP = 1e-4
"""Below this gap the search stops once closing it would take far longer than reaching it did."""
_NEGLIGIBLE_LOSS = 1e-12


def grain_of(cost: Floats) -> float:
    cents = np.round(cost * 100)
    whole = np.allclose(cents, cost * 100, rtol=1e-14, atol=0)
    return float(np.gcd.reduce(cents.astype(np.int64))) / 100 if whole else 0.0


@dataclass(eq=False)
class Goal:
    """Least fleet loss within ``budget``, or least cost within ``target``: that is a kit's *score*."""

    fleet_loss: FleetLoss
    budget: float | None
    target: float | None
    grain: float
    """Every kit costs a whole multiple of this; 0 if there is no such sum."""
    levels: Ints = field(init=False)
    score: float = math.inf
    kit_loss: float = math.inf

    def scores(self, cost: Floats | float, losses: Floats) -> Floats:
        """Infinite for kits that miss the budget or the target."""
        loss = self.fleet_loss.of(losses)
        if self.target is None:
            return np.where(cost <= self.money * (1 + ROUNDING), loss, np.inf)
        return np.where(loss <= self.target, cost, np.inf)

    def offer(self, cost: float, losses: Floats, levels: Callable[[], Ints]) -> None:
        score = float(self.scores(cost, losses))
        if score < self.score:
            self.score, self.levels, self.kit_loss = score, levels(), float(self.fleet_loss.of(losses))

    @property
    def money(self) -> float:
        """A better kit costs no more than this."""
        if self.budget is None:
            return self.score - self.grain
        return (
            self.grain * math.floor(self.budget * (1 + ROUNDING) / self.grain) if self.grain else self.budget
        )

    @property
    def loss(self) -> float:
        """A better kit loses no more than this."""
        return self.score if self.target is None else self.target

    def room(self, tangent: Tangent, price: float, floor: float) -> float:
        """How far above ``floor`` a better kit's straightened loss plus priced cost can be."""
        return tangent.straightened(self.loss) + price * self.money - floor

    def bound(self, tangent: Tangent, price: float, floor: float) -> float:
        """The least score, if no kit's straightened loss plus priced cost is below ``floor``."""
        if self.target is None:
            return tangent.unstraightened(floor - price * self.money)
        return (floor - tangent.straightened(self.target)) / price

    def gap(self, bound: float) -> float:
        unseen = _NEGLIGIBLE_LOSS if self.target is None else self.grain * (1 - 1e-3)
        if self.score - bound <= unseen + ROUNDING * self.score:
            return 0.0
        return 1 - max(bound, 0) / self.score
