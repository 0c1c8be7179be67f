"""From a kernel's rows, one a stock level, to stock tables."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Final, NamedTuple, TypeVar

import numpy as np

from spareopt.core.arrays import Flags, Floats, Record, Records, offsets_of, row_of_entry
from spareopt.core.jit import kernel
from spareopt.core.threads import map_ranges
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import NEGLIGIBLE

LOSS, BACKORDERS, UNFILLED = range(WIDTH := 3)
"""The places in a row."""
EXACT: Final = "exact"
APPROXIMATE: Final = "approximate"
Piece = TypeVar("Piece")


class Columns(NamedTuple):
    """One part's figures, by stock level."""

    loss: Floats
    backorders: Floats
    unfilled: Floats


def in_pieces(fill: Callable[[Records], Piece], records: Records, piece: int) -> list[Piece]:
    """Run ``fill`` on all cores, over so many records at a time."""
    records["row"] = np.arange(len(records))
    return list(map_ranges(lambda start, stop: fill(records[start:stop]), len(records), piece))


def tabulate(fill: Callable[[Records], Floats], records: Records, piece: int = 2048) -> StockTables:
    """Tables from ``fill(some records) -> their rows``, not yet :func:`labelled`; delay by Little's law."""
    rows = np.concatenate(in_pieces(fill, records, piece))
    offsets = offsets_of(records["entries"])
    rate = records["rate"][row_of_entry(offsets)]
    loss, backorders, unfilled = (np.where(rate > 0, column, 0.0) for column in rows.T)
    return StockTables(
        offsets=offsets,
        loss=loss,
        backorders=backorders,
        unfilled=unfilled,
        delay=backorders / np.where(rate > 0, rate, 1.0),
        demand=records["rate"].copy(),
        least_loss=records["least_loss"].copy(),
        complete=records["complete"] > 0,
        method=np.empty(len(records), object),
        exact=np.zeros(len(records), bool),
    )


def labelled(tables: StockTables, warnings: list[str], *methods: tuple[Flags, str, str]) -> StockTables:
    """With these warnings first, and each part's method: the last (where, accuracy, model) that marks it."""
    method, exact = np.empty_like(tables.method), np.empty_like(tables.exact)
    for where, accuracy, model in methods:
        method[where], exact[where] = f"{accuracy}: {model}", accuracy == EXACT
    return replace(tables, method=method, exact=exact, warnings=(*warnings, *tables.warnings))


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
def keep_rows(store: Floats, used: int, columns: Columns, part: Record) -> tuple[Floats, int]:
    """Add one part's columns, which end in zeros, as far as its level or until nothing is left to gain.

    Returns the store, and the number of its rows that are now used.
    """
    loss, backorders, unfilled = columns
    part.entries = min(part.level + 1, len(loss))
    store = with_room(store, used + part.entries)
    for n in range(part.entries):
        store[used + n, LOSS], store[used + n, BACKORDERS] = loss[n], backorders[n]
        store[used + n, UNFILLED] = min(1.0, unfilled[n]) if n else 1.0
        if n and loss[n] < NEGLIGIBLE and backorders[n] < NEGLIGIBLE and unfilled[n] < NEGLIGIBLE:
            part.entries, part.complete = n + 1, True
            break
    return store, used + part.entries


@kernel
def loss_of_either_side(down: float, log_up: float) -> float:
    """−log of the chance of being up, from whichever side holds the precision."""
    return -math.log1p(-down) if down < 0.5 else -log_up
