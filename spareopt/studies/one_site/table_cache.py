"""Stock tables that grow only as far as they are needed."""

import time

import numpy as np

from spareopt.core.arrays import Ints
from spareopt.model.problem import ProblemData
from spareopt.model.stock_tables import StockTables
from spareopt.single_site.draws import failure_rates
from spareopt.single_site.tables import stock_tables


class TableCache:
    """A problem's tables. Problems that differ only in budget, target, limits or strategy share them."""

    def __init__(self, problem: ProblemData) -> None:
        self._problem = problem
        self._tables: StockTables | None = None
        self.seconds = 0.0
        """Spent on tables so far."""

    def reaching(self, levels: Ints | None = None) -> StockTables:
        """Tables that hold these levels, and at least those that a kit usually needs."""
        started, problem = time.perf_counter(), self._problem
        parts, tables = problem.parts, self._tables
        if tables is None:
            first = self._usual_levels() if levels is None else np.maximum(levels, self._usual_levels())
            tables = stock_tables(parts, problem.horizon, problem.fleet, first)
        elif levels is not None and (short := ~tables.complete & (tables.top_level < levels)).any():
            longer = stock_tables(parts.take(short), problem.horizon, problem.fleet, levels[short])
            pieces = [(np.arange(len(parts)), tables), (np.flatnonzero(short), longer)]
            tables = StockTables.gather(len(parts), pieces)
        self._tables = tables
        self.seconds += time.perf_counter() - started
        return tables

    def _usual_levels(self) -> Ints:
        parts = self._problem.parts
        demands = failure_rates(parts, self._problem.fleet) * parts.time_to_cover(self._problem.horizon)
        usual = np.fmin(1.5 * demands + 10 * np.sqrt(demands * parts.variance_to_mean) + 24, parts.max_spares)
        return np.maximum(usual.astype(np.int64), parts.lowest_level)
