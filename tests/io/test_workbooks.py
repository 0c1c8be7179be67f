import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from spareopt.io.formats import workbook_faults
from tests.io.reading import CLEAN, DATED, HISTORY, KIT, assert_clean, warned

KIT_ROWS = [["part", "spares"], ["007", 3]]


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    return saved(book)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                if value == "#DIV/0!":
                    sheet.row(i).set_cell_error(j, value)
                elif value is not None:
                    sheet.write(i, j, value)
    return saved(book)


def ods_cell(value):
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    if value == "#DIV/0!":
        cell = table.TableCell(valuetype="string", stringvalue="", formula="of:=1/0")
    else:
        cell = table.TableCell(**({"valuetype": "string"} if value else {}))
    cell.addElement(text.P(text=value or ""))
    return cell


def ods(repeat=1, **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow(numberrowsrepeated=repeat))
            for value in row:
                line.addElement(ods_cell(value))
    return saved(book)


FORMATS = pytest.mark.parametrize("save", [xlsx, xls, ods])


@FORMATS
def test_a_table_with_a_title_a_margin_and_totals_on_a_later_sheet(read, save):
    rows = [["Spares for plant 3"], [], *CLEAN, [], ["Total", 13235.25, None, 7]]
    parts = read(save(Cover=[["Read me"]], Blank=[], Parts=[[None, *row] for row in rows]))
    assert_clean(parts)
    assert parts.rows.tolist() == [4, 5, 6]
    assert len(parts.warnings) == 2


@FORMATS
def test_an_error_cell_does_not_become_a_default(read, save):
    book = save(Cover=[["x"]], Parts=[*CLEAN, ["seal", 1, 2, "#DIV/0!"], ["#DIV/0!", 1, 2, 1]])
    assert read.places(book) == [(5, "quantity"), (6, "part")]
    assert "spreadsheet error #DIV/0!" in read.message(book)


def test_a_formula_that_was_never_calculated(read):
    assert "no saved value" in read.message(xlsx(Parts=[*CLEAN, ["seal", 1, 2, "=1+1"]]))

    def written(value):
        with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, CLEAN[0])
            sheet.write_row(1, 0, ["seal", None, 2, 1])
            sheet.write_formula(1, 1, "=2*3", value=value)
        return stream.getvalue()

    assert read.places(written(0)) == [(2, "cost")]
    assert read(written(6)).numbers("cost").tolist() == [6]


def test_choosing_a_sheet(read):
    book = xlsx(Old=CLEAN[:2], New=CLEAN, Kit=KIT_ROWS)
    assert warned(read(book), "'Old' was read and not 'New'", "sheet=")
    for sheet in ("New", " new", 2, "2"):
        assert_clean(read(book, sheet=sheet))
    assert "did you mean 'New'" in read.message(book, sheet="Neww")
    assert "no column 'cost'" in read.message(book, sheet="Kit")
    assert_clean(read(xlsx(lambda b: setattr(b["Old"], "sheet_state", "hidden"), Old=CLEAN[:2], New=CLEAN)))


def test_options_for_the_parts_do_not_break_the_kit(read):
    options = {
        "sheet": "Parts",
        "header_row": 2,
        "group": ["System"],
        "column": {"part": "Item", "cost": "Mass"},
    }
    for kit in (xlsx(Kit=KIT_ROWS), xlsx(Parts=CLEAN[:1], Kit=KIT_ROWS), "part,spares\n007,3\n"):
        assert read(kit, KIT, **options).frame.to_numpy().tolist() == KIT_ROWS[1:]


def test_merged_cells_and_a_header_two_rows_high(read):
    rows = [
        ["Part", "Cost", "Life", None],
        [None, None, "Shape", "Scale [d]"],
        ["a", 5, 2, 1],
        ["b", None, 3, 2],
    ]

    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "B3:B4"):
            book["Parts"].merge_cells(cells)

    assert read(xlsx(merge, Parts=rows)).frame.to_numpy().tolist() == [["a", 5, 24, 2], ["b", 5, 48, 3]]


def test_typed_cells(read):
    day, noon = datetime.date(2020, 2, 3), datetime.datetime(2020, 3, 4, 12)
    runs = read(xlsx(Runs=[["unit", "start", "stop", "failed"], [259, day, noon, True]]), DATED)
    assert runs.frame.iloc[0].tolist() == ["259", datetime.datetime(2020, 2, 3), noon, 1]
    long = xlsx(Parts=[CLEAN[0], [7, "1,5", datetime.timedelta(hours=36), 1]])
    assert read(long, time_unit="days").frame.iloc[0].tolist() == ["7", 1.5, 1, 1.5]
    assert "is a date, not a number" in read.message(xlsx(Parts=[CLEAN[0], ["a", day, 1, 1]]))
    months = [datetime.date(2020, month, 1) for month in (1, 2, 3)]
    history = read(xlsx(Sales=[["part", *months], ["a", 1, 0, 2]]), HISTORY)
    assert history.others.to_dict("list") == {"2020-01-01": [1], "2020-02-01": [0], "2020-03-01": [2]}


def test_a_small_file_that_spans_a_huge_sheet(read):
    assert "above the limit" in read.message(xlsx(lambda b: b["Parts"].cell(1_000_000, 90, 1), Parts=CLEAN))
    assert "above the limit" in read.message(ods(repeat=1_000_000, Parts=CLEAN))


@pytest.mark.parametrize("honest", [True, False])
def test_a_workbook_that_unpacks_to_something_huge(read, monkeypatch, honest):
    monkeypatch.setattr(workbook_faults, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(stream := io.BytesIO(xlsx(Parts=CLEAN)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", b" " * 2**22)
        if not honest:
            archive.getinfo("xl/more.xml").file_size = 10
    assert "once unpacked" in read.message(stream.getvalue())


def test_an_archive_that_is_no_workbook(read):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("parts.csv", "part")
    assert "unpack it" in read.message(stream.getvalue())


@FORMATS
def test_a_workbook_cut_short_is_an_input_error(read, save):
    whole = save(Parts=CLEAN)
    for length in range(9, len(whole) // 2, 499):
        assert "damaged" in read.message(whole[:length])


def test_the_study_files_as_saved(read, data):
    options = {"group": ["Group", "Subgroup"], "time_unit": "days"}
    columns = {"quantity": "# in Primary System", "cost": "Mass [kg]"}
    book = read(
        data / "as_saved/life_support_equipment_list.xlsx", column=columns, skip_invalid=True, **options
    )
    assert book.frame.iloc[0].tolist() == [
        "ECLSS / OGA / Hydrogen Sensor",
        4.3545,
        1,
        pytest.approx(2576.9),
        91.25,
    ]
    assert len(book) + sum("dropped" in warning for warning in book.warnings) == 126
    columns["cost"] = "Group ID"
    listed = read(data / "as_saved/life_support_components.csv", column=columns, **options)
    assert listed.frame.iloc[0].tolist() == ["ECLSS / OGA / Hydrogen Sensor", 1, 1, 2576.9, 91.25]
    assert len(listed) == 70
