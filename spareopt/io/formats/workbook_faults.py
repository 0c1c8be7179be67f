"""What the workbook library does not tell: a sheet's true size, and cells that hold errors.

It hands over an error such as #DIV/0!, and a formula that was never calculated, as an empty cell, which
would quietly take its column's default.
"""

import html
import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from spareopt.core.errors import bad_input
from spareopt.io.formats.decoding import SAVE_AGAIN
from spareopt.io.formats.grid import MAX_UNPACKED_BYTES, UNCALCULATED, check_size, too_large

_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_XLS_ERROR = re.compile(  # a BOOLERR record, or a FORMULA record whose result is an error
    rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02\x00(.)\x00\x00\x00\xff\xff", re.DOTALL
)
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c ([^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")


@dataclass
class Findings:
    """Of one sheet. Rows and columns count from 0."""

    rows: int = 0
    columns: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)


def inspect(data: bytes, file: str) -> list[Findings]:
    """The findings of each sheet in turn. Refuses a workbook that is too large to open."""
    if not data.startswith(b"PK"):
        return [_xls_sheet(records) for records in data.split(_XLS_SHEET)[1:]]
    members = _unpack(data, file)
    if "content.xml" in members:
        sheets = _ods_sheets(members["content.xml"], file)
    elif "xl/workbook.xml" in members:
        stale = b'fullCalcOnLoad="1"' in members["xl/workbook.xml"]
        sheets = [_xlsx_sheet(xml, stale) for xml in _xlsx_sheet_texts(members)]
    else:
        cause = "it is an archive, but not an xlsx or ods workbook"
        raise bad_input(cause, f"unpack it, or {SAVE_AGAIN}", file)
    for sheet in sheets:
        check_size(sheet.rows, sheet.columns, file)
    return sheets


def _unpack(data: bytes, file: str) -> dict[str, bytes]:
    members, room = {}, MAX_UNPACKED_BYTES
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        declared = sum(member.file_size for member in archive.infolist())
        for member in archive.infolist() if declared <= room else ():
            member.file_size = room + 2  # read what is really there, whatever size is declared
            with archive.open(member) as stream:
                content = members[member.filename.replace("\\", "/").lower()] = stream.read(room + 1)
            if (room := room - len(content)) < 0:
                break
    if declared > MAX_UNPACKED_BYTES or room < 0:
        raise too_large("too much in it once unpacked", f"{MAX_UNPACKED_BYTES // 2**20} MB", file)
    return members


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rb"""(?:^|[\s:])%s=["']([^"']*)""" % name.encode(), tag)
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def _xlsx_sheet_texts(members: dict[str, bytes]) -> Iterator[bytes]:
    links = re.findall(rb"<(?:\w+:)?Relationship\s[^<>]*", members.get("xl/_rels/workbook.xml.rels", b""))
    targets = {_attribute(link, "Id"): _attribute(link, "Target") for link in links}
    for sheet in re.findall(rb"<(?:\w+:)?sheet\s[^<>]*", members["xl/workbook.xml"]):
        path = posixpath.normpath(posixpath.join("/xl", targets.get(_attribute(sheet, "id"), "")))
        yield members.get(path.lstrip("/").lower(), b"")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _xlsx_sheet(xml: bytes, stale: bool) -> Findings:
    # A tag that closes itself is a cell with a style and no value, which takes no room.
    letters = set(re.findall(rb' r="([A-Z]{1,3})[0-9]+"[^<>/]*>', xml))
    rows = set(re.findall(rb' r="[A-Z]{1,3}([0-9]{4,9})"[^<>/]*>', xml))
    columns = max((_column_number(name.decode()) for name in letters), default=0)
    found = Findings(max(map(int, rows), default=0), columns)
    if b't="e"' not in xml and b"</f>" not in xml and b":f>" not in xml:
        return found
    zeros, calculated = {}, not stale
    for tag, content in (cell.groups() for cell in _XLSX_CELL.finditer(xml)):
        if b't="e"' not in tag and not re.match(rb"\s*<(?:\w+:)?f[\s/>]", content):
            continue
        if not (name := re.fullmatch("([A-Z]{1,3})([0-9]{1,9})", _attribute(tag, "r"))):
            continue
        place = int(name[2]) - 1, _column_number(name[1]) - 1
        value = re.search(rb"<(?:\w+:)?v(?:\s[^<>/]*)?>([^<]+)", content)
        if b't="e"' in tag:
            found.errors[place] = value[1].decode(errors="replace") if value else "#N/A"
        elif value is None and b't="str"' not in tag:
            found.errors[place] = UNCALCULATED
        elif value and value[1] == b"0":
            zeros[place] = UNCALCULATED
        else:
            calculated = True
    if not calculated:  # a program that cannot calculate wrote 0 for every formula
        found.errors |= zeros
    return found


def _xls_sheet(records: bytes) -> Findings:
    found = Findings()
    for match in _XLS_ERROR.finditer(records):
        if error := _XLS_ERRORS.get((match[2] or match[4])[0]):
            row, column = struct.unpack("<HH", match[1] or match[3])
            found.errors[row, column] = error
    return found


def _count(tag: bytes, name: str) -> int:
    return int(_attribute(tag, name) or 1) if name.encode() in tag else 1


def _ods_sheets(xml: bytes, file: str) -> list[Findings]:
    sheets = [Findings()]
    row = next_row = column = 0
    for match in _ODS_TAG.finditer(xml):
        kind, tag = match.groups()
        if kind == b"table":
            sheets.append(Findings())
            next_row = 0
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + _count(tag, "number-rows-repeated"), 0
        else:
            sheet, first, column = sheets[-1], column, column + _count(tag, "number-columns-repeated")
            if b"value-type=" not in tag and b"formula=" not in tag:
                continue
            sheet.rows, sheet.columns = next_row, max(sheet.columns, column)
            if (span := _count(tag, "number-rows-spanned")) > 1:
                sheet.merged.append(((row, first), (row + span - 1, first)))
            if error := _ods_error(tag, xml, match.end()):
                check_size(sheet.rows, sheet.columns, file)
                sheet.errors |= {(i, j): error for i in range(row, next_row) for j in range(first, column)}
    return sheets[1:]


def _ods_error(tag: bytes, xml: bytes, end: int) -> str | None:
    if b"formula=" not in tag and b'value-type="error"' not in tag:
        return None
    shown = re.match(rb"\s*<text:p>([^<]*)", xml[end : end + 80])
    text = shown[1].decode(errors="replace") if shown else ""
    if b'value-type="error"' in tag or re.fullmatch(r"#[A-Z/0]+[!?]?|Err:[0-9]+", text):
        return text or "#N/A"
    return None if shown or b"value-type=" in tag else UNCALCULATED
