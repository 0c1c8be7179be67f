import pytest

from tests.io.reading import DATED, HISTORY, KIT, SITES, TIMED, assert_clean, warned

HEADER = "part,cost,mtbf,quantity\n"
ROWS = ["007,1234.5,20000,2\n", "1E5,0.75,1500000,1\n", '"Pump, main",12000,800.25,4\n']
TEXT = HEADER + "".join(ROWS)


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("Parts list; plant 3\n\n" + TEXT, [1]),
        ("Part:,Pump set\nDate:,2024-01-01\n" + TEXT, [1, 2]),
        (TEXT + "Total,13235.25,,7\n", [5]),
        (TEXT + "TOTAL:,13235.25,1520800.25,7\n", [5]),
        (TEXT + "Total,13235.25,506933.4,7\n", [5]),
        (TEXT + "Итого,50469.75,,\n", [5]),
        (TEXT + ",Grand total,,7\n", [5]),
        (TEXT + ",13235.25,,7\n", [5]),
        (TEXT + '\nPrepared by J. Smith, stores\n"* prices of 2024"\n', [6, 7]),
        (TEXT + "Total,,,7\nChecked in May\n", [5, 6]),
        (TEXT + "(3 rows)\n", [5]),
        ("```csv\n" + TEXT + "```\n", [1, 6]),
        (HEADER + "-,-,,-\n" + "".join(ROWS), [2]),
        (HEADER + "1,2,3,4\n" + "".join(ROWS[::-1]), [2]),
        (HEADER + ROWS[0] + "# old stock\n" + HEADER + ROWS[1] + ROWS[2], [3, 4]),
        (HEADER + ROWS[0] + ROWS[1] + "Small Total,1235.25,,3\n" + ROWS[2] + "Subtotal,12000,,4\n", [4, 6]),
    ],
)
def test_titles_totals_and_notes_are_left_out_and_listed(read, text, left_out):
    table = read(text)
    assert sorted(table.frame["part"]) == ["007", "1E5", "Pump, main"]
    assert table.numbers("cost").sum() == 13235.25
    assert len(table.warnings) == len(left_out)
    assert all(warned(table, f"row {row}:", "left out") for row in left_out)


@pytest.mark.parametrize(
    "name", ["NA", "null", "None", "nan", "Total", "Flow total", "#1", "Note", "part", "-"]
)
@pytest.mark.parametrize("place", [0, 2, 3])
def test_an_ordinary_row_stays_whatever_its_name(read, name, place):
    table = read(HEADER + "".join([*ROWS[:place], f"{name},5,100,1\n", *ROWS[place:]]))
    assert table.frame["part"][place] == name
    assert len(table) == 4


def test_a_part_called_total_whose_life_happens_to_be_the_sum(read):
    assert len(read("part,cost,mtbf\na,10,1000\nb,20,2000\nTotal,5,3000\n")) == 3


def test_a_part_called_total_in_a_written_kit(read):
    table = read("part,spares,method\na,1,exact\nb,2,exact\nTotal,3,exact\n", KIT)
    assert table.numbers("spares").tolist() == [1, 2, 3]
    assert warned(table, "'Total' was read as a name")


def test_totals_below_records_and_a_history(read):
    assert len(read("time,failed\n10,1\n20,0\nTotal,1\n", TIMED)) == 2
    assert len(read("part,2020-01,2020-02\na,1,2\nb,0,3\nTotal,1,5\n", HISTORY)) == 2


def test_a_last_row_that_lacks_its_values_is_a_fault_and_not_a_note(read):
    assert read.places(TEXT + "valve\n") == [(5, "cost")]
    assert read.places(TEXT + "\nvalve,x,y,z\n") == [(6, "cost"), (6, "quantity"), (6, "mtbf")]
    assert read.places(TEXT + ",5,100,1\n") == [(5, "part")]


def test_the_header_row_can_be_named(read):
    text = "part,cost,mtbf,quantity,age\n" + "title\n" * 120 + TEXT
    assert_clean(read(text, header_row=122))
    assert "header_row=" in read.message(TEXT, header_row=9)
    assert "count from 1" in read.message(TEXT, header_row=0)


def test_groups_are_filled_down_and_joined(read):
    text = (
        "System,Unit,part,cost,mtbf\nA,x,pump,1,2\n,,seal,1,2\n,y,pump,1,2\nB,,,,\n,,pump,1,2\n,tank,,1,2\n"
    )
    assert "group=" in read.message(text)
    table = read(text, group=["system", "Unit"])
    assert table.frame["part"].tolist() == [
        "A / x / pump",
        "A / x / seal",
        "A / y / pump",
        "B / pump",
        "B / tank",
    ]
    assert warned(table, "row 5", "heading of a group")
    assert "did you mean 'System'" in read.message(text, group=["Sistem"])
    kit = read("System,part,spares\nA,A / pump,1\nB,pump,2\n", KIT, group=["System"])
    assert kit.frame["part"].tolist() == ["A / pump", "B / pump"]


FAULTY = (
    "Title\nPart No,Price,MTBF,failure_rate,Qty\n"
    "a,-1,100,,1\nb,1,soon,,1\nc,1,100,0.1,1\n\nd,1,100,,1.5\ne,1,100,,1\ne,2,100,,1\nf,NaN,100,,inf\n"
)


def test_all_faults_come_together_in_row_order_without_follow_ons(read):
    rows, headers = zip(*read.places(FAULTY), strict=True)
    assert rows == (3, 4, 5, 7, 9, 10, 10)
    assert headers[:2] + headers[3:] == ("Price", "MTBF", "Qty", "Part No", "Price", "Qty")


def test_a_bad_cell_causes_no_fault_in_another_row(read):
    sites = "site,parent,fleet,transport_time\ndepot,,x,\na,depot,1,5\nb,nowhere,1,5\n"
    assert read.places(sites, SITES) == [(2, "fleet"), (4, "parent")]
    sites = "site,parent,fleet,transport_time\ndepot,,,\na,depot,x,5\n"
    assert read.places(sites, SITES) == [(3, "fleet")]
    runs = "unit,start,stop\n1,2020-01-01,2020-02-31\n1,2020-04-01,\n"
    assert read.places(runs, DATED) == [(2, "stop")]


def test_a_missing_column_comes_with_the_faults_of_the_others(read):
    assert read.places("part,mtbf\na,x\n") == [(None, None), (2, "mtbf")]


def test_skip_invalid_drops_and_lists(read):
    table = read(FAULTY, skip_invalid=True)
    assert (table.frame["part"].tolist(), table.rows.tolist()) == (["e"], [8])
    assert all(warned(table, f"row {row}: dropped") for row in (3, 4, 5, 7, 9, 10))
    assert "no row is left" in read.message("part,cost,mtbf\na,x,1\n", skip_invalid=True)
    assert "decimal=" in read.message("part;cost;mtbf\na;1,234;1\nb;2;1\n", skip_invalid=True)
    assert "how often" in read.message("part,cost\na,1\n", skip_invalid=True)


def test_a_kit_may_be_empty(read):
    assert len(read("part,spares\n", KIT)) == 0
