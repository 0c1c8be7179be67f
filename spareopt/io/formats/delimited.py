"""Text split into cells at commas, semicolons, tabs or bars."""

import csv
import gc
import io
import re
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.io.formats.decoding import SAVE_AGAIN
from spareopt.io.formats.grid import MAX_CELLS, MAX_ROWS, Grid, Sheet, check_count, check_size

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head|body)", re.IGNORECASE)
_SAMPLE = 65_536
_BYTES_A_TOP_ROW = 4096


def text_sheets(text: str, top_rows: int, file: str) -> list[Sheet]:
    """The text under each separator that it may have, the likeliest first. The headers decide among them."""
    if not re.search(r'[^\s,;|"]', text):
        return []
    if _MARKUP.match(text):
        raise bad_input("it is a web page or XML, not a table", SAVE_AGAIN, file)
    check_count(_lines(text) + 1, "rows", MAX_ROWS, file)
    if (declared := _DECLARED.match(text)) and declared[1] not in '"\r ':
        separators, text = [declared[1]], text[declared.end() :]
    else:
        counts = {mark: text.count(mark, 0, _SAMPLE) for mark in ",;\t|"}
        separators = sorted((m for m in counts if counts[m] or m in ",;"), key=lambda mark: -counts[mark])
    start = text[: top_rows * _BYTES_A_TOP_ROW]
    return [
        Sheet(
            _top(start, separator, top_rows, file),
            partial(_grid, text, separator, file),
            usual_decimal="." if separator == "," else None,
            guarded=True,
        )
        for separator in separators
    ]


def _split(text: str, separator: str, into: list[list[str]], most: int | None, strict: bool) -> bool:
    """Add rows to ``into``, and tell whether all could be split."""
    lines = io.StringIO(text, newline="")
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    collecting = gc.isenabled()
    gc.disable()  # its passes over the growing list of rows would double the time
    try:
        into.extend(islice(rows, most))
    except csv.Error:
        return False
    finally:
        if collecting:
            gc.enable()
    return True


def _top(text: str, separator: str, count: int, file: str) -> list[list[str]]:
    rows: list[list[str]] = []
    _split(text, separator, rows, count, strict=False)
    check_size(len(rows), max(map(len, rows), default=0), file)
    return rows


def _rows(text: str, separator: str, file: str) -> list[list[str]]:
    rows: list[list[str]] = []
    if _split(text, separator, rows, None, strict=True):
        return rows
    # Text after a closing quote does no harm. A quote left open swallows the rows below it.
    sound, rows = len(rows), []
    whole = _split(text, separator, rows, None, strict=False)
    swallowing = (i for i in range(sound, len(rows)) if re.search(r"[\r\n]", "".join(rows[i])))
    row = next(swallowing, None if whole else len(rows))
    if row is None:
        return rows
    cause = "a quotation mark is not closed, or a cell is far too long"
    raise InputError(Fault(cause, 'close it, and double any mark inside a cell ("3"" pipe")', file, row + 1))


def _plain_grid(text: str, separator: str, file: str) -> Grid | None:
    """In one split, if no cell is quoted or padded and all rows are equally long."""
    text = text.replace("\r\n", "\n").rstrip("\n")
    if any(mark in text for mark in ('"', "\r", separator + " ", "\n ")):
        return None
    counts = list(map(str.count, text.split("\n"), repeat(separator)))
    if len(set(counts)) > 1:
        return None
    rows, width = len(counts), counts[0] + 1
    check_size(rows, width, file)
    cells = np.fromiter(text.replace("\n", separator).split(separator), object, rows * width)
    return Grid(cells.reshape(rows, width))


def _grid(text: str, separator: str, file: str) -> Grid:
    check_count(text.count(separator), "cells", MAX_CELLS, file)
    if grid := _plain_grid(text, separator, file):
        return grid
    rows = _rows(text, separator, file)
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(widths.max(initial=0))
    check_size(len(rows), width, file)
    for i in np.flatnonzero(widths < width).tolist():
        rows[i] += [""] * (width - len(rows[i]))
    cells = np.fromiter(chain.from_iterable(rows), object, len(rows) * width)
    swollen = _swollen(rows, separator, width) if '"' in text and _lines(text) > len(rows) - 1 else []
    return Grid(cells.reshape(len(rows), width), widths, swollen)


def _lines(text: str) -> int:
    """The line ends between the first line and the last."""
    return max(text.count("\n", 0, -1), text.count("\r", 0, -2))


def _swollen(rows: list[list[str]], separator: str, width: int) -> list[int]:
    """Two stray quotation marks make one cell of all the rows between them."""
    broken = ((i, cell) for i, row in enumerate(rows) for cell in row if "\n" in cell or "\r" in cell)
    return [i for i, cell in broken if cell.count(separator) >= width - 1 > 0]
