"""A series problem as a multiple-choice knapsack, in which a budget and a target look alike.

    minimise Σ_i value[x_i]  subject to  Σ_i weight[r, x_i] ≤ capacity[r] for each row r,

where x_i is one option of item i. For a budget the value is loss. For a target it is money, and loss is the
weight in the first row.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.core.arrays import Flags, Floats, Ints, offsets_of, row_of_entry
from spareopt.core.jit import kernel

LOSS = -1
"""In ``Knapsack.resources``: the row that holds loss to the target."""


@dataclass(frozen=True, eq=False)
class Knapsack:
    """In a structure losses do not add: a row of losses is then left at 0, for the solver to fill in."""

    offsets: Ints
    value: Floats
    weight: Floats
    """By row and option."""
    capacity: Floats
    resources: Ints
    """By row: the resource that it limits, or ``LOSS``."""
    entry: Ints
    """By option: its entry in the problem's tables. Rising."""
    item: Ints
    """The items still free. The others are fixed, and their weights are already taken off the capacities."""
    fixed_entries: Ints
    fixed_value: float = 0.0

    @staticmethod
    def of(problem: AllocationProblem) -> "Knapsack | None":
        """Without the entries that cannot help; None if that leaves an item with none.

        Capacities get half of ``ROUNDING``, so that a solver's own sums cannot take picks past the whole.
        """
        kept = non_dominated_entries(problem)
        if problem.structure is None:
            kept &= problem.loss < np.inf
            if problem.target is not None:
                kept &= problem.loss <= problem.target * (1 + ROUNDING)
        counts = np.add.reduceat(kept, problem.offsets[:-1], dtype=np.int64)
        if not counts.all():
            return None
        entry, limited = np.flatnonzero(kept), np.flatnonzero(problem.limits < np.inf)
        loss, use = problem.loss[entry], problem.use.take(entry, axis=1)
        resources = limited if problem.target is None else np.append(LOSS, limited)
        weight, capacity = use[resources], problem.limits[resources]
        if problem.target is not None:
            weight[0], capacity[0] = loss if problem.structure is None else 0, problem.target
        elif not len(limited):
            resources, weight, capacity = np.zeros(1, np.int64), np.zeros((1, len(entry))), np.ones(1)
        return Knapsack(
            offsets=offsets_of(counts),
            value=loss if problem.target is None else use[0],
            weight=weight,
            capacity=capacity * (1 + ROUNDING / 2),
            resources=resources,
            entry=entry,
            item=np.arange(len(counts)),
            fixed_entries=np.zeros(len(counts), np.int64),
        )

    @cached_property
    def owner(self) -> Ints:
        """By option: the place of its item."""
        return row_of_entry(self.offsets)

    @cached_property
    def lightest(self) -> Floats:
        """By row and item: the least weight."""
        return np.minimum.reduceat(self.weight, self.offsets[:-1], axis=1)

    @cached_property
    def slack(self) -> Floats:
        """By row: what is left of the capacity when every item is at its lightest."""
        return self.capacity - self.lightest.sum(axis=1)

    @cached_property
    def scales(self) -> Floats:
        """By row: a factor that makes weights comparable."""
        capacity = self.capacity
        return 1 / np.where(self.slack > 1e-9 * capacity, self.slack, np.where(capacity > 0, capacity, 1.0))

    def total(self, options: Ints) -> float:
        """The value of one option for each free item, with that of the fixed items."""
        return self.fixed_value + float(self.value[options].sum())

    def excess(self, options: Ints) -> Floats:
        """By row: how far these options are over the capacity."""
        return self.weight.take(options, axis=1).sum(axis=1) - self.capacity

    def entries(self, options: Ints) -> Ints:
        """The entry of every item, given the option of each free one."""
        entries = self.fixed_entries.copy()
        entries[self.item] = self.entry[options]
        return entries

    def nearest_options(self, entries: Ints) -> Ints:
        """By free item: its last option that is not past its entry, or else its first."""
        return np.maximum(self.entry.searchsorted(entries[self.item], side="right") - 1, self.offsets[:-1])

    def affordable(self) -> Flags:
        """By option: whether it fits when every other item is at its lightest."""
        return np.all(self.weight - self.lightest[:, self.owner] <= self.slack[:, None], axis=0)

    def only(self, kept: Flags) -> "Knapsack":
        """With only these options, which must leave each item one."""
        offsets = offsets_of(np.add.reduceat(kept, self.offsets[:-1], dtype=np.int64))
        weight = self.weight.compress(kept, axis=1)
        return replace(self, offsets=offsets, value=self.value[kept], weight=weight, entry=self.entry[kept])

    def reduced_to(self, options: Ints) -> "Knapsack | None":
        """With only these options, and the items that are left with one fixed; None if an item has none."""
        owner = self.owner[options]
        counts = np.bincount(owner, minlength=len(self.item))
        if not counts.all():
            return None
        is_free = counts > 1
        kept, fixed = options[is_free[owner]], options[~is_free[owner]]
        fixed_entries = self.fixed_entries.copy()
        fixed_entries[self.item[~is_free]] = self.entry[fixed]
        return Knapsack(
            offsets=offsets_of(counts[is_free]),
            value=self.value[kept],
            weight=self.weight.take(kept, axis=1),
            capacity=self.capacity - self.weight.take(fixed, axis=1).sum(axis=1),
            resources=self.resources,
            entry=self.entry[kept],
            item=self.item[is_free],
            fixed_entries=fixed_entries,
            fixed_value=self.total(fixed),
        )


def surrogate_weight(weight: Floats, surrogate: Floats) -> Floats:
    """By option: the rows' weights, each multiplied by its surrogate multiplier, and added."""
    return weight[0] if len(surrogate) == 1 and surrogate[0] == 1 else np.einsum("r,ro->o", surrogate, weight)


def non_dominated_entries(problem: AllocationProblem) -> Flags:
    """Entries that no neighbour dominates or equals in loss, in money and in every limited resource."""
    counted = problem.limits < np.inf
    counted[0] = True
    kept = np.zeros(len(problem.loss), dtype=np.bool_)
    stack = np.empty(len(problem.loss), dtype=np.int64)
    _mark_non_dominated(problem.offsets, problem.loss, problem.use[counted], stack, kept)
    return kept


@kernel
def _mark_non_dominated(offsets: Ints, loss: Floats, use: Floats, stack: Ints, kept: Flags) -> None:
    for item in range(len(offsets) - 1):
        height = 0
        for entry in range(offsets[item], offsets[item + 1]):
            dominated = False
            while height:
                top = stack[height - 1]
                dominated, dominates = loss[top] <= loss[entry], loss[entry] <= loss[top]
                for row in range(len(use)):
                    dominated &= use[row, top] <= use[row, entry]
                    dominates &= use[row, entry] <= use[row, top]
                if dominated or not dominates:
                    break
                kept[top] = False
                height -= 1
            if not dominated:
                kept[entry], stack[height] = True, entry
                height += 1
