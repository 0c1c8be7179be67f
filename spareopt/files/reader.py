"""The one reader behind every command."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spareopt.files.guard import unguard
from spareopt.problem.errors import Fault, InputError, bad_input
from spareopt.problem.options import ReadOptions
from spareopt.problem.table import Column, Schema, Source, Table
from spareopt.problem.units import parse_time


def _load(source: Source, what: str) -> tuple[str, pd.DataFrame]:
    if isinstance(source, pd.DataFrame):
        return what, source.rename(columns=str).reset_index(drop=True)
    try:
        return str(source), pd.read_csv(source, dtype=object, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise bad_input(f"it cannot be read ({error})", "check the file", str(source)) from None


def _values(cells: pd.Series, column: Column, options: ReadOptions) -> pd.Series:
    if column.kind == "text":
        return pd.Series([None if pd.isna(c) else unguard(str(c)) for c in cells], dtype=object)
    if column.kind == "date":
        return pd.to_datetime(cells, errors="coerce")
    if column.kind == "time":
        return cells.map(lambda c: parse_time(c, options.time_unit), na_action="ignore").astype(float)
    return pd.to_numeric(cells, errors="coerce").astype(float)


def matching_schema(source: Source, schemas: Sequence[Schema], options: ReadOptions) -> Schema:
    """The first of ``schemas`` whose required columns are all there."""
    file, raw = _load(source, schemas[0].what)
    for schema in schemas:
        if all(options.column.get(c.name, c.name) in raw for c in schema.columns if c.required):
            return schema
    raise bad_input("its columns fit no known layout", "check the headers", file)


def read_table(source: Source, schema: Schema, options: ReadOptions, *, numeric: Sequence[str] = ()) -> Table:
    """Read a user's table, or raise one InputError with everything that is wrong with it."""
    file, raw = _load(source, schema.what)
    matching_schema(raw, [schema], options)
    known = {column.name for column in schema.columns}
    columns = [*schema.columns, *(Column(name, "number") for name in numeric if name not in known)]
    headers = {c.name: h for c in columns if (h := options.column.get(c.name, c.name)) in raw}
    frame = pd.DataFrame(
        {c.name: _values(raw[headers[c.name]], c, options) for c in columns if c.name in headers}
    )
    others = raw.drop(columns=[header for name, header in headers.items() if name in known])
    if schema.others == "periods":
        others = others[[header for header in others if header[:1].isdigit()]].astype(float)
    table = Table(file, frame, others, np.arange(len(raw)) + 2, headers)
    faults: list[Fault] = []
    for column in columns:
        if column.name in frame:
            unread = ~table.given(column.name) & (
                raw[headers[column.name]].notna().to_numpy() | column.required
            )
            faults += table.faults(unread, column.name, "the cell is empty or cannot be read", "correct it")
    faults = faults or list(schema.check(table) if schema.check else ())
    if faults:
        raise InputError(*faults)
    return table
