"""Read run records of either layout."""

from spareopt.files.reader import matching_schema, read_table
from spareopt.forecasting.records import LAYOUTS
from spareopt.problem.options import ReadOptions
from spareopt.problem.table import Source, Table


def read_records(source: Source, options: ReadOptions) -> Table:
    """Dated runs (``unit, start, stop``) or ages (``time, failed``), whichever the table holds."""
    return read_table(source, matching_schema(source, LAYOUTS, options), options)
