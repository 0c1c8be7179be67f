"""Results as files."""

from os import PathLike
from pathlib import Path
from typing import get_args

from spareopt.core.errors import bad_input
from spareopt.io.atomic import check_writable, write_atomically
from spareopt.model.results.base import Result
from spareopt.options import FileKind
from spareopt.report.pages.registry import page_of

KINDS = get_args(FileKind)


def save(result: Result, path: str | PathLike[str]) -> None:
    """Write any result to a file, whole or not at all.

    The name's ending chooses the form: ``.csv`` (the main table), ``.xlsx`` (every table and the summary),
    ``.json`` (the result's fields) or ``.html`` (a report with charts, which needs no network).

    Args:
        result: what any of the functions returned.
        path: the file to write.

    Raises:
        InputError: if the ending is none of these, or the file cannot be written.
    """
    path = Path(path).expanduser()
    check_output(path)
    write_atomically(path, render(result, path.suffix[1:].lower()))


def render(result: Result, kind: str) -> bytes:
    """The contents of a file of one of the KINDS. Each writer's libraries load only when it is asked for."""
    match kind:
        case "json":
            return f"{result.to_json()}\n".encode()
        case "csv":
            from spareopt.io.formats.csv_out import csv_bytes

            return csv_bytes(page_of(result).main_table)
        case "xlsx":
            from spareopt.report.workbook import page_workbook

            return page_workbook(page_of(result))
        case "html":
            from spareopt.report.html import page_html

            return page_html(page_of(result)).encode()
    raise ValueError(f"{kind!r} is not one of {KINDS}")


def check_output(path: Path) -> None:
    """Raise the InputError that :func:`save` would, without writing."""
    if path.suffix[1:].lower() not in KINDS:
        remedy = f"end the name in .{', .'.join(KINDS[:-1])} or .{KINDS[-1]}"
        raise bad_input("this kind of file cannot be written", remedy, str(path))
    check_writable(path)
