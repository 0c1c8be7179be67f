import csv
import io
import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import spareopt
from spareopt.io.formats.csv_out import csv_bytes
from spareopt.io.formats.workbook_out import Sheet, workbook_bytes
from spareopt.io.reader import read_table
from spareopt.model.table import Column, Schema
from spareopt.options import ReadOptions
from tests.report.samples import NAMES, sample

ODD = pd.DataFrame(
    {
        "=header": [-1.5, np.inf],
        "date": pd.to_datetime(["2020-03-01", None]),
        "whole": pd.array([1, None], "Int64"),
        "nested": [{"0.95": np.array([1, 2])}, None],
    }
)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_kit_with_awkward_names_reads_back_the_same(tmp_path, ending):
    result, path = sample(), tmp_path / f"kit.{ending}"
    spareopt.save(result, path)
    schema = Schema("kit", (Column("part", "text", True), Column("spares", "whole", True)))
    table = read_table(path, schema, ReadOptions())
    assert list(table.frame["part"]) == NAMES
    assert list(table.frame["spares"]) == list(result.kit["spares"])


def test_a_csv_holds_no_formula_and_every_digit(tmp_path):
    result = sample()
    spareopt.save(result, tmp_path / "kit.csv")
    assert (tmp_path / "kit.csv").read_bytes().startswith(b"\xef\xbb\xbfpart,")
    frame = pd.read_csv(tmp_path / "kit.csv", dtype={"availability": str})
    assert not frame["part"].str.match("[=+@-]").any()
    assert list(map(float, frame["availability"])) == list(result.kit["availability"])


def test_a_csv_in_ascii_has_no_mark():
    with io.StringIO(csv_bytes(ODD).decode("ascii")) as file:
        assert list(csv.reader(file)) == [
            ["'=header", "date", "whole", "nested"],
            ["-1.5", "2020-03-01", "1", '{"0.95": [1, 2]}'],
            ["", "", "", ""],
        ]


def test_a_workbook_is_tidy_and_its_text_is_text(tmp_path):
    spareopt.save(sample(warnings=("=beware",)), tmp_path / "kit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "kit.xlsx")
    assert book.sheetnames == ["Kit", "Summary", "Levels all"]
    assert [cell.value for cell in book["Kit"]["A"]] == ["part", *NAMES]
    assert book["Kit"].freeze_panes == "B2"
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    summary = {item: value for item, value, _ in book["Summary"].values}
    assert (summary["Availability"], summary["Warnings"]) == (0.991294221, "=beware")


def test_odd_values_and_sheet_names_make_a_sound_workbook():
    titles = ["What holds availability back, and why", "What holds availability back, and how", "'/'"]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes([Sheet(title, ODD) for title in titles])))
    assert book.sheetnames == ["What holds availability back", "What holds availability bac 2", "Table"]
    assert list(book["Table"].values)[1] == (-1.5, datetime(2020, 3, 1), 1, '{"0.95": [1, 2]}')


def test_a_table_too_long_for_a_workbook_is_refused_and_not_cut():
    with pytest.raises(spareopt.InputError, match="does not fit in a workbook"):
        workbook_bytes([Sheet("Long", pd.DataFrame({"a": np.zeros(2**20)}))])


def test_json_is_the_result(tmp_path):
    spareopt.save(sample(), str(tmp_path / "kit.JSON"))
    assert json.loads((tmp_path / "kit.JSON").read_text()) == sample().to_dict()


def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    path = tmp_path / "kit.csv"
    path.write_text("old")
    with pytest.raises(spareopt.InputError, match="no space left"):
        spareopt.save(sample(), path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    spareopt.save(sample(), link)
    assert link.is_symlink()
    assert real.stat().st_size > 0
    assert real.stat().st_mode & 0o777 == 0o600
