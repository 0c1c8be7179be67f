"""A chart as the data and layout that plotly.js draws."""

import html
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spareopt.core.arrays import Ints
from spareopt.io.formats.cells_out import plain_cells
from spareopt.report.formats import printable
from spareopt.report.page import Chart, Series

# Colours that people with any common colour blindness can tell apart.
_COLOURS = ("#1f5f99", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6b7785", "#882255", "#999933")
_HIGHLIGHT = "#d5480b"
_BARS = {"bars": "v", "horizontal bars": "h"}
"""Their orientations."""
_LONGEST_LABEL = 34
_MOST_POINTS = 4000
_CELLS = 1000


def figure(chart: Chart) -> dict[str, Any] | None:
    """None if there is nothing to draw."""
    every = [one for one in (chart.series() if callable(chart.series) else chart.series) if np.size(one.x)]
    if not every:
        return None
    traces, colours = [], 0
    for series in every:
        traces.append(_trace(chart, series, _COLOURS[colours % len(_COLOURS)], len(every) > 1))
        colours += series.mark != "highlight"
    across = _axis(chart.x_label, chart.log_x, [series.x for series in every])
    up = _axis(chart.y_label, chart.log_y, [series.y for series in every])
    if chart.y_ticks:
        up["tickvals"] = list(map(float, chart.y_ticks))
        up["ticktext"] = list(map(inert, chart.y_ticks.values()))
    bars = max((np.size(one.y) for one in every if one.mark == "horizontal bars"), default=0)
    if bars:
        up |= {"autorange": "reversed", "showgrid": False, "ticklabelstandoff": 6}
    layout = {
        "xaxis": across,
        "yaxis": up,
        "height": int(np.clip(100 + 22 * bars, 220, 900)) if bars else 320,
        "margin": {"l": 10, "r": 20, "t": 14, "b": 10},
        "font": {"family": "system-ui, 'Segoe UI', Roboto, Arial, sans-serif", "color": "#3c4856"},
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#ffffff", "align": "left"},
        "bargap": 0.3,
    }
    return {"data": traces, "layout": layout}


def inert(text: object) -> str:
    """Text in which plotly finds no tag, no ``%{…}`` template and no formula."""
    return html.escape(printable(str(text)), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def _column(values: ArrayLike) -> pd.Series:
    return pd.Series(values).reset_index(drop=True).infer_objects()


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _is_dated(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in ("date", "datetime", "datetime64")


def _axis(label: str, log: bool, values: list[ArrayLike]) -> dict[str, Any]:
    axis: dict[str, Any] = {
        "title": {"text": inert(label), "standoff": 10},
        "automargin": True,
        "gridcolor": "#e8ecf1",
        "zerolinecolor": "#c3ccd6",
    }
    columns = list(map(_column, values))
    if all(map(_is_numeric, columns)):
        axis |= {"type": "log" if log else "linear", "exponentformat": "power", "minexponent": 4}
        largest = max(column.abs().max() for column in columns)
        if log or 1e4 <= largest < 1e12:
            axis["tickformat"] = ",.12~g"
        return axis | _log_ticks(pd.concat(columns)) if log else axis
    if all(map(_is_dated, columns)):
        return axis | {"type": "date"}
    names = {str(name) for column in columns for name in column if len(str(name)) > _LONGEST_LABEL}
    long = {inert(name): inert(name[: _LONGEST_LABEL - 1] + "…") for name in names}
    return axis | {"type": "category", "labelalias": long}


def _log_ticks(values: pd.Series) -> dict[str, Any]:
    """Left alone, plotly may mark all of 1 to 9 in each decade, and labels written in full would collide."""
    drawn = values[(values > 0) & np.isfinite(values)]
    decades = np.log10(drawn.max()) - np.log10(drawn.min())
    return {"dtick": "D2" if decades < 2.5 else 1} if 0.7 < decades < 7 else {}


def _trace(chart: Chart, series: Series, colour: str, named: bool) -> dict[str, Any]:
    x, y = _column(series.x), _column(series.y)
    kept = _visible(chart, series, x, y)
    lines = [_hover_line(chart.x_label, "x", x), _hover_line(chart.y_label, "y", y)]
    trace = {"name": inert(series.name), "x": _values(x.iloc[kept]), "y": _values(y.iloc[kept])}
    first = inert(series.name) if named else ""
    if series.hover is not None:
        trace["hovertext"] = [inert(text) for text in np.asarray(series.hover, object)[kept]]
        first = "%{hovertext}"
    trace["hovertemplate"] = "<br>".join([f"<b>{first}</b>"] * bool(first) + lines) + "<extra></extra>"
    return trace | _marks(series, colour, len(kept))


def _hover_line(label: str, axis: str, column: pd.Series) -> str:
    digits = ""
    if _is_numeric(column):
        size = column.abs().max()
        # Years are not written with a comma, and probabilities near 1 need their digits.
        digits = ":,.8~r" if size >= 1e4 else ":.9~g" if 0.99 < size <= 1 else ":.5~g"
    return f"{inert(label)}{': ' if label else ''}%{{{axis}{digits}}}"


def _values(column: pd.Series) -> list[Any]:
    cells = plain_cells(column)
    return cells if _is_numeric(column) else [None if cell is None else inert(cell) for cell in cells]


def _marks(series: Series, colour: str, count: int) -> dict[str, Any]:
    match series.mark:
        case "bars" | "horizontal bars":
            return {"type": "bar", "orientation": _BARS[series.mark], "marker": {"color": colour}}
        case "highlight":
            marker = {"color": _HIGHLIGHT, "size": 13, "line": {"color": "#ffffff", "width": 2}}
            return {"mode": "markers", "marker": marker, "cliponaxis": False}
        case "points":
            size, opacity = (8, 0.9) if count < 300 else (5, 0.55)
            return {"mode": "markers", "marker": {"color": colour, "size": size, "opacity": opacity}}
        case "line" | "dashed" | "steps":
            dash = "dash" if series.mark == "dashed" else "solid"
            shape = "hv" if series.mark == "steps" else "linear"
            line = {"color": colour, "width": 2.2, "dash": dash, "shape": shape}
            return {"mode": "lines" if count > 1 else "markers", "line": line}
    raise ValueError(f"{series.mark!r} is no mark of a chart")


def _visible(chart: Chart, series: Series, x: pd.Series, y: pd.Series) -> Ints:
    """The points to draw: of very many, those that do not lie on top of another."""
    if len(x) <= _MOST_POINTS or not (_is_numeric(x) and _is_numeric(y)) or series.mark in _BARS:
        return np.arange(len(x))
    cells = _CELLS // 4 if series.mark == "points" else _CELLS
    cell = _cell(x, chart.log_x, cells) * (cells + 2) + _cell(y, chart.log_y, cells)
    if series.mark == "points":
        return np.sort(np.unique(cell, return_index=True)[1])
    moves = cell[1:] != cell[:-1]
    return np.flatnonzero(np.r_[True, moves] | np.r_[moves, True])


def _cell(column: pd.Series, log: bool, cells: int) -> Ints:
    """Which of ``cells`` equal stretches of an axis each value is in; one further for what is not drawn."""
    with np.errstate(all="ignore"):
        values = np.log(column.to_numpy(float)) if log else column.to_numpy(float)
        drawn = np.isfinite(values)
        low, high = values.min(where=drawn, initial=np.inf), values.max(where=drawn, initial=-np.inf)
        return np.where(drawn, (values - low) / ((high - low) or 1) * cells, cells + 1).astype(np.int64)
