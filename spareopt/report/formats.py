"""Values as people read them. Rounding never turns "nearly" into "all" or "none"."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.io.formats.cells_out import plain_cell, plain_cells
from spareopt.report.page import Listing, Style

# Control codes, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BREAKS = re.compile("[\t-\r\u2028\u2029]+")


def printable(text: str) -> str:
    """``text`` on one line, with nothing that a terminal would obey."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def show(value: Any, style: Style = "number") -> str:
    """One value in a style. What is missing is empty, and text stays as it is."""
    return _show(value, _FORMATS[style])


def show_column(column: pd.Series, style: Style) -> list[str]:
    """A column's values, with the same number of decimals wherever that hides nothing."""
    write = _FORMATS[style]
    if style in ("money", "number") and column.dtype.kind == "f":
        sizes = np.abs(column.to_numpy(float, na_value=np.nan))
        sizes = sizes[(sizes > 0) & (sizes < 1e15)]
        # Figures such as gaps, which span many powers of ten, are better each in its own form.
        if style == "money" or not sizes.size or sizes.min() >= 1e-4:
            write = partial(_aligned, decimals=_decimals(sizes, style), otherwise=write)
    return [_show(value, write) for value in column.tolist()]


def style_of(listing: Listing, name: str) -> Style:
    """The style that a listing gives a column, or else the one that suits its values."""
    kind = listing.frame[name].dtype.kind
    return listing.styles.get(name, "number" if kind == "f" else "count" if kind in "iu" else "text")


def heading(name: object) -> str:
    """A column's name as a heading."""
    return printable(str(name)).replace("_", " ")


def sort_keys(column: pd.Series) -> list[Any] | None:
    """The numbers by which a column sorts; None if it sorts as text."""
    if column.dtype.kind == "O":
        # A user's own column, such as weight, is carried as text even if it holds only numbers.
        with suppress(ValueError, TypeError):
            column = pd.to_numeric(column)
    return plain_cells(column) if column.dtype.kind in "iuf" else None


def _show(value: Any, write: Callable[[float], str]) -> str:
    if isinstance(value, float) and math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = plain_cell(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return write(value) if isinstance(value, int | float) else printable(str(value))


def _significant(value: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits}g}")


def _number(value: float) -> str:
    if not 1e-4 <= abs(value) < 1e15:
        return _significant(value + 0.0, 3)
    decimals = max(0, 4 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _money(value: float) -> str:
    if not 0.1 <= abs(value) < 1e15:
        return _number(value)
    return f"{value:,.2f}".removesuffix(".00")


def _count(value: float) -> str:
    return f"{value + 0:,.0f}" if value == round(value) and abs(value) < 1e15 else _number(value)


def _probability(value: float) -> str:
    if not 1e-4 <= value < 1:
        return _number(value)
    return f"1 − {_significant(1 - value, 3)}" if 1 - value < 1e-6 else f"{value:.8f}"


def _percent(share: float) -> str:
    if abs(share) < 0.01:
        return f"{_significant(100 * share + 0.0, 2)}%"
    if 0.99 < share < 1:
        # Two digits of the shortfall stay in sight.
        decimals = min(14, 1 - math.floor(math.log10(100 * (1 - share))))
        return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"
    return f"{100 * share:,.1f}%"


def _seconds(value: float) -> str:
    if value < 0.9995:
        return f"{_significant(1000 * value, 3)} ms"
    return f"{value:.3g} s" if value < 99.95 else f"{value:,.0f} s"


def _decimals(sizes: Floats, style: Style) -> int:
    if (sizes == sizes.round()).all():
        return 0
    if style == "money":
        return 2
    most = int(np.clip(4 - np.floor(np.log10(sizes.max())), 1, 4))
    return next((d for d in range(1, most) if np.allclose(sizes, sizes.round(d), 1e-12, 0)), most)


def _aligned(value: float, decimals: int, otherwise: Callable[[float], str]) -> str:
    fits = value == 0 or (10.0 ** (1 - decimals) if decimals else 1) <= abs(value) < 1e15
    return f"{value + 0.0:,.{decimals}f}" if fits else otherwise(float(f"{value:.3g}"))


_FORMATS: dict[Style, Callable[[float], str]] = {
    "text": lambda value: str(value).removesuffix(".0"),
    "count": _count,
    "money": _money,
    "number": _number,
    "probability": _probability,
    "percent": _percent,
    "seconds": _seconds,
}
