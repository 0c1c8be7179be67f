"""What a batch returns."""

from dataclasses import dataclass

import pandas as pd

from spareopt.model.results.base import Result

FIGURES = ("status", "availability", "unavailability", "backorders", "fill_rate", "cost", "gap")
"""The fields of a case's result that the summary repeats."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BatchResult(Result):
    """A summary of many cases, whose own results are in ``folder``."""

    solved: int
    """Cases solved by this run."""
    reused: int
    """Cases whose results were there already."""
    failed: int
    folder: str
    cases: pd.DataFrame
    """A row a case: ``case``, ``problem``, the scenario's columns, FIGURES, ``seconds``, ``reused``, ``file``
    and ``error``. ``status`` is optimal, feasible, infeasible or failed."""
