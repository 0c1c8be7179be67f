import codecs

import pandas as pd
import pytest

from spareopt.io.formats import delimited, grid, sources
from tests.io.reading import CLEAN, KIT, assert_clean, warned

TEXT = 'part,cost,mtbf,quantity\n007,1234.5,20000,2\n1E5,0.75,1500000,1\n"Pump, main",12000,800.25,4\n'
RUSSIAN = "Наименование;Цена, руб.;Наработка на отказ, ч;Кол-во\nНасос;1 234,5;20000;2\nКлапан №2;3;900;1\n"


def separated(mark):
    return "".join(mark.join(map(str, row)) + "\n" for row in CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\r\r\n"),
        TEXT.replace("\n", ",,\n"),
        TEXT.replace("\n", "\n,,,\n \t\n"),
        TEXT + "\x1a",
        TEXT.replace("007,", "007\0,"),
        TEXT.replace("007,", '"=""007""",'),
        TEXT.replace("007,", "\u00a0007\u200b ,"),
        TEXT.replace('"Pump, main",', ' "Pump, main" , '),
        "".join(f",{line}\n" for line in TEXT.splitlines()),
        "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in CLEAN),
        "sep=;\n" + separated(";"),
        separated(";"),
        separated(";").replace(".", ","),
        separated("\t"),
        separated(" | "),
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    ],
)
def test_every_way_of_saving_gives_the_clean_table_without_a_warning(read, content):
    table = read(content)
    assert_clean(table)
    assert table.warnings == ()
    assert table.others.shape == (3, 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1251", "koi8-r", "cp866"])
def test_russian_text(read, encoding):
    text = RUSSIAN.replace("№", "N") if encoding == "koi8-r" else RUSSIAN
    table = read(text.encode(encoding))
    assert table.frame.to_numpy().tolist()[0] == ["Насос", 1234.5, 2, 20000]
    assert warned(table, encoding, "encoding=") != encoding.startswith("utf")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Café", "Größe 3", "Ø 12 – 90°", "Válvula à pressão", "£5 “kit”")),
        *((name, "cp1251") for name in ("Вал", "ЩУП", "Ёрш", "ТН-3", "Фильтр Bosch")),
    ],
)
def test_one_name_is_enough_to_tell_the_windows_code_pages_apart(read, name, encoding):
    assert read(f"part,spares\n{name},1\n".encode(encoding), KIT).frame["part"][0] == name


def test_another_script_is_detected(read):
    names = [
        "ポンプの予備部品です",
        "圧力センサーを交換する",
        "冷却ファンとモーター",
        "制御装置の電源ユニット",
    ]
    text = "part,spares\n" + "".join(f"{name},1\n" for name in names)
    assert read(text.encode("shift_jis"), KIT).frame["part"].tolist() == names


def test_the_encoding_flag_settles_a_code_page_and_spares_a_second_file_in_utf8(read):
    for encoding in ("cp1250", "utf-8"):
        table = read("part,spares\nŁożysko,1\n".encode(encoding), KIT, encoding="cp1250")
        assert (table.frame["part"][0], table.warnings) == ("Łożysko", ())
    assert "not a text encoding" in read.message(TEXT, encoding="zip")


def test_damaged_utf8_is_not_taken_for_a_code_page(read):
    assert read.places(RUSSIAN.encode() + b"\xff;1;1;1\n") == [(4, None)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (" \n,,\n", "it is empty"),
        ("part,cost,mtbf\n", "no rows"),
        (TEXT * 200 + "\0" * 64, "neither text nor a workbook"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
        (b"%PDF-1.7\n\xe2\xe3", "neither text nor a workbook"),
        ("<html><table><tr><td>part", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
)
def test_what_is_not_a_table(read, content, cause):
    assert cause in read.message(content)


def test_missing_file_folder_and_wrong_type(read, tmp_path):
    (tmp_path / "parts.csv").write_text(TEXT)
    assert "no such file (did you mean 'parts.csv'?)" in read.message(tmp_path / "prats.csv")
    assert "it is a folder" in read.message(tmp_path)
    assert "cannot be opened" in read.message(tmp_path / "parts.csv" / "more")
    assert "a path or a DataFrame" in read.message([1, 2])


def test_an_open_quote_does_not_swallow_rows(read):
    assert read.places('part,cost,mtbf\na,1,2\n"b,1,2\nc,1,2\n') == [(3, None)]
    assert read('part,cost,mtbf\n3" pipe,1,2\nc,1,2\n').frame["part"].tolist() == ['3" pipe', "c"]
    assert warned(read('part,cost,mtbf\n"b,1,2\npipe 3",1,2\n'), "row 2", "quotation mark")


def test_ragged_rows(read):
    assert read.places("part,cost,mtbf\na,1,2\nPump, main,1,2\nb,1,200,5000\n") == [(3, None), (4, None)]
    assert read.places("part,cost,mtbf,quantity\na,1,2,\nb,1,200,5000,\nc,1,2,3\n") == [(3, None)]
    assert len(read("part,cost,mtbf\na,1,2\nb,1,2,\nc,1,2\n")) == 3
    assert warned(read("part,cost,mtbf,quantity\na,1,2,3\nb,1,2\n"), "row 3", "fewer cells")


def test_size_limits(read, monkeypatch):
    assert "16,384" in read.message("part,cost,mtbf\na,1,2" + "," * 20_000)
    assert "2,000,000" in read.message("part,cost,mtbf\n" + "\n" * grid.MAX_ROWS)
    assert "25,000,000" in read.message("part,cost,mtbf" + "," * 10_000 + "\na,1,2" * 2600)
    monkeypatch.setattr(delimited, "MAX_CELLS", 5)
    assert "cells, above the limit" in read.message(TEXT)
    monkeypatch.setattr(sources, "MAX_BYTES", 5)
    assert "bytes, above the limit" in read.message(TEXT)


def test_two_hundred_thousand_parts(read):
    table = read("part,cost,mtbf\n" + "".join(f"p{i},{i}.5,{i + 1}\n" for i in range(200_000)))
    assert table.frame.iloc[-1].tolist() == ["p199999", 199_999.5, 200_000]


def test_data_frames(read):
    frame = pd.DataFrame(CLEAN[1:], columns=["Part Number", "Unit Cost", "MTBF", "Qty"])
    before = frame.copy()
    for source in (frame, frame.convert_dtypes(), frame.astype(str), frame.set_index("Part Number")):
        assert_clean(read(source))
    pd.testing.assert_frame_equal(frame, before)
    numbered = pd.DataFrame({"part": [7.0, 12345678901234567], "spares": [1, 2]}, dtype=object, index=[9, 9])
    assert read(numbered, KIT).frame["part"].tolist() == ["7", "12345678901234567"]
    bad = frame.assign(**{"Unit Cost": [None, float("inf"), 1]})
    assert read.places(bad) == [(2, "Unit Cost"), (3, "Unit Cost")]
    assert "empty" in read.message(pd.DataFrame())
