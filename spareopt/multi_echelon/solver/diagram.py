"""One family's search: its boxes, their memory and their clock."""

import itertools
import time
from typing import NamedTuple

import numpy as np

from spareopt.allocation.search import OutOfTime
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.multi_echelon.pipelines import Family
from spareopt.multi_echelon.solver.boxes import (
    HIGH,
    LOW,
    NO_ROOM,
    OPTION,
    PAUSED,
    SETTLED,
    cheapest,
    open_nodes,
    refine,
    sweep,
)

_FIRST_ROOM = 32
"""Options for each site."""
_MOST_MEMORY = 4e7
_EFFORT = 300_000_000
"""Arithmetic between two looks at the clock."""


def check_clock(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OutOfTime


class Pick(NamedTuple):
    """A kit for one family, with an option and a loss for each site."""

    value: float
    cost: float
    options: Ints
    losses: Floats


class Diagram:
    def __init__(self, family: Family, span: np.ndarray, cost: Floats, measure: int) -> None:
        """``span`` is the box of levels at each site."""
        self.family, self.span, self.cost, self.measure = family, span, cost, measure
        self.sites = family.sites
        self._options = np.empty(_FIRST_ROOM * len(span), OPTION)
        self._boxes = np.empty((len(self._options), *span.shape[1:]), span.dtype)
        self.count = open_nodes(family, self._options, self._boxes, span, cost, 0, 0)
        self.wants_memory, self.most_memory, self.descent_price = False, _MOST_MEMORY, 0.0
        self.relaxed: Diagram | None = None
        """A simpler family whose bounds hold for this one."""

    @property
    def options(self) -> np.ndarray:
        return self._options[: self.count]

    @property
    def size(self) -> int:
        """Options, those of the relaxation included."""
        return self.count + (self.relaxed.count if self.relaxed else 0)

    @property
    def memory(self) -> int:
        return self._own_memory + (self.relaxed.memory if self.relaxed else 0)

    @property
    def _own_memory(self) -> int:
        return self._options.nbytes + self._boxes.nbytes

    def levels(self, picks: Ints) -> np.ndarray:
        """By site and part, from an option for each site."""
        return self._boxes[picks, HIGH]

    def grow(self, extra: int) -> None:
        """Make room for so many more options."""
        size = len(self._options) + extra
        options, boxes = np.empty(size, OPTION), np.empty((size, *self._boxes.shape[1:]), self._boxes.dtype)
        options.view(np.uint8)[: self.options.nbytes] = self.options.view(np.uint8)
        boxes[: self.count] = self._boxes[: self.count]
        self._options, self._boxes = options, boxes

    def refine(self, weight: Floats, price: float, slack: float, deadline: float) -> Floats | None:
        """The values of the single kits, as :func:`boxes.refine` gives them; None if it cannot finish."""
        stop = PAUSED
        while stop == PAUSED:
            check_clock(deadline)
            store = (self.family, self._options, self._boxes, self.span, self.cost, self.count, self.measure)
            stop, self.count, value = refine(*store, weight, price, slack, _EFFORT)
        self.wants_memory = stop == NO_ROOM and self._own_memory < self.most_memory
        return value if stop == SETTLED else None

    def settle(self, weight: Floats, price: float, slack: float, deadline: float) -> None:
        """Refine, and grow as far as one family may."""
        while self.refine(weight, price, slack, deadline) is None and self.wants_memory:
            self.grow(self.count)

    def values(self, weight: Floats, price: float, real: bool) -> tuple[Floats, Floats]:
        return sweep(self.sites, self.options, weight, price, real)

    def pick(self, value: Floats) -> Pick:
        options, losses = np.empty(len(self.sites), np.int64), np.empty(len(self.sites))
        return Pick(*cheapest(self.sites, self._options, value, options, losses), options, losses)

    def floor(self, weight: Floats, price: float) -> float:
        """No kit has less weighted loss plus priced cost."""
        return float(self.tightest(weight, price)[2][0])

    def tightest(self, weight: Floats, price: float) -> tuple["Diagram", Floats, Floats]:
        """This or its relaxation, whichever has the higher floor, and the bounds of its options and nodes."""
        both = ((each, *each.values(weight, price, real=False)) for each in (self, self.relaxed) if each)
        return max(both, key=lambda found: found[2][0])

    def best_known(self, weight: Floats, price: float) -> Pick:
        return self.pick(self.values(weight, price, real=True)[0])

    def vary(
        self, levels: np.ndarray, block: Flags, weight: Floats, price: float, slack: float, deadline: float
    ) -> "Diagram":
        """A search in which only a block of these levels may change, refined as far as memory allows."""
        trial = Diagram(
            self.family, np.where(block[:, None], self.span, levels[:, None]), self.cost, self.measure
        )
        trial.settle(weight, price, slack, deadline)
        return trial

    def descend(self, weight: Floats, price: float, blocks: list[Flags], deadline: float) -> None:
        """Improve on the best kit known by choosing each block of levels exactly in turn, and keep it."""
        known = self.best_known(weight, price)
        if known.value == np.inf:
            bare = self.vary(self.span[:, LOW], np.zeros_like(blocks[0]), weight, price, 0.0, deadline)
            self.add_kit(bare, np.arange(len(self.sites)))
            known = self.best_known(weight, price)
        levels, least, best, unchanged = self.levels(known.options), known.value, None, 0
        for block in itertools.cycle(blocks):
            trial = self.vary(levels, block, weight, price, 0.0, deadline)
            found = trial.best_known(weight, price)
            value = found.value + price * ((trial.span - self.span)[:, LOW] @ self.cost).sum()
            if value < least * (1 - 1e-9):
                levels, least, best, unchanged = trial.levels(found.options), value, (trial, found.options), 0
            if (unchanged := unchanged + 1) == len(blocks):
                break
        self.descent_price = price
        if best is not None:
            self.add_kit(*best)

    def add_kit(self, trial: "Diagram", picks: Ints) -> None:
        """A trial's kit, as one more option at the top. It lies in some box already, so no bound changes."""
        first, levels = self.count, trial.levels(picks)
        if first + len(levels) > len(self._options):
            self.grow(8 * len(levels))
        point = np.stack([levels, levels], axis=1)
        self.count = open_nodes(self.family, self._options, self._boxes, point, self.cost, first, 0)
        kit = self.options[first:]
        kit["cost"] = kit["least_cost"] = (levels - self.span[:, LOW]) @ self.cost
        kit["loss"], kit["evaluated"] = trial.options["loss"][picks], 1
        kit["node"][0], kit["next"][0], self._options["next"][0] = 0, self._options["next"][0], first
