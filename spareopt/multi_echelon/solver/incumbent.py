"""The best kit so far, and what another must do to improve on it.

A better kit has a fleet loss F ≤ ``max_loss`` and a cost C ≤ ``max_cost``. One of the two is the budget or
the target, and the other comes from the incumbent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from spareopt.allocation.problem import ROUNDING
from spareopt.core.arrays import Floats, Ints
from spareopt.multi_echelon.fleet_loss import FleetLoss

_NEGLIGIBLE_LOSS = 1e-12
"""Rounding leaves no meaning in a smaller difference."""


def common_divisor(unit_cost: Floats) -> float:
    """The largest sum of whole cents that every cost is a multiple of; 0 if there is none."""
    cents = np.round(unit_cost * 100)
    whole = np.allclose(cents, unit_cost * 100, rtol=1e-14, atol=0)
    return float(np.gcd.reduce(cents.astype(np.int64))) / 100 if whole else 0.0


@dataclass(eq=False)
class Incumbent:
    """A kit's objective *value* is its fleet loss within ``budget``, or its cost within ``target``."""

    fleet_loss: FleetLoss
    budget: float | None
    target: float | None
    cost_step: float
    """Every kit costs a whole multiple of this, unless it is 0."""
    levels: Ints = field(init=False)
    value: float = math.inf
    loss: float = math.inf

    def values_of(self, cost: Floats | float, losses: Floats) -> Floats:
        """Infinite for kits that miss the budget or the target."""
        loss = self.fleet_loss(losses)
        if self.target is None:
            return np.where(cost <= self.max_cost * (1 + ROUNDING), loss, np.inf)
        return np.where(loss <= self.target, cost, np.inf)

    def offer(self, cost: float, losses: Floats, levels: Callable[[], Ints]) -> None:
        """Take a kit if it is better. Its levels are made only then."""
        value = float(self.values_of(cost, losses))
        if value < self.value:
            self.value, self.levels, self.loss = value, levels(), float(self.fleet_loss(losses))

    @property
    def max_cost(self) -> float:
        step = self.cost_step
        if self.budget is None:
            return self.value - step
        return step * math.floor(self.budget * (1 + ROUNDING) / step) if step else self.budget

    @property
    def max_loss(self) -> float:
        return self.value if self.target is None else self.target

    def gap(self, bound: float) -> float:
        """(value − bound)/value, or 0 if no better value fits between them."""
        resolution = _NEGLIGIBLE_LOSS if self.target is None else self.cost_step * (1 - 1e-3)
        if self.value - bound <= resolution + ROUNDING * self.value:
            return 0.0
        return 1 - max(bound, 0) / self.value
