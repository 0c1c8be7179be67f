"""The sheets of an xlsx, xls or ods workbook."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, zip_longest

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from spareopt.core.errors import InputError, bad_input
from spareopt.io.formats.decoding import SAVE_AGAIN
from spareopt.io.formats.grid import ErrorCell, Grid, Sheet, cell_of, check_size
from spareopt.io.formats.workbook_faults import Findings, inspect


def workbook_sheets(data: bytes, top_rows: int, file: str) -> list[Sheet]:
    sheets = []
    with _opening(file):
        findings = inspect(data, file)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            listed = workbook.sheets_metadata
            if not data.startswith(b"PK"):  # the records of an xls file are searched for worksheets alone
                listed = [about for about in listed if about.typ == SheetTypeEnum.WorkSheet]
            for about, found in zip_longest(listed, findings[: len(listed)]):
                if about.typ == SheetTypeEnum.WorkSheet:
                    load = partial(_grid, workbook.get_sheet_by_name(about.name), found or Findings(), file)
                    hidden = about.visible != SheetVisibleEnum.Visible
                    sheets.append(Sheet(load(top_rows).cells.tolist(), load, about.name, hidden))
    return sheets


@contextmanager
def _opening(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can raise anything, and a panic in Rust is no Exception
        if isinstance(error, PasswordError):
            raise bad_input("the workbook has a password", "save a copy without one", file) from None
        cause = "the workbook is damaged, or has a password, or is of an unknown kind"
        raise bad_input(cause, SAVE_AGAIN, file) from None


def _grid(sheet: CalamineSheet, found: Findings, file: str, most_rows: int | None = None) -> Grid:
    with _opening(file):
        last_row, last_column = sheet.end or (-1, -1)
        check_size(last_row + 1, last_column + 1, file)
        rows = sheet.to_python(skip_empty_area=False, nrows=most_rows) if sheet.end else []
        merged = sheet.merged_cell_ranges or found.merged
    values = [v if type(v) is str or type(v) is float else cell_of(v) for v in chain.from_iterable(rows)]
    cells = np.array(values, object).reshape(len(rows), len(rows[0]) if rows else 0)
    for (row, column), error in found.errors.items():
        if 0 <= row < len(cells) and column < cells.shape[1]:
            cells[row, column] = ErrorCell(error)
    for (top, left), (bottom, _) in merged:  # a cell merged downwards speaks for each of its rows
        if top < len(cells) and left < cells.shape[1]:
            cells[top : bottom + 1, left] = cells[top, left]
    return Grid(cells)
