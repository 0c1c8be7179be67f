"""What one part's event loop writes down: backorders, and when it holds a system down.

Times before 0 are the warm-up, and count for nothing.
"""

import math

import numpy as np

from spareopt.core.arrays import Record, Records
from spareopt.core.jit import inner_kernel

LEDGER = np.dtype(
    [
        ("horizon", float),
        ("end", float),  # a hair past the horizon, so that what falls on it happens
        ("fleet", np.int64),
        ("part", np.int64),
        ("tolerated", np.int64),
        ("first_slot", np.int64),  # run × fleet
        ("logged", np.int64),
        ("demands", np.int64),
        ("shortages", np.int64),
        ("waiting", np.int64),
        ("waiting_time", float),
        ("down_time", float),
    ]
)
SYSTEM = np.dtype([("empty", np.int64), ("down_since", float)])
OUTAGE = np.dtype([("start", float), ("end", float), ("part", np.int64), ("slot", np.int64)])
"""A part holds the system of one run down; ``end`` is infinite if it still does at the horizon."""


@inner_kernel
def open_run(ledger: Record, run: int) -> None:
    ledger.first_slot = run * ledger.fleet
    ledger.demands = ledger.shortages = ledger.waiting = 0
    ledger.waiting_time = ledger.down_time = 0.0


@inner_kernel
def went_short(ledger: Record, system: Record, now: float) -> None:
    """One of the system's demands is not met."""
    watched = min(max(now, 0.0), ledger.horizon)
    ledger.shortages += now >= 0
    ledger.waiting += 1
    ledger.waiting_time -= watched
    system.empty += 1
    if system.empty == ledger.tolerated + 1:
        system.down_since = watched


@inner_kernel
def made_good(ledger: Record, systems: Records, outages: Records, system: int, now: float) -> None:
    """One of the system's backorders is filled."""
    watched = min(max(now, 0.0), ledger.horizon)
    ledger.waiting -= 1
    ledger.waiting_time += watched
    systems[system].empty -= 1
    if systems[system].empty == ledger.tolerated and watched > systems[system].down_since:
        _log(ledger, outages, system, systems[system].down_since, watched)


@inner_kernel
def _log(ledger: Record, outages: Records, system: int, start: float, end: float) -> None:
    """Outages are counted on past the end of the log, so that the caller can see how long it must be."""
    ledger.down_time += min(end, ledger.horizon) - start
    if ledger.logged < len(outages):
        outage = outages[ledger.logged]
        outage.start, outage.end, outage.part, outage.slot = (
            start,
            end,
            ledger.part,
            ledger.first_slot + system,
        )
    ledger.logged += 1


@inner_kernel
def close_run(ledger: Record, systems: Records, outages: Records) -> int:
    """Settle what is open at the horizon, and return how many systems are down then."""
    ledger.waiting_time += ledger.waiting * ledger.horizon
    down = 0
    for system in range(len(systems) if ledger.waiting else 0):
        if systems[system].empty > ledger.tolerated:
            _log(ledger, outages, system, systems[system].down_since, math.inf)
            down += 1
        systems[system].empty = 0
    return down
