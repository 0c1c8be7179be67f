"""Open a path or a DataFrame. A file's content, not its extension, says what it is."""

from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

import numpy as np
import pandas as pd

from spareopt.core.arrays import Texts
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.io.atomic import refuse_if_output
from spareopt.io.formats.decoding import decode
from spareopt.io.formats.delimited import text_sheets
from spareopt.io.formats.grid import MAX_BYTES, MAX_ROWS, Grid, Sheet, cell_of, check_size, too_large
from spareopt.io.log import Log
from spareopt.options import ReadOptions, Source

_TOP_ROWS = 100
"""The header is looked for in so many rows."""
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Opened:
    sheets: list[Sheet]
    header_row: int | None
    """Counted from 1, if it is known."""
    log: Log


def open_source(source: Source, what: str, options: ReadOptions) -> Opened:
    if isinstance(source, pd.DataFrame):
        return Opened([_frame_sheet(source, what)], header_row=1, log=Log(what))
    if not isinstance(source, str | PathLike):
        raise bad_input(f"the {what} cannot be a {type(source).__name__}", "give a path or a DataFrame")
    if options.header_row is not None and options.header_row < 1:
        raise bad_input(f"{option('header_row')} cannot be {options.header_row}", "rows count from 1")
    log = Log(file := fspath(source))
    data = file_content(file)
    top_rows = min(_TOP_ROWS + (options.header_row or 0), MAX_ROWS)
    if data.startswith(_WORKBOOK_SIGNATURES):
        from spareopt.io.formats.workbook import workbook_sheets

        return Opened(workbook_sheets(data, top_rows, file), options.header_row, log)
    text, warnings = decode(data, options.encoding, file)
    for warning in warnings:
        log.warn(warning)
    return Opened(text_sheets(text, top_rows, file), options.header_row, log)


def file_content(file: str) -> bytes:
    """All bytes of an input file."""
    path = Path(file)
    try:
        if path.is_dir():
            raise bad_input("it is a folder", "give the file that holds the table", file)
        refuse_if_output(path)
        size = path.stat().st_size
        with path.open("rb") as stream:  # a pipe has no size to go by
            data = b"" if size > MAX_BYTES else stream.read(size or MAX_BYTES + 1)
    except FileNotFoundError:
        raise bad_input(f"there is no such file{_nearest_file(path)}", "check the path", file) from None
    except (OSError, UnicodeError) as error:
        cause = f"it cannot be opened ({str(getattr(error, 'strerror', None) or error).lower()})"
        raise bad_input(cause, "check the path and its permissions, and close it elsewhere", file) from None
    if max(size, len(data)) > MAX_BYTES:
        raise too_large(f"{max(size, len(data)):,} bytes", f"{MAX_BYTES // 2**20} MB", file)
    return data


def _nearest_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, (neighbour.name for neighbour in path.parent.iterdir()))
    except OSError:
        return ""


def _frame_sheet(frame: pd.DataFrame, what: str) -> Sheet:
    """The frame as if saved with its headers in row 1. A named index counts as a column."""
    named = [level for level, name in enumerate(frame.index.names) if name is not None and name not in frame]
    frame = frame.reset_index(level=named) if named else frame
    check_size(len(frame), frame.shape[1], what)
    cells = np.empty((len(frame) + 1, frame.shape[1]), object)
    for j, (label, column) in enumerate(frame.items()):
        header = " ".join(map(str, label)) if isinstance(label, tuple) else label
        cells[0, j] = "" if pd.isna(header) else cell_of(header)
        cells[1:, j] = _frame_cells(column)
    return Sheet(cells[:_TOP_ROWS].tolist(), lambda: Grid(cells), usual_decimal=".")


def _frame_cells(column: pd.Series) -> Texts:
    if column.dtype in (np.float64, np.int64):
        cells = column.to_numpy().astype(object)
    else:
        values = column.to_numpy() if column.dtype == np.float32 else column.tolist()
        cells = np.fromiter((v if type(v) is str else cell_of(v) for v in values), object, len(column))
    cells[column.isna().to_numpy()] = ""
    return cells
