"""A Lagrangian bound on availability, which allows for the error of its tangent.

In the terms of :mod:`fleet_loss`, with z the least Lagrangian and r ≥ 0 a kit's reduced cost,

    φ(F) + λ·C = z + r − Σ_j e_j(L_j).

The error e_j is large only far from the tangent's point, and there r is large too. For shifts δ_j of the
weights, the search trees give numbers h_j(δ_j) with r + Σ_j δ_j·L_j ≥ Σ_j h_j(δ_j) for every kit. So

    r ≥ Σ_j r_j(L_j),    r_j(L) = max_δ (h_j(δ) − δ·L),
    φ(F) + λ·C ≥ z + Σ_j min_L (r_j(L) − e_j(L)).

Over a grid of shifts r_j is piecewise linear, and e_j is convex, so each minimum lies at a breakpoint of r_j
or at an end of the range of L_j. Narrower ranges give a better bound, which is what the search branches on.
"""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Records
from spareopt.core.jit import vector_kernel
from spareopt.multi_echelon.solver.branch_and_bound import Duals, Values, best_kit
from spareopt.multi_echelon.solver.dual_search import DualPoint
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation
from spareopt.multi_echelon.solver.search_tree import SearchTree

_LOG_FACTORS = np.geomspace(0.004, 4, 16)
_WEIGHT_FACTORS = np.exp(np.concatenate([-_LOG_FACTORS, [0], _LOG_FACTORS]))
_SLOPES = np.geomspace(1e-3, 0.95, 24)


@dataclass(eq=False)
class Region:
    """The kits whose losses by site lie between ``low`` and ``high``."""

    low: Floats
    high: Floats
    point: Floats
    multiplier: float
    """With ``point``, where the search for its best tangent and multiplier starts."""
    priority: Floats
    """By site, when a depot's reduced cost is shared out."""
    bound: float = 0.0
    """On the objective value of those of its kits that are better than the incumbent."""

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)


class Linearisation:
    """r_j (``reduced``) and e_j (``error``) at the breakpoints ``losses``, by site, over one region."""

    def __init__(self, relaxation: LagrangianRelaxation, dual: DualPoint, region: Region) -> None:
        self.dual, self.region, tangent, duals = dual, region, dual.tangent, dual.solution.duals
        if tangent.exact:
            self.lagrangian = sum(tree.lower_bound(duals) for tree in relaxation.trees)
            """A lower bound on z, from which reduced costs are measured."""
            self.losses = self.reduced = self.error = self.net = np.zeros((1, 1))
            self.correction = 0.0
            return
        weight, share = tangent.weight[:, None], relaxation.network.fleet_share
        low, high = region.low[:, None], region.high[:, None]

        def slope(losses: Floats) -> Floats:
            """Of φ(F), at each site."""
            return share[:, None] * np.exp(np.minimum(tangent.height - losses, 600))

        # Any other weights give a bound, but huge ones would drown it in rounding.
        others = np.hstack([weight * _WEIGHT_FACTORS, np.minimum(slope(low), 1e3) * np.linspace(0, 1, 15)])
        shift = np.sort(others, axis=1) - weight
        self.lagrangian, h = _summed_over_families(relaxation, duals, shift, region.priority)
        h[share == 0] = 0
        rise, run = np.diff(h), np.diff(shift)
        breakpoints = np.divide(rise, run, out=np.zeros_like(run), where=run > 1e-200)
        self.losses = np.sort(np.hstack([low, breakpoints.clip(low, high), high]), axis=1)
        self.reduced = (h[:, None, :] - shift[:, None, :] * self.losses[:, :, None]).max(axis=2)
        self.error = weight * (self.losses - tangent.point[:, None]) + slope(self.losses) - weight
        self.net = self.reduced - self.error
        self.correction = -float(self.net.min(axis=1).sum())
        """No kit's φ(F) + λ·C is further below ``lagrangian``."""

    @property
    def duality_gap(self) -> float:
        """The most r − Σ e_j of a kit that improves on the incumbent."""
        return self.dual.duality_gap(self.lagrangian)

    def max_error(self, duality_gap: float) -> float:
        """The most Σ e_j of any kit with r − Σ e_j ≤ ``duality_gap``."""
        # For any t in (0, 1): Σ e_j ≤ t·r + Σ max(e_j − t·r_j), and r ≤ duality_gap + Σ e_j.
        beyond = (self.error - _SLOPES[:, None, None] * self.reduced).max(axis=2).sum(axis=1)
        bounds = (_SLOPES * duality_gap + beyond) / (1 - _SLOPES)
        return max(min(bounds.min(), self.error.max(axis=1).sum()), 0.0)

    def tighten(self) -> None:
        """Narrow the region to the losses that a kit can have if it improves on the incumbent."""
        region, allowed = self.region, max(self.duality_gap + self.correction, 0) + 1e-14
        possible = self.net - self.net.min(axis=1, keepdims=True) <= allowed
        sites, end = np.arange(len(possible)), possible.shape[1] - 1
        first, last = possible.argmax(axis=1), end - possible[:, ::-1].argmax(axis=1)
        region.low = np.maximum(self.losses[sites, np.maximum(first - 1, 0)], region.low)
        region.high = np.minimum(self.losses[sites, np.minimum(last + 1, end)], region.high)


