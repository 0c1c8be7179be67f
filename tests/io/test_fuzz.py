"""Any input gives a table or an InputError, and what was written in any usual way reads back the same.

`pytest tests/io/test_fuzz.py --hypothesis-profile thorough` searches for longer.
"""

import csv
import datetime
import io
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from spareopt.core.errors import InputError
from spareopt.io.cells.dates import read_date
from spareopt.io.cells.numbers import read_number, read_numbers
from tests.io.reading import DATED, HISTORY, KIT, PARTS, SITES, TIMED

SCHEMAS = st.sampled_from([PARTS, KIT, TIMED, DATED, SITES, HISTORY])
NUMBER_PIECES = [*"0123456789.,e-+ '()$%/:", "000", "123", "h", "FIT", "руб.", "\u00a0", "²", "×10^", "٣"]
DATE_PIECES = [*"0123./- T:", "12", "31", "2020", "Jan", "мая", "pm", "W", "Q", "th", "г.", "+03:00", "43831"]
WORDS = [
    *(
        "",
        "",
        "1",
        "2",
        "0",
        "a",
        "b",
        "1,5",
        "1.234",
        "-1",
        "1e308",
        "inf",
        "n/a",
        "-",
        "Total",
        "# x",
        "90d",
    ),
    *(
        "2020-01",
        "1/2/2020",
        "13/2/2020",
        "Jan",
        "yes",
        "days",
        "#REF!",
        '"',
        "\n",
        "weibull",
        "G",
        "Note",
        " ",
    ),
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "skip_invalid": st.just(True),
        "decimal": st.sampled_from(".,"),
        "date_order": st.sampled_from(["dmy", "mdy"]),
        "group": st.just(["G"]),
        "column": st.sampled_from([{"part": "G"}, {"weight": "cost"}, {"cost": "-"}, {"G": "a"}]),
        "numeric": st.just(["weight", "G"]),
    },
)


def joined(pieces):
    return st.lists(st.sampled_from(pieces), max_size=9).map("".join)


CELLS = (
    st.sampled_from(WORDS) | st.sampled_from("123") | joined(NUMBER_PIECES) | joined(DATE_PIECES) | st.text()
)


@st.composite
def tables(draw, cells=CELLS):
    """A schema, and rows that are close enough to it to get past the headers."""
    schema = draw(SCHEMAS)
    headers = [c.name for c in schema.columns if c.required or c.name in ("mtbf", "stop", "parent")]
    extra = st.sampled_from([column.name for column in schema.columns] + ["G", "2020-01", "2020-02"])
    headers += draw(
        st.lists(extra | joined(DATE_PIECES) | st.builds("{} [{}]".format, extra, CELLS), max_size=3)
    )
    row = st.lists(cells, min_size=len(headers), max_size=len(headers))
    return schema, [headers, *draw(st.lists(row, max_size=5))]


def written(rows, separator):
    csv.writer(stream := io.StringIO(), delimiter=separator).writerows(rows)
    return stream.getvalue()


def assert_sound(read, content, schema, options):
    with suppress(InputError):
        table = read(content, schema, **options)
        assert len(table.frame) == len(table.others) == len(table)
        assert table.others.columns.is_unique
        for column in schema.columns:
            assert not column.required or table.given(column.name).all()
            if column.kind not in ("text", "date") and not column.endless:
                assert not np.isinf(table.numbers(column.name)).any()


@given(
    tables(),
    st.lists(st.tuples(st.integers(0, 6), st.lists(CELLS, max_size=7)), max_size=2),
    OPTIONS,
    st.data(),
)
def test_any_layout(read, table, strays, options, data):
    schema, rows = table
    for place, row in strays:
        rows.insert(place, row)
    assert_sound(read, written(rows, data.draw(st.sampled_from(",;\t"))), schema, options)


@given(tables(CELLS | st.floats() | st.integers() | st.none() | st.booleans() | st.datetimes()), OPTIONS)
def test_any_data_frame(read, table, options):
    schema, rows = table
    assert_sound(read, pd.DataFrame(rows[1:], columns=rows[0], dtype=object), schema, options)


@given(st.sampled_from([b"", b"part,spares\n", b"\xff\xfe", b"PK\x03\x04", b"sep="]), st.binary(), OPTIONS)
def test_any_bytes(read, start, more, options):
    assert_sound(read, start + more, KIT, options)


@given(st.lists(joined([*"0123456789.,e-", "000"]), min_size=1, max_size=3))
def test_a_whole_column_reads_as_its_cells_do(cells):
    together, alone = read_numbers(cells), np.array([read_number(cell)[:2] for cell in cells])
    for mark in together.marks() or ".":
        first, second = alone.T if mark == "." else alone.T[::-1]
        np.testing.assert_array_equal(together.values(mark), np.where(np.isnan(first), second, first))


@given(
    st.lists(st.integers(0, 10**10), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ",", "., ", ",.", ", ", ".'", ",\u00a0"]),
    st.sampled_from(["{}", "${}", "{} €", "{} руб."]),
)
def test_numbers_read_back_or_the_flag_is_named(read, digits, places, marks, style):
    values = [number / 10**places for number in digits]
    signs = str.maketrans({".": marks[0], ",": marks[1:2]})
    rows = [
        [f"p{i}", style.format(f"{value:,.{places}f}".translate(signs)), 1] for i, value in enumerate(values)
    ]
    text = written([["part", "cost", "mtbf"], *rows], ";")
    try:
        table = read(text)
    except InputError as error:
        assert "decimal=" in str(error)
        table = read(text, decimal=marks[0])
    assert table.numbers("cost").tolist() == values


@given(
    st.lists(st.dates(datetime.date(1970, 1, 1), datetime.date(2068, 1, 1)), min_size=1, max_size=3),
    st.sampled_from(
        ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%m-%d-%y"]
    ),
)
def test_dates_read_back_or_the_flag_is_named(read, days, style):
    text = written(
        [["unit", "start", "stop"], *([i, f"{day:{style}}", ""] for i, day in enumerate(days))], ","
    )
    try:
        table = read(text, DATED)
    except InputError as error:
        assert "date_order=" in str(error)
        table = read(text, DATED, date_order="dmy" if style.startswith("%d") else "mdy")
    assert table.frame["start"].dt.date.tolist() == days


@given(joined(DATE_PIECES) | st.text())
def test_any_text_is_a_date_in_range_or_none(text):
    assert all(moment is None or 1900 <= moment.year < 2200 for moment in read_date(text))
