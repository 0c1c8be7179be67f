"""Run records of either layout as ages, with only what was known on a given date."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Ints, Texts
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.core.units import HOURS, TimeUnit
from spareopt.life_data.records import date_text, day_of, days_of, is_dated, position_of
from spareopt.model.table import Table


@dataclass(frozen=True, eq=False)
class Runs:
    """``count`` units, seen from age ``entry`` (left truncation), lived to between ``lower`` and ``upper``.

    The two are equal for an exact failure, and differ for a censored life.
    """

    part: Ints
    """Positions in ``part_names``."""
    unit: Texts
    lower: Floats
    upper: Floats
    """Infinite where no failure was seen: right censoring."""
    entry: Floats
    count: Floats
    running: Flags
    last: Flags
    """The unit has had no later run."""
    start: Floats
    """When the run started, counted from ``as_of``, so at most 0; NaN without dates."""
    stop: Floats
    """Likewise; 0 while it runs."""
    part_names: tuple[str | None, ...]
    """(None,) for a log that names no parts."""
    as_of: float | None
    """In days since 1970; None without dates."""
    time_unit: TimeUnit
    file: str
    warnings: tuple[str, ...] = ()

    @property
    def failed(self) -> Flags:
        return np.isfinite(self.upper)

    def take(self, which: Ints | Flags) -> Self:
        columns = {name: values for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        chosen: dict[str, Any] = {name: values[which] for name, values in columns.items()}
        return replace(self, **chosen)

    def of_part(self, rows: Ints | Flags, name: str | None) -> Self:
        """One part's runs, as a log of its own."""
        own = self.take(rows)
        return replace(own, part=np.zeros_like(own.part), part_names=(name,), warnings=())

    def by_part(self) -> list[Self]:
        order = np.argsort(self.part, kind="stable")
        pieces = np.split(order, np.searchsorted(self.part[order], np.arange(1, len(self.part_names))))
        return [self.of_part(rows, name) for name, rows in zip(self.part_names, pieces, strict=True)]


def days_in(unit: TimeUnit) -> float:
    return HOURS[unit] / HOURS["days"]


def only_part(runs: Runs, part: str) -> Runs:
    if runs.part_names == (None,):
        remedy = f"leave out {option('part')}, or add a 'part' column"
        raise bad_input("the records name no parts", remedy, runs.file)
    if part not in runs.part_names:
        cause = f"the records have no part '{part}'{did_you_mean(part, map(str, runs.part_names))}"
        raise bad_input(cause, f"correct {option('part')}", runs.file)
    return replace(runs.of_part(runs.part == runs.part_names.index(part), part), warnings=runs.warnings)


def last_day(table: Table) -> float:
    return float(np.fmax(days_of(table, "start"), days_of(table, "stop")).max())


def runs_of(table: Table, time_unit: TimeUnit, as_of: pd.Timestamp | None = None) -> Runs:
    """The runs as they stood at ``as_of``, by default the last date in the records."""
    if not is_dated(table):
        runs = _timed_runs(table, time_unit)
        unused = f"{option('as_of')} is not used: these records have no dates."
        return runs if as_of is None else replace(runs, warnings=(*runs.warnings, unused))
    if as_of is not None:
        return dated_runs(table, time_unit, day_of(as_of))
    day = last_day(table)
    runs = dated_runs(table, time_unit, day)
    assumed = f"Units still running are aged to {date_text(day)}, the last date in the records."
    return replace(runs, warnings=(*runs.warnings, assumed)) if runs.running.any() else runs


def _part_codes(table: Table) -> tuple[Ints, tuple[str | None, ...]]:
    if not table.given("part").any():
        return np.zeros(len(table), np.int64), (None,)
    codes, names = pd.factorize(table.frame["part"])
    return codes.astype(np.int64), tuple(names)


def _timed_runs(table: Table, time_unit: TimeUnit) -> Runs:
    part, names = _part_codes(table)
    ends, failed = (table.numbers("time"), table.numbers("time_after")), table.numbers("failed") == 1
    time = np.fmax(*ends)
    count, undated = table.numbers("count", 1), np.full(len(table), np.nan)
    upper = np.where(failed, time, np.inf)
    shortest = np.full(len(names), np.inf)
    np.minimum.at(shortest, part[time > 0], time[time > 0])
    at_once = upper == 0
    upper[at_once] = np.where(np.isfinite(shortest), shortest, 1.0)[part[at_once]]
    unit = np.array([f"row {row}" for row in table.rows.tolist()], object)
    if "unit" in table.frame:
        unit = np.where(table.given("unit"), table.frame["unit"].to_numpy(object), unit)
    note = "Failures at age 0 are taken to lie between 0 and the shortest other time on record."
    return Runs(
        part=part,
        unit=unit,
        lower=np.fmin(*ends),
        upper=upper,
        entry=table.numbers("entry", 0),
        count=count,
        running=~failed,
        last=~failed,
        start=undated,
        stop=undated,
        part_names=names,
        as_of=None,
        time_unit=time_unit,
        file=table.file,
        warnings=(note,) if at_once.any() else (),
    ).take(count > 0)


def dated_runs(table: Table, time_unit: TimeUnit, as_of: float) -> Runs:
    """Nothing after ``as_of`` is known: a run that stops later is still running."""
    part, names = _part_codes(table)
    start, stop, days = days_of(table, "start"), days_of(table, "stop"), days_in(time_unit)
    begun = start <= as_of
    if not begun.any():
        cause = f"no run had started by {date_text(as_of)}"
        raise bad_input(cause, f"give an {option('as_of')} after {date_text(start.min())}", table.file)
    running = ~(stop <= as_of)
    failed = ~running & (table.numbers("failed", 1) == 1)
    stop = np.fmin(stop, as_of)
    length = stop - start
    at_once = failed & (length == 0)
    position = position_of(table)
    order = np.lexsort((running, stop, start, position))
    order = order[begun[order]]
    last = np.zeros(len(table), bool)
    last[order] = np.append(np.diff(position[order]) != 0, True)
    note = "Runs that fail on the date that they start are taken to have lasted up to one day."
    return Runs(
        part=part,
        unit=table.frame["unit"].to_numpy(object),
        lower=length / days,
        upper=np.where(failed, length + at_once, np.inf) / days,
        entry=np.zeros(len(table)),
        count=np.ones(len(table)),
        running=running,
        last=last,
        start=(start - as_of) / days,
        stop=(stop - as_of) / days,
        part_names=names,
        as_of=as_of,
        time_unit=time_unit,
        file=table.file,
        warnings=(note,) if (at_once & begun).any() else (),
    ).take(begun)
