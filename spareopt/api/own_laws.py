"""Users' own life laws and shelf ageing, in whatever form, as the rows and tables that kernels take."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.core.declaration import changed
from spareopt.core.errors import InputError, bad_input
from spareopt.core.wording import some_names
from spareopt.io.layouts.points import AGEING, SURVIVAL
from spareopt.io.reader import matching_schema, read_table
from spareopt.model.parts import NO_SUPPLY, Parts
from spareopt.model.table import Table
from spareopt.options import ReadOptions
from spareopt.probability import tabulating
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.formulas import log_survivals, mean_lives
from spareopt.probability.lifetimes.law import KIND, LAW_WIDTH, SHAPE, LifeLaw
from spareopt.probability.shelf_ageing import AGE_CURVE

_WORDS = {"life": "life law", "shelf_life": "shelf life", "shelf_age": "shelf age"}
_MOST_COVERS = 1000
"""A resupplied spare may lie for any time, so g is followed until it is old, or over this many lives."""


def with_own_laws(
    parts: Parts,
    table: Table,
    laws: Mapping[str, tuple[str | None, Any]],
    options: ReadOptions,
    horizon: float | None,
) -> tuple[Parts, tuple[str, ...]]:
    """``laws`` holds, by name, the keyword of ``Part`` that each came by, if any did, and the law itself."""
    reading = changed(options, sheet=None, header_row=None, column={}, group=())
    parts = replace(parts, life=parts.life.copy(), shelf_life=parts.shelf_life.copy())
    tables: list[Floats] = []
    warnings: list[str] = []
    for column, rows, usual in (
        ("distribution", parts.life, "life"),
        ("storage_distribution", parts.shelf_life, "shelf_age"),
    ):
        own = np.flatnonzero(rows[:, KIND] == Tabulated.kind)
        for name, places in (
            pd.Series(own).groupby(np.asarray(table.frame.get(column, ()))[own]).indices.items()
        ):
            (keyword, given), users = laws[name], own[places]
            if isinstance(given, str | PathLike | pd.DataFrame):
                schemas = {
                    "life": [SURVIVAL],
                    "shelf_life": [SURVIVAL, AGEING],
                    "shelf_age": [AGEING, SURVIVAL],
                }
                given = read_table(given, matching_schema(given, schemas[keyword or usual], reading), reading)
                warnings += [*given.warnings, *_beyond_points(given, parts, users, horizon)]
            try:
                row = _row(given, keyword or usual, parts, users, horizon)
            except InputError as error:
                cause, remedy = error.faults[0].cause, error.faults[0].remedy
                said = f"has a {_WORDS[keyword or usual]} that {cause}"
                raise InputError(
                    parts.fault(users[0], None if keyword else column, said, remedy)
                ) from error.__cause__
            rows[users] = row[:LAW_WIDTH]
            if len(row) > LAW_WIDTH:
                rows[users, SHAPE] = len(tables)
                tables.append(row[LAW_WIDTH:])
    parts = replace(parts, own_tables=tuple(tables))
    _check_ages(parts)
    return parts, tuple(warnings)


def _row(given: Any, keyword: str, parts: Parts, users: Ints, horizon: float | None) -> Floats:
    def curve(table: Floats) -> Floats:
        return np.concatenate([np.full(LAW_WIDTH, float(AGE_CURVE)), table])

    if isinstance(given, LifeLaw):
        return given.row()
    if isinstance(given, Table) and "age" in given.frame:
        return curve(tabulating.ageing_of_points(given.numbers("time"), given.numbers("age")))
    if isinstance(given, Table):
        return tabulating.law_of_points(given.numbers("time"), given.numbers("survival")).row()
    if hasattr(given, "cdf"):
        return tabulating.law_of_distribution(given).row()
    if not callable(given) or isinstance(given, type):
        remedy = "give a law such as Weibull(1000, 2), a frozen SciPy distribution, a function or a table"
        raise bad_input(f"is {given!r}", remedy)
    if keyword != "shelf_age":
        return tabulating.law_of_function(given).row()
    own = parts.take(users)
    span, lives = np.nanmax(own.time_to_cover(horizon), initial=0), mean_lives(own.life)
    life = lives[np.isfinite(lives)].max(initial=span)
    longest = _MOST_COVERS * life if (own.supply != NO_SUPPLY).any() else span
    return curve(tabulating.ageing_of_function(given, span or life or 1.0, longest, old=20 * life))


def _beyond_points(points: Table, parts: Parts, users: Ints, horizon: float | None) -> list[str]:
    last, reach = points.numbers("time")[-1], parts.age[users].max() + (horizon or 0)
    is_open = "age" in points.frame or points.numbers("survival")[-1] > 1e-3
    if not is_open or (last >= reach and (parts.supply[users] == NO_SUPPLY).all()):
        return []
    how = "in a straight line" if "age" in points.frame else "as the Weibull law through its last points"
    return [f"The table for {some_names(parts.name[users])} ends at time {last:.6g}, and is continued {how}."]


def _check_ages(parts: Parts) -> None:
    """A law of one's own may have an end, and no working unit is older than that."""
    own = np.flatnonzero(parts.life[:, KIND] == Tabulated.kind)
    for column in ("age", "spare_age") if len(own) else ():
        if len(dead := own[log_survivals(parts.take(own).life_rows, getattr(parts, column)[own]) == -np.inf]):
            cause = f"has an {column} that no unit reaches under its life law"
            raise InputError(*(parts.fault(i, column, cause, "correct one of them") for i in dead.tolist()))
