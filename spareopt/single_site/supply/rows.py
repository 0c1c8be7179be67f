"""From a kernel's rows, one a stock level, to stock tables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Texts, offsets_of, row_of_entry
from spareopt.core.errors import InputError
from spareopt.core.jit import kernel
from spareopt.core.threads import map_ranges
from spareopt.core.wording import some_names
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import NEGLIGIBLE

# The places in a row.
LOSS: Final = 0
BACKORDERS: Final = 1
UNFILLED: Final = 2
WIDTH: Final = 3

TOO_MANY_SPARES: Final = f"would need more than {MAX_LEVEL:,} spares"
CHECK_UNITS: Final = "check its rate, its times and their units"


@dataclass(frozen=True)
class Rows:
    """All parts' rows, end to end."""

    offsets: Ints
    values: Floats
    complete: Flags

    @property
    def missing(self) -> Flags:
        """The parts that a kernel gave up on."""
        return np.diff(self.offsets) == 0

    def tables(self, demand: Floats, method: Texts) -> StockTables:
        """Tables whose delay follows from Little's law."""
        rate = demand[row_of_entry(self.offsets)]
        loss, backorders, unfilled = (np.where(rate > 0, column, 0.0) for column in self.values.T)
        delay = backorders / np.where(rate > 0, rate, 1.0)
        least_loss = np.zeros(len(demand))
        return StockTables(
            self.offsets, loss, backorders, unfilled, delay, demand, least_loss, self.complete, method
        )


def tabulate(fill: Callable[[slice, Ints, Flags], Floats], count: int, piece: int = 2048) -> Rows:
    """Run ``fill(some parts, their sizes, their completeness) -> their rows`` on all cores."""
    sizes, complete = np.zeros(count, np.int64), np.zeros(count, bool)

    def work(start: int, stop: int) -> Floats:
        some = slice(start, stop)
        return fill(some, sizes[some], complete[some])

    values = np.concatenate([np.empty((0, WIDTH)), *map_ranges(work, count, piece)])
    return Rows(offsets_of(sizes), values, complete)


@kernel
def with_room(store: Floats, rows: int) -> Floats:
    """``store``, or a longer copy of it if it has fewer than ``rows`` rows."""
    if rows <= len(store):
        return store
    longer = np.empty((2 * rows, store.shape[1]))
    for row in range(len(store)):
        for place in range(store.shape[1]):
            longer[row, place] = store[row, place]
    return longer


@kernel
def keep_rows(
    store: Floats, used: int, loss: Floats, backorders: Floats, unfilled: Floats, level: int
) -> tuple[Floats, int, bool]:
    """Add one part's columns, which end in zeros, as far as ``level`` or until nothing is left to gain.

    Returns the store, the number of rows added and whether they are complete.
    """
    most = min(level + 1, len(loss))
    store = with_room(store, used + most)
    for n in range(most):
        store[used + n, LOSS] = loss[n]
        store[used + n, BACKORDERS] = backorders[n]
        store[used + n, UNFILLED] = min(1.0, unfilled[n]) if n else 1.0
        if n and loss[n] < NEGLIGIBLE and backorders[n] < NEGLIGIBLE and unfilled[n] < NEGLIGIBLE:
            return store, n + 1, True
    return store, most, False


@kernel
def loss_of_either_side(down: float, log_up: float) -> float:
    """−log of the chance of being up, from whichever side holds the precision."""
    return -math.log1p(-down) if down < 0.5 else -log_up


def refuse(parts: Parts, where: Flags, cause: str, remedy: str, column: str | None = None) -> None:
    if where.any():
        raise InputError(*(parts.fault(i, column, cause, remedy) for i in np.flatnonzero(where).tolist()))


def warn_of(parts: Parts, where: Flags, sentence: str) -> list[str]:
    """No warning, or one with the marked parts' names in place of ``{parts}``."""
    return [sentence.format(parts=some_names(parts.name[where]))] if where.any() else []


def methods(count: int, usual: str, *exceptions: tuple[Flags, str]) -> Texts:
    """Each part's method. A later exception overrides an earlier."""
    method = np.full(count, usual, object)
    for where, name in exceptions:
        method[where] = name
    return method
