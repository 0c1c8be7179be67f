"""Loss against cost, from no spares to saturation: the Lagrangian's solutions at many multipliers.

A kit that minimises loss + λ·cost is efficient, since one that cost no more and lost less would have a
smaller Lagrangian. Such kits lie on the lower convex hull of all kits. Between two of them, the multiplier

    λ = (loss of the cheaper − loss of the dearer)/(cost of the dearer − cost of the cheaper)

finds another if the hull has a vertex there. The loss here is the sites' losses weighted by their shares,
which for availability at several sites is not the fleet's loss, so those points are not proven.
"""

import heapq
import itertools
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np

from spareopt.allocation.search import OutOfTime
from spareopt.core.arrays import Floats, Ints
from spareopt.multi_echelon.fleet_loss import BACKORDERS, FleetLoss, Measure
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import performance
from spareopt.multi_echelon.solver.branch_and_bound import Duals
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation
from spareopt.multi_echelon.solver.parameters import NetworkParameters


class Point(NamedTuple):
    levels: Ints
    cost: float
    loss: Floats
    """The fleet's, by Measure."""
    weighted_loss: float
    proven: bool


class Curve(NamedTuple):
    points: list[Point]
    """In order of cost."""
    finished: bool
    """Whether all were found within the time limit."""


def trace_curve(network: Network, measure: Measure, parameters: NetworkParameters, seconds: float) -> Curve:
    relaxation = LagrangianRelaxation(network, measure, parameters, seconds, budget=np.inf)
    fleet_losses, saturated = [FleetLoss.of(network, each) for each in Measure], parameters.saturated_loss
    share, concave = fleet_losses[measure].share, fleet_losses[measure].concave
    # An exact search of large families is worth its time only where it is short and gives a proof.
    too_large = max(map(len, network.families)) * (network.echelon.max() + 1) > parameters.curve_exact_size
    relaxation.descent_only = concave or too_large or len(relaxation.large) > parameters.many_families
    relaxation.deferred.clear()

    def point_of(levels: Ints, cost: float, proven: bool) -> Point:
        losses = performance(network, relaxation.families, levels).site_losses
        loss = np.array([fleet_losses[each](losses[each]) for each in Measure])
        return Point(levels, cost, loss, float(share @ losses[measure]), proven)

    def point_at(multiplier: float) -> Point:
        best = relaxation.solve(Duals(share, multiplier))
        return point_of(relaxation.levels(best.branches), best.cost, not concave and best.subproblem_gap == 0)

    def queue_segment(cheap: Point, dear: Point) -> None:
        """The longest segment of the plotted curve is divided first."""
        ends = np.array([cheap.loss[measure], dear.loss[measure]])
        rise = np.ptp(ends / points[0].loss[measure] if measure == BACKORDERS else np.exp(-ends))
        if dear.cost > cheap.cost and dear.weighted_loss < cheap.weighted_loss:
            length = rise + (dear.cost - cheap.cost) / full_cost
            heapq.heappush(segments, (-length, next(serial), cheap, dear))

    points, serial, finished = [point_of(relaxation.lowest, 0.0, proven=True)], itertools.count(), False
    segments: list[tuple[float, int, Point, Point]] = []
    with closing(relaxation), suppress(OutOfTime):
        multiplier = relaxation.first_multiplier(points[0].weighted_loss)
        while points[-1].weighted_loss > saturated and multiplier * relaxation.highest_cost > saturated / 100:
            points.append(point_at(multiplier))
            multiplier /= 8
        full_cost, (fewest, most) = points[-1].cost, parameters.curve_points
        for cheap, dear in itertools.pairwise(points):
            queue_segment(cheap, dear)
        while segments and len(points) < np.clip(2e6 / network.demand.size, fewest, most):
            _, _, cheap, dear = heapq.heappop(segments)
            between = point_at((cheap.weighted_loss - dear.weighted_loss) / (dear.cost - cheap.cost))
            if cheap.cost * (1 + 1e-9) < between.cost < dear.cost * (1 - 1e-9):
                points.append(between)
                queue_segment(cheap, between)
                queue_segment(between, dear)
        finished = True
    efficient = [points[0]]
    for point in sorted(points, key=lambda point: (point.cost, point.loss[measure])):
        if point.loss[measure] < efficient[-1].loss[measure] and efficient[-1].weighted_loss > saturated:
            efficient.append(point)
    return Curve(efficient, finished)
