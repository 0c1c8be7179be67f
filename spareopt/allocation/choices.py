"""What every optimiser is given, and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from spareopt.numerics.arrays import Floats, Ints

if TYPE_CHECKING:
    from spareopt.problem.structure import Structure


@dataclass(frozen=True, eq=False)
class Choices:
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
    price: float
    """The loss that one more unit of money removes near these picks, on the relaxed problem."""
