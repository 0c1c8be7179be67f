"""Any value of a table as one that a cell can hold."""

import json
import math
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Cell: TypeAlias = str | bool | int | float | date | None


def plain_cell(value: Any) -> Cell:
    """None for what is missing or not finite, as in JSON; a list or a mapping becomes its JSON text."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.generic | np.ndarray):
        return plain_cell(value.tolist())
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.replace(tzinfo=None)
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, ensure_ascii=False, default=_inner)
    return value if isinstance(value, date) else str(value)


def plain_cells(column: pd.Series) -> list[Cell]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iubf" and np.isfinite(column).all():
        return list(column.tolist())
    return [plain_cell(value) for value in column.tolist()]


def _inner(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
