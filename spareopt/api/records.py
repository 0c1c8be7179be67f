"""Read run records of either layout."""

from spareopt.io.reader import matching_schema, read_table
from spareopt.life_data.records import LAYOUTS
from spareopt.model.options import ReadOptions
from spareopt.model.table import Source, Table


def read_records(source: Source, options: ReadOptions) -> Table:
    """Dated runs (``unit, start, stop``) or ages (``time, failed``), whichever the table holds."""
    return read_table(source, matching_schema(source, LAYOUTS, options), options)
