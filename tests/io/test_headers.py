import pytest

from spareopt.core.errors import InputError
from spareopt.io.headers.matching import match_headers, spellings
from spareopt.io.headers.synonyms import SYNONYMS
from spareopt.io.reader import matching_schema
from spareopt.options import ReadOptions
from tests.io.reading import DATED, HISTORY, KIT, PARTS, SITES, TIMED, assert_clean, warned

ROWS = "\n007;1234.5;20000;2\n1E5;0.75;1500000;1\nPump, main;12000;800.25;4\n"


@pytest.mark.parametrize(
    "headers",
    [
        "PART; Cost ;Mtbf;QUANTITY",
        "Part Number;Unit Cost;MTBF [h];Qty",
        "Part No.;Price ($);Mean Time Between Failures (hours);Qty (pcs)",
        "partNumber;unit_cost_usd;mtbf_hours;qty_installed",
        'P/N*;"Unit\nprice, €";MTTF in hrs;Quantity (installed)',
        "Наименование;Цена, руб./шт;Наработка на отказ, ч;Количество",
        "Номер детали;Стоимость;Средняя наработка до отказа (в часах);Кол-во, шт.",
    ],
)
def test_usual_headers(read, headers):
    table = read(headers + ROWS)
    assert_clean(table)
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("header", "name", "in_hours"),
    [
        ("MTBF [d]", "mtbf", 24),
        ("MTBF (years)", "mtbf", 8760),
        ("mtbf_days", "mtbf", 24),
        ("MTBF [1000 h]", "mtbf", 1000),
        ("MTBF (x1,000 hrs)", "mtbf", 1000),
        ("MTBF, 10⁶ h", "mtbf", 1e6),
        ("MTBF (predicted) [wk]", "mtbf", 168),
        ("MTBF, month(s)", "mtbf", 730),
        ("Наработка на отказ, тыс. ч", "mtbf", 1000),
        ("Наработка на отказ, лет", "mtbf", 8760),
        ("FIT", "failure_rate", 1e-9),
        ("Failure rate [FIT]", "failure_rate", 1e-9),
        ("FPMH", "failure_rate", 1e-6),
        ("Failures per million hours", "failure_rate", 1e-6),
        ("Failure rate (failures per million hours)", "failure_rate", 1e-6),
        ("Failure rate (per 10^6 h)", "failure_rate", 1e-6),
        ("Failure rate [1e-6/h]", "failure_rate", 1e-6),
        ("Failure rate (%/1000h)", "failure_rate", 1e-5),
        ("Failure rate [h⁻¹]", "failure_rate", 1),
        ("Failures/year", "failure_rate", 1 / 8760),
        ("Annual failure rate", "failure_rate", 1 / 8760),
        ("λ·10⁻⁶, 1/ч", "failure_rate", 1e-6),
        ("Интенсивность отказов, 1/год", "failure_rate", 1 / 8760),
        ("Отказов в год", "failure_rate", 1 / 8760),
        ("Annual usage", "demand_rate", 1 / 8760),
        ("Demand per month", "demand_rate", 1 / 730),
        ("Demand (units/day)", "demand_rate", 1 / 24),
    ],
)
def test_units_in_headers(read, header, name, in_hours):
    text = f"part;cost;{header}\na;1;3\n"
    assert read(text).numbers(name)[0] == pytest.approx(3 * in_hours, rel=1e-14)
    in_days = in_hours / 24 if name == "mtbf" else in_hours * 24
    assert read(text, time_unit="days").numbers(name)[0] == pytest.approx(3 * in_days, rel=1e-14)


@pytest.mark.parametrize(
    "header",
    [
        "MTBF [m]",
        "MTBF (min)",
        "MTBF [Tage]",
        "MTBF (working days)",
        "λ·10⁶, 1/ч",
        "Failure rate (%)",
        "MTBF [1/h]",
    ],
)
def test_a_unit_that_is_not_understood_is_not_ignored(read, header):
    assert read.places(f"part;cost;{header}\na;1;3\n") == [(None, header)]


def test_a_note_in_a_header_can_be_waved_through_but_an_unknown_unit_cannot(read):
    table = read("part,cost,MTBF (vendor)\na,1,3\n", column={"mtbf": "MTBF (vendor)"})
    assert table.numbers("mtbf")[0] == 3
    assert "not a known unit" in read.message(
        "part,cost,Life working days\na,1,3\n", column=["mtbf=Life working days"]
    )
    assert warned(read("part,cost,MTBF [km]\na,1,3\n"), "kilometres")


def test_units_in_a_row_or_a_column_of_their_own(read):
    table = read("part,cost,mtbf\n,USD,days\na,1,3\n")
    assert (table.numbers("mtbf")[0], table.rows[0]) == (72, 3)
    assert warned(read("part,cost,mtbf,in\na,1,3,days\n"), "'in'", "not applied")


