"""A result's content, apart from how it is drawn. Every string is plain text; renderers escape it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

Style = Literal["text", "count", "money", "number", "probability", "percent", "seconds"]
"""How a number is shown. "percent" takes a share: 0.05 shows as 5.0%."""
Mark = Literal["line", "dashed", "steps", "points", "highlight", "bars", "horizontal bars"]


@dataclass(frozen=True)
class Fact:
    label: str
    value: str | float | None
    """None leaves the fact out."""
    style: Style = "text"
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """A table. Its column names are those of the JSON."""

    title: str
    frame: pd.DataFrame
    styles: Mapping[str, Style] = field(default_factory=dict)
    note: str = ""
    terminal_rows: int = 20
    """How many rows the terminal shows; 0 leaves the table out there."""
    terminal_columns: Sequence[str] | None = None
    in_files: bool = True
    """False for an extract that only the terminal needs."""
    all_rows: str | None = None
    """How to get the rows that the terminal leaves out, if not by saving the result."""


@dataclass(frozen=True)
class Series:
    """``x`` runs across and ``y`` up, so horizontal bars have their lengths in ``x`` and names in ``y``."""

    name: str
    x: ArrayLike
    y: ArrayLike
    mark: Mark = "line"
    hover: Sequence[str] | None = None


@dataclass(frozen=True)
class Chart:
    """One with no points is left out."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series] | Callable[[], Sequence[Series]]
    """A function, if they are dear to work out: only the HTML report calls it."""
    log_x: bool = False
    log_y: bool = False
    y_ticks: Mapping[float, str] | None = None
    note: str = ""


@dataclass(frozen=True)
class Notes:
    title: str
    lines: Sequence[str]
    in_terminal: bool = True


Section = Listing | Chart | Notes


@dataclass(frozen=True)
class Page:
    title: str
    decision: str
    """The answer, in a sentence or two."""
    facts: Sequence[Fact]
    """Most important first: the report makes headlines of the first four short ones."""
    sections: Sequence[Section]
    main_table: pd.DataFrame
    """What a CSV file holds, and a workbook's first sheet."""
    main_title: str
    warnings: Sequence[str] = ()
