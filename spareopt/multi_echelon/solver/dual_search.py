"""The multiplier that gives the best Lagrangian bound.

The dual function g(λ) = min_s (loss(s) + λ·cost(s)) − λ·B is concave, and cost − B at a minimiser is a
subgradient. So its maximum lies between a multiplier whose solution is over the budget and one whose solution
is under it. The blend of those two solutions that spends B exactly has a loss that no g(λ) exceeds, which
tells when to stop. For a target, "over" means a solution that does better than the target asks.

The scale φ of :mod:`fleet_loss` rises, so a kit that improves on the incumbent has

    φ(F) + λ·C ≤ φ(max_loss) + λ·max_cost.

A lower bound on the left side therefore bounds the fleet's loss F under a budget, and the cost C under a
target.
"""

import math
from typing import NamedTuple

from spareopt.core.arrays import Floats
from spareopt.multi_echelon.fleet_loss import Tangent
from spareopt.multi_echelon.solver.branch_and_bound import Duals
from spareopt.multi_echelon.solver.incumbent import Incumbent
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation, LagrangianSolution

_NEGLIGIBLE_LOSS = 1e-13
"""A multiplier at which all the money that could be spent is worth only this loss counts as 0."""


class DualPoint(NamedTuple):
    """The Lagrangian's solution at one multiplier, with the weights of one tangent."""

    incumbent: Incumbent
    tangent: Tangent
    multiplier: float
    solution: LagrangianSolution
    losses: Floats
    """By site: of the blend that meets the budget or target exactly if there is one, else of the solution."""

    def duality_gap(self, lagrangian: float) -> float:
        """How far above ``lagrangian`` a better kit's φ(F) + λ·C can be."""
        upper = self.tangent.to_separable(self.incumbent.max_loss) + self.multiplier * self.incumbent.max_cost
        return upper - lagrangian

    def bound(self, lagrangian: float) -> float:
        """The least objective value, if no kit's φ(F) + λ·C is below ``lagrangian``."""
        if self.incumbent.target is None:
            return self.tangent.from_separable(lagrangian - self.multiplier * self.incumbent.max_cost)
        return (lagrangian - self.tangent.to_separable(self.incumbent.target)) / self.multiplier


class DualSearch(NamedTuple):
    """Every solution that it meets is offered to the incumbent."""

    relaxation: LagrangianRelaxation
    incumbent: Incumbent

    def at(self, tangent: Tangent, multiplier: float) -> DualPoint:
        kit = self.relaxation.solve(Duals(tangent.weight, multiplier))
        self.incumbent.offer(kit.cost, kit.losses, lambda: self.relaxation.levels(kit.branches))
        return DualPoint(self.incumbent, tangent, multiplier, kit, kit.losses)

    def maximise(self, tangent: Tangent, start: float, step: float, tolerance: float) -> DualPoint:
        """The point whose bound is within ``tolerance``, a share of the loss, of the best.

        The search begins at the multiplier ``start``, and first moves by the factor ``step``.
        """

        def excess(solution: LagrangianSolution) -> float:
            """Falls as the multiplier rises."""
            if self.incumbent.target is None:
                return solution.cost - self.incumbent.max_cost
            return tangent.weighted(self.incumbent.target) - solution.weighted_loss

        multiplier, least = start, _NEGLIGIBLE_LOSS / (self.relaxation.highest_cost or 1)
        over = under = None
        for turn in range(self.relaxation.parameters.max_dual_steps):
            point = self.at(tangent, multiplier)
            latest = point.solution
            over, under = (latest, under) if excess(latest) > 0 else (over, latest)
            if over is None or under is None:
                if (over is None and multiplier <= least) or (under is None and latest.cost == 0):
                    break
                multiplier = max(multiplier / step, least) if over is None else multiplier * step
                step = min(step**2, 2 * step, 1e3)
                continue
            blend = excess(over) / (excess(over) - excess(under))
            losses = over.losses + blend * (under.losses - over.losses)
            cost = over.cost + blend * (under.cost - over.cost)
            shortfall = tangent.weight @ losses + multiplier * cost - latest.value
            allowed = tolerance * self.incumbent.fleet_loss(losses) + 1e-14 * latest.value
            if shortfall <= allowed or over.cost <= under.cost:
                return point._replace(losses=losses)
            # Interpolation is quick where there are many parts; the multiplier at which the two tie is final.
            low, high = over.duals.multiplier, under.duals.multiplier
            if turn % 2:
                multiplier = low * (high / low) ** min(max(blend, 0.02), 0.98)
            else:
                tie = (under.weighted_loss - over.weighted_loss) / (over.cost - under.cost)
                multiplier = min(max(tie, low), high)
            if math.isclose(multiplier, point.multiplier, rel_tol=1e-12):
                return point._replace(losses=losses)
        return point
