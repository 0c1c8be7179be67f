"""All families together: what they buy at a price of money and a weight for each site's loss."""

import itertools
import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import pdtrc

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import families_of
from spareopt.multi_echelon.solver.diagram import Diagram, Pick
from spareopt.multi_echelon.solver.fronts import Sieve, family_front
from spareopt.multi_echelon.solver.ladders import affordable_fineness, lumped
from spareopt.multi_echelon.solver.reduced_costs import reweighted

Piece = TypeVar("Piece")

_NEGLIGIBLE_SHORTAGE = 1e-14
"""No store is stocked beyond the level at which, however bare the others are, it is short this seldom."""
_MEMORY = 8e8
_MEMORY_WITH_RELAXED = 1.1e9
"""Relaxed families may still grow once the others have stopped."""
_FEW_PARTS = 5
"""A family of so many is searched exactly at once; a larger one is first bounded through :mod:`ladders`."""
_MOST_PARTS = (12, 7)
"""The largest family whose exact search is likely to pay: among a few such families, and among _MANY."""
_MANY = 20
_MEMORY_TO_TRY = 1e8
"""For all the larger ones together, which is enough where they need little stock."""
_LONGEST_LADDER = 300
"""Families whose counts can be longer than this are not lumped: the work grows with its square."""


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
        self.rough = False
        """Whether large families are searched by descent alone, which is quick and gives no bound."""
        cost = network.parts.cost
        most = np.where(network.demand > 0, np.minimum(_enough(network.unstocked), network.ceiling), 0)
        least = np.where(cost > 0, np.minimum(network.floor, most), most)
        if budget is not None:
            affordable = budget * (1 + 1e-9) / np.where(cost > 0, cost, 1)
            most = np.minimum(most, least + affordable).astype(np.int64)
        self.least, self.most = np.maximum(least, network.floor), np.maximum(most, network.floor)
        self.most_cost = float((most - least).sum(axis=0) @ cost)
        span = np.stack([least, most], axis=1).astype(np.int16)
        self.diagrams = [
            Diagram(family, span.take(members, axis=2), cost[members], measure)
            for family, members in zip(families_of(network), network.families, strict=True)
        ]
        echelons, sizes = network.depth.max() + 1, np.array([len(members) for members in network.families])
        self.large = (sizes * echelons > 6) | (echelons > 3)
        """The families whose exact search may be long."""
        self.lumpable = (sizes > 2) & [diagram.family.width <= _LONGEST_LADDER for diagram in self.diagrams]
        self.lumped_only = self.lumpable & (sizes > _FEW_PARTS)
        """The families that get their bound from :mod:`ladders`, and no exact search so far."""
        unlikely = self.lumped_only & (sizes > _MOST_PARTS[int(self.lumped_only.sum() > _MANY)])
        for diagram in itertools.compress(self.diagrams, unlikely):
            diagram.most_memory = min(diagram.most_memory, _MEMORY_TO_TRY / unlikely.sum())
        self._load_kernels()
        self._started, self._seconds_shown, self._bar = time.monotonic(), 0, _count_seconds(time_limit)
        self.deadline = self._started + time_limit

    def close(self) -> None:
        """Take the progress bar away."""
        self._bar.close()

    def _load_kernels(self) -> None:
        """So that compiling them does not use up the time limit."""
        first = self.diagrams[self.lumped_only.argmax()]
        point = Diagram(first.family, first.span[:, [0, 0]].copy(), first.cost, first.measure)
        point.descend(self.network.fleet, 1.0, self._blocks(point)[:1], math.inf)
        if self.lumped_only.any():
            lumped(point, point.span[:, 0], self.network.fleet, 1, math.inf)

    @property
    def size(self) -> int:
        return sum(diagram.size for diagram in self.diagrams)

    def first_price(self, loss: float) -> float:
        """A guess at the price of money, from the loss that there is with no new spares."""
        pipeline_cost = self.network.moving.sum(axis=0) @ self.network.parts.cost
        return max(loss, 1e-9) / (pipeline_cost or 1) / 10

    def rule_of_thumb(self, safety: float) -> Ints:
        """Levels that cover what is in repair or in transit, and ``safety`` standard deviations more."""
        moving = self.network.moving
        return np.rint(moving + safety * np.sqrt(moving)).astype(np.int64).clip(self.least, self.most)

    def respond(self, weight: Floats, price: float) -> Response:
        searched = np.flatnonzero(~(self.large if self.rough else self.lumped_only)).tolist()
        picks = self._refine({i: self.diagrams[i] for i in searched}, weight, price, 0.0)
        unsettled = [i for i in range(len(self.diagrams)) if i not in picks]
        to_lump = {i for i in unsettled if self.lumpable[i] and not self.rough}
        fineness = affordable_fineness([self.diagrams[i] for i in to_lump])

        def guess(family: int) -> Pick:
            diagram = self.diagrams[family]
            if moved := self.rough or not 0.9 < diagram.descent_price / price < 1.1:
                diagram.descend(weight, price, self._blocks(diagram), self.deadline)
            known = diagram.best_known(weight, price)
            if family in to_lump and (moved or diagram.relaxed is None):
                diagram.relaxed = lumped(
                    diagram, diagram.levels(known.options), weight, fineness, self.deadline
                )
            return known

        picks |= zip(unsettled, self._each(guess, unsettled), strict=True)
        self._refine(self._relaxed(unsettled), weight, price, 0.0, _MEMORY_WITH_RELAXED)
        doubt = sum(max(picks[i].value - self.diagrams[i].floor(weight, price), 0.0) for i in unsettled)
        _, cost, options, losses = map(np.array, zip(*(picks[i] for i in range(len(picks))), strict=True))
        by_site = losses.sum(axis=0)
        return Response(price, float(cost.sum()), by_site, float(weight @ by_site), doubt, options)

    def add_neighbours(self, weight: Floats, sieve: Sieve) -> None:
        """Give each large family the efficient kits that differ from its best in one block."""
        for diagram in itertools.compress(self.diagrams, self.large):
            levels = diagram.levels(diagram.best_known(weight, sieve.price).options)
            for block in self._blocks(diagram):
                trial = diagram.vary(levels, block, weight, sieve.price, sieve.slack, self.deadline)
                for picks in family_front(trial, weight, sieve, efficient_only=True).picks:
                    diagram.add_kit(trial, picks)

    def list_kits(self, weight: Floats, price: float, slack: float) -> list[Diagram] | None:
        """Single out every kit within ``slack`` of its family's best, in its diagram or else a relaxed one.

        Returns the diagram that served for each family, or None if memory ran out.
        """
        settled = self._refine(dict(enumerate(self.diagrams)), weight, price, slack)
        relaxed = self._relaxed([i for i in range(len(self.diagrams)) if i not in settled])
        settled |= self._refine(relaxed, weight, price, slack, _MEMORY_WITH_RELAXED)
        if len(settled) < len(self.diagrams):
            return None
        return [relaxed.get(i, diagram) for i, diagram in enumerate(self.diagrams)]

    def _relaxed(self, families: list[int]) -> dict[int, Diagram]:
        return {i: relaxed for i in families if (relaxed := self.diagrams[i].relaxed)}

    def _refine(
        self,
        diagrams: dict[int, Diagram],
        weight: Floats,
        price: float,
        slack: float,
        memory: float = _MEMORY,
    ) -> dict[int, Pick]:
        """The best kits of the families that settle. Memory is doubled in rounds, so that all get a share."""

        def one(family: int) -> Pick | None:
            value = diagrams[family].refine(weight, price, slack, self.deadline)
            return None if value is None else diagrams[family].pick(value)

        settled: dict[int, Pick] = {}
        waiting = list(diagrams)
        while waiting:
            settled |= {i: pick for i, pick in zip(waiting, self._each(one, waiting), strict=True) if pick}
            cramped = sorted((diagrams[i].memory, i) for i in waiting if diagrams[i].wants_memory)
            free, waiting = memory - sum(diagram.memory for diagram in self.diagrams) if cramped else 0, []
            for more, i in cramped:
                if (free := free - more) >= 0:
                    diagrams[i].grow(diagrams[i].count)
                    waiting.append(i)
        return settled

    def _each(self, work: Callable[[int], Piece], families: list[int]) -> list[Piece]:
        """``work`` on each; on several threads if they are large enough to repay the hand-over."""
        while self._seconds_shown <= time.monotonic() - self._started:
            next(self._bar, None)
            self._seconds_shown += 1
        large = sum(self.diagrams[i].size for i in families) > 4000 * len(families)
        size = len(families) // (32 if large else 1) + 1
        pieces = map_ranges(lambda start, stop: list(map(work, families[start:stop])), len(families), size)
        return [one for piece in pieces for one in piece]

    def _blocks(self, diagram: Diagram) -> list[Flags]:
        """For descent: one part at three neighbouring echelons."""
        depth = self.network.depth
        runs = [(depth >= top) & (depth < top + 3) for top in range(max(depth.max() - 1, 1))]
        return [run[:, None] & part for part in np.eye(len(diagram.cost), dtype=bool) for run in runs]

    def reweighted(
        self, weight: Floats, price: float, shift: Floats, priority: Floats
    ) -> tuple[float, Floats]:
        """A bound on the best response's value, and :func:`reduced_costs.reweighted` measured from it."""
        sites, operating = self.diagrams[0].sites, self.network.fleet > 0
        sums, counts = (np.append(0, np.cumsum(column)) for column in (priority * operating, operating))
        mean_priority = (sums[sites["end"]] - sums[:-1]) / np.maximum(counts[sites["end"]] - counts[:-1], 1)

        def one(family: int) -> tuple[float, Floats]:
            diagram, value, best = self.diagrams[family].tightest(weight, price)
            chosen = diagram.pick(value).options
            return best[0], reweighted(
                sites, diagram.options, value, best, chosen, weight, shift, mean_priority
            )

        floor, total = 0.0, np.zeros(shift.shape)
        for start in range(0, len(self.diagrams), 64):
            for least, change in self._each(one, list(range(start, min(start + 64, len(self.diagrams))))):
                floor, total = floor + least, total + change
        return floor, total

    def levels(self, picks: Ints) -> Ints:
        """By site and part."""
        levels = np.empty_like(self.least)
        for diagram, members, options in zip(self.diagrams, self.network.families, picks, strict=True):
            levels[:, members] = diagram.levels(options)
        return np.maximum(levels, self.least)


def _count_seconds(time_limit: float) -> Generator[int, None, None]:
    """A search cannot tell how far it has to go, so its progress is the time that it has used."""
    seconds = math.ceil(min(time_limit, 1e7))
    yield from track(range(seconds), "Seconds of search", seconds)


def _enough(mean: Floats) -> Ints:
    """The least s with P(Poisson ≥ s) negligible."""
    low, high = np.floor(mean), np.ceil(mean + 9 * np.sqrt(mean) + 20)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        enough = pdtrc(middle - 1, mean) <= _NEGLIGIBLE_SHORTAGE
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high.astype(np.int64)
