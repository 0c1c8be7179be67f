"""A kit as a table: ``part, spares``, and in a network ``site``."""

from collections.abc import Iterator, Mapping

import pandas as pd

from spareopt.core.arrays import Ints, Texts
from spareopt.core.errors import Fault, did_you_mean
from spareopt.model.parts import MAX_LEVEL
from spareopt.model.table import Column, Schema, Table

_SPARES = Column("spares", "whole", required=True, least=0, most=MAX_LEVEL)
_SUGGESTIONS = 5
"""Looking for the nearest name is slow in a long list, so only the first few faults get one."""


def _unknown_names(table: Table, column: str, known: Texts) -> list[Fault]:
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


def kit_schema(axes: Mapping[str, Texts]) -> Schema:
    """``axes`` holds the names that the columns ``part``, and in a network ``site``, may have."""
    by_site = len(axes) > 1

    def faults(table: Table) -> Iterator[Fault]:
        for column, known in axes.items():
            yield from _unknown_names(table, column, known)
        if by_site:
            repeated = table.frame.duplicated(list(axes)).to_numpy()
            yield from table.faults(
                repeated, "site", "this part is listed twice at this site", "keep one row"
            )

    keys = (Column(name, "text", required=True, unique=not by_site) for name in axes)
    return Schema("kit for a network" if by_site else "kit", (*keys, _SPARES), faults, may_be_empty=True)


def kit_levels(table: Table, axes: Mapping[str, Texts], on_hand: Ints) -> Ints:
    """What the kit leaves out is as on hand."""
    levels = on_hand.copy()
    places = (pd.Index(known, object).get_indexer(table.frame[column]) for column, known in axes.items())
    levels[tuple(places)] = table.numbers("spares")
    return levels
