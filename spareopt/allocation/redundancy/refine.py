"""Sweep with ever finer fronts and ever tighter allowances, until the bound meets the best picks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.knapsack.series import relax_series, round_relaxation, search_series
from spareopt.allocation.problem import ROUNDING, AllocationProblem, least_use
from spareopt.allocation.redundancy.front import Allowance, Front
from spareopt.allocation.redundancy.marginal import fitted_in_structure
from spareopt.allocation.redundancy.sweeps import NothingAllowed, Sweeper, finer_sizes
from spareopt.allocation.redundancy.top import Leeway, Top
from spareopt.allocation.redundancy.tree import top_level
from spareopt.allocation.search import OutOfTime, Search
from spareopt.core.arrays import Floats

_FIRST_POINTS, _REFINEMENT, _MOST_POINTS = 96, 3, 200_000
_MOST_HELD = 8_000_000
_MOST_BLENDS, _MOST_POINTS_REBLENDED, _SAME_BLEND = 8, 300, 5e-3
_POINTS_BY_RESOURCE = 4
_TRIAL_BEAM = 1200
_NEAR_GAP = 0.03


def search_fronts(search: Search, knapsack: Knapsack, enough: float = 0.0) -> None:
    """Until the gap is proven, or no more than ``enough``: at 1, that is one coarse sweep."""
    with _until_over(search):
        _Refiner(search, knapsack).run(enough)


def narrowed_by_sweeps(search: Search, knapsack: Knapsack, enough: float) -> Knapsack:
    """Sweep until the gap is ``enough``, and leave out the options that the allowances rule out."""
    with _until_over(search):
        refiner = _Refiner(search, knapsack)
        swept = refiner.run(enough)
        return knapsack if search.is_over else refiner.narrowed(swept)
    return knapsack


@contextmanager
def _until_over(search: Search) -> Iterator[None]:
    try:
        with suppress(OutOfTime):
            yield
    except NothingAllowed:
        search.raise_bound(math.inf)


class _Swept(NamedTuple):
    sweeper: Sweeper
    top: Top
    bound: float
    price: float
    """The loss that a unit of size removes at the top level."""


class _Refiner:
    def __init__(self, search: Search, knapsack: Knapsack) -> None:
        self.search, self.knapsack, self.choices = search, knapsack, search.choices
        assert self.choices.structure is not None
        self.parts, self.blocks = top_level(self.choices.structure, len(knapsack.item), join_large=True)
        dearest = np.maximum.reduceat(self.choices.use, self.choices.offsets[:-1], axis=1).sum(axis=1)
        self.limits = np.minimum(self.choices.limits, dearest) * (1 + ROUNDING)
        self.binding = self.choices.limits < dearest
        self.money_only = not self.binding[1:].any()
        self.pool: list[list[Front]] = [[] for _ in self.blocks]
        self.pool_is_feasible = False

    def run(self, enough: float) -> _Swept:
        search, blend = self.search, np.eye(len(self.limits))[0]
        if not self.money_only and self.choices.target is None:
            blend = self.binding / np.where(self.limits > 0, self.limits, 1)
        swept = self._reblended(self._sweep(Sweeper(self.choices, blend, search.clock, _FIRST_POINTS)))
        earlier = -math.inf
        while not (search.is_over or search.gap <= enough or (self.money_only and swept.top.exact)):
            # Fronts in every resource are affordable only once those in size have little more to tell.
            stalled = swept.top.exact or search.bound - earlier < 0.2 * (search.value - search.bound)
            earlier = search.bound
            if stalled and not self.money_only and self._sweep_by_resource(swept):
                break
            if swept.sweeper.points > _MOST_POINTS:
                break
            for (front,) in swept.top.blocks:
                swept.sweeper.hand_down(front, lambda member: not member.exact)
            swept = self._sweep(replace(swept.sweeper, points=_REFINEMENT * swept.sweeper.points))
            coarse = swept.sweeper.points <= _MOST_POINTS_REBLENDED
            if (coarse or not self.pool_is_feasible) and search.gap > _NEAR_GAP:
                swept = self._reblended(swept)
        return swept

    def narrowed(self, swept: _Swept) -> Knapsack:
        knapsack, sweeper = self.knapsack, swept.sweeper
        self._allow(swept, fine=True)
        for (front,) in swept.top.blocks:
            sweeper.hand_down(front, lambda _: True, fine=True)
        size, loss = sweeper.blend @ self.choices.use[:, knapsack.entry], self.choices.loss[knapsack.entry]
        kept = np.ones(len(size), dtype=np.bool_)
        for node, allowance in sweeper.allowances.items():
            if not node.members:
                options = slice(*knapsack.offsets[node.part : node.part + 2])
                kept[options] = allowance.admits(size[options], loss[options])
                if not kept[options].any():
                    raise NothingAllowed
        return knapsack.only(kept)

    def _caps(self, blend: Floats) -> tuple[float, float]:
        """The most loss and size of picks as good as the best."""
        if self.choices.target is None:
            return self.search.cutoff, float(blend @ self.limits)
        money = min(self.search.cutoff, self.limits[0])
        return self.choices.target * (1 + ROUNDING), float(money + blend[1:] @ self.limits[1:])

    def _fronts(self, sweeper: Sweeper) -> Top:
        most_loss, most_size = self._caps(sweeper.blend)
        sweeper.room = _MOST_HELD
        for block in self.blocks:
            sweeper.allowances.setdefault(block, Allowance.flat(most_loss, most_size))
        return Top(self.choices, self.parts, [[sweeper.front(block, most_size)] for block in self.blocks])

    def _sweep(self, sweeper: Sweeper) -> _Swept:
        """Fronts in size alone: the real picks behind them are offered, and their points give a bound."""
        top, blend = self._fronts(sweeper), sweeper.blend
        settled = self.money_only and top.exact
        solved, _ = self._offer_best(top, widest=math.inf if settled else _TRIAL_BEAM)
        bound = solved.bound
        if not settled:
            solved, _ = self._solved(top.optimistic(blend, self._caps(blend)[1]), _TRIAL_BEAM)
            bound = solved.bound
            if self.choices.target is not None:
                money = bound * (1 - 1e-14) - blend[1:] @ self.limits[1:]
                bound = money if money <= self.limits[0] else math.inf
        self.search.raise_bound(bound)
        swept = _Swept(sweeper, top, bound, solved.price)
        self._allow(swept, fine=not self.money_only)
        return swept

    def _sweep_by_resource(self, swept: _Swept) -> bool:
        """Fronts in every resource, within the allowances in size. If none is cut short, that settles it."""
        self._allow(swept, fine=True)
        coarse = swept.sweeper
        points, allowances = _POINTS_BY_RESOURCE * coarse.points, dict(coarse.allowances)
        sweeper = Sweeper(self.choices, coarse.blend, self.search.clock, points, True, allowances)
        for (front,) in swept.top.blocks:
            sweeper.hand_down(front, lambda member: bool(member.members), fine=True)
        try:
            whole = self._fronts(sweeper)
        except NothingAllowed:
            if sweeper.has_left_out:
                return False
            raise
        solved, _ = self._offer_best(whole, math.inf if whole.exact else _TRIAL_BEAM)
        if whole.exact:
            self.search.raise_bound(solved.bound)
        return whole.exact

    def _allow(self, swept: _Swept, fine: bool) -> None:
        """Tighten the allowances of the top level's blocks."""
        sweeper, top = swept.sweeper, swept.top
        most_loss, most_size = self._caps(sweeper.blend)
        leeway = Leeway(top.optimistic(sweeper.blend, most_size), swept.price, most_loss, most_size)
        for item, (front,) in enumerate(top.blocks, start=len(self.parts)):
            size = finer_sizes(front.size) if fine else front.size
            steps = size, leeway.most_loss(item, size), leeway.most_size[item]
            sweeper.allowances[front.node] = sweeper.allowances[front.node].tightened(*steps)

    def _solved(self, choices: AllocationProblem, widest: float) -> tuple[Search, Relaxation | None]:
        inner = Search(choices, self.search.wanted_gap / 4, self.search.clock)
        relaxed = relax_series(inner)
        if relaxed is not None and relaxed.bound < math.inf:
            round_relaxation(inner, relaxed)
            search_series(inner, relaxed, widest)
        return inner, relaxed

    def _offer_best(self, top: Top, widest: float) -> tuple[Search, Relaxation | None]:
        inner, relaxed = self._solved(top.real(), widest)
        if inner.entries is not None:
            entries = top.entries(inner.entries)
            self.search.offer(entries)
            if not (top.exact and self.money_only):
                options = self.knapsack.nearest_options(entries)
                options = fitted_in_structure(self.choices, self.knapsack, options, self.search.clock)
                self.search.offer(self.knapsack.entries(options))
        return inner, relaxed

    def _reblended(self, swept: _Swept) -> _Swept:
        """Column generation: the next blend is the prices of a linear programme over all real points."""
        best = swept
        for _ in range(0 if self.money_only else _MOST_BLENDS):
            if self.search.is_over:
                break
            self.pool = [
                [*earlier, *latest] for earlier, latest in zip(self.pool, swept.top.blocks, strict=True)
            ]
            blends = self._best_blend(Top(self.choices, self.parts, self.pool)), swept.sweeper.blend
            new, old = (blend * self.limits / max(blend @ self.limits, 1e-300) for blend in blends)
            if np.abs(new - old).max() < _SAME_BLEND:
                break
            swept = self._sweep(Sweeper(self.choices, blends[0], self.search.clock, swept.sweeper.points))
            best = max(best, swept, key=lambda each: each.bound)
        return best

    def _best_blend(self, pooled: Top) -> Floats:
        _, relaxed = self._offer_best(pooled, _TRIAL_BEAM)
        self.pool_is_feasible = relaxed is not None and relaxed.bound < math.inf
        blend = np.zeros(len(self.limits))
        if relaxed is None:
            broken = least_use(pooled.real()) > self.limits
            blend = (broken if broken.any() else self.binding) / np.where(self.limits > 0, self.limits, 1)
        else:
            limited = relaxed.knapsack.resources >= 0
            blend[relaxed.knapsack.resources[limited]] = relaxed.blend[limited]
        if self.choices.target is None:
            return blend
        if relaxed is not None and self.pool_is_feasible:
            blend *= relaxed.price
        else:
            # No mix of these points is feasible, so the limits matter far more than money.
            blend *= 100 * self.limits[0] / (blend @ self.limits or 1.0)
        return np.append(1, blend[1:])
