import numpy as np
import pandas as pd
import pytest

from spareopt.io.headers.periods import find_periods
from tests.io.reading import DATED, HISTORY, TIMED, warned


def one(name, *cells, separator=";"):
    """A parts table with these cells in one column."""
    fixed = {"cost": "1", "mtbf": "100"}
    fixed.pop("mtbf" if name == "failure_rate" else name, None)
    rows = [
        ["part", *fixed, name],
        *([f"p{i}", *fixed.values(), f'"{cell}"'] for i, cell in enumerate(cells)),
    ]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1234,5", "1,234.50", "1.234,50", "1 234,5", "1\u00a0234,5", "1\u202f234.5", "1'234.50"),
        *(
            "$1,234.50",
            "€ 1.234,50",
            "1 234,50 ₽",
            "1234,5 руб.",
            "USD 1234.5",
            "1234.5EUR",
            "+1234.5",
            "'1234.5",
        ),
        *("1.2345e3", "1,2345E+03", "1.2345×10³", "１２３４.５", " 1234.500 "),
    ],
)
def test_spellings_of_a_number(read, cell):
    assert read(one("cost", cell)).numbers("cost")[0] == 1234.5


@pytest.mark.parametrize(
    "cell",
    ["abc", "12abc", "5k", "1-2", "1 2", "1.2.3", "1,23,4", "1_000", "0x10", "1e", "e5", "1/2", "5%", "5 h",
     "2:30", "nan", "inf", "1e999", "n/a", "-", "", "#REF!", "--5", "<5", "TRUE", "(5)", "5-", "−5", "-$5"],
)  # fmt: skip
def test_what_is_no_cost(read, cell):
    assert read.places(one("cost", "1", cell)) == [(3, "cost")]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "0,125"], [1234, 0.125]),
        (["1.234", "1.000.000"], [1234, 1e6]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["$ -", "$5"], [0, 5]),
    ],
)
def test_other_cells_settle_the_decimal_mark(read, cells, values):
    assert read(one("cost", *cells)).numbers("cost").tolist() == values


def test_an_open_decimal_mark(read):
    for cell, point, comma in [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]:
        text = one("cost", "5", cell)
        assert read.places(text) == [(3, "cost")]
        assert "decimal=" in read.message(text)
        assert [read(text, decimal=mark).numbers("cost")[1] for mark in ".,"] == [point, comma]
    assert read.places(one("quantity", "1.200")) == [(2, "quantity")]
    assert read("part;cost;mtbf\na;2,5;12.000\n").numbers("mtbf")[0] == 12000
    assert "decimal=" in read.message(one("cost", "1,5", "2.5", "1,234"))
    assert read.places(one("cost", "1.234", "2.5"), decimal=",") == [(3, "cost")]
    assert read(one("cost", "2.5"), decimal=",").numbers("cost")[0] == 2.5


def test_commas_between_cells_mean_a_decimal_point(read):
    table = read(one("cost", "1.234", separator=","))
    assert (table.numbers("cost")[0], table.warnings) == (1.234, ())
    table = read(one("cost", "1,234", separator=","))
    assert table.numbers("cost")[0] == 1234
    assert warned(table, "decimal=")
    assert "decimal=" in read.message('part,cost,mtbf\na,"2,5",1.234\n')


def test_units_in_cells(read):
    times = read(one("mtbf", "90d", "2 years", "1,5 мес.", "36:00", "7", "inf"), time_unit="days")
    assert times.numbers("mtbf") == pytest.approx([90, 730, 1.5 * 730 / 24, 1.5, 7, np.inf])
    assert read("part,cost,MTBF [y]\na,1,2\nb,1,3 h\n").numbers("mtbf").tolist() == [17520, 3]
    rates = read(
        one("failure_rate", "50 FIT", "2/year", "3 per million hours", "2e-6 1/h", "1/5000 h", "0.25")
    )
    assert rates.numbers("failure_rate") == pytest.approx([5e-8, 2 / 8760, 3e-6, 2e-6, 2e-4, 0.25], rel=1e-14)
    assert read(one("quantity", "2 pcs", "3 шт.", "4.0")).numbers("quantity").tolist() == [2, 3, 4]