def test_our_names_beat_synonyms_and_the_flag_beats_both(read):
    kit = "part,spares,buy,cost,quantity,Stock\na,1,2,3,4,5\n"
    assert read(kit, KIT).numbers("spares")[0] == 1
    assert read(kit, KIT, column={"spares": "buy"}).numbers("spares")[0] == 2
    table = read("Item,Part Number,Description,Price,Unit cost,mtbf\n1,a,Pump,9,5,100\n")
    assert table.frame.iloc[0].tolist() == ["a", 5, 100]
    assert table.others.to_dict("list") == {"Item": ["1"], "Description": ["Pump"], "Price": ["9"]}


def test_loose_synonyms_serve_only_required_columns_and_guesses_are_reported(read):
    assert "quantity" not in read("part,cost,mtbf,Sales\na,1,2,30\n").frame
    assert "part" not in read("Name,time,failed\na,1,1\n", TIMED).frame
    assert warned(read("part,Qty\na,2\n", KIT), "'Qty'", "read as 'spares'")
    assert warned(read("part,Cost (total),mtbf\na,1,2\n"), "'Cost (total)'", "read as 'cost'")


@pytest.mark.parametrize("schema", [PARTS, KIT, TIMED, DATED, SITES])
def test_no_synonym_is_claimed_by_two_columns_of_a_table(schema):
    for column in schema.columns:
        for key in spellings(column.name):
            assert len([c for c in schema.columns if match_headers([key], [c], {}).positions]) <= 1
    assert {column.name for column in schema.columns} <= SYNONYMS.keys()


def test_mapping(read):
    text = "Thing,Mass [kg],Life [d],Qty,Age\na,2.5,10,4,old\n"
    mapping = {"part": "thing", "cost": "Mass", "weight": "Mass [kg]", "mtbf": "Life [d]", "on_hand": "Qty"}
    table = read(text, column=mapping | {"age": "-", "spares": "Qty"}, numeric=["weight"])
    assert table.frame.to_dict("records") == [
        {"part": "a", "cost": 2.5, "mtbf": 240, "on_hand": 4, "weight": 2.5}
    ]
    assert table.others.to_dict("list") == {"weight": ["2.5"], "Age": ["old"]}
    assert "did you mean 'Life [d]'" in read.message(text, column=mapping | {"mtbf": "Lief [d]"})
    assert warned(read("part,cost,mtbf\na,1,2\n", column={"cost": "Mass"}), "no column 'Mass'")


def test_further_numeric_columns(read):
    text = "part;cost;mtbf;Масса, кг;Power (W);notes\na;1,5;2;1 200;0,5;007\n"
    table = read(text, numeric=["weight", "power", "mass", "cost", "absent"])
    assert table.frame.iloc[0].to_dict() == {
        "part": "a",
        "cost": 1.5,
        "mtbf": 2,
        "weight": 1200,
        "power": 0.5,
        "mass": 1200,
    }
    assert table.others.iloc[0].tolist() == ["1 200", "0,5", "007"]
    assert read.places("part,cost,mtbf,Weight\na,1,2,heavy\n", numeric=["weight"]) == [(2, "Weight")]


def test_missing_repeated_and_misspelt_headers(read):
    message = read.message("part,cots,mtbf\na,1,2\n")
    assert "no column 'cost' (did you mean 'cots'?)" in message
    assert "column={'cost': 'cots'}" in message
    assert "rename or delete one" in read.message("part,cost,mtbf,cost\na,1,2,3\n")
    assert "column={'cost': " in read.message("part,Unit cost,Unit price,mtbf\na,1,2,3\n")
    assert "column={'mtbf': " in read.message("part,cost,mtbf,MTBF [y]\na,1,2,3\n")
    assert "looks like 'mtbf'" in read.message("part,cost,mtfb\na,1,2\n")
    assert "header_row=" in read.message("a,1,2\nb,3,4\n")
    for header, name in [("quantiy", "quantity"), ("# in System", "quantity"), ("Lead tme (d)", "lead_time")]:
        assert warned(read(f"part,cost,mtbf,{header}\na,1,2,3\n"), f"looks like '{name}'")
    assert read("part,cost,mtbf,Description,Supplier,Notes,Weight,Type\na,1,2,b,c,d,1,e\n").warnings == ()


def test_carried_columns_keep_their_values_under_repeated_or_absent_headers(read):
    table = read("part,cost,mtbf,Notes,Notes,\na,1,2,x,y,z\n")
    assert table.others.to_dict("list") == {"Notes": ["x"], "Notes (2)": ["y"], "column F": ["z"]}
    assert len(table.warnings) == 2


def test_matching_schema(tmp_path):
    def match(text, *schemas):
        (path := tmp_path / "table.csv").write_text(text)
        return matching_schema(path, schemas, ReadOptions())

    assert match("Log\nWell;Start date;End date\n", TIMED, DATED) is DATED
    assert match("Hours,Status\n", DATED, TIMED) is TIMED
    assert match("part,spares\n", HISTORY, KIT) is KIT
    assert match("part,Jan 2020\n", KIT, HISTORY) is HISTORY
    with pytest.raises(InputError, match=r"it lacks 'unit' and 'start'.*it lacks 'failed'"):
        match("time\n", DATED, TIMED)
