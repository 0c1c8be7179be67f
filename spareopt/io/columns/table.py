"""From a grid and its heading to a table of typed columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spareopt.core.arrays import Ints, Texts
from spareopt.core.errors import did_you_mean
from spareopt.core.spelling import option
from spareopt.core.units import plain, time_hours
from spareopt.io.columns.amounts import PERIOD_COLUMN, read_amounts
from spareopt.io.columns.body import check_widths, data_rows
from spareopt.io.columns.events import read_dates, read_flags
from spareopt.io.columns.fields import Field, Request
from spareopt.io.columns.names import check_texts, join_groups, read_texts
from spareopt.io.formats.grid import column_letters, quoted
from spareopt.io.headers.checks import listed_headers, warn_of_misspelling
from spareopt.io.headers.matching import find_header, key_of, match_headers, our_name
from spareopt.io.headers.row import Heading
from spareopt.io.headers.synonyms import MEASURES, SYNONYMS
from spareopt.io.log import Log
from spareopt.model.table import Column, Table


@dataclass(frozen=True)
class _Body:
    heading: Heading
    cells: Texts
    rows: Ints
    """As the user counts them."""

    def texts(self, j: int) -> Texts:
        return read_texts(self.cells[:, j], self.heading.sheet.guarded)

    def field(self, column: Column, places: list[int]) -> Field:
        codes, different = pd.factorize(self.cells[:, places].ravel())
        headers, shape = [self.heading.names[j] for j in places], (len(self.rows), len(places))
        return Field(column, headers, self.rows, different.tolist(), codes.reshape(shape))


def read_columns(request: Request, log: Log) -> Table:
    """All rows of data, the faulty ones too. Their faults are in the log."""
    heading, groups = request.heading, _group_places(request, log)
    grid = heading.sheet.load()
    kept = data_rows(grid, heading, request.schema, groups, log)
    check_widths(grid, heading, kept, log)
    ragged = list(log.faults)
    body, joined = _named(_Body(heading, grid.cells[_as_slice(kept)], kept + 1), groups, request, log)
    places = heading.matches.positions | _further_places(request, log)
    expected = {column.name: column for column in request.schema.columns}
    columns = [expected.get(name) or Column(name, "number") for name in places]
    values, periods = _values(body, [c for c in columns if c.kind != "text"], places, request, log)
    for column in (column for column in columns if column.kind == "text"):
        j = places[column.name]
        texts = joined if column.name == "part" and joined is not None else body.texts(j)
        check_texts(column, heading.names[j], body.cells[:, j], texts, body.rows, log)
        values[column.name] = pd.Series(texts, dtype=object)
    shifted = {fault.row for fault in ragged}
    log.faults[len(ragged) :] = [fault for fault in log.faults[len(ragged) :] if fault.row not in shifted]
    frame = pd.DataFrame({name: values[name] for name in places}, index=range(len(body.rows)))
    others = _others(body, groups, periods, request, log)
    return Table(log.file, frame, others, body.rows, {name: heading.names[j] for name, j in places.items()})


def _as_slice(rows: Ints) -> Ints | slice:
    """Rows that follow one another need no copy."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] == len(rows) - 1 else rows


def _group_places(request: Request, log: Log) -> list[int]:
    heading, places = request.heading, []
    for wanted in request.options.group if "part" in heading.matches.positions else ():
        if found := find_header(wanted, heading.names):
            places.append(found[0])
        elif request.schema.is_main:
            cause = f"there is no column {quoted(wanted)}{did_you_mean(wanted, heading.names)}"
            log.refuse(cause, f"correct {option('group')} ({listed_headers(heading)})")
    return [j for j in dict.fromkeys(places) if j != heading.matches.positions["part"]]


def _named(body: _Body, groups: list[int], request: Request, log: Log) -> tuple[_Body, Texts | None]:
    """The body without the rows that only head a group, and its parts' full names."""
    if not groups:
        return body, None
    names = body.texts(body.heading.matches.positions["part"])
    joined = join_groups(names, [body.texts(j) for j in groups], not request.schema.is_main)
    keep = (np.delete(body.cells, groups, axis=1) != "").any(axis=1)
    for i in np.flatnonzero(~keep).tolist():
        log.warn(f"{quoted(*body.cells[i])} was read as the heading of a group", int(body.rows[i]))
    return _Body(body.heading, body.cells[keep], body.rows[keep]), joined[keep]