def _summed_over_families(
    relaxation: LagrangianRelaxation, duals: Duals, shift: Floats, priority: Floats
) -> tuple[float, Floats]:
    """The bound on z, and h by site and shift."""
    sites, operating = relaxation.trees[0].family.sites, relaxation.network.fleet > 0
    # A depot has the mean priority of the operating sites at and below it.
    sums, counts = (np.append(0, np.cumsum(column)) for column in (priority * operating, operating))
    priority = (sums[sites["end"]] - sums[:-1]) / np.maximum(counts[sites["end"]] - counts[:-1], 1)

    def of_family(family: SearchTree) -> tuple[float, Floats]:
        tree, values = family.tightest(duals)
        return values.node[0], _shifted_minima(sites, tree.branches, values, duals.weight, shift, priority)

    lagrangian, h = 0.0, np.zeros(shift.shape)
    for start in range(0, len(relaxation.trees), 64):  # In batches, so that few families' h are held at once.
        for bound, minima in relaxation.map(of_family, relaxation.trees[start : start + 64]):
            lagrangian, h = lagrangian + bound, h + minima
    return lagrangian, h


@vector_kernel
def _shifted_minima(
    sites: Records, branches: Records, values: Values, weight: Floats, shift: Floats, priority: Floats
) -> Floats:
    """One family's h.

    A depot's reduced cost is shared out among the sites that it serves, by what is at stake at each times
    its ``priority``, and then each site chooses alone. Any sharing gives a bound, which is tight where the
    shifts are 0.
    """
    value, best = values
    chosen = best_kit(sites, branches, value).branches
    least, inherited = np.full(shift.shape, np.inf), np.zeros(len(branches))
    for at in range(len(branches)):
        site, node, loss = branches[at].site, branches[at].node, branches[at].loss
        reduced = inherited[node] + value[at] - best[node]
        own = priority[site] * weight[site] * (loss + branches[chosen[site]].loss)
        stake, child = own + 1e-300, site + 1
        while child < sites[site].end:
            below = at + child - site
            inherited[below] = priority[child] * (best[below] + value[chosen[child]])
            stake += inherited[below]
            child = sites[child].end
        child = site + 1
        while child < sites[site].end:
            inherited[at + child - site] = reduced * (inherited[at + child - site] / stake)
            child = sites[child].end
        if sites[site].fleet > 0:
            kept = reduced if sites[site].end == site + 1 else reduced * (own / stake)
            for k in range(shift.shape[1]):
                here = kept + shift[site, k] * loss
                least[site, k] = here if here < least[site, k] else least[site, k]
    return least
