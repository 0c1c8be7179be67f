"""A kit as a table: ``part, spares``."""

from collections.abc import Iterator

import pandas as pd

from spareopt.core.arrays import Ints, Texts
from spareopt.core.errors import Fault, did_you_mean
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.table import Column, Schema, Table

SPARES = Column("spares", "whole", required=True, least=0, most=MAX_LEVEL)
_SUGGESTIONS = 5
"""Looking for the nearest name is slow in a long list, so only the first few faults get one."""


def unknown_names(table: Table, column: str, known: Texts) -> list[Fault]:
    """A fault for each cell of a column such as ``part`` that names nothing in the problem."""
    if column not in table.frame:
        return []
    names = table.frame[column]
    unknown = table.given(column) & ~names.isin(known).to_numpy()
    first = unknown.nonzero()[0][:_SUGGESTIONS]

    def cause(i: int) -> str:
        nearest = did_you_mean(names.iloc[i], known) if i in first else ""
        return f"the problem has no {column} '{names.iloc[i]}'{nearest}"

    return table.faults(unknown, column, cause, "correct the name, or remove the row")


def kit_schema(names: Texts) -> Schema:
    def faults(table: Table) -> Iterator[Fault]:
        yield from unknown_names(table, "part", names)

    return Schema("kit", (Column("part", "text", required=True, unique=True), SPARES), faults)


def kit_levels(table: Table, parts: Parts) -> Ints:
    """A part that the kit leaves out has what is on hand."""
    levels = parts.on_hand.copy()
    levels[pd.Index(parts.name, object).get_indexer(table.frame["part"])] = table.numbers("spares")
    return levels
