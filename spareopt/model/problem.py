"""A kit problem as the models and solvers take it: read, checked, and held in arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from spareopt.core.arrays import Floats, Ints, Texts
from spareopt.core.units import TimeUnit
from spareopt.model.objectives import AVAILABILITY, Objective
from spareopt.model.parts import Parts
from spareopt.model.sites import Sites
from spareopt.options import Strategy

if TYPE_CHECKING:
    from spareopt.model.structure.expression import Structure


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
    objective: Objective = AVAILABILITY
    structure: "Structure | None" = None
    """None: all parts in series."""
    fleet: int = 1
    time_unit: TimeUnit = "hours"
    strategy: Strategy = field(default_factory=Strategy)
    start_kit: Ints | None = None
    """The levels of a kit file given as warm start."""
    current_kit: Ints | None = None
    """Today's levels, to compare the best kit with."""
    sites: Sites | None = None
    warnings: tuple[str, ...] = ()

    @property
    def axes(self) -> dict[str, Texts]:
        """The names along each axis of a kit's levels: the parts, and in a network the sites."""
        return {"part": self.parts.name} | ({} if self.sites is None else {"site": self.sites.name})

    @property
    def on_hand(self) -> Ints:
        """By part, and in a network by part and site."""
        if self.sites is None:
            return self.parts.on_hand
        if self.sites.on_hand is not None:
            return self.sites.on_hand
        return np.outer(self.parts.on_hand, np.arange(len(self.sites)) == self.sites.top)

    def cost_of(self, levels: Ints) -> float | None:
        """Of what is not on hand. None if a part has no cost."""
        cost = math.fsum((np.maximum(levels - self.on_hand, 0).T * self.parts.cost).ravel())
        return None if math.isnan(cost) else cost

    def with_nothing_on_hand(self) -> Self:
        parts = replace(self.parts, on_hand=np.zeros(len(self.parts), np.int64))
        return replace(
            self, parts=parts, sites=None if self.sites is None else replace(self.sites, on_hand=None)
        )
