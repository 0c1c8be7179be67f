"""Sweep with ever finer fronts and ever tighter allowances, until the bound meets the best picks."""

import math
from contextlib import suppress

import numpy as np

from spareopt.allocation.choices import ROUNDING, Choices
from spareopt.allocation.fronts.front import Allowance, Front
from spareopt.allocation.fronts.sweeps import NothingAllowed, Sweeper
from spareopt.allocation.fronts.top import Leeway, Top
from spareopt.allocation.fronts.tree import top_level
from spareopt.allocation.knapsack import Knapsack
from spareopt.allocation.marginal import fitted_in_structure
from spareopt.allocation.relaxation import Relaxation
from spareopt.allocation.search import OutOfTime, Search
from spareopt.allocation.series import relax_series, round_relaxation, search_series
from spareopt.numerics.arrays import Floats

_FIRST_POINTS, _REFINEMENT, _MOST_POINTS = 96, 3, 200_000
_MOST_HELD = 8_000_000
_MOST_BLENDS = 10
_POINTS_BY_RESOURCE = 4
_TRIAL_BEAM = 1200
_EXTRA_SIZES = 256


def search_fronts(search: Search, knapsack: Knapsack, refine: bool = True) -> None:
    """Without ``refine``, only one coarse sweep, which still gives a bound and good picks."""
    try:
        with suppress(OutOfTime):
            _Refiner(search, knapsack).run(refine)
    except NothingAllowed:
        search.raise_bound(math.inf)


