"""From a price to a proven kit.

A kit that beats the best one so far has a small reduced cost in every family. So each family becomes one
table of its efficient kits within that slack, and the ordinary allocation picks among them.
"""

import time
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.problem import ROUNDING, AllocationProblem, NoFeasiblePicks
from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.core.declaration import changed
from spareopt.multi_echelon.fleet_loss import Sag, Tangent
from spareopt.multi_echelon.solver.diagram import Diagram, check_clock
from spareopt.multi_echelon.solver.fronts import MOST_PICKS, Front, Sieve, TooManyKits, family_front
from spareopt.multi_echelon.solver.goal import SMALL_GAP, Goal
from spareopt.multi_echelon.solver.market import Market, Response
from spareopt.options import Strategy

_LONG_TABLES = 20_000
_FEW_OPTIONS = 2000
_MANY_OPTIONS = 500_000
_FEW_FAMILIES = 40
"""With more, the kits that descent met on its way are enough to spend the last of the money."""


@dataclass(frozen=True, eq=False)
class Tables:
    """The families' fronts, end to end."""

    fronts: list[Front]
    offsets: Ints
    cost: Floats
    picks: Ints
    losses: Floats
    """By entry and site."""
    real: bool
    """Whether the entries are kits. Those of a relaxed family only bound them."""


