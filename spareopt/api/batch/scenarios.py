"""The scenario table: a row a scenario, a column an option."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from spareopt.api.problem_file import found_beside
from spareopt.core.declaration import Option, declared
from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.core.units import HOURS, TimeUnit
from spareopt.io.formats.cells_out import plain_cell, plain_cells
from spareopt.io.reader import read_table
from spareopt.model.table import Column, Kind, Schema, Table
from spareopt.options import ProblemOptions, ReadOptions, Source

_OPTIONS = declared(ProblemOptions)
_NAME_HEADERS = ("name", "case")
_MISSPELT = 0.75
"""How like an option's name another header must be to be taken for a slip."""
_LIMIT_HEADER = re.compile(r"limit[ ._:]+(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Scenario:
    name: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    shown: Mapping[str, Any] = field(default_factory=dict)
    """Its row, for the summary."""
    error: str | None = None


def read_scenarios(source: Source) -> tuple[list[Scenario], list[str]]:
    """The scenarios and any warnings. A bad cell spoils only its own scenario."""
    columns = Column("scenario", "text"), *(Column(name, _kind_of(one)) for name, one in _OPTIONS.items())
    schema = Schema("scenario table", columns)
    table, errors = _read_sound_rows(source, schema)
    values = {name: plain_cells(column) for name, column in table.frame.items()}
    if "horizon" in values:
        values["horizon"] = _times_as_written(source, schema, table)
    limits, notes = {}, {}
    for header, column in table.others.items():
        if match := _LIMIT_HEADER.fullmatch(header):
            limits[match[1]] = header
        elif header.lower() in _NAME_HEADERS and "scenario" not in values:
            values["scenario"] = plain_cells(column)
            continue
        elif close := get_close_matches(header.lower(), _OPTIONS, 1, _MISSPELT):
            cause = f"column '{header}' is not an option (did you mean '{close[0]}'?)"
            raise bad_input(cause, "rename it", table.file)
        notes[header] = plain_cells(column)
    if not limits and not values.keys() - {"scenario"}:
        raise bad_input("no column is an option", "head the columns budget, horizon and so on", table.file)

    folder = Path(source).parent if isinstance(source, str | PathLike) else Path()
    by_row = {row: Scenario(f"row {row}", error=error) for row, error in errors.items()}
    for i, row in enumerate(table.rows.tolist()):
        given = {name: _tidy(cells[i]) for name, cells in values.items() if cells[i] not in (None, "")}
        noted = {header: _tidy(cells[i]) for header, cells in notes.items() if cells[i] not in (None, "")}
        by_row[row] = _scenario(given, noted, limits, folder)
    unused = [f"'{header}'" for header in notes if header not in limits.values()]
    warning = f"{table.file}: these columns are not options, and are only copied: {', '.join(unused)}."
    return [by_row[row] for row in sorted(by_row)], [warning] if unused else []


def _kind_of(option: Option) -> Kind:
    if option.about.holds == "time" or option.about.holds == "date":
        return option.about.holds
    kinds: dict[type, Kind] = {float: "number", int: "whole", bool: "flag"}
    return kinds.get(option.plain_type, "text")


def _read_sound_rows(source: Source, schema: Schema) -> tuple[Table, dict[int, str]]:
    """The rows that can be read, and what is wrong with each of the others."""
    try:
        return read_table(source, schema, ReadOptions()), {}
    except InputError as error:
        faults: dict[int, list[Fault]] = defaultdict(list)
        for fault in error.faults:
            if fault.row is None:
                raise
            faults[fault.row].append(fault)
    table = read_table(source, schema, ReadOptions(skip_invalid=True))
    return table, {row: " ".join(map(str, found)) for row, found in faults.items()}


def _times_as_written(source: Source, schema: Schema, in_hours: Table) -> list[Any]:
    """A bare horizon stays bare, since each problem has its own time unit. Only such a one reads the same in
    hours and in days."""
    in_days = read_table(source, schema, ReadOptions(time_unit="days", skip_invalid=True))
    pairs = zip(in_hours.numbers("horizon"), in_days.numbers("horizon"), strict=True)
    return [_with_unit(hours) if abs(hours) > abs(days) else plain_cell(hours) for hours, days in pairs]


def _with_unit(hours: float) -> str:
    whole = (unit for unit in reversed(HOURS) if round(hours / HOURS[unit], 9) % 1 == 0)
    unit: TimeUnit = next(whole, "hours")
    count = f"{hours / HOURS[unit]:.15g}"
    return f"{count} {unit.removesuffix('s') if count == '1' else unit}"


def _tidy(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def _scenario(given: dict[str, Any], noted: dict[str, Any], limits: dict[str, str], folder: Path) -> Scenario:
    name = given.pop("scenario", None)
    options = dict(given)
    for key in (key for key in given if _OPTIONS[key].is_repeatable):
        options[key] = [piece.strip() for piece in given[key].split(";") if piece.strip()]
    options = found_beside(folder, options, only_if_there=True)
    if bounds := [f"{column}={noted[header]}" for column, header in limits.items() if header in noted]:
        options["limit"] = options.get("limit", []) + bounds
    # A name made of the values stays the same when rows are added or moved.
    described = ", ".join([*(f"{key} {value}" for key, value in given.items()), *bounds]) or "base"
    return Scenario(described if name is None else str(name), options, given | noted)