class _Refiner:
    def __init__(self, search: Search, knapsack: Knapsack) -> None:
        self.search, self.knapsack, self.choices = search, knapsack, search.choices
        assert self.choices.structure is not None
        self.parts, self.blocks = top_level(self.choices.structure, len(knapsack.item), join_large=True)
        self.price = 0.0
        self.relaxed: Relaxation | None = None
        dearest = np.maximum.reduceat(self.choices.use, self.choices.offsets[:-1], axis=1).sum(axis=1)
        self.limits = np.minimum(self.choices.limits, dearest) * (1 + ROUNDING)
        self.one_limit = not (self.choices.limits < dearest)[1:].any()
        blend = np.where(self.choices.limits < dearest, 1 / np.where(self.limits > 0, self.limits, 1), 0)
        only_money = self.one_limit or self.choices.target is not None
        self.sweeper = self._sweeper(np.eye(len(blend))[0] if only_money else blend)

    def run(self, refine: bool) -> None:
        search = self.search
        top = self._sweep() if self.one_limit else self._find_blend()
        earlier = 0.0
        while True:
            # Fronts in every resource are affordable only once those in size have little more to tell.
            stalled = top.exact or (
                earlier > 0 and search.bound - earlier < 0.2 * (search.value - search.bound)
            )
            earlier = search.bound
            settled = self.one_limit and top.exact
            if not self.one_limit and refine and stalled and not search.is_over:
                settled = self._sweep_by_resource(top)
            if settled or search.is_over or not refine or self.sweeper.points > _MOST_POINTS:
                return
            for (front,) in top.blocks:
                self.sweeper.hand_down(front, to_parts=False)
            self.sweeper.points *= _REFINEMENT
            top = self._sweep()

    def _sweeper(self, blend: Floats) -> Sweeper:
        return Sweeper(self.choices, blend, self.search.clock, _FIRST_POINTS)

    def _caps(self, cutoff: float) -> tuple[float, float]:
        """The most loss and size of picks worth at most ``cutoff``."""
        blend = self.sweeper.blend
        if self.choices.target is None:
            return cutoff, float(blend @ self.limits)
        money = min(cutoff, self.limits[0])
        return self.choices.target * (1 + ROUNDING), float(money + blend[1:] @ self.limits[1:])

    def _fronts(self, sweeper: Sweeper, cutoff: float) -> Top:
        most_loss, most_size = self._caps(cutoff)
        sweeper.room = _MOST_HELD
        for block in self.blocks:
            sweeper.allowances.setdefault(block, Allowance.flat(most_loss, most_size))
        return Top(self.choices, self.parts, [[sweeper.front(block, most_size)] for block in self.blocks])

    def _sweep(self) -> Top:
        """Fronts in size alone: the real picks behind them are offered, and the points give a bound."""
        search, blend = self.search, self.sweeper.blend
        top = self._fronts(self.sweeper, search.cutoff)
        settled = self.one_limit and top.exact
        real = self._offer_best(top, widest=math.inf if settled else _TRIAL_BEAM)
        if settled:
            search.raise_bound(real.bound)
            return top
        optimistic, _ = self._solved(top.optimistic(blend, self._caps(math.inf)[1]), _TRIAL_BEAM)
        if self.choices.target is None:
            search.raise_bound(optimistic.bound)
        else:
            money = optimistic.bound * (1 - 1e-14) - blend[1:] @ self.limits[1:]
            search.raise_bound(money if money <= self.limits[0] else math.inf)
        self.price = optimistic.price
        self._allow(self.sweeper, top, search.cutoff)
        return top

    def _allow(self, sweeper: Sweeper, top: Top, cutoff: float) -> None:
        most_loss, most_size = self._caps(cutoff)
        leeway = Leeway(top.optimistic(sweeper.blend, most_size), self.price, most_loss, most_size)
        for item, (front,) in enumerate(top.blocks, start=len(self.parts)):
            size = front.size
            if not self.one_limit:
                size = np.union1d(size, np.linspace(size[0], 1.1 * size[-1], _EXTRA_SIZES))
            steps = size, leeway.most_loss(item, size), leeway.most_size[item]
            sweeper.allowances[front.node] = sweeper.allowances[front.node].tightened(*steps)

    def _solved(self, choices: Choices, widest: float) -> tuple[Search, Relaxation | None]:
        inner = Search(choices, self.search.wanted_gap / 4, self.search.clock)
        relaxed = relax_series(inner)
        if relaxed is not None and relaxed.bound < math.inf:
            round_relaxation(inner, relaxed)
            search_series(inner, relaxed, widest)
        return inner, relaxed

    def _offer_best(self, top: Top, widest: float) -> Search:
        inner, self.relaxed = self._solved(top.real(), widest)
        if inner.entries is not None:
            entries = top.entries(inner.entries)
            self.search.offer(entries)
            if not (top.exact and self.one_limit):
                options = self.knapsack.nearest_options(entries)
                options = fitted_in_structure(self.choices, self.knapsack, options, self.search.clock)
                self.search.offer(self.knapsack.entries(options))
        return inner

    def _find_blend(self) -> Top:
        """Column generation: the prices of a linear programme over all real points so far give the next blend."""
        pool: list[list[Front]] = [[] for _ in self.blocks]
        best: tuple[float, Top, Sweeper, float] | None = None
        for _ in range(_MOST_BLENDS):
            before, top = self.search.bound, self._sweep()
            if best is None or self.search.bound > before:
                best = self.search.bound, top, self.sweeper, self.price
            if self.search.is_over:
                break
            pool = [[*earlier, *latest] for earlier, latest in zip(pool, top.blocks, strict=True)]
            self._offer_best(Top(self.choices, self.parts, pool), _TRIAL_BEAM)
            blend, last = self._next_blend(), self.sweeper.blend
            shares = [each * self.limits / max(each @ self.limits, 1e-300) for each in (blend, last)]
            if np.abs(shares[0] - shares[1]).max() < 1e-3:
                break
            self.sweeper = self._sweeper(blend)
        assert best is not None
        _, top, self.sweeper, self.price = best
        return top

    def _next_blend(self) -> Floats:
        relaxed, blend = self.relaxed, np.zeros(len(self.limits))
        if relaxed is None:
            return self.sweeper.blend
        resources = relaxed.knapsack.resources
        if self.choices.target is None:
            blend[resources] = relaxed.blend
            return blend
        # Where no blend of these points is feasible, the limits matter far more than money.
        size = relaxed.blend @ relaxed.knapsack.caps or 1.0
        prices = relaxed.prices if relaxed.bound < math.inf else relaxed.blend * 100 * self.limits[0] / size
        blend[resources[1:]] = prices[1:]
        blend[0] = 1
        return blend

    def _sweep_by_resource(self, top: Top) -> bool:
        """Fronts in every resource, within the allowances in size. If none is cut short, that settles it."""
        search, coarse, cutoff = self.search, self.sweeper, self.search.cutoff
        points, allowances = _POINTS_BY_RESOURCE * coarse.points, dict(coarse.allowances)
        sweeper = Sweeper(self.choices, coarse.blend, search.clock, points, True, allowances)
        self._allow(sweeper, top, cutoff)
        for (front,) in top.blocks:
            sweeper.hand_down(front, to_parts=True)
        try:
            whole = self._fronts(sweeper, cutoff)
        except NothingAllowed:
            if sweeper.has_left_out:
                return False
            raise
        inner = self._offer_best(whole, math.inf if whole.exact else _TRIAL_BEAM)
        if whole.exact:
            search.raise_bound(inner.bound)
        return whole.exact
