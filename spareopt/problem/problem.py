"""A kit problem: parts, what is asked of them, and how to search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from spareopt.numerics.arrays import Floats
from spareopt.problem.parts import Parts
from spareopt.problem.strategy import Strategy
from spareopt.problem.units import TimeUnit

if TYPE_CHECKING:
    from spareopt.problem.sites import Sites
    from spareopt.problem.structure import Structure

Objective = Literal["availability", "backorders", "fill-rate"]


@dataclass(frozen=True)
class Limit:
    """New spares may use at most ``most`` of something, such as weight; one spare uses ``each``."""

    each: Floats
    most: float


@dataclass(frozen=True, eq=False)
class Problem:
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
    sites: "Sites | None" = None
    warnings: tuple[str, ...] = ()
