"""What every optimiser is given, and what it returns.

With one entry x_i picked from the table of each item i, the two forms of the allocation problem are

    budget:  minimise L(x)             subject to  Σ_i use[r, x_i] ≤ limits[r] for each resource r
    target:  minimise Σ_i use[0, x_i]  subject to  the same limits, and L(x) ≤ target.

In series L(x) = Σ_i loss[x_i]. In a structure it is −log of the system's availability.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import InfeasibleError
from spareopt.model.structure.expression import Structure
from spareopt.model.structure.function import system_loss

ROUNDING = 1e-12
"""A total may pass its limit by this share, so that 3 × 0.1 fits in 0.3."""


class Totals(NamedTuple):
    loss: float
    used: Floats
    """By resource."""
    feasible: bool


@dataclass(frozen=True, eq=False)
class AllocationProblem:
    """Pick one entry from each item's table.

    An item is a part, a family of parts or a warehouse policy; its entries are
    ``offsets[i]:offsets[i + 1]``, at least one, in order of rising use. Loss need be neither convex nor
    monotone, and use need be neither linear nor zero at the first entry.
    """

    offsets: Ints
    loss: Floats
    """By entry: 0 or more, and maybe inf. In series, losses add; in a structure each is −log availability."""
    use: Floats
    """By resource and entry: 0 or more. Row 0 is money."""
    limits: Floats
    """By resource; inf where there is none."""
    target: float | None = None
    """None: least loss within the limits. Else least money within the limits, at no more than this loss."""
    structure: Structure | None = None

    def totals(self, entries: Ints) -> Totals:
        """Of one entry for each item."""
        loss = system_loss(self.structure, self.loss[entries])
        used = self.use.take(entries, axis=1).sum(axis=1)
        on_target = self.target is None or loss <= self.target * (1 + ROUNDING)
        return Totals(loss, used, on_target and bool((used <= self.limits * (1 + ROUNDING)).all()))

    def least_use(self) -> Floats:
        """By resource: the least that any picks use of it."""
        return np.minimum.reduceat(self.use, self.offsets[:-1], axis=1).sum(axis=1)

    def with_budget(self, budget: float) -> "AllocationProblem":
        """For the least loss within this much money and the other limits."""
        return replace(self, limits=np.append(budget, self.limits[1:]), target=None)


def checked(problem: AllocationProblem) -> AllocationProblem:
    """With arrays of the one type that kernels are compiled for, and no structure if it is a plain series."""
    offsets = np.require(problem.offsets, np.int64, ["C", "W"])
    floats = problem.loss, problem.use, problem.limits
    loss, use, limits = (np.require(each, np.float64, ["C", "W"]) for each in floats)
    if use.shape != (len(limits), len(loss)) or offsets[-1] != len(loss) or (np.diff(offsets) < 1).any():
        raise ValueError("every item needs an entry, and every entry a loss and a use of each resource")
    # A loss that was worked out as a difference may be below 0 by its rounding.
    least = loss.min(initial=0)
    if not (least >= -1e-9 and use.min(initial=0) >= 0 and use.max(initial=0) < np.inf):
        raise ValueError("losses must be 0 or more, and uses finite and 0 or more")
    loss = np.maximum(loss, 0) if least < 0 else loss
    structure = None if problem.structure is None or problem.structure.is_series else problem.structure
    return AllocationProblem(offsets, loss, use, limits, target=problem.target, structure=structure)


@dataclass(frozen=True, eq=False)
class Allocation:
    """Picks that keep to the limits and the target, with their figures worked out outside any solver."""

    picks: Ints
    """By item: the place in its own table."""
    loss: float
    used: Floats
    bound: float
    """No picks do better than this: a loss, or money for a target."""
    gap: float
    """(value − bound)/value."""
    proven: bool
    """Whether the gap is within the strategy's."""
    method: str
    multiplier: float
    """Of the budget: the loss that one more unit of money removes near these picks, in the relaxation."""


class NoFeasiblePicks(InfeasibleError):
    """No picks were found that keep to the limits and the target."""

    def __init__(self, least_use: Floats, least_loss: float | None, proven: bool) -> None:
        super().__init__(least_use, least_loss, proven)
        self.least_use = least_use
        """By resource: the least that any picks use of it."""
        self.least_loss = least_loss
        """The best loss found within the limits; None if the limits themselves were not met."""
        self.proven = proven
        """False if the search ended before it had ruled out all picks."""

    def __str__(self) -> str:
        missed = "keeps to the limits" if self.least_loss is None else "reaches the target within the limits"
        return f"No kit {missed}." if self.proven else f"No kit was found that {missed}."
