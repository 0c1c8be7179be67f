"""What every optimiser is given, and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import InfeasibleError

if TYPE_CHECKING:
    from spareopt.model.structure.expression import Structure

ROUNDING = 1e-12
"""A total may pass its limit by this share, so that 3 × 0.1 fits in 0.3."""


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
    structure: "Structure | None" = None


def checked(choices: AllocationProblem) -> AllocationProblem:
    """With arrays of the one type that kernels are compiled for, and no structure if it is a plain series."""
    offsets = np.require(choices.offsets, np.int64, ["C", "W"])
    loss, use, limits = (
        np.require(each, np.float64, ["C", "W"]) for each in (choices.loss, choices.use, choices.limits)
    )
    if use.shape != (len(limits), len(loss)) or offsets[-1] != len(loss) or (np.diff(offsets) < 1).any():
        raise ValueError("every item needs an entry, and every entry a loss and a use of each resource")
    # A loss that was worked out as a difference may be below 0 by its rounding.
    least = loss.min(initial=0)
    if not (least >= -1e-9 and use.min(initial=0) >= 0 and use.max(initial=0) < np.inf):
        raise ValueError("losses must be 0 or more, and uses finite and 0 or more")
    structure = None if choices.structure is None or choices.structure.is_series else choices.structure
    return AllocationProblem(
        offsets, np.maximum(loss, 0) if least < 0 else loss, use, limits, choices.target, structure
    )


def least_use(choices: AllocationProblem) -> Floats:
    """By resource: the least that any picks use of it."""
    return np.minimum.reduceat(choices.use, choices.offsets[:-1], axis=1).sum(axis=1)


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
