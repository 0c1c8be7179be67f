"""A table as a CSV file that spreadsheets and programs both read."""

import csv
import io

import pandas as pd

from spareopt.io.formats.cells_out import plain_cells
from spareopt.io.formats.guard import guard


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Numbers keep every digit, and no text can run as a formula."""
    columns = [
        [guard(cell) if isinstance(cell, str) else cell for cell in plain_cells(column)]
        for _, column in frame.items()
    ]
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow([guard(str(name)) for name in frame.columns])
    writer.writerows(zip(*columns, strict=True))
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark, which plain ASCII is better without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
