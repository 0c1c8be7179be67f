"""One level for each part, within a budget or for a deficit, by the allocation code that chooses kits.

    minimise Σ_i weight_i·short_i(S_i)    subject to    Σ_i cost_i·stock_i(S_i) ≤ budget

is a multiple-choice knapsack over the level tables. For a deficit, the two sums change places. The gap is the
knapsack solver's, so it holds for the in-sample tables and not for the true expectations.
"""

import math
from dataclasses import replace

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.curve import efficient_curve
from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Floats, Ints, offsets_of, row_of_entry
from spareopt.core.errors import InfeasibleError
from spareopt.core.spelling import option
from spareopt.options import Strategy
from spareopt.warehouse.policy.level_tables import LevelTables

_STRATEGY = Strategy(method="exact", gap=1e-3, time_limit=20)
"""The tables are simulated, so a closer gap would only fit their noise."""
_ROUNDS = 12
_CLOSE_ENOUGH = 0.998
_LEAST_WEIGHT = 1e-6
_FRONTIER_SHARES = np.geomspace(0.8, 0.003, 40)


class Selection:
    """The levels whose deficit is at most ``limit``. Its methods give each part an entry of the tables."""

    def __init__(self, tables: LevelTables, cost: Floats, weight: Floats, limit: float | None) -> None:
        self._tables, self._limit = tables, limit
        self._entries = np.flatnonzero(tables.curve.deficit <= (1 if limit is None else limit))
        part = row_of_entry(tables.offsets)[self._entries]
        weight = np.maximum(weight / (weight.max() or 1.0), _LEAST_WEIGHT)
        # With lost sales and batches, a higher level can hold a little less stock.
        value = cost[part] * tables.curve.stock[self._entries]
        order = np.lexsort((value, part))
        self._entries, value = self._entries[order], value[order]
        loss = weight[part] * tables.levels.in_sample_short[self._entries]
        offsets = offsets_of(np.bincount(part, minlength=len(cost)))
        self._problem = AllocationProblem(offsets, loss, value[None], np.array([math.inf]))
        self._free = np.flatnonzero(cost == 0)

    def for_budget(self, budget: float) -> tuple[Ints, float]:
        """The entries, and the proven gap on the first simulation."""
        least = self._problem.use[0, self._problem.offsets[:-1]].sum()
        if least > budget:
            raise InfeasibleError(
                f"A deficit of at most {self._limit:g} for every part needs an average stock worth "
                f"{math.ceil(least * 100) / 100:,.2f}, and the budget is {budget:,.2f}. "
                f"Raise {option('budget')} or {option('max_part_deficit')}."
            )
        found = allocate(replace(self._problem, limits=np.array([budget])), _STRATEGY)
        return self._picked(found.picks), found.gap

    def for_deficit(self, most: float) -> tuple[Ints, float]:
        """The target for the first simulation's loss is moved until the second meets ``most``."""
        problem, starts = self._problem, self._problem.offsets[:-1]
        if self._deficit(cheapest := self._picked(np.zeros_like(starts))) <= most:
            return cheapest, 0.0
        floor = np.minimum.reduceat(problem.loss, starts).sum() * (1 + 1e-9)
        low, high = floor, problem.loss[starts].sum()
        best, least_value = (self._tables.offsets[1:] - 1, math.nan), math.inf
        target = low + most * (high - low)
        for _ in range(_ROUNDS):
            found = allocate(replace(problem, target=target), _STRATEGY)
            deficit = self._deficit(entries := self._picked(found.picks))
            if deficit <= most and found.used[0] < least_value:
                best, least_value = (entries, found.gap), found.used[0]
            low, high = (target, high) if deficit <= most else (low, max(found.loss, low))
            if _CLOSE_ENOUGH * most <= deficit <= most or low >= _CLOSE_ENOUGH * high:
                break
            target *= (1 + _CLOSE_ENOUGH) / 2 * most / max(deficit, 1e-12)
            target = target if low < target < high else (low + high) / 2
        return best

    def _picked(self, picks: Ints) -> Ints:
        entries = self._entries[self._problem.offsets[:-1] + picks]
        entries[self._free] = self._tables.offsets[self._free + 1] - 1
        return entries

    def _deficit(self, entries: Ints) -> float:
        return weighted_share(self._tables.curve.deficit[entries], self._tables.curve.demand[entries])

    def frontier(self) -> tuple[Floats, Floats]:
        """The stock values and deficits of some plans along the efficient curve."""
        curve = efficient_curve(self._problem)
        points = np.searchsorted(-curve.loss, -curve.loss[0] * _FRONTIER_SHARES)
        points = np.unique(np.minimum(points, len(curve.loss) - 1))
        deficits = [self._deficit(self._picked(curve.picks_at(point))) for point in points]
        return curve.cost[points], np.array(deficits)


def weighted_share(shares: Floats, weights: Floats) -> float:
    """The weighted mean, or 0 where there is no weight."""
    return float((shares * weights).sum() / (weights.sum() or 1.0))