def test_a_column_has_one_measure(read):
    assert read.places(one("cost", "$1", "$2", "€3", "4")) == [(4, "cost")]
    assert read.places(one("cost", "2", "500 g")) == [(3, "cost")]
    assert read.places(one("mtbf", "2 h", "3 h", "500 km")) == [(4, "mtbf")]
    assert read.places("part,Cost [EUR],mtbf\na,$1,2\n") == [(2, "Cost [EUR]")]


def test_shares_in_per_cent(read):
    assert read(one("storage_rate", "30%", "0.5")).numbers("storage_rate").tolist() == [0.3, 0.5]
    assert read(one("Storage rate [%]", "30", "1")).numbers("storage_rate").tolist() == [0.3, 0.01]
    assert "may be 0.3% or 30%" in read.message(one("Storage rate [%]", "0.3"))


def test_words_for_no_value_are_reported(read):
    table = read(one("life_limit", "n/a", "—", "", "5"))
    assert table.given("life_limit").tolist() == [False, False, False, True]
    assert warned(table, "row 2", "'n/a' was read as an empty cell, and so was 1 more")


def runs(*dates):
    return "unit;start;stop\n" + "".join(f"{i};{date};\n" for i, date in enumerate(dates))


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2010-08-28",
            "2010/8/28",
            "2010.08.28",
            "20100828",
            "28.08.2010",
            "28/8/10",
            "8/28/2010",
            "28-08-2010",
        ),
        *("28-Aug-10", "28 August 2010", "Aug 28, 2010", "Saturday, August 28th, 2010", "28AUG2010", "40418"),
        *("28 августа 2010 г.", "28.08.2010г.", "2010-08-28T00:00:00Z", "2010-08-28 00:00:00.000+05:00"),
        "8/28/2010 12:00 AM",
    ],
)
def test_spellings_of_a_date(read, cell):
    assert read(runs(cell), DATED).frame["start"][0] == pd.Timestamp(2010, 8, 28)


@pytest.mark.parametrize(
    "cell", ["2010-02-30", "13/13/2010", "2010", "365", "28.08", "soon", "9999-12-31", "1/2/345"]
)
def test_what_is_no_date(read, cell):
    assert read.places(runs("2010-01-01", cell), DATED) == [(3, "start")]


def test_day_and_month_are_settled_over_all_columns(read):
    def start(text, **options):
        return str(read("unit,start,stop\n" + text, DATED, **options).frame["start"][0])

    assert start("1,01/02/2020 3:30 pm,13/02/2020\n") == "2020-02-01 15:30:00"
    assert start("1,01/02/2020,02/13/2020\n") == "2020-01-02 00:00:00"
    assert start("1,02/02/2020,running\n") == "2020-02-02 00:00:00"
    assert start("1,01/02/2020,\n", date_order="mdy") == "2020-01-02 00:00:00"
    message = read.message(runs("2020-05-20", "01/02/2020"), DATED, skip_invalid=True)
    assert all(piece in message for piece in ("row 3", "1 February 2020 or 2 January 2020", "date_order="))
    assert read.places(runs("13/01/2020", "14/01/2020", "01/15/2020"), DATED) == [(4, "start")]
    assert read.places(runs("13/01/2020"), DATED, date_order="mdy") == [(2, "start")]
    assert warned(read(runs("20-01-10"), DATED), "read as 2010-01-20")


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        *(("failed", *pair.split("/")) for pair in ("1/0", "Yes/no", "TRUE/FALSE", "T/F", "F/S", "да/нет")),
        ("Status", "Failed", "Suspended"),
        ("Censored", "0", "1"),
        ("Censored", "failure", "censored"),
    ],
)
def test_flags(read, header, yes, no):
    assert read(f"time,{header}\n5,{yes}\n6,{no}\n", TIMED).numbers("failed").tolist() == [1, 0]


def test_flags_may_be_written_as_any_number(read):
    table = read("time;failed\n5;1.000E+00\n6;0,000\n7;1.0\n", TIMED)
    assert table.numbers("failed").tolist() == [1, 0, 1]
    assert read.places("time,failed\n5,1.05\n6,1e1\n", TIMED) == [(2, "failed"), (3, "failed")]


def test_repeated_names_in_two_spellings_are_pointed_out(read):
    log = "part,time,failed\nseal,5,1\n{},6,1\nA-1,7,1\nA1,7,1\nseal,8,0\n"
    for other in ("SEAL", "seal.", "ｓｅａｌ"):
        (warning,) = read(log.format(other), TIMED).warnings
        assert f"row 3, column 'part': '{other}' and 'seal' count as different names" in warning
    assert not read(log.format("seal"), TIMED).warnings


