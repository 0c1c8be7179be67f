"""What all results share: warnings, one JSON form, and the ways to show them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date, datetime, time
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core import presenter
from spareopt.core.release import FORMAT

DETAIL = MappingProxyType({"detail": True})
"""Field metadata for what only pages and plots need: it stays out of JSON and is no part of the API."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A result's fields are its JSON fields. A DataFrame becomes a list of objects."""

    warnings: tuple[str, ...] = field(default=())

    def to_dict(self) -> dict[str, Any]:
        """Plain data, in which what does not apply or is not finite is None."""
        return {"format": FORMAT, **_plain(self)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot(self, chart: int | str = 0) -> Any:
        """A chart of the report as a Plotly figure, by its place or its title. The first is the main one."""
        return presenter.load().figure(self, chart)

    def __str__(self) -> str:
        """The summary that the command prints, with the warnings."""
        return presenter.load().text(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {presenter.load().decision(self)}>"

    def _repr_html_(self) -> str:
        return presenter.load().html(self)


def _plain(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        names = [str(name) for name in value.columns]
        columns = [_plain_column(column) for _, column in value.items()]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in fields(value) if "detail" not in f.metadata}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, date) else str(value)


def _plain_column(column: pd.Series) -> list[Any]:
    if column.dtype.kind in "iubf" and not column.hasnans and np.isfinite(column.to_numpy(float)).all():
        return list(column.tolist())
    return [_plain(item) for item in column.tolist()]
