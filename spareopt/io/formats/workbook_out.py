"""Tables as the sheets of an xlsx workbook. Text is always written as text, never as a formula or a link."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from spareopt.core.errors import bad_input
from spareopt.io.formats.cells_out import Cell, plain_cells

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_575, 16_384, 31
_WIDEST = 70
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"}


@dataclass(frozen=True)
class Sheet:
    title: str
    frame: pd.DataFrame
    number_formats: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """By column: Excel's code for all its numbers, or a code for each row."""
    prose: bool = False
    """True wraps long text, and leaves out the filter buttons."""


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """Each sheet has its header in row 1, frozen."""
    for sheet in sheets:
        rows, columns = sheet.frame.shape
        if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
            cause = f"a table of {rows:,} rows and {columns:,} columns does not fit in a workbook"
            raise bad_input(cause, "write a .csv or .json file")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for sheet, name in zip(sheets, _sheet_names([sheet.title for sheet in sheets]), strict=True):
            _fill(book, book.add_worksheet(name), sheet)
    return buffer.getvalue()


def _sheet_names(titles: Sequence[str]) -> list[str]:
    """Names that Excel accepts: short, unlike each other in any case, and free of its special signs."""
    names: list[str] = []
    taken = {"history"}
    for title in titles:
        stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()) or "Table"
        if len(stem) > _LONGEST_NAME:
            stem = stem[: _LONGEST_NAME + 1].rsplit(" ", 1)[0][:_LONGEST_NAME].rstrip(",")
        name, copy = stem, 1
        while name.lower() in taken:
            copy += 1
            name = f"{stem[: _LONGEST_NAME - 4]} {copy}"
        taken.add(name.lower())
        names.append(name)
    return names


def _fill(book: Any, worksheet: Any, sheet: Sheet) -> None:
    @cache
    def look(code: str) -> Any:
        prose = {"text_wrap": True, "valign": "top", "align": "left"} if sheet.prose else {}
        return book.add_format({"num_format": code, **prose})

    header = book.add_format(_HEADER)
    for place, (name, column) in enumerate(sheet.frame.items()):
        cells = plain_cells(column)
        codes = sheet.number_formats.get(name, "General")
        by_row = [codes] * len(cells) if isinstance(codes, str) else codes
        _write_text(worksheet, 0, place, str(name), header)
        for row, (cell, code) in enumerate(zip(cells, by_row, strict=True), start=1):
            if isinstance(cell, str):
                _write_text(worksheet, row, place, cell, look("General" if sheet.prose else "@"))
            elif isinstance(cell, date):
                clock = " hh:mm" if isinstance(cell, datetime) else ""
                worksheet.write_datetime(row, place, cell, look("yyyy-mm-dd" + clock))
            elif cell is not None:
                worksheet.write(row, place, cell, look(code))
        worksheet.set_column(place, place, _width(str(name), cells))
    worksheet.freeze_panes(1, 0 if sheet.prose else 1)
    worksheet.repeat_rows(0)
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)
    if sheet.frame.size and not sheet.prose:
        worksheet.autofilter(0, 0, len(sheet.frame), sheet.frame.shape[1] - 1)


def _write_text(worksheet: Any, row: int, column: int, text: str, look: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        worksheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        worksheet.write_string(row, column, text, look)


def _width(name: str, cells: Sequence[Cell]) -> int:
    """Room for the header with its filter button, and for every number, which would else show as ###."""
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    largest = max((abs(cell) for cell in cells if isinstance(cell, int | float)), default=0)
    least = 16 if any(isinstance(cell, float | date) for cell in cells) else 8
    return min(_WIDEST, max(len(name) + 4, longest + 2, len(f"{largest:,.2f}") + 2, least))