def test_what_is_no_flag(read):
    assert read.places("time,failed\n5,2\n6,F\n7,\n", TIMED) == [(2, "failed"), (3, "failed"), (4, "failed")]


@pytest.mark.parametrize(
    ("headers", "hours"),
    [
        *(
            (headers, 730)
            for headers in (
                "2019-11;2019-12;2020-01",
                "Nov-19;Dec-19;Jan-20",
                "November 2019;December 2019;January 2020",
                "11/2019;12/2019;1/2020",
                "201911;201912;202001",
                "2019M11;2019M12;2020M01",
                "ноя.19;дек.19;янв.20",
                "01.11.2019;01.12.2019;01.01.2020",
                "11/30/2019;12/31/2019;1/31/2020",
                "43770;43800;43831",
                "Demand 2019-11;Demand 2019-12;Demand 2020-01",
                "Nov;Dec;Jan",
                "Month 1;Month 2;Month 3",
            )
        ),
        ("2020-W52;2020-W53;2021-W01", 168),
        ("2019-12-23;2019-12-30;2020-01-06", 168),
        ("W51;W52;W1", 168),
        ("Q4 2019;Q1 2020;Q2 2020", 2190),
        ("2018;2019;2020", 8760),
        ("2020-02-28;2020-02-29;2020-03-01", 24),
        ("Jan 30;Jan 31;Feb 01", 24),
        ("1;2;3", None),
        ("P1;P2;P3", None),
    ],
)
def test_spellings_of_periods(read, headers, hours):
    table = read(f"part;Description;{headers};Total\na;Pump;1;;2,5;3,5\n", HISTORY)
    periods = table.others.select_dtypes("float")
    np.testing.assert_array_equal(periods, [[1, np.nan, 2.5]])
    assert list(periods) == headers.split(";")
    assert (find_periods(list(periods)).hours, table.warnings) == (hours, ())
    assert table.others["Description"][0] == "Pump"


def test_the_order_of_periods(read):
    def history(headers, **options):
        return read(f"part,{headers}\na,1,2,3\n", HISTORY, **options)

    assert history("2020-03,2020-02,2020-01").others.iloc[0].tolist() == [3, 2, 1]
    assert warned(history("2020-01,2020-02,2020-05"), "'2020-02'", "usual distance")
    assert warned(history("Jan-20,Fbe-20,Mar-20"), "'Fbe-20'", "not read")
    assert "comes twice" in read.message("part,2020-01,Jan 2020\na,1,2\n", HISTORY)
    assert "no header is a period" in read.message("part,x,y\na,1,2\n", HISTORY)
    assert "date_order=" in read.message("part,1/1/2020,1/2/2020,1/3/2020\na,1,2,3\n", HISTORY)
    assert len(history("1/1/2020,1/2/2020,1/3/2020", date_order="mdy")) == 1
    frame = pd.DataFrame(
        [[1, 2]], pd.Index(["a"], name="part"), pd.period_range("2020-01", periods=2, freq="M")
    )
    assert read(frame, HISTORY).others.to_dict("list") == {"2020-01": [1], "2020-02": [2]}


def test_cells_of_a_history(read):
    head = "part,2020-01,2020-02,2020-03\n"
    assert read(head + "a,-,(2),3\n", HISTORY).others.iloc[0].tolist() == [0, -2, 3]
    assert read(head + "a,-,0,3\n", HISTORY).others.iloc[0].isna().tolist() == [True, False, False]
    assert read.places(head + "a,1,x,3\nb,y,1,1\n", HISTORY) == [(2, "2020-02"), (3, "2020-01")]


def test_a_lead_time_with_a_unit_becomes_periods(read):
    text = "part,Lead time (days),2020-01,2020-02\na,73,1,1\nb,2 months,1,1\n"
    assert read(text, HISTORY).numbers("lead_time") == pytest.approx([2.4, 2])
    numbered = "part,Lead time (days),1,2\na,14,1,1\n"
    assert "in periods" in read.message(numbered, HISTORY)
    assert read(numbered, HISTORY, period_hours=168).numbers("lead_time")[0] == 2
