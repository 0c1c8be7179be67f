"""A page as a workbook: the main table, the summary, then the other tables."""

from typing import Any, get_args

import pandas as pd

from spareopt.io.formats.cells_out import plain_cell
from spareopt.io.formats.workbook_out import Sheet, workbook_bytes
from spareopt.report.formats import show
from spareopt.report.page import Fact, Listing, Notes, Page, Style

_STYLES = get_args(Style)


def page_workbook(page: Page) -> bytes:
    listings = [section for section in page.sections if isinstance(section, Listing)]
    styles = {name: style for listing in reversed(listings) for name, style in listing.styles.items()}
    main = Listing(page.main_title, page.main_table, styles)
    others = [one for one in listings if one.in_files and not one.frame.equals(page.main_table)]
    return workbook_bytes([_table(main), _summary(page), *map(_table, others)])


def _table(listing: Listing) -> Sheet:
    codes = {
        name: [_number_format(value, listing.styles[name]) for value in column.tolist()]
        for name, column in listing.frame.items()
        if name in listing.styles
    }
    return Sheet(listing.title, listing.frame, codes)


def _summary(page: Page) -> Sheet:
    rows = [Fact(page.title, page.decision), *(f for f in page.facts if plain_cell(f.value) is not None)]
    notes = [Notes("Warnings", page.warnings), *(one for one in page.sections if isinstance(one, Notes))]
    rows += [Fact("" if i else note.title, line) for note in notes for i, line in enumerate(note.lines)]
    frame = pd.DataFrame([{"item": f.label, "value": f.value, "note": f.note} for f in rows], dtype=object)
    codes = [_number_format(f.value, f.style) for f in rows]
    return Sheet("Summary", frame, {"value": codes}, prose=True)


def _number_format(value: Any, style: Style) -> str:
    """Excel's code for a value. The cell keeps every digit; this is only how it shows."""
    if style not in _STYLES:
        raise ValueError(f"{style!r} is no style of number")
    value = plain_cell(value)
    if not isinstance(value, int | float) or style == "text":
        return "General"
    if 0 < abs(value) < 1e-4:
        return "0.00E+00"
    if style == "probability":
        return "0.00000000" if not 1 - 1e-7 < value < 1 else "0.00000000000000"
    if style == "percent":
        decimals = len(show(value, style).rstrip("%").partition(".")[2])
        return f"0.{'0' * max(1, decimals)}%"
    if style == "money" and not 0 < abs(value) < 0.1:
        return "#,##0.00"
    if style == "count" and value % 1 == 0:
        return "#,##0"
    return '0.000 "s"' if style == "seconds" else "General"
