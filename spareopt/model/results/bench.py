"""The result of ``bench``."""

from dataclasses import dataclass

import pandas as pd

from spareopt.model.results.base import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BenchResult(Result):
    """Strategies and warm starts, timed side by side."""

    problems: pd.DataFrame
    """A row a problem: its ``parts``, what is the ``objective``, and ``table_seconds``."""
    strategies: pd.DataFrame
    """A row a strategy, with its own warm start, over all problems."""
    warm_starts: pd.DataFrame
    """A row for each strategy and start, over all problems."""
    starts: pd.DataFrame
    """A row for each problem and start: the ``value`` and ``excess`` of the start's own kit."""
    runs: pd.DataFrame
    """A row for each problem, strategy and start. ``excess`` is the relative distance from the best kit of
    any run, in the terms of ``gap``."""
    profile: pd.DataFrame
    """The ``share`` of problems that a ``strategy`` proves within ``ratio`` times the quickest proof."""
