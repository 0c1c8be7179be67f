"""One level for each part, within a budget or for a deficit, by the allocation code that chooses kits."""

import math
from dataclasses import replace

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.curve import efficient_curve
from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Floats, Ints, offsets_of, row_of_entry
from spareopt.core.errors import InfeasibleError
from spareopt.options import Strategy
from spareopt.warehouse.policy.level_tables import LevelTables

_STRATEGY = Strategy(method="exact", gap=1e-3, time_limit=20)
"""The tables are simulated, so a closer gap would only chase their noise."""
_ROUNDS = 12
_CLOSE_ENOUGH = 0.998
_LEAST_WEIGHT = 1e-6
_FRONTIER_SHARES = np.geomspace(0.8, 0.003, 40)


class Selection:
    """The levels that keep to ``max_part_deficit``. Its methods give an entry of the tables for each part."""

    def __init__(
        self, tables: LevelTables, cost: Floats, weight: Floats, max_part_deficit: float | None
    ) -> None:
        self._tables, self._limit = tables, max_part_deficit
        self._entries = np.flatnonzero(
            tables.curve.deficit <= (1 if max_part_deficit is None else max_part_deficit)
        )
        part = row_of_entry(tables.offsets)[self._entries]
        weight = np.maximum(weight / (weight.max() or 1.0), _LEAST_WEIGHT)
        # With lost sales and batches, a higher level can hold a little less stock.
        value = cost[part] * tables.curve.stock[self._entries]
        order = np.lexsort((value, part))
        self._entries, value = self._entries[order], value[order]
        loss = weight[part] * tables.choosing_short[self._entries]
        offsets = offsets_of(np.bincount(part, minlength=len(cost)))
        self._choices = AllocationProblem(offsets, loss, value[None], np.array([math.inf]))
        self._free = np.flatnonzero(cost == 0)

    def for_budget(self, budget: float) -> tuple[Ints, float]:
        """The entries, and the proven gap on the first simulation."""
        least = self._choices.use[0, self._choices.offsets[:-1]].sum()
        if least > budget:
            raise InfeasibleError(
                f"A deficit of at most {self._limit:g} for every part needs an average stock worth "
                f"{math.ceil(least * 100) / 100:,.2f}, and the budget is {budget:,.2f}. "
                "Raise --budget or --max-part-deficit."
            )
        found = allocate(replace(self._choices, limits=np.array([budget])), _STRATEGY)
        return self._picked(found.picks), found.gap

    def for_deficit(self, most: float) -> tuple[Ints, float]:
        """The target for the first simulation's loss is moved until the second meets ``most``."""
        choices, starts = self._choices, self._choices.offsets[:-1]
        if catalogue_deficit(self._tables, cheapest := self._picked(np.zeros_like(starts))) <= most:
            return cheapest, 0.0
        floor = np.minimum.reduceat(choices.loss, starts).sum() * (1 + 1e-9)
        low, high = floor, choices.loss[starts].sum()
        best, least_value = (self._tables.offsets[1:] - 1, math.nan), math.inf
        target = low + most * (high - low)
        for _ in range(_ROUNDS):
            found = allocate(replace(choices, target=target), _STRATEGY)
            deficit = catalogue_deficit(self._tables, entries := self._picked(found.picks))
            if deficit <= most and found.used[0] < least_value:
                best, least_value = (entries, found.gap), found.used[0]
            low, high = (target, high) if deficit <= most else (low, max(found.loss, low))
            if _CLOSE_ENOUGH * most <= deficit <= most or low >= _CLOSE_ENOUGH * high:
                break
            target *= (1 + _CLOSE_ENOUGH) / 2 * most / max(deficit, 1e-12)
            target = target if low < target < high else (low + high) / 2
        return best

    def _picked(self, picks: Ints) -> Ints:
        entries = self._entries[self._choices.offsets[:-1] + picks]
        entries[self._free] = self._tables.offsets[self._free + 1] - 1
        return entries

    def frontier(self) -> tuple[Floats, Floats]:
        """The stock values and deficits of some plans along the efficient curve."""
        curve = efficient_curve(self._choices)
        points = np.searchsorted(-curve.loss, -curve.loss[0] * _FRONTIER_SHARES)
        points = np.unique(np.minimum(points, len(curve.loss) - 1))
        deficits = [catalogue_deficit(self._tables, self._picked(curve.picks_at(point))) for point in points]
        return curve.cost[points], np.array(deficits)


def weighted_share(shares: Floats, weights: Floats) -> float:
    """The weighted mean, or 0 where there is no weight."""
    return float((shares * weights).sum() / (weights.sum() or 1.0))


def catalogue_deficit(tables: LevelTables, entries: Ints) -> float:
    return weighted_share(tables.curve.deficit[entries], tables.curve.demand[entries])
