"""The best kit for a network, with a bound: spatial branch and bound over the sites' losses.

The regions together hold every kit that could improve on the incumbent, so the least of their bounds is a
bound on the optimum. In each region,

1. the fleet's loss is replaced by a tangent, and a dual search finds the multiplier;
2. the Lagrangian, less the linearisation error, bounds the region;
3. reduced-cost enumeration looks for a better kit and a better bound;
4. if the linearisation error is what leaves a gap, the range of one site's loss is cut in two.

Backorders and fill rate are linear in the sites' losses, so they need only the first region.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spareopt.allocation.problem import ROUNDING
from spareopt.allocation.search import OutOfTime
from spareopt.core.arrays import Floats, Ints
from spareopt.model.problem import ProblemData
from spareopt.multi_echelon.fleet_loss import FleetLoss, Measure
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import performance
from spareopt.multi_echelon.solver.candidates import TooManyCandidates
from spareopt.multi_echelon.solver.dual_search import DualPoint, DualSearch
from spareopt.multi_echelon.solver.enumeration import ReducedCostEnumeration
from spareopt.multi_echelon.solver.incumbent import Incumbent, common_divisor
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation
from spareopt.multi_echelon.solver.linearisation import Linearisation, Region
from spareopt.multi_echelon.solver.parameters import NetworkParameters
from spareopt.options import Strategy


class Solution(NamedTuple):
    levels: Ints
    """By site and part."""
    loss: float
    bound: float
    """No kit does better: a fleet loss or, for a target, money."""
    gap: float
    multiplier: float
    """The fleet loss that one more unit of money removes."""


def solve(
    problem: ProblemData, network: Network, measure: Measure, parameters: NetworkParameters
) -> Solution | None:
    """Least fleet loss within the budget, or least cost for the target (None if that is out of reach).

    The budget must cover the network's committed cost.
    """
    committed, strategy = network.committed_cost, problem.strategy
    budget = math.inf if problem.budget is None else problem.budget
    if committed:
        budget = max(budget * (1 + ROUNDING) - committed, 0.0)
    target = None if problem.target is None else problem.objective.loss(problem.target)
    if target:
        # So that rounding does not rule out a kit whose own figure is the target.
        target = target * (1 + 1e-12) + 2e-16
    relaxation = LagrangianRelaxation(network, measure, parameters, strategy.time_limit, budget)
    limit = None if problem.budget is None else min(budget, relaxation.highest_cost)
    incumbent = Incumbent(FleetLoss.of(network, measure), limit, target, common_divisor(network.parts.cost))

    def try_kit(levels: Ints) -> Floats:
        losses = performance(network, relaxation.families, levels).site_losses[measure]
        incumbent.offer(((levels - network.min_levels) @ network.parts.cost).sum(), losses, lambda: levels)
        return losses

    worst_losses = try_kit(relaxation.lowest)
    for start in (kit for kit in (problem.start_kit, problem.current_kit) if kit is not None):
        try_kit(network.from_user(start).clip(network.min_levels, network.max_levels))
    if target is not None and target > 0:
        try_kit(relaxation.highest)
    if incumbent.value == math.inf:
        return None
    multiplier = bound = 0.0
    if incumbent.value > 0:
        search = _SpatialSearch(relaxation, incumbent, strategy, worst_losses)
        with closing(relaxation):
            finished = search.run()
        for levels in () if finished else _fallback_kits(relaxation, incumbent):
            try_kit(levels)
        multiplier, bound = search.multiplier, search.bound
    gap = incumbent.gap(bound)
    bound = bound if gap else incumbent.value
    if target is not None and committed:
        bound, gap = bound + committed, gap * incumbent.value / (incumbent.value + committed)
    return Solution(incumbent.levels, incumbent.loss, float(bound), float(gap), float(multiplier))


def _fallback_kits(relaxation: LagrangianRelaxation, incumbent: Incumbent) -> Iterator[Ints]:
    """Kits with one safety factor everywhere, for when time runs out before the search has a good one."""
    max_cost, unit_cost = incumbent.max_cost, relaxation.network.parts.cost
    factors = np.arange(6, -150, -0.25) if incumbent.target is None else range(7)
    for levels in map(relaxation.levels_with_safety_factor, factors):
        if (levels - relaxation.lowest).sum(axis=0) @ unit_cost <= max_cost:
            yield levels
            if incumbent.target is None or incumbent.max_cost < max_cost:
                return


class _SpatialSearch:
    def __init__(
        self, relaxation: LagrangianRelaxation, incumbent: Incumbent, strategy: Strategy, worst_losses: Floats
    ) -> None:
        self.relaxation, self.incumbent, self.strategy = relaxation, incumbent, strategy
        self.parameters, self.dual_search = relaxation.parameters, DualSearch(relaxation, incumbent)
        self.multiplier = relaxation.first_multiplier(float(worst_losses @ incumbent.fleet_loss.share))
        """The one to report: that of the region where the incumbent was found."""
        zero = np.zeros(len(worst_losses))
        self.region = Region(zero, worst_losses, point=zero, multiplier=self.multiplier, priority=zero + 1)
        self.queue: list[tuple[float, int, Region]] = []
        """The open regions: least bound first, and then newest."""
        self.serial, self.symmetric_sites = itertools.count(), relaxation.network.symmetric_sites()
        self.closed_bound = math.inf
        """The least bound of the regions that are done with."""
        self.latest: DualPoint | None = None
        self.small_gap_work = self.parameters.small_gap_work
        self.work_limit = self.parameters.work_limit_per_second * strategy.time_limit

    @property
    def bound(self) -> float:
        return min(self.region.bound, self.closed_bound, self.queue[0][0] if self.queue else math.inf)

    @property
    def _pruned(self) -> bool:
        return self.incumbent.gap(self.region.bound) <= self.strategy.gap

    def run(self) -> bool:
        """False if the time ran out."""
        try:
            self._branch_and_bound()
        except OutOfTime:
            if self.latest is not None and self.incumbent.gap(self.region.bound) > 0.1:
                self._bound_at(self.latest)
            return False
        return True

    def _branch_and_bound(self) -> None:
        """Large families first give a kit by descent, then a bound by aggregation, and are searched last."""
        relaxation, parameters = self.relaxation, self.parameters
        if relaxation.large:
            relaxation.descent_only = True
            self._enumerate(self._relax(parameters.coarse_dual_tolerance), prove=False)
            relaxation.descent_only = False
        if relaxation.deferred:
            self._relax(parameters.coarse_dual_tolerance)
            relaxation.deferred.clear()
        self._explore(root=True)
        while self.queue and self.strategy.method != "marginal":
            gap = self.incumbent.gap(self.queue[0][0])
            if small := gap <= parameters.small_gap:
                self._count_small_gap_work()
            if gap <= parameters.fair_gap:
                self.work_limit -= relaxation.size
            if gap <= self.strategy.gap or (small and self.small_gap_work < 0) or self.work_limit < 0:
                return
            self.region = heapq.heappop(self.queue)[2]
            self._explore(root=False)

    def _count_small_gap_work(self) -> None:
        """However small the trees, the allowance lasts for at most 30 regions."""
        self.small_gap_work -= self.relaxation.size + self.parameters.small_gap_work // 30

    def _explore(self, root: bool) -> None:
        """Bound the current region; then close it, or cut it in two."""
        if self._tighten_ranges():
            linearisation = self._relax(self.parameters.dual_tolerance * (1 if root else 10))
            if not self._pruned:
                self._enumerate_or_branch(linearisation, root)
        self.closed_bound, self.region.bound = min(self.closed_bound, self.region.bound), math.inf

    def _enumerate_or_branch(self, at: Linearisation, root: bool) -> None:
        """Which helps depends on what leaves the gap: whole numbers, the tangent, or unsolved subproblems."""
        tangent, subproblem_gap = at.dual.tangent, at.dual.solution.subproblem_gap

        def error_dominates() -> bool:
            return at.correction > max(at.duality_gap, subproblem_gap) / 2

        if root or not error_dominates() or at.duality_gap > at.correction / 20:
            provable = subproblem_gap <= max(at.duality_gap, 0) / 1.2
            self._enumerate(at, prove=provable and self.strategy.method != "marginal")
        if self._pruned or tangent.exact or subproblem_gap > max(at.correction, at.duality_gap / 2):
            return
        if root and tangent.height > 0.7 and self.incumbent.target is None:
            self._bound_each_site()
            if not self._tighten_ranges():
                return
        at.tighten()
        if error_dominates():
            self._try_lower_multipliers(at.dual)
            if not self._pruned:
                site = int(at.net.min(axis=1).argmin())
                self._branch(at, site, at.net[site].argmin())
        elif at.max_error(at.duality_gap) > at.duality_gap * (0.05 if self.small_gap_work > 0 else 4):
            self._count_small_gap_work()
            inside = (at.losses >= self.region.low[:, None]) & (at.losses <= self.region.high[:, None])
            site, column = divmod(int(np.where(inside, at.error, -1).argmax()), inside.shape[1])
            self._branch(at, site, column)

    def _relax(self, tolerance: float) -> Linearisation:
        """Move the tangent to where the Lagrangian's solution lies, and bound the region from there."""
        fleet_loss, region = self.incumbent.fleet_loss, self.region
        tolerance = max(tolerance, self.strategy.gap / 20)
        region.point = region.point.clip(region.low, region.high)
        for _ in range(5):
            # The very first multiplier and tangent are guesses: take long steps, and do not ask for much.
            tangent, step = fleet_loss.tangent(region.point), 1.03 if self.latest else 3.0
            coarse = not tangent.exact and not self.latest
            dual = self.dual_search.maximise(tangent, region.multiplier, step, 1e-2 if coarse else tolerance)
            self.latest, region.multiplier = dual, dual.multiplier
            region.point = dual.losses.clip(region.low, region.high)
            loss = float(fleet_loss(region.point))
            error = tangent.weight @ region.point - tangent.weighted(loss)
            if tangent.exact or (not coarse and error <= tolerance * loss):
                break
        return self._prioritise(dual)

    def _prioritise(self, dual: DualPoint) -> Linearisation:
        """Charge more of the depots' reduced cost to the sites that weaken the bound, while that helps."""
        best, region = self._bound_at(dual), self.region
        for _ in range(6):
            negligible = max(abs(best.duality_gap) / 4, dual.solution.subproblem_gap)
            if self._pruned or best.correction <= negligible or dual.tangent.exact:
                break
            by_site, before = np.maximum(-best.net.min(axis=1), 0), region.priority
            region.priority = before * (1 + 2 * np.sqrt(by_site / by_site.max()))
            last, best = best, self._bound_at(dual)
            if best.correction > last.correction:
                region.priority, best = before, last
            if best.correction > 0.9 * last.correction:
                break
        return best

    def _bound_at(self, dual: DualPoint) -> Linearisation:
        at = Linearisation(self.relaxation, dual, self.region)
        self.region.raise_bound(dual.bound(at.lagrangian - at.correction))
        return at

    def _enumerate(self, at: Linearisation, prove: bool) -> None:
        before = self.incumbent.value
        try:
            if self.parameters.enumerate_candidates:
                ReducedCostEnumeration(self.relaxation, at, self.strategy).run(prove)
        except TooManyCandidates:
            pass
        finally:
            if self.incumbent.value < before or not self.queue:
                self.multiplier = at.dual.multiplier

    def _try_lower_multipliers(self, dual: DualPoint) -> None:
        """A lower one makes giving up a site less tempting, which can raise the bound."""
        for _ in range(8):
            before, dual = self.region.bound, self.dual_search.at(dual.tangent, dual.multiplier * 0.85)
            self._bound_at(dual)
            if self.region.bound <= before or self._pruned:
                return

    def _bound_each_site(self) -> None:
        """Where availability is low, the loss at each site if it had the whole budget bounds well."""
        low, tolerance = self.region.low.copy(), self.parameters.coarse_dual_tolerance
        for site in np.flatnonzero(self.incumbent.fleet_loss.share).tolist():
            alone = FleetLoss(np.eye(1, len(low), site)[0], concave=False).tangent(low)
            dual = self.dual_search.maximise(alone, self.region.multiplier, 2.0, tolerance)
            low[site] = max(low[site], dual.bound(dual.solution.value - dual.solution.subproblem_gap))
        self.region.low = low

    def _tighten_ranges(self) -> bool:
        """Drop the losses that no better kit can have. False if nothing worth searching is left."""
        fleet_loss, max_loss, region = self.incumbent.fleet_loss, self.incumbent.max_loss, self.region
        if not fleet_loss.concave:
            return True
        low, high = region.low.copy(), region.high.copy()
        for group in self.symmetric_sites:
            low[group] = np.maximum.accumulate(low[group])
            high[group[::-1]] = np.minimum.accumulate(high[group[::-1]])
        best = fleet_loss.tangent(low)
        if (low > high + 1e-9).any() or best.height > max_loss:
            region.bound = math.inf
        elif self.incumbent.target is None:
            region.raise_bound(best.height)
        # At its lowest loss a site gives the share `weight` of the availability; the fleet can lose `spare`.
        spare = -math.expm1(best.height - max_loss) if best.height <= max_loss else 0.0
        needed = best.weight > spare * (1 + 1e-6)
        most = (low[needed] - np.log1p(-spare / best.weight[needed])) * (1 + 1e-9)
        high[needed] = np.minimum(high[needed], most)
        region.low, region.high = low, np.maximum(high, low)
        return not self._pruned

    def _branch(self, at: Linearisation, site: int, column: int | np.integer) -> None:
        """Cut a site's range halfway, in availability, between the tangent's point and one breakpoint."""
        region, near, far = self.region, at.dual.tangent.point[site], at.losses[site, column]
        cut = np.clip(math.log(2) - np.logaddexp(-near, -far), region.low[site], region.high[site])
        here = np.arange(len(region.low)) == site
        above = replace(region, low=np.where(here, cut, region.low))
        below = replace(region, high=np.where(here, cut, region.high))
        (above if far > near else below).point = np.where(here, far, region.point)
        for piece in above, below:
            heapq.heappush(self.queue, (piece.bound, -next(self.serial), piece))
        region.bound = math.inf