def _further_places(request: Request, log: Log) -> dict[str, int]:
    """Of the columns that the caller wants as numbers, though the schema lacks them."""
    heading, places, mapping = request.heading, {}, request.options.column
    for name in request.numeric:
        if name in heading.matches.positions:
            continue
        ours = our_name(key_of(name)) or name
        found = find_header(mapping.get(name, mapping.get(ours, "")), heading.names)
        found = found or find_header(name, heading.names)
        for wanted in (name, ours):
            matches = match_headers(heading.names, [Column(wanted, "number")], {})
            found = found or [*matches.positions.values(), *matches.rivals.get(wanted, [])]
        if len(found) > 1:
            rivals = " and ".join(quoted(heading.names[j]) for j in found)
            remedy = f"choose one, as in {option('column', {name: heading.names[found[0]]})}"
            log.refuse(f"the headers {rivals} each stand for '{name}'", remedy, heading.row + 1)
        if found:
            places[name] = found[0]
    return places


def _values(
    body: _Body, columns: list[Column], places: dict[str, int], request: Request, log: Log
) -> tuple[dict[str, np.ndarray | pd.Series], np.ndarray]:
    """The columns that are not text, and the periods of a history."""
    fields = [body.field(column, [places[column.name]]) for column in columns]
    fields.append(body.field(PERIOD_COLUMN, body.heading.periods.positions))
    dated = [field for field in fields if field.column.kind == "date"]
    counted = [field for field in fields if field.column.kind in ("number", "whole", "time", "rate")]
    read = [
        *zip(dated, read_dates(dated, request.options.date_order, log), strict=True),
        *((field, read_flags(field, log)) for field in fields if field.column.kind == "flag"),
        *zip(counted, read_amounts(counted, request, log), strict=True),
    ]
    for field in fields:
        field.report(log)
    *singles, (periods, amounts) = read
    return {field.column.name: values[field.codes[:, 0]] for field, values in singles}, amounts[periods.codes]


def _others(body: _Body, groups: list[int], periods: np.ndarray, request: Request, log: Log) -> pd.DataFrame:
    """The columns that are carried through as text, and then the periods."""
    heading, aliases = request.heading, _aliases(request)
    read = {*heading.matches.positions.values(), *heading.periods.positions, *groups}
    read.update(aliases.values(), *heading.matches.rivals.values())
    unread = [j for j in range(len(heading.names)) if j not in read]
    unread = [j for j in unread if heading.texts[j] or (body.cells[:, j] != "").any()]
    places = [*aliases.values(), *unread]
    labels = _unique([*aliases, *(heading.names[j] for j in (*unread, *heading.periods.positions))])
    texts = {
        labels[k]: pd.Series(body.texts(places[k]), dtype=object) for k in np.argsort(places, kind="stable")
    }
    for j, label in zip(unread, labels[len(aliases) :], strict=False):
        _warn_of_carried(label, j, texts[label], request, log)
    if not log.fatal:
        named = [*aliases, *(heading.texts[j] for j in unread if heading.texts[j])]
        warn_of_misspelling(named, heading, request.schema, log)
    others = pd.DataFrame(texts, index=range(len(body.rows)))
    if not heading.periods.positions:
        return others
    return pd.concat([others, pd.DataFrame(periods, columns=labels[len(places) :])], axis=1)


def _aliases(request: Request) -> dict[str, int]:
    """Names that the ``column`` option gives to further columns. Other tables' names are for other files."""
    elsewhere = (SYNONYMS.keys() - MEASURES - set(request.numeric)) | {c.name for c in request.schema.columns}
    headers, mapping = request.heading.names, request.options.column
    found = {name: find_header(header, headers) for name, header in mapping.items()}
    return {name: places[0] for name, places in found.items() if places and name not in elsewhere}


def _unique(headers: list[str]) -> list[str]:
    seen: dict[str, int] = {}
    for header in headers:
        label = header
        while label in seen:
            seen[header] += 1
            label = f"{header} ({seen[header]})"
        seen[label] = 1
    return list(seen)


def _warn_of_carried(label: str, j: int, texts: pd.Series, request: Request, log: Log) -> None:
    heading, name = request.heading, request.heading.names[j]
    if label != name:
        text = f"the header comes twice, so column {column_letters(j)} is carried as '{label}'"
        log.warn(text, column=name)
    elif not heading.texts[j] and j:
        log.warn(f"{name} has values but no header, so it is only carried through")
    kinds = {column.kind for column in request.schema.columns if column.name in heading.matches.positions}
    words = {plain(text) for text in texts.iloc[:20] if text}
    are_units = all(word.isalpha() and time_hours(word) for word in words)
    if kinds & {"time", "rate"} and are_units and any(len(word) > 1 for word in words):
        text = "it seems to hold units of time, which were not applied; put them in the headers or the cells"
        log.warn(text, column=name)
