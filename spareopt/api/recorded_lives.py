"""Run records, and the lives and ages that they give to the parts that state none."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.errors import InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.io.cells.dates import ORDERS, read_date
from spareopt.io.reader import matching_schema, read_table
from spareopt.life_data.fitting.from_records import lives_from_records
from spareopt.life_data.records import LAYOUTS
from spareopt.model.parts import Parts
from spareopt.model.table import Table
from spareopt.options import LifeOptions, ProblemOptions, ReadOptions, Source


def read_records(source: Source, options: ReadOptions) -> Table:
    """Dated runs (``unit, start, stop``) or ages (``time, failed``), whichever the table holds."""
    return read_table(source, matching_schema(source, LAYOUTS, options), options)


def day_of_option(value: str | date, name: str, options: ReadOptions) -> pd.Timestamp | None:
    """A date in any usual spelling; None if it is not one."""
    readings = dict(zip(ORDERS, read_date(value), strict=True))
    dates = {readings[options.date_order]} if options.date_order else set(readings.values())
    if len(dates := dates - {None}) > 1:
        cause = f"in {option(name, str(value))} the day and the month cannot be told apart"
        raise bad_input(cause, f"write it as year-month-day, or give {option('date_order', 'dmy')} or mdy")
    return pd.Timestamp(dates.pop()) if dates else None


def as_of_day(options: LifeOptions | ProblemOptions) -> pd.Timestamp | None:
    if options.as_of is not None and (day := day_of_option(options.as_of, "as_of", options)) is None:
        raise bad_input(f"{option('as_of')} cannot be {options.as_of!r}", "write a date, as in 2024-12-31")
    return None if options.as_of is None else day


def with_recorded_lives(parts: Parts, options: ProblemOptions) -> tuple[Parts, tuple[str, ...]]:
    as_of = as_of_day(options)
    wanted = np.flatnonzero(~parts.has_life & np.isnan(parts.demand_rate) & np.isnan(parts.exposure)).tolist()
    if not wanted or options.records is None:
        return parts, (f"Every part states how often it fails, so {option('records')} is not used.",)
    records = read_records(options.records, options)
    lives, warnings = lives_from_records(records, parts.name[wanted].tolist(), options.time_unit, as_of)
    if missing := [i for i in wanted if parts.name[i] not in lives]:
        cause = f"states no life, and {records.file} has no run of it"
        raise InputError(
            *(parts.fault(i, "part", cause, "give it an mtbf, or add its runs") for i in missing)
        )
    life, unit_ages, mismatched = parts.life.copy(), parts.unit_ages.copy(), []
    for i in wanted:
        recorded, positions = lives[parts.name[i]], int(parts.quantity[i]) * options.fleet
        life[i], running = recorded.law, recorded.running_ages
        if len(running) and parts.age[i] == 0 and options.sites is None:
            unit_ages[i] = _ages_of_positions(running, positions)
            if len(running) != positions:
                mismatched.append(parts.name[i])
    if mismatched:
        warnings += (
            f"The records' running units do not match the units installed of {some_names(mismatched)}. Where "
            "they are more, an even sample of their ages is used; where fewer, the other units count as new.",
        )
    return replace(parts, life=life, unit_ages=unit_ages), (*records.warnings, *warnings)


def _ages_of_positions(running: Floats, positions: int) -> Floats:
    if len(running) <= positions:
        return np.pad(running, (0, positions - len(running)))
    return np.sort(running)[((np.arange(positions) + 0.5) * len(running) / positions).astype(int)]
