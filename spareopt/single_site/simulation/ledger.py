"""What one part's event loop writes down: backorders, and when it holds a system down.

Times before 0 are the warm-up, and count for nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Record, Records
from spareopt.core.jit import inner_kernel

LEDGER = np.dtype(
    [
        ("horizon", float),
        ("end", float),  # a hair past the horizon, so that what falls on it happens
        ("start", float),  # of the run's warm-up
        ("calendar", float),  # all parts count their refills from minus this time
        ("first_slot", np.int64),  # run × fleet
    ]
    + [(name, np.int64) for name in ("fleet", "part", "tolerated", "logged", "demands", "shortages")]
    + [("waiting", np.int64), ("waiting_time", float), ("down_time", float)]
)
SYSTEM = np.dtype([("empty", np.int64), ("down_since", float)])
OUTAGE = np.dtype([("start", float), ("end", float), ("part", np.int64), ("slot", np.int64)])
"""A part holds the system of one run down; ``end`` is infinite if it still does at the horizon."""


class Books(NamedTuple):
    ledger: Record
    systems: Records
    outages: Records


@inner_kernel
def next_refill(part: Record, ledger: Record, now: float) -> float:
    """The first routine refill at or after ``now``, or infinity."""
    if part.period == math.inf:
        return math.inf
    phase = -(ledger.calendar % part.period)
    return phase + part.period * math.ceil((now - phase) / part.period - 1e-9)


@inner_kernel
def open_run(ledger: Record, run: int) -> None:
    ledger.first_slot = run * ledger.fleet
    ledger.demands = ledger.shortages = ledger.waiting = 0
    ledger.waiting_time = ledger.down_time = 0.0


@inner_kernel
def went_short(books: Books, which: int, now: float) -> None:
    """One of the system's demands is not met."""
    ledger, system = books.ledger, books.systems[which]
    watched = min(max(now, 0.0), ledger.horizon)
    ledger.shortages += now >= 0
    ledger.waiting += 1
    ledger.waiting_time -= watched
    system.empty += 1
    if system.empty == ledger.tolerated + 1:
        system.down_since = watched


@inner_kernel
def made_good(books: Books, which: int, now: float) -> None:
    """One of the system's backorders is filled."""
    ledger, system = books.ledger, books.systems[which]
    watched = min(max(now, 0.0), ledger.horizon)
    ledger.waiting -= 1
    ledger.waiting_time += watched
    system.empty -= 1
    if system.empty == ledger.tolerated and watched > system.down_since:
        _log(books, which, watched)


@inner_kernel
def _log(books: Books, which: int, end: float) -> None:
    """Outages are counted on past the end of the log, so that the caller can see how long it must be."""
    ledger, start = books.ledger, books.systems[which].down_since
    ledger.down_time += min(end, ledger.horizon) - start
    if ledger.logged < len(books.outages):
        outage = books.outages[ledger.logged]
        outage.start, outage.end = start, end
        outage.part, outage.slot = ledger.part, ledger.first_slot + which
    ledger.logged += 1


@inner_kernel
def close_run(books: Books) -> int:
    """Settle what is open at the horizon, and return how many systems are down then."""
    ledger, systems, down = books.ledger, books.systems, 0
    ledger.waiting_time += ledger.waiting * ledger.horizon
    for system in range(len(systems) if ledger.waiting else 0):
        if systems[system].empty > ledger.tolerated:
            _log(books, system, math.inf)
            down += 1
        systems[system].empty = 0
    return down
