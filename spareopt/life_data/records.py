"""The two layouts of run records, and the rules that they must keep."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import Fault
from spareopt.core.spelling import option
from spareopt.model.table import Column, Schema, Table

_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_MOST_UNITS = 1e9


def days_of(table: Table, name: str) -> Floats:
    """A date column as days since 1970; NaN where it is empty."""
    return np.asarray((table.frame[name].to_numpy("datetime64[us]") - _EPOCH) / _DAY)


def day_of(moment: pd.Timestamp) -> float:
    return float((moment.to_datetime64().astype("datetime64[us]") - _EPOCH) / _DAY)


def moment_of(day: float) -> pd.Timestamp:
    return pd.Timestamp(_EPOCH + np.timedelta64(round(day * 86400), "s"))


def date_text(day: float) -> str:
    return str(moment_of(day)).removesuffix(" 00:00:00")


def position_of(table: Table) -> Ints:
    """A number for each place that a part runs in: a unit of a dated log, for each part apart."""
    keys = [name for name in ("part", "unit") if name in table.frame]
    return np.asarray(table.frame.groupby(keys, sort=False, dropna=False).ngroup(), np.int64)


def _check_parts(table: Table) -> Iterator[Fault]:
    named = table.given("part")
    if named.any():
        yield from table.faults(~named, "part", "the part is not named", "name it, as the other rows do")


def _check_timed(table: Table) -> Iterator[Fault]:
    time, after, entry = table.numbers("time"), table.numbers("time_after"), table.numbers("entry")
    running = table.numbers("failed") == 0
    yield from _check_parts(table)
    yield from table.faults(
        (after > time) & (after < time).any(),
        "time_after",
        lambda i: f"{after[i]:g} is above the time, {time[i]:g}, though in other rows it is below",
        "put the two ends of a failure's interval in the same order in every row",
    )
    yield from table.faults(
        running & ((after < time) | (after > time)),
        "time_after",
        "the unit has not failed, yet it has an interval of failure",
        "empty this cell, or set failed to 1",
    )
    yield from table.faults(
        entry > np.fmin(time, after),
        "entry",
        lambda i: f"observation starts at age {entry[i]:g}, after the unit was last seen working",
        "entry is the age when the unit was first observed, so at most its time and time_after",
    )


def _check_dated(table: Table) -> Iterator[Fault]:
    if "stop" not in table.frame:
        naming = option("column", {"stop": "HEADER"})
        remedy = f"add it, with empty cells for units still running, or name it with {naming}"
        yield Fault("the run records have no 'stop' column", remedy, table.file)
        return
    start, stop = days_of(table, "start"), days_of(table, "stop")
    yield from _check_parts(table)
    yield from table.faults(
        stop < start,
        "stop",
        lambda i: f"the run stops on {date_text(stop[i])}, before it starts on {date_text(start[i])}",
        f"correct one of the dates; if day and month have changed places, give {option('date_order')}",
    )
    yield from table.faults(
        np.isnan(stop) & (table.numbers("failed") == 1),
        "stop",
        "the run ended in a failure but has no stop",
        "give the date of the failure, or set failed to 0",
    )
    yield from _overlaps(table, start, np.where(np.isnan(stop), np.inf, stop))


def _overlaps(table: Table, start: Floats, stop: Floats) -> list[Fault]:
    position = position_of(table)
    order = np.lexsort((stop, start, position))
    order = order[(stop >= start)[order] & table.given("unit")[order]]
    before = np.arange(len(table))
    before[order[1:]] = order[:-1]
    overlap = (before != np.arange(len(table))) & (position[before] == position) & (stop[before] > start)

    def cause(i: int) -> str:
        end = stop[before[i]]
        return (
            f"unit '{table.frame['unit'].iloc[i]}' starts a run on {date_text(start[i])} that overlaps its "
            f"run in row {table.rows[before[i]]}, which "
            + ("has no stop" if np.isinf(end) else f"stops on {date_text(end)}")
        )

    remedy = "correct the dates, or give each position that holds the part a unit name of its own"
    return table.faults(overlap, "start", cause, remedy)


TIMED = Schema(
    "run records",
    (
        Column("time", "time", required=True, least=0),
        Column("failed", "flag", required=True),
        Column("count", "whole", least=0, most=_MOST_UNITS),
        Column("entry", "time", least=0),
        Column("time_after", "time", least=0),
        Column("part", "text"),
        Column("unit", "text"),
    ),
    _check_timed,
)
DATED = Schema(
    "dated run records",
    (
        Column("unit", "text", required=True),
        Column("start", "date", required=True),
        Column("stop", "date"),
        Column("failed", "flag"),
        Column("part", "text"),
    ),
    _check_dated,
)
LAYOUTS = (DATED, TIMED)


def is_dated(table: Table) -> bool:
    return "start" in table.frame
