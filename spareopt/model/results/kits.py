"""The results of ``evaluate``, ``optimise`` and ``curve``."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import bad_input
from spareopt.model.problem import ProblemData
from spareopt.model.results.base import DETAIL, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Figures:
    """How a kit performs, and what must be bought for it. What does not apply is None."""

    availability: float
    unavailability: float
    backorders: float
    fill_rate: float
    mean_delay: float | None
    cost: float | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KitResult(Figures, Result):
    """How good a kit is."""

    mean_availability: float
    """Over the time from now to the horizon; ``availability`` is at the horizon."""
    time_unit: str
    limits: dict[str, dict[str, float]]
    """For each ``--limit``: how much is ``used``, and the ``most`` allowed."""
    kit: pd.DataFrame
    """A row a part: ``spares`` is the level, ``buy`` what is not on hand, and ``cost`` what that costs."""
    sites: pd.DataFrame | None = None
    """In a network, the figures of each site."""
    problem: ProblemData = field(metadata=DETAIL)
    levels: Ints = field(metadata=DETAIL)
    point_availability: tuple[Floats, Floats] | None = field(default=None, metadata=DETAIL)
    """Times, and the availability at each."""

    __repr__ = Result.__repr__


@dataclass(frozen=True, kw_only=True, eq=False)
class ServiceLevelKit(Figures):
    """The same money, spent part by part to one chance of having enough."""

    service_level: float


@dataclass(frozen=True, kw_only=True, eq=False)
class NoAgeingKit(Figures):
    """The kit chosen as if spares did not age on the shelf, and how it really performs."""

    promised: float
    """The objective's value that it would seem to reach."""
    moves: pd.DataFrame
    """The parts whose levels ``with_ageing`` and ``without_ageing`` differ, and the ``cost_moved``."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CurrentKit(Figures):
    """Today's stock at its full price, against kits chosen afresh."""

    same_money: Figures | None
    same_performance: Figures | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OptimiseResult(KitResult):
    """The best kit found, what is proven of it, and how simpler ways to choose compare."""

    objective: str
    status: Literal["optimal", "feasible"]
    """``optimal`` only when the gap is proven to be within the one asked for."""
    bound: float
    """No kit does better: a value of the objective, or for a target, a cost."""
    gap: float
    strategy: str
    seconds: dict[str, float]
    marginal_gain: float
    """About how much one more unit of money improves the objective."""
    one_service_level: ServiceLevelKit | None = None
    without_ageing: NoAgeingKit | None = None
    current: CurrentKit | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CurveResult(Result):
    """The efficient kits, from nothing to saturation."""

    objective: str
    points: pd.DataFrame
    """In order of rising ``cost``. ``proven`` says that no kit does better for that money."""
    start: pd.DataFrame
    """The parts of which the first point's kit holds any ``spares``."""
    shopping_list: pd.DataFrame
    """In order: the ``point`` that a change leads to, the ``part``, and its new level, ``spares``."""
    problem: ProblemData = field(metadata=DETAIL)
    kit_of_point: Callable[[int], KitResult] = field(metadata=DETAIL)

    def kit_at(self, budget: float) -> KitResult:
        """The kit of the dearest point that costs at most ``budget``."""
        point = int(np.searchsorted(self.points["cost"].to_numpy(), budget * (1 + 1e-12), side="right")) - 1
        if point < 0:
            raise bad_input(f"the curve starts at {self.points['cost'].iloc[0]:.12g}", "ask for that or more")
        return self.kit_of_point(point)
