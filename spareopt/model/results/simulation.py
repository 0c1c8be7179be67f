"""The result of ``simulate``."""

from dataclasses import dataclass, field

import pandas as pd

from spareopt.model.problem import ProblemData
from spareopt.model.results.base import DETAIL, Result
from spareopt.model.results.kits import KitResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulationResult(Result):
    """A kit's figures by simulation, beside those of the formulas."""

    availability: float
    """At the horizon. If every part is resupplied, the long-run share of time."""
    standard_error: float
    mean_availability: float
    backorders: float
    fill_rate: float
    mean_delay: float | None
    standard_errors: dict[str, float | None]
    """Of each of the five figures above, by its name."""
    formula: dict[str, float | None] | None
    """What ``evaluate`` gives for the same five; None where it refuses the problem."""
    differs: bool | None
    """Whether the two availabilities differ by more than chance."""
    runs: int
    seed: int
    horizon: float
    time_unit: str
    parts: pd.DataFrame
    """By part (and site): ``demands`` and ``shortages`` in a run, ``backorders``, ``availability``."""
    sites: pd.DataFrame | None
    course: pd.DataFrame
    """``availability`` by ``time``."""
    problem: ProblemData = field(metadata=DETAIL)
    evaluated: KitResult | None = field(metadata=DETAIL)
