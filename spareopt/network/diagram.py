"""One family's search: its boxes, their memory and their clock."""

import time

import numpy as np

from spareopt.network import boxes as kernels
from spareopt.network.boxes import HIGH, NO_ROOM, OPTION, PAUSED, SETTLED, cheapest, open_nodes, sweep
from spareopt.network.pipelines import Family
from spareopt.network.reduced_costs import reweighted
from spareopt.numerics.arrays import Floats, Ints

_EFFORT = 300_000_000
"""Arithmetic between two looks at the clock."""


class OutOfTime(Exception):
    """The time limit has passed. What was known before it stays true."""


def check_clock(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OutOfTime


class Diagram:
    def __init__(self, family: Family, span: np.ndarray, cost: Floats, measure: int, memory: float) -> None:
        """``span`` is the box of levels by site; ``memory`` is in bytes."""
        self.family, self.span, self.cost, self.measure = family, span, cost, measure
        self.sites = family.sites
        self.capacity = max(int(memory / (OPTION.itemsize + span[0].nbytes)), 64 * len(span))
        self.greedy_price = 0.0
        self.clear()

    def clear(self) -> None:
        self.count = len(self.sites)
        self._options = np.empty(32 * self.count, OPTION)
        self._boxes = np.empty((len(self._options), *self.span.shape[1:]), self.span.dtype)
        open_nodes(self._options, self._boxes, self.span, self.cost, 0, 0, self.count)

    @property
    def options(self) -> np.ndarray:
        return self._options[: self.count]

    def levels(self, picks: Ints) -> np.ndarray:
        """By site and part, from an option for each site."""
        return self._boxes[picks, HIGH]

    def refine(
        self, weight: Floats, price: float, caution: float, slack: float, deadline: float
    ) -> Floats | None:
        """The values of the single kits, as :func:`boxes.refine` gives them; None if memory ran out."""
        while True:
            check_clock(deadline)
            store = (self.family, self._options, self._boxes, self.span, self.cost, self.count, self.measure)
            stop, self.count, value = kernels.refine(*store, weight, price, caution, slack, _EFFORT)
            if stop == SETTLED:
                return value
            if stop != PAUSED and not (stop == NO_ROOM and self._grow()):
                return None

    def _grow(self) -> bool:
        size = min(2 * len(self._options), self.capacity)
        if size <= len(self._options):
            return False
        options, boxes = np.empty(size, OPTION), np.empty((size, *self._boxes.shape[1:]), self._boxes.dtype)
        options.view(np.uint8)[: self.options.nbytes] = self.options.view(np.uint8)
        boxes[: self.count] = self._boxes[: self.count]
        self._options, self._boxes = options, boxes
        return True

    def respond(
        self, weight: Floats, price: float, caution: float, deadline: float, picks: Ints, losses: Floats
    ) -> tuple[float, float]:
        """Fill in the best kit found at these prices. Returns its cost, and how much better one might be."""
        # A greedy search cannot leave the path that it took at a very different price.
        if caution > 0 and (2 * self.count > self.capacity or not 0.75 < self.greedy_price / price < 1.33):
            self.clear()
            self.greedy_price = price
        value = self.refine(weight, price, caution, 0.0, deadline)
        if value is not None and caution == 0:
            return cheapest(self.sites, self._options, value, picks, losses)[1], 0.0
        found, cost = cheapest(self.sites, self._options, self.real_values(weight, price)[0], picks, losses)
        return cost, found - sweep(self.sites, self.options, weight, price, 0.0, False)[1][0]

    def real_values(self, weight: Floats, price: float) -> tuple[Floats, Floats]:
        return sweep(self.sites, self.options, weight, price, 1.0, True)

    def reweighted(self, weight: Floats, price: float, shift: Floats) -> tuple[float, Floats]:
        """A bound on the family's best value, and :func:`reduced_costs.reweighted` measured from it."""
        value, best = sweep(self.sites, self.options, weight, price, 0.0, False)
        chosen = np.empty(len(self.sites), np.int64)
        floor, _ = cheapest(self.sites, self._options, value, chosen, np.empty(len(chosen)))
        return floor, reweighted(self.sites, self.options, value, best, chosen, weight, shift)
