"""Columns of numbers, times and rates: their decimal mark, their units and their bounds."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.core.spelling import option
from spareopt.core.units import HOURS, plain, rate_hours, time_hours
from spareopt.io.cells.measures import OPTIONAL, PER_CENT, PERIODS, PIECES, USAGE, measure_of
from spareopt.io.cells.numbers import Readings, other_mark, read_numbers
from spareopt.io.columns.fields import DASHES, Field, Request
from spareopt.io.formats.grid import Cell, quoted, text_of
from spareopt.io.headers.matching import Unit, unit_of
from spareopt.io.headers.synonyms import SHARES
from spareopt.io.log import Log
from spareopt.model.table import Column

PERIOD_COLUMN = Column("periods", "number")
_MARK_NAMES = {".": "point", ",": "comma"}
_OF_TIME = "units of time"
_ENDLESS = ("inf", "infinity", "infinite", "∞", "never", "unlimited")
_LARGEST_WHOLE = 1e15
_EXAMPLES = {
    "time": "write a number, with a unit if you like, as in 2000, 90d or '2 years'",
    "rate": "write a number, with a unit if you like, as in 0.002, 50 FIT or 3/year",
}
_HEADER_EXAMPLES = {"time": "[h], [days] or [1000 h]", "rate": "[1/h], [per year], [1e-6/h] or [FIT]"}
_IN_PERIODS = "give the lead time in periods of the history, without a unit"


def read_amounts(fields: Sequence[Field], request: Request, log: Log) -> list[Floats]:
    """The value of each different cell of each field. The fields settle the decimal mark together."""
    readings = [read_numbers(field.cells, request.options.decimal) for field in fields]
    marks = set().union(*(reading.marks() for reading in readings))
    ambiguities = Log(log.file)  # one message about the decimal mark serves the whole file
    amounts = []
    for field, reading in zip(fields, readings, strict=True):
        open_before = len(ambiguities.fatal)
        if len(reading.marks()) == 2 and not reading.ambiguous().any():
            log.warn("both '.' and ',' were read as decimal marks", column=field.headers[0])
        values = reading.values(_mark(field, reading, marks, request, ambiguities))
        if field.column is PERIOD_COLUMN:
            _dashes_as_zeros(field, values, log)
        values[field.among(np.isnan(values), _is_endless)] = np.inf
        _blame_unread(field, field.unread(np.isnan(values), log))
        with np.errstate(over="ignore"):
            values *= _factors(field, reading.units, values, request, log)
        if len(ambiguities.fatal) > open_before:
            values[reading.ambiguous()] = np.nan
        amounts.append(_within_bounds(field, values + 0.0))  # the sum turns -0 into 0
    log.fatal += ambiguities.fatal[:1]
    log.warnings += ambiguities.warnings[:1]
    return amounts


def _mark(field: Field, reading: Readings, marks: set[str], request: Request, log: Log) -> str:
    """For cells such as 1,234: the option, else the column's other cells, the file's, or its separator."""
    if not (ambiguous := reading.ambiguous()).any():
        return "."
    own, given, usual = reading.marks(), request.options.decimal, request.heading.sheet.usual_decimal
    if given:
        cause = f"is not written with a decimal {_MARK_NAMES[given]}"
        field.blame(reading.shows(other_mark(given)), cause, f"correct the cell, or {option('decimal')}")
        return given
    grouped = np.abs(reading.by_mark["."]) > np.abs(reading.by_mark[","])
    # One stray comma elsewhere must not turn 1.234 into 1234 in a file whose points go without saying.
    disputed = usual and not own and marks == {","} and (ambiguous & ~grouped).any()
    if len(shown := own or marks) == 1 and not disputed:
        return min(shown)
    k, row, header = field.first(ambiguous)
    point, comma = (f"{reading.by_mark[mark][k]:.15g}" for mark in ".,")
    if usual and not disputed and (not shown or not (own or grouped.any())):
        if grouped.any():
            k, row, header = field.first(grouped)
            text = f"{quoted(field.cells[k])} was read as {reading.by_mark['.'][k]:.15g}"
            log.warn(f"{text}; if the comma is a decimal mark, give {option('decimal', ',')}", row, header)
        return usual
    cause = f"{quoted(field.cells[k])} may be {point} or {comma}"
    log.refuse(
        cause,
        f"give {option('decimal', '.')} for the first or {option('decimal', ',')} for the second",
        row,
        header,
    )
    return "."


def _dashes_as_zeros(field: Field, values: Floats, log: Log) -> None:
    """The accounting format shows every zero as a dash. Beside real zeros, a dash means "unknown"."""
    dashes = field.among(np.isnan(values), lambda cell: plain(text_of(cell)) in DASHES)
    if dashes.any() and not (values == 0).any():
        values[dashes] = 0
        _, row, header = field.first(dashes)
        text = f"a dash was read as 0{field.elsewhere(dashes)}; leave a cell empty if it is unknown"
        log.warn(text, row, header)


def _blame_unread(field: Field, unread: Flags) -> None:
    dates = field.among(unread, lambda cell: isinstance(cell, date))
    field.blame(dates, "is a date, not a number", "format the cell as a number, and type it again")
    field.blame(unread, "is not a number", _EXAMPLES.get(field.column.kind, "write one, as in 12 or 0.5"))


def _is_endless(cell: Cell) -> bool:
    return plain(text_of(cell)).removeprefix("+") in _ENDLESS


def _kind(column: Column) -> str:
    """A count of periods is a time too."""
    return "time" if column.in_periods else column.kind


def _factor(column: Column, hours: float, request: Request) -> float | None:
    """From a unit of so many hours to ours; None if ours is a period of unknown length."""
    unit_hours = HOURS[request.options.time_unit]
    if column.kind == "rate":
        return unit_hours / hours
    ours = unit_hours if column.kind == "time" else request.period_hours
    return ours and hours / ours


def _factors(field: Field, units: dict[int, str], values: Floats, request: Request, log: Log) -> Floats:
    """What turns each cell into our unit. A cell's own unit comes before its header's."""
    column, kind = field.column, _kind(field.column)
    stated = Unit() if column is PERIOD_COLUMN else unit_of(field.headers[0], column.kind)
    bare = np.isfinite(values)
    bare[list(units)] = False
    factors = np.ones(len(values))
    if stated != Unit():
        factors *= _header_factor(field, stated, values[bare], request, log)
    measures = {}
    for k, unit in units.items():
        hours = {"time": time_hours, "rate": rate_hours}[kind](unit) if kind in _EXAMPLES else None
        if hours and (factor := _factor(column, hours, request)):
            factors[k], measures[k] = factor, _OF_TIME
        elif hours:
            cause = f"{quoted(field.cells[k])} has a unit, but a period's length is unknown"
            field.problems[k] = cause, _IN_PERIODS
        elif (measure := measure_of(unit)) == PER_CENT and column.name in SHARES:
            factors[k] = 0.01
        elif measure and _suits(measure, column):
            factors[k], measures[k] = 1, measure
        elif not np.isnan(values[k]):
            remedy = _EXAMPLES.get(kind, "write it without words, as in 12 or 0.5")
            field.problems[k] = f"{quoted(field.cells[k])} is not a number in a known unit", remedy
    _blame_mixture(field, measures, stated, bool(bare.any()))
    return factors


def _suits(measure: str, column: Column) -> bool:
    if _kind(column) in _EXAMPLES:
        return measure in USAGE if column.kind == "time" else measure == PERIODS and column.kind != "rate"
    if column.kind == "whole" or column is PERIOD_COLUMN:
        return measure == PIECES
    return measure not in (PER_CENT, PERIODS)


def _blame_mixture(field: Field, measures: dict[int, str], stated: Unit, any_bare: bool) -> None:
    if not measures:
        return
    timed = _kind(field.column) in _EXAMPLES
    main = _OF_TIME if timed and stated.hours else stated.measure
    if main in (None, PIECES):
        sure = [m for m in measures.values() if not any_bare or m in OPTIONAL or m == _OF_TIME]
        main = Counter(sure).most_common(1)[0][0] if sure else "bare numbers"
    for k, measure in measures.items():
        if measure != main and not (timed and {main, measure} == {PERIODS, _OF_TIME}):
            cause = f"{quoted(field.cells[k])} is in {measure}, but the column is in {main}"
            field.problems.setdefault(k, (cause, "convert it, so that the column has one unit"))


def _header_factor(field: Field, stated: Unit, bare: Floats, request: Request, log: Log) -> float:
    column, header, kind = field.column, field.headers[0], _kind(field.column)
    if column.name in SHARES and stated.measure == PER_CENT:
        if bare.any() and bare.max() <= 1:  # a spreadsheet keeps a cell shown as 30% as 0.3
            cause = f"{bare.max():g} may be {bare.max():g}% or {100 * bare.max():g}%"
            log.refuse(cause, "write shares from 0 to 1, and take the % out of the header", column=header)
        return 0.01
    if kind not in _EXAMPLES:
        return 1
    if stated.hours:
        if (factor := _factor(column, stated.hours, request)) is None:
            log.refuse("it has a unit, but a period's length is unknown", _IN_PERIODS, column=header)
        return factor or 1
    if stated.measure in USAGE:
        text = f"it counts {stated.measure}, not time, so give every other time as a bare number of them too"
        log.warn(text, column=header)
    elif stated.unknown:
        cause = f"{quoted(stated.unknown)} is not a known unit"
        remedy = f"write it as {_HEADER_EXAMPLES[kind]}"
        if stated.changes_meaning:
            log.refuse(cause, remedy, column=header)
        elif column.name in request.heading.matches.mapped:
            log.warn(f"{cause}, so the numbers stand as they are", column=header)
        else:
            unchanged = f"have the numbers read as they stand with {option('column', {column.name: header})}"
            log.refuse(cause, f"{remedy}, or {unchanged}", column=header)
    return 1


def _within_bounds(field: Field, values: Floats) -> Floats:
    column = field.column
    finite = np.where(np.isinf(values), np.nan, values)
    endless = np.isposinf(values) & column.endless
    field.blame(np.isinf(values) & ~endless, "is not a finite number", "write one, as in 12 or 0.5")
    if column.kind == "whole":
        field.blame(np.abs(finite - np.rint(finite)) > 1e-9, "is not a whole number", "round it")
        field.blame(np.abs(finite) > _LARGEST_WHOLE, "is too large", "correct it")
        values = np.rint(values)
    if column.least is not None:
        cause = "is negative" if column.least == 0 else "is too small"
        field.blame(values < column.least, cause, f"give {column.least:,.15g} or more")
    if column.above is not None:
        field.blame(values <= column.above, "is too small", f"give more than {column.above:,.15g}")
    if column.most is not None:
        field.blame(values > column.most, "is too large", f"give {column.most:,.15g} or less")
    return values
