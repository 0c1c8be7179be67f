"""A series problem as a multiple-choice knapsack, in which a budget and a target look alike."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.core.arrays import Flags, Floats, Ints, offsets_of, row_of_entry
from spareopt.core.jit import kernel


@dataclass(frozen=True, eq=False)
class Knapsack:
    """One option from each item, for the least total value with each total weight within its cap.

    For a budget the value is loss. For a target it is money, and loss is the first weight. In a structure
    losses do not add, and it is for the solver to fill in that row.
    """

    offsets: Ints
    value: Floats
    weight: Floats
    """By row and option."""
    caps: Floats
    resources: Ints
    """By row: the resource that it limits, or −1 for loss."""
    entry: Ints
    """By option: its entry in the tables. Rising."""
    item: Ints
    """The items still open. The others are settled, and their weights are already taken off the caps."""
    settled_entries: Ints
    settled_value: float = 0.0

    @staticmethod
    def of(choices: AllocationProblem) -> "Knapsack | None":
        """Without the entries that cannot help; None if that leaves an item with none."""
        limited = np.flatnonzero(choices.limits < np.inf)
        useful = useful_entries(choices)
        if choices.structure is None:
            useful &= choices.loss < np.inf
            if choices.target is not None:
                useful &= choices.loss <= choices.target * (1 + ROUNDING)
        sizes = np.add.reduceat(useful, choices.offsets[:-1], dtype=np.int64)
        if not sizes.all():
            return None
        entry = np.flatnonzero(useful)
        loss, use = choices.loss[entry], choices.use.take(entry, axis=1)
        if choices.target is not None:
            added = loss if choices.structure is None else np.zeros_like(loss)
            value, weight = use[0], np.vstack([added, use[limited]])
            resources, caps = np.append(-1, limited), np.append(choices.target, choices.limits[limited])
        elif len(limited):
            value, weight, resources, caps = loss, use[limited], limited, choices.limits[limited]
        else:
            value, weight, resources, caps = (
                loss,
                np.zeros((1, len(entry))),
                np.zeros(1, np.int64),
                np.ones(1),
            )
        # Half the allowance, so that rounding in a solver's own sums cannot take its picks past the whole.
        caps = caps * (1 + ROUNDING / 2)
        items = np.arange(len(sizes))
        return Knapsack(offsets_of(sizes), value, weight, caps, resources, entry, items, np.zeros_like(items))

    @cached_property
    def owner(self) -> Ints:
        """By option: the place of its item."""
        return row_of_entry(self.offsets)

    @cached_property
    def lightest(self) -> Floats:
        """By row and item."""
        return np.minimum.reduceat(self.weight, self.offsets[:-1], axis=1)

    @cached_property
    def room(self) -> Floats:
        """By row: what is left of the cap when every item is at its lightest."""
        return self.caps - self.lightest.sum(axis=1)

    @cached_property
    def scales(self) -> Floats:
        """By row: a factor that makes weights comparable."""
        return 1 / np.where(self.room > 1e-9 * self.caps, self.room, np.where(self.caps > 0, self.caps, 1.0))

    def entries(self, options: Ints) -> Ints:
        """The entry of every item, given the option of each open one."""
        entries = self.settled_entries.copy()
        entries[self.item] = self.entry[options]
        return entries

    def nearest_options(self, entries: Ints) -> Ints:
        """By open item: its last option that is not past its entry, or else its first."""
        return np.maximum(
            np.searchsorted(self.entry, entries[self.item], side="right") - 1, self.offsets[:-1]
        )

    def affordable(self) -> Flags:
        """By option: whether it fits when every other item is at its lightest."""
        return np.all(self.weight - self.lightest[:, self.owner] <= self.room[:, None], axis=0)

    def only(self, kept: Flags) -> "Knapsack":
        """With only these options, which must leave each item one."""
        offsets = offsets_of(np.add.reduceat(kept, self.offsets[:-1], dtype=np.int64))
        weight = self.weight.compress(kept, axis=1)
        return replace(self, offsets=offsets, value=self.value[kept], weight=weight, entry=self.entry[kept])

    def narrowed(self, options: Ints) -> "Knapsack | None":
        """With only these options, and items left with one settled; None if an item has none."""
        owner = self.owner[options]
        sizes = np.bincount(owner, minlength=len(self.item))
        if not sizes.all():
            return None
        is_open = sizes > 1
        kept, settled = options[is_open[owner]], options[~is_open[owner]]
        settled_entries = self.settled_entries.copy()
        settled_entries[self.item[~is_open]] = self.entry[settled]
        return replace(
            self,
            offsets=offsets_of(sizes[is_open]),
            value=self.value[kept],
            weight=self.weight.take(kept, axis=1),
            caps=self.caps - self.weight.take(settled, axis=1).sum(axis=1),
            entry=self.entry[kept],
            item=self.item[is_open],
            settled_entries=settled_entries,
            settled_value=self.settled_value + float(self.value[settled].sum()),
        )


def useful_entries(choices: AllocationProblem) -> Flags:
    """Entries that no neighbour beats or equals in loss, in money and in every limited resource."""
    counted = choices.limits < np.inf
    counted[0] = True
    useful = np.zeros(len(choices.loss), dtype=np.bool_)
    stack = np.empty(np.diff(choices.offsets).max(initial=0), dtype=np.int64)
    _mark_useful(choices.offsets, choices.loss, choices.use[counted], stack, useful)
    return useful


@kernel
def _mark_useful(offsets: Ints, loss: Floats, use: Floats, stack: Ints, useful: Flags) -> None:
    for item in range(len(offsets) - 1):
        height = 0
        for entry in range(offsets[item], offsets[item + 1]):
            beaten = False
            while height:
                top = stack[height - 1]
                beaten, beats = loss[top] <= loss[entry], loss[entry] <= loss[top]
                for row in range(len(use)):
                    beaten &= use[row, top] <= use[row, entry]
                    beats &= use[row, entry] <= use[row, top]
                if beaten or not beats:
                    break
                useful[top] = False
                height -= 1
            if not beaten:
                useful[entry], stack[height] = True, entry
                height += 1
