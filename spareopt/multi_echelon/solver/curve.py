"""Efficient kits from nothing to saturation: the market's responses at many prices."""

import heapq
import itertools
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from spareopt.allocation.search import OutOfTime
from spareopt.core.arrays import Floats, Ints
from spareopt.multi_echelon.fleet_loss import fleet_loss_of
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import BACKORDERS, MEASURES, performance, site_losses
from spareopt.multi_echelon.solver.market import Market

_SATURATED = 1e-6


@dataclass(frozen=True, eq=False)
class Point:
    levels: Ints
    cost: float
    loss: Floats
    """The fleet's, in each of the MEASURES."""
    summed: float
    """The sites' losses, weighted by their shares."""
    proven: bool


def efficient_points(network: Network, measure: int, time_limit: float) -> tuple[list[Point], bool]:
    """In order of cost, and whether all were found within the time limit."""
    market = Market(network, measure, None, time_limit)
    fleet_losses = [fleet_loss_of(network, each) for each in MEASURES.values()]
    share, curved = fleet_losses[measure].share, fleet_losses[measure].curved
    sizes = np.array([len(members) for members in network.families])
    # An exact search of large families is worth its time only where it is short and gives a proof.
    market.rough = curved or market.large.sum() > 20 or sizes.max() * (network.depth.max() + 1) > 12
    market.lumped_only[:] = False

    def point_of(levels: Ints, cost: float, proven: bool) -> Point:
        figures = performance(network, levels)
        losses = [site_losses(network, figures, each) for each in MEASURES.values()]
        loss = np.array([fleet.of(by_site) for fleet, by_site in zip(fleet_losses, losses, strict=True)])
        return Point(levels, cost, loss, float(share @ losses[measure]), proven)

    def point_at(price: float) -> Point:
        response = market.respond(share, price)
        return point_of(market.levels(response.picks), response.cost, not curved and response.doubt == 0)

    def note_gap(cheap: Point, dear: Point) -> None:
        """The longest stretch of the plotted curve is filled first."""
        ends = np.array([cheap.loss[measure], dear.loss[measure]])
        rise = np.ptp(ends / points[0].loss[measure] if measure == BACKORDERS else np.exp(-ends))
        if dear.cost > cheap.cost and dear.summed < cheap.summed:
            heapq.heappush(gaps, (-rise - (dear.cost - cheap.cost) / most, next(serial), cheap, dear))

    points, serial = [point_of(market.least, 0.0, True)], itertools.count()
    gaps: list[tuple[float, int, Point, Point]] = []
    finished = False
    with closing(market), suppress(OutOfTime):
        price = market.first_price(points[0].summed)
        while points[-1].summed > _SATURATED and price * market.most_cost > _SATURATED / 100:
            points.append(point_at(price))
            price /= 8
        most = points[-1].cost
        for cheap, dear in itertools.pairwise(points):
            note_gap(cheap, dear)
        while gaps and len(points) < np.clip(2e6 / network.moving.size, 60, 400):
            _, _, cheap, dear = heapq.heappop(gaps)
            between = point_at((cheap.summed - dear.summed) / (dear.cost - cheap.cost))
            if cheap.cost * (1 + 1e-9) < between.cost < dear.cost * (1 - 1e-9):
                points.append(between)
                note_gap(cheap, between)
                note_gap(between, dear)
        finished = True
    efficient = [points[0]]
    for point in sorted(points, key=lambda point: (point.cost, point.loss[measure])):
        if point.loss[measure] < efficient[-1].loss[measure] and efficient[-1].summed > _SATURATED:
            efficient.append(point)
    return efficient, finished
