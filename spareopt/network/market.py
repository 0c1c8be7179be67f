"""All families together: what they buy at a price of money and a weight for each site's loss."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import pdtrc

from spareopt.network.diagram import Diagram
from spareopt.network.model import Network
from spareopt.network.pipelines import families_of
from spareopt.numerics.arrays import Floats, Ints
from spareopt.numerics.threads import map_ranges

Piece = TypeVar("Piece")

NEGLIGIBLE_SHORTAGE = 1e-14
"""No store is stocked beyond the level at which, however bare the others are, it is short this seldom."""
_MEMORY = 6e8
_FAMILY_MEMORY = 5e7


@dataclass(frozen=True, eq=False)
class Response:
    """The kit with the least weighted loss plus priced cost."""

    price: float
    cost: float
    losses: Floats
    """By site."""
    loss: float
    """Weighted."""
    doubt: float
    """How much better the best might be; 0 where every family's search ran to its end."""
    picks: Ints
    """An option by family and site."""

    @property
    def value(self) -> float:
        return self.loss + self.price * self.cost


class Market:
    def __init__(self, network: Network, measure: int, budget: float | None, time_limit: float) -> None:
        self.network = network
        self.caution = 0.0
        """Above 0, families of three or more parts are searched greedily."""
        cost = network.parts.cost
        most = np.where(network.demand > 0, _enough(network.unstocked), 0)
        least = np.where(cost > 0, np.minimum(network.on_hand, most), most)
        if budget is not None:
            affordable = budget * (1 + 1e-9) / np.where(cost > 0, cost, 1)
            most = np.minimum(most, least + affordable).astype(np.int64)
        self.least, self.most = np.maximum(least, network.on_hand), np.maximum(most, network.on_hand)
        self.most_cost = float((most - least).sum(axis=0) @ cost)
        span = np.stack([least, most], axis=1).astype(np.int16)
        need = np.minimum([len(members) for members in network.families], 5) ** 3
        memory = np.minimum(_MEMORY * need / need.sum(), _FAMILY_MEMORY)
        self.diagrams = [
            Diagram(family, span.take(members, axis=2), cost[members], measure, share)
            for family, members, share in zip(families_of(network), network.families, memory, strict=True)
        ]
        self._load_kernels()
        self.deadline = time.monotonic() + time_limit

    def _load_kernels(self) -> None:
        """So that compiling them does not use up the time limit."""
        first = self.diagrams[0]
        point = Diagram(first.family, first.span[:, [0, 0]].copy(), first.cost, first.measure, 0)
        sites = len(first.sites)
        point.respond(np.ones(sites), 1.0, 1.0, math.inf, np.empty(sites, np.int64), np.empty(sites))

    @property
    def has_large_families(self) -> bool:
        return any(len(diagram.cost) > 2 for diagram in self.diagrams)

    def first_price(self, loss: float) -> float:
        """A guess at the price of money, from the loss that there is with no new spares."""
        pipeline_cost = self.network.moving.sum(axis=0) @ self.network.parts.cost
        return max(loss, 1e-9) / (pipeline_cost or 1) / 10

    def each(self, work: Callable[[int, Diagram], Piece]) -> list[Piece]:
        """``work`` on every family; on several threads if each is large enough to repay the hand-over."""
        count = len(self.diagrams)
        large = sum(diagram.count for diagram in self.diagrams) > 4000 * count

        def run(start: int, stop: int) -> list[Piece]:
            return [work(i, self.diagrams[i]) for i in range(start, stop)]

        size = math.ceil(count / 32) if large else count
        return [piece for pieces in map_ranges(run, count, size) for piece in pieces]

    def caution_of(self, diagram: Diagram) -> float:
        return self.caution if len(diagram.cost) > 2 else 0.0

    def respond(self, weight: Floats, price: float) -> Response:
        picks = np.empty((len(self.diagrams), len(weight)), np.int64)
        losses = np.empty(picks.shape)

        def one(i: int, diagram: Diagram) -> tuple[float, float]:
            caution = self.caution_of(diagram)
            return diagram.respond(weight, price, caution, self.deadline, picks[i], losses[i])

        cost, doubt = np.sum(self.each(one), axis=0)
        by_site = losses.sum(axis=0)
        return Response(price, float(cost), by_site, float(weight @ by_site), float(doubt), picks)

    def reweighted(self, weight: Floats, price: float, shift: Floats) -> tuple[float, Floats]:
        """:meth:`Diagram.reweighted`, summed over the families."""
        floor, total = 0.0, np.zeros(shift.shape)
        for diagram in self.diagrams:
            least, change = diagram.reweighted(weight, price, shift)
            floor, total = floor + least, total + change
        return floor, total

    def levels(self, picks: Ints) -> Ints:
        """By site and part. The picks must come from the latest response, or from fronts made since."""
        levels = np.empty_like(self.least)
        for diagram, members, options in zip(self.diagrams, self.network.families, picks, strict=True):
            levels[:, members] = diagram.levels(options)
        return np.maximum(levels, self.least)


def _enough(mean: Floats) -> Ints:
    """The least s with P(Poisson ≥ s) negligible."""
    low, high = np.floor(mean), np.ceil(mean + 9 * np.sqrt(mean) + 20)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        enough = pdtrc(middle - 1, mean) <= NEGLIGIBLE_SHORTAGE
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high.astype(np.int64)
