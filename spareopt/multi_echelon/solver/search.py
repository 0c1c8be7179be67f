"""The best kit for a network, with a bound.

Pricing money splits the problem into families; closing turns the price into a kit. For availability, which
is curved, the sites' losses are also branched on wherever the curve leaves room for a better kit.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from spareopt.allocation.problem import ROUNDING
from spareopt.allocation.search import OutOfTime
from spareopt.core.arrays import Floats, Ints
from spareopt.multi_echelon.fleet_loss import FleetLoss, Region, Sag, Tangent, fleet_loss_of
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import performance, site_losses
from spareopt.multi_echelon.solver.closing import Closing
from spareopt.multi_echelon.solver.goal import SMALL_GAP, Goal, grain_of
from spareopt.multi_echelon.solver.market import Market, Response
from spareopt.multi_echelon.solver.pricing import balance, respond
from spareopt.options import Strategy

_TOLERANCE = 2e-6
_ROUGH_TOLERANCE = 1e-3
_PATIENCE = 10_000_000
"""Regions times options, roughly, to spend on a gap that is small or that cuts may not close."""
_FAIR_GAP = 1e-3
_STAMINA = 500_000
"""And to spend on a fair gap, for each second of the time limit. Work, unlike time, is repeatable."""


@dataclass(frozen=True, eq=False)
class Plan:
    levels: Ints
    """By site and part."""
    loss: float
    bound: float
    """No kit does better: a fleet loss or, for a target, money."""
    gap: float
    price: float
    """The fleet loss that one more unit of money removes."""


def best_plan(
    network: Network,
    measure: int,
    budget: float | None,
    target: float | None,
    strategy: Strategy,
    starts: Sequence[Ints] = (),
) -> Plan | None:
    """Least fleet loss within ``budget``, or least cost for a loss of ``target`` (None if out of reach).

    The budget must cover the network's floor.
    """
    if budget is not None and network.floor_cost:
        budget = max(budget * (1 + ROUNDING) - network.floor_cost, 0.0)
    market = Market(network, measure, budget, strategy.time_limit)
    budget = None if budget is None else min(budget, market.most_cost)
    goal = Goal(fleet_loss_of(network, measure), budget, target, grain_of(network.parts.cost))

    def try_kit(levels: Ints) -> Floats:
        losses = site_losses(network, performance(network, levels), measure)
        goal.offer(((levels - network.floor) @ network.parts.cost).sum(), losses, lambda: levels)
        return losses

    bare = try_kit(market.least)
    for start in starts:
        try_kit(start.clip(network.floor, network.ceiling))
    if target is not None and target > 0:
        try_kit(market.most)
    if goal.score == math.inf:
        return None
    price, bound, nothing = 0.0, 0.0, np.zeros(len(bare))
    if goal.score > 0:
        price = market.first_price(float(bare @ goal.fleet_loss.share))
        search = _Search(market, goal, strategy, Region(0.0, nothing, bare, nothing, price, nothing + 1))
        with closing(market):
            finished = search.run()
        for levels in () if finished else _stopgaps(market, goal):
            try_kit(levels)
        price, bound = search.price, search.bound
    gap = goal.gap(bound)
    bound = bound if gap else goal.score
    if target is not None and network.floor_cost:
        bound, gap = bound + network.floor_cost, gap * goal.score / (goal.score + network.floor_cost)
    return Plan(goal.levels, goal.kit_loss, float(bound), float(gap), float(price))


def _stopgaps(market: Market, goal: Goal) -> Iterator[Ints]:
    """Kits by rule of thumb, for when time runs out before the search has found a good one."""
    money, cost = goal.money, market.network.parts.cost
    safeties = np.arange(6, -150, -0.25) if goal.target is None else range(7)
    for levels in map(market.rule_of_thumb, safeties):
        if (levels - market.least).sum(axis=0) @ cost <= money:
            yield levels
            if goal.target is None or goal.money < money:
                return


class _Search:
    def __init__(self, market: Market, goal: Goal, strategy: Strategy, whole: Region) -> None:
        self.market, self.goal, self.strategy = market, goal, strategy
        self.current, self.price = whole, whole.price
        self.waiting: list[tuple[float, int, Region]] = []
        self.left = math.inf
        """The least bound of the regions that are done with."""
        self.latest: tuple[Tangent, Response] | None = None
        self.step, self.patience, self.stamina = 3.0, _PATIENCE, _STAMINA * strategy.time_limit
        self.serial = itertools.count()
        self.twins = market.network.interchangeable_sites()

    @property
    def bound(self) -> float:
        return min(self.current.bound, self.left, self.waiting[0][0] if self.waiting else math.inf)

    def run(self) -> bool:
        """False if the time ran out."""
        try:
            self._branch_and_bound()
        except OutOfTime:
            if self.latest is not None and self.goal.gap(self.current.bound) > 0.1:
                self._bound_from(*self.latest)
            return False
        return True

    def _branch_and_bound(self) -> None:
        if self.market.large.any():
            self.market.rough = True
            self._close(*self._settle(_ROUGH_TOLERANCE), prove=False)
            self.market.rough = False
        if self.market.lumped_only.any():
            self._settle(_ROUGH_TOLERANCE)
            self.market.lumped_only[:] = False
        self._explore(first=True)
        while self.waiting and self.strategy.method != "marginal":
            gap = self.goal.gap(self.waiting[0][0])
            if gap <= SMALL_GAP:
                self._lose_patience()
            if gap <= _FAIR_GAP:
                self.stamina -= self.market.size
            if gap <= self.strategy.gap or (gap <= SMALL_GAP and self.patience < 0) or self.stamina < 0:
                return
            self.current = heapq.heappop(self.waiting)[2]
            self._explore(first=False)

    def _lose_patience(self) -> None:
        self.patience -= self.market.size + _PATIENCE // 30

    def _explore(self, first: bool) -> None:
        """Bound the current region; then close it, or cut it in two."""
        if self._narrow():
            tangent, response, sag = self._settle(_TOLERANCE if first else 10 * _TOLERANCE)
            if not self._pruned:
                self._work_on(tangent, response, sag, first)
        self.left = min(self.left, self.current.bound)
        self.current = replace(self.current, bound=math.inf)

    @property
    def _pruned(self) -> bool:
        return self.goal.gap(self.current.bound) <= self.strategy.gap

    def _work_on(self, tangent: Tangent, response: Response, sag: Sag, first: bool) -> None:
        def room() -> float:
            return self.goal.room(tangent, response.price, sag.floor)

        def curve_matters() -> bool:
            return sag.drop > max(room(), response.doubt) / 2

        if first or not curve_matters() or room() > sag.drop / 20:
            can_prove = self.strategy.method != "marginal" and response.doubt <= max(room(), 0) / 1.2
            self._close(tangent, response, sag, can_prove)
        if self._pruned or not tangent.curved or response.doubt > max(sag.drop, room() / 2):
            return
        if first and tangent.height > 0.7 and self.goal.target is None:
            self._bound_each_site()
            if not self._narrow():
                return
        low, high = sag.ranges(room())
        self.current = replace(
            self.current, low=np.maximum(low, self.current.low), high=np.minimum(high, self.current.high)
        )
        if curve_matters():
            self._try_lower_prices(tangent, response.price)
            if not self._pruned:
                self._cut(tangent, sag, sag.net.min(axis=1).argmin())
        elif sag.most(room()) > room() * (0.05 if self.patience > 0 else 4):
            self._lose_patience()
            self._cut(tangent, sag, None)

    def _settle(self, tolerance: float) -> tuple[Tangent, Response, Sag]:
        """Move the tangent to where the families' response lies, and bound the current region from there."""
        market, goal, region = self.market, self.goal, self.current
        tolerance = max(tolerance, self.strategy.gap / 20)
        guess, price = region.guess.clip(region.low, region.high), region.price
        for _ in range(5):
            tangent = goal.fleet_loss.tangent(guess)
            rough = tangent.curved and self.step > 2
            response, losses = balance(market, goal, tangent, price, self.step, 1e-2 if rough else tolerance)
            guess, price = losses.clip(region.low, region.high), response.price
            self.step, self.latest = 1.03, (tangent, response)
            if not tangent.curved:
                break
            loss = float(goal.fleet_loss.of(guess))
            if not rough and tangent.weight @ guess - tangent.weighted(loss) <= tolerance * loss:
                break
        self.current = replace(region, guess=guess, price=price)
        return tangent, response, self._prioritise(tangent, response)

    def _prioritise(self, tangent: Tangent, response: Response) -> Sag:
        """Charge more of the depots' reduced cost to the sites that spoil the bound, while that helps."""
        sag = self._bound_from(tangent, response)
        for _ in range(6):
            room = self.goal.room(tangent, response.price, sag.floor)
            if self._pruned or sag.drop <= max(abs(room) / 4, response.doubt) or not tangent.curved:
                break
            spoilt, before = np.maximum(-sag.net.min(axis=1), 0), self.current.priority
            self.current = replace(self.current, priority=before * (1 + 2 * np.sqrt(spoilt / spoilt.max())))
            last, sag = sag, self._bound_from(tangent, response)
            if sag.drop > last.drop:
                self.current, sag = replace(self.current, priority=before), last
            if sag.drop > 0.9 * last.drop:
                break
        return sag

    def _bound_from(self, tangent: Tangent, response: Response) -> Sag:
        region, price = self.current, response.price
        if tangent.curved:
            sag = Sag.of(self.market, tangent, price, region)
        else:
            sag = Sag.none(sum(diagram.floor(tangent.weight, price) for diagram in self.market.diagrams))
        self._raise_bound(self.goal.bound(tangent, price, sag.floor - sag.drop))
        return sag

    def _raise_bound(self, bound: float) -> None:
        if bound > self.current.bound:
            self.current = replace(self.current, bound=bound)

    def _close(self, tangent: Tangent, response: Response, sag: Sag, prove: bool) -> None:
        before = self.goal.score
        closing = Closing(self.market, self.goal, self.strategy, tangent, response, sag, self.current.bound)
        try:
            closing.run(prove)
        finally:
            self._raise_bound(closing.bound)
            if self.goal.score < before or not self.waiting:
                self.price = response.price

    def _try_lower_prices(self, tangent: Tangent, price: float) -> None:
        """Cheaper money makes giving up a site less tempting, which can raise the bound."""
        for _ in range(8):
            before = self.current.bound
            price *= 0.85
            self._bound_from(tangent, respond(self.market, self.goal, tangent.weight, price))
            if self.current.bound <= before or self._pruned:
                return

    def _bound_each_site(self) -> None:
        """Where availability is low, the loss at each site if it had all the money bounds well."""
        goal, low = self.goal, self.current.low.copy()
        for site in np.flatnonzero(goal.fleet_loss.share).tolist():
            alone = FleetLoss(np.eye(1, len(low), site)[0], curved=False).tangent(low)
            response, _ = balance(self.market, goal, alone, self.current.price, 2.0, _ROUGH_TOLERANCE)
            low[site] = max(low[site], goal.bound(alone, response.price, response.value - response.doubt))
        self.current = replace(self.current, low=low)

    def _narrow(self) -> bool:
        """Drop losses that no better kit can have. False if nothing worth searching is left."""
        goal, low, high = self.goal, self.current.low.copy(), self.current.high.copy()
        if not goal.fleet_loss.curved:
            return True
        for twins in self.twins:
            low[twins] = np.maximum.accumulate(low[twins])
            high[twins[::-1]] = np.minimum.accumulate(high[twins[::-1]])
        least = float(goal.fleet_loss.of(low))
        if (low > high + 1e-9).any() or least > goal.loss:
            self._raise_bound(math.inf)
        elif goal.target is None:
            self._raise_bound(least)
        best = goal.fleet_loss.tangent(low).weight
        spare = -math.expm1(least - goal.loss) if least <= goal.loss else 0.0
        needed = best > spare * (1 + 1e-6)
        high[needed] = np.minimum(high[needed], (low[needed] - np.log1p(-spare / best[needed])) * (1 + 1e-9))
        self.current = replace(self.current, low=low, high=np.maximum(high, low))
        return not self._pruned

    def _cut(self, tangent: Tangent, sag: Sag, site: int | None) -> None:
        """Part the tangent's loss at a site from the one that spoils the bound most."""
        region = self.current
        spoilers = sag.losses[np.arange(len(sag.losses)), sag.net.argmin(axis=1)]
        if site is None:
            inside = (sag.losses >= region.low[:, None]) & (sag.losses <= region.high[:, None])
            site, corner = divmod(int(np.where(inside, sag.sag, -1).argmax()), inside.shape[1])
            spoilers[site] = sag.losses[site, corner]
        near, far = tangent.losses[site], spoilers[site]
        cut = math.log(2) - np.logaddexp(-near, -far)
        for name in ("low", "high"):
            ends = getattr(region, name).copy()
            ends[site] = np.clip(cut, region.low[site], region.high[site])
            piece = replace(region, **{name: ends})
            if (name == "low") == (far > near):
                piece = replace(piece, guess=np.where(np.arange(len(ends)) == site, far, region.guess))
            heapq.heappush(self.waiting, (piece.bound, -next(self.serial), piece))
        self.current = replace(region, bound=math.inf)
