"""Helpers for the reader's tests."""

import pandas as pd
import pytest

from spareopt.core.declaration import options_from
from spareopt.core.errors import InputError
from spareopt.io.layouts.parts import PartsReading
from spareopt.io.reader import read_table
from spareopt.life_data.records import DATED, TIMED
from spareopt.model.sites import SITES
from spareopt.model.table import Column, Schema
from spareopt.options import ReadOptions

__all__ = ["DATED", "SITES", "TIMED"]

PART = Column("part", "text", required=True, unique=True)
PARTS = PartsReading().schema()
KIT = Schema("kit", (PART, Column("spares", "whole", required=True, least=0)), may_be_empty=True)
TERMS = Column("cost", "number"), Column("lead_time", "number", in_periods=True)
HISTORY = Schema("history", (PART, *TERMS), others="periods", is_main=True)
CLEAN = [
    ["part", "cost", "mtbf", "quantity"],
    ["007", 1234.5, 20000, 2],
    ["1E5", 0.75, 1500000, 1],
    ["Pump, main", 12000, 800.25, 4],
]


class Reader:
    """Reads text or bytes as a user's file."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, content, schema=PARTS, numeric=(), period_hours=None, **options):
        if isinstance(content, str | bytes):
            path = self.folder / "table.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        return read_table(
            content, schema, options_from(ReadOptions, options), numeric=numeric, period_hours=period_hours
        )

    def error(self, content, schema=PARTS, **options):
        with pytest.raises(InputError) as caught:
            self(content, schema, **options)
        return caught.value

    def message(self, content, schema=PARTS, **options):
        return str(self.error(content, schema, **options))

    def places(self, content, schema=PARTS, **options):
        return [(fault.row, fault.column) for fault in self.error(content, schema, **options).faults]


def assert_clean(table):
    expected = pd.DataFrame(CLEAN[1:], columns=CLEAN[0])
    assert set(table.frame) == set(CLEAN[0])
    assert table.frame["part"].tolist() == expected["part"].tolist()
    for name in CLEAN[0][1:]:
        assert table.numbers(name) == pytest.approx(expected[name].to_numpy(), rel=1e-14)


def warned(table, *pieces):
    return any(all(piece in warning for piece in pieces) for warning in table.warnings)