@dataclass(eq=False)
class Closing:
    market: Market
    goal: Goal
    strategy: Strategy
    tangent: Tangent
    response: Response
    sag: Sag
    bound: float
    """On the score of the kits that ``sag`` covers, unless they are no better than the goal's best."""

    @property
    def room(self) -> float:
        return self.goal.room(self.tangent, self.response.price, self.response.value)

    @property
    def most_sag(self) -> float:
        """Of any kit that is better than the goal's best."""
        return self.sag.most(self.room + self.response.doubt)

    @property
    def proven(self) -> bool:
        return self.goal.gap(self.bound) <= self.strategy.gap

    def run(self, prove: bool) -> None:
        """Improve the kit and, if asked to, the bound."""
        try:
            if self.market.rough and self.market.large.sum() <= _FEW_FAMILIES and self.room > 0:
                self.market.add_neighbours(self.tangent.weight, self._sieve(self.room / 4))
            slack, size = self.room / 1024, self.market.size
            while not self.proven and slack > 0:
                listed = self._list_kits(slack) if prove else None
                tables = self._tables(self.market.diagrams, slack, efficient_only=True)
                least = self._allocate(tables)
                if listed and listed != self.market.diagrams:
                    tables = self._tables(listed, slack, efficient_only=True)
                    least = self._allocate(tables)
                if listed:
                    self._bound_from(listed, tables, least, slack)
                # Where the curve, not the whole numbers, leaves the gap, branching closes it sooner.
                few_left = size <= _FEW_OPTIONS and self.goal.gap(self.bound) < 0.01
                prove = prove and (self.sag.drop <= max(self.room, 0) / 2 or few_left)
                wanted = self.room + self.response.doubt + self.most_sag if prove else self.room / 4
                long = len(tables.cost) > _LONG_TABLES or self.market.size > size + _MANY_OPTIONS
                if long and (not prove or self.goal.gap(self.bound) <= SMALL_GAP):
                    return
                if slack >= wanted:
                    break
                slack = min(4 * slack, wanted * (1 + 1e-9))
            if prove and self.tangent.curved and not self.response.doubt and not self.proven:
                self._try_every_kit()
        except TooManyKits:
            pass

    def _sieve(self, slack: float) -> Sieve:
        money = self.goal.money * (1 + ROUNDING)
        return Sieve(self.response.price, slack, money, self.market.deadline)

    def _list_kits(self, slack: float) -> list[Diagram] | None:
        return self.market.list_kits(self.tangent.weight, self.response.price, slack)

    def _tables(self, diagrams: list[Diagram], slack: float, efficient_only: bool) -> Tables:
        sieve = self._sieve(slack)
        fronts, size = [], 0
        for diagram in diagrams:
            fronts.append(family_front(diagram, self.tangent.weight, sieve, efficient_only))
            size += fronts[-1].picks.size
            if size > MOST_PICKS:
                raise TooManyKits
        losses = [d.options["loss"][front.picks] for d, front in zip(diagrams, fronts, strict=True)]
        cost, _, picks = map(np.concatenate, zip(*fronts, strict=True))
        offsets = offsets_of(np.array([len(front.cost) for front in fronts]))
        return Tables(fronts, offsets, cost, picks, np.concatenate(losses), diagrams == self.market.diagrams)

    def _allocate(self, tables: Tables) -> float:
        target = self.goal.target
        return self._solve(tables, None if target is None else self.tangent.weighted(target))

    def _bound_from(self, listed: list[Diagram], tables: Tables, least: float, slack: float) -> None:
        """From ``least``, the bound over tables that hold every efficient kit within the slack."""
        goal, tangent, price, sag = self.goal, self.tangent, self.response.price, self.most_sag
        floor = self.response.value
        if not tables.real or self.response.doubt:
            floor = sum(diagram.values(tangent.weight, price, real=False)[1][0] for diagram in listed)
        if goal.target is None:
            least = tangent.unstraightened(least - sag)
        elif tangent.curved:
            least = self._solve(tables, tangent.straightened(goal.target) + sag)
        if slack < goal.room(tangent, price, floor) + sag:
            least = min(least, goal.bound(tangent, price, floor + slack - sag))
        self.bound = max(self.bound, least)

    def _solve(self, tables: Tables, target: float | None) -> float:
        """Offer the best picks to the goal, and return the allocation's bound. ``target`` is weighted."""
        check_clock(self.market.deadline)
        if not np.diff(tables.offsets).all() or (target or 0) < 0:
            return np.inf
        money = np.array([self.goal.money if target is None else np.inf])
        choices = AllocationProblem(
            tables.offsets, tables.losses @ self.tangent.weight, tables.cost[None], money
        )
        seconds = max((self.market.deadline - time.monotonic()) / 4, 1e-3)
        gap = max(self.strategy.gap, SMALL_GAP if self.response.doubt else 0) / 2
        strategy = changed(self.strategy, time_limit=seconds, gap=gap)
        try:
            allocation = allocate(replace(choices, target=target), strategy)
        except NoFeasiblePicks as error:
            return np.inf if error.proven else -np.inf
        if tables.real:
            self._offer(tables, tables.offsets[:-1] + allocation.picks)
        return allocation.bound

    def _offer(self, tables: Tables, entries: Ints) -> None:
        levels = partial(self.market.levels, tables.picks[entries])
        self.goal.offer(tables.cost[entries].sum(), tables.losses[entries].sum(axis=0), levels)

    def _try_every_kit(self) -> None:
        """A kit that is not efficient on the tangent can still be the best, so list all that could be."""
        slack = max(self.room + self.most_sag, 0) * (1 + 1e-9)
        if self._list_kits(slack) != self.market.diagrams:
            return
        tables = self._tables(self.market.diagrams, slack, efficient_only=False)
        if np.diff(tables.offsets).all():
            entries = self._combinations(tables, self._sieve(slack))
            if len(entries):
                losses = reduce(np.add, (tables.losses[column] for column in entries.T))
                scores = self.goal.scores(tables.cost[entries].sum(axis=1), losses)
                self._offer(tables, entries[scores.argmin()])
        self.bound = np.inf

    def _combinations(self, tables: Tables, sieve: Sieve) -> Ints:
        """An entry for each family, for every kit whose reduced cost and unspent money fit the slack."""
        least = np.minimum.reduceat(tables.cost, tables.offsets[:-1])
        most = np.maximum.reduceat(tables.cost, tables.offsets[:-1])
        order = np.argsort(least - most)
        kits = Front(np.zeros(1), np.zeros(1), np.zeros((1, 0), np.int64))
        for done, family in enumerate(order, start=1):
            entries = np.arange(tables.offsets[family], tables.offsets[family + 1])
            rest = order[done:]
            front = tables.fronts[family]._replace(picks=entries[:, None])
            kits = replace(sieve, money=sieve.money - least[rest].sum()).join(kits, front)
            if self.goal.target is None:
                unspent = np.maximum(self.goal.money - kits.cost - most[rest].sum(), 0)
                kits = kits.take(kits.reduced + sieve.price * unspent <= sieve.slack)
        return kits.picks[:, np.argsort(order)]
