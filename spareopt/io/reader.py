"""The one reader behind every command."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spareopt.core.errors import Fault, bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.io.columns.fields import Request
from spareopt.io.columns.table import read_columns
from spareopt.io.formats.sources import open_source
from spareopt.io.headers.checks import NO_PERIODS, check_headers, listed_headers
from spareopt.io.headers.row import Heading, find_heading, report_rows_above
from spareopt.io.log import Log
from spareopt.model.table import Schema, Table
from spareopt.options import ReadOptions, Source


def read_table(
    source: Source,
    schema: Schema,
    options: ReadOptions,
    *,
    numeric: Sequence[str] = (),
    period_hours: float | None = None,
) -> Table:
    """Read a user's table, or raise one InputError with everything that is wrong with it.

    ``numeric`` names further columns, by our name, a synonym or the header. Those that the file has are read
    as numbers into ``frame`` under the name given, and stay in ``others`` too.

    In a wide history ``others`` holds the carried columns as text and then the periods as floats, oldest
    first. A lead time that is counted in periods but states a unit is converted by the length of a period,
    which comes from those headers or else from ``period_hours``.
    """
    opened = open_source(source, schema.what, options)
    heading, log = find_heading(opened, schema, options), opened.log
    check_headers(heading, schema, options, log)
    if heading.missing and not heading.matches.positions:
        raise log.error()
    report_rows_above(heading, log)
    request = Request(heading, schema, options, numeric, heading.periods.hours or period_hours)
    table = read_columns(request, log)
    if not len(table) and not schema.may_be_empty:
        log.refuse("it has headers but no rows", "add the rows below them")
    if log.fatal:
        raise log.error()
    table = _without_invalid(table, schema, log) if options.skip_invalid else _checked(table, schema, log)
    return replace(table, warnings=tuple(log.warnings))


def matching_schema(source: Source, schemas: Sequence[Schema], options: ReadOptions) -> Schema:
    """The first of ``schemas`` whose required columns are all there."""
    opened = open_source(source, schemas[0].what, options)
    headings = []
    for schema in schemas:
        if (heading := find_heading(opened, schema, options)).fits:
            return schema
        headings.append(heading)
    lacks = ", and ".join(f"as {schema.what} {_lack(h)}" for schema, h in zip(schemas, headings, strict=True))
    closest = max(headings, key=lambda heading: heading.score)
    example = option("column", {next(iter(closest.missing), "part"): "HEADER"})
    remedy = f"add what is missing, or name its header as in {example} ({listed_headers(closest)})"
    raise bad_input(f"it fits no layout: {lacks}", remedy, opened.log.file)


def _lack(heading: Heading) -> str:
    missing = heading.missing
    return f"it lacks {some_names(missing)}" if missing else f"{NO_PERIODS}, such as 2024-01 or p1"


def _without(table: Table, faults: Sequence[Fault]) -> Table:
    if not faults:
        return table
    keep = ~np.isin(table.rows, [fault.row or 0 for fault in faults])
    frame, others = (part[keep].reset_index(drop=True) for part in (table.frame, table.others))
    return replace(table, frame=frame, others=others, rows=table.rows[keep])


def _check(table: Table, schema: Schema) -> list[Fault]:
    return list(schema.check(table)) if schema.check and len(table) else []


def _checked(table: Table, schema: Schema, log: Log) -> Table:
    """A broken rule is reported only if it is broken both without the faulty rows and with them.

    Without them, a site seems to lack its parent; with them, a stop that cannot be read seems to be absent.
    """
    found = _check(_without(table, log.faults), schema)
    if log.faults and found:
        with suppress(Exception), np.errstate(all="ignore"):  # a rule need not cope with faulty rows
            places = {(fault.row, fault.column) for fault in _check(table, schema)}
            found = [fault for fault in found if (fault.row, fault.column) in places]
    log.faults += found
    if log.faults:
        raise log.error()
    return table


def _without_invalid(table: Table, schema: Schema, log: Log) -> Table:
    """Dropping a row may make another invalid, such as a site whose parent it was."""
    count = len(table)
    table = _without(table, log.faults)
    while found := _check(table, schema):
        log.faults += found
        if not np.isin([fault.row or 0 for fault in found], table.rows).all():
            raise log.error()
        table = _without(table, found)
    if count and not len(table):
        log.refuse("no row is left once the invalid ones are dropped", "correct them")
        raise log.error()
    causes = defaultdict(list)
    for fault in log.faults:
        place = f"in column '{fault.column}' " if fault.column else ""
        causes[fault.row or 0].append(place + fault.cause)
    for row in sorted(causes):
        log.warn(f"dropped, because {' and '.join(causes[row])}", row)
    return table
