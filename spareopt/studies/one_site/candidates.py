"""A problem and its stock tables, as the optimisers take them.

Where a table stops at level h with something still to gain, one *open end* stands for all n > h:

    use(open end) = use(h + 1) ≤ use(n),    loss(open end) = least_loss ≤ loss(n).

The system's loss never falls as a part's rises. So any real kit, with its levels past h moved to the open
ends, still fits the limits and does at least as well. The candidates are thus a relaxation, and a bound on
them holds for tables of any length. An open end is left out where h + 1 spares alone would pass a limit or
``max_spares``.
"""

from dataclasses import dataclass

import numpy as np

from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Flags, Ints, offsets_of, place_in_row
from spareopt.model.problem import ProblemData
from spareopt.model.stock_tables import StockTables


@dataclass(frozen=True, eq=False)
class Candidates:
    """Pick p of part i is the level ``lowest[i] + p``."""

    allocation_problem: AllocationProblem
    lowest: Ints
    open_ended: Flags
    """The parts whose last entry is an open end."""

    def picks_of(self, levels: Ints) -> Ints:
        """The nearest picks that are real levels."""
        last = np.diff(self.allocation_problem.offsets) - 1 - self.open_ended
        return np.clip(levels - self.lowest, 0, last)

    def overrun(self, picks: Ints) -> Flags:
        """The parts whose pick lies past their table."""
        return self.open_ended & (picks == np.diff(self.allocation_problem.offsets) - 1)


def candidates_for(problem: ProblemData, tables: StockTables, open_ends: bool = True) -> Candidates:
    parts, lowest = problem.parts, problem.parts.lowest_level
    highest = np.maximum(np.minimum(tables.top_level, parts.max_spares), lowest)
    each = np.array([parts.cost, *(limit.each for limit in problem.limits.values())])
    budget = np.inf if problem.budget is None else problem.budget
    limits = np.array([budget, *(limit.most for limit in problem.limits.values())])
    next_use = each * (highest + 1)
    next_use[0] -= parts.cost * parts.on_hand
    within_reach = (next_use <= limits[:, None] * (1 + 1e-9)).all(axis=0)
    open_ended = ~tables.complete & (highest < parts.max_spares) & within_reach & open_ends

    sizes = highest - lowest + 1 + open_ended
    offsets = offsets_of(sizes)
    levels = place_in_row(offsets) + np.repeat(lowest, sizes)
    entries = np.minimum(levels, np.repeat(tables.top_level, sizes)) + np.repeat(tables.offsets[:-1], sizes)
    loss = problem.objective.entry_losses(tables)[entries]
    loss[offsets[1:][open_ended] - 1] = problem.objective.least_losses(tables)[open_ended]
    use = np.repeat(each, sizes, axis=1)
    use[0] *= np.maximum(levels - np.repeat(parts.on_hand, sizes), 0)
    use[1:] *= levels
    target = None if problem.target is None else problem.objective.loss(problem.target)
    structure = problem.structure if problem.objective.follows_structure else None
    return Candidates(AllocationProblem(offsets, loss, use, limits, target, structure), lowest, open_ended)
