"""A kit problem: parts, what is asked of them, and how to search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.units import TimeUnit
from spareopt.model.parts import Parts
from spareopt.model.strategy import Strategy

if TYPE_CHECKING:
    from spareopt.model.sites import Sites
    from spareopt.model.structure.expression import Structure

Objective = Literal["availability", "backorders", "fill-rate"]


@dataclass(frozen=True)
class Limit:
    """The whole kit, what is on hand too, may use ``most`` of something. One spare uses ``each``."""

    each: Floats
    most: float


@dataclass(frozen=True, eq=False)
class ProblemData:
    parts: Parts
    horizon: float | None = None
    """None only if every part is resupplied."""
    budget: float | None = None
    target: float | None = None
    limits: Mapping[str, Limit] = field(default_factory=dict)
    objective: Objective = "availability"
    structure: "Structure | None" = None
    """None: all parts in series."""
    fleet: int = 1
    time_unit: TimeUnit = "hours"
    strategy: Strategy = field(default_factory=Strategy)
    start_kit: Ints | None = None
    """The levels of a kit file given as warm start."""
    current_kit: Ints | None = None
    """Today's levels, to compare the best kit with."""
    sites: "Sites | None" = None
    warnings: tuple[str, ...] = ()

    @property
    def on_hand(self) -> Ints:
        """By part, and in a network by part and site."""
        if self.sites is None:
            return self.parts.on_hand
        if self.sites.on_hand is not None:
            return self.sites.on_hand
        return np.outer(self.parts.on_hand, np.arange(len(self.sites)) == self.sites.top)
