"""Columns of text, and names made unique by their groups."""

import re
from collections.abc import Sequence

import numpy as np

from spareopt.core.arrays import Ints, Texts
from spareopt.core.spelling import option
from spareopt.core.units import plain
from spareopt.io.columns.fields import empty_cell, spreadsheet_error
from spareopt.io.formats.grid import ErrorCell, quoted, text_of, texts_of
from spareopt.io.formats.guard import unguard
from spareopt.io.log import Log
from spareopt.model.table import Column

_JOINT = " / "
_GATHERED_BY = ("part", "unit")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_texts(cells: Texts, guarded: bool) -> Texts:
    """Trimmed text, with None for an empty cell."""
    texts = texts_of(cells)
    if guarded and ("'" in (joined := "".join(texts)) or '="' in joined):
        texts = [text_of(kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(t)) else unguard(t)) for t in texts]
    values = np.array(texts, object)
    values[values == ""] = None
    return values


def _fill_down(groups: Sequence[Texts]) -> list[str]:
    """Each row's groups, joined. A blank repeats the cell above, unless a wider group has just changed."""
    current: list[str | None] = [None] * len(groups)
    joined = []
    for row in zip(*groups, strict=True):
        changed = False
        for level, text in enumerate(row):
            if text or changed:
                changed, current[level] = changed or text != current[level], text
        joined.append(_JOINT.join(filter(None, current)))
    return joined


def join_groups(names: Texts, groups: Sequence[Texts], may_be_joined: bool) -> Texts:
    """A row with no name of its own goes by its groups, if it states one."""
    joined = np.empty(len(names), object)
    for i, (name, prefix) in enumerate(zip(names, _fill_down(groups), strict=True)):
        if name is None:
            joined[i] = prefix if any(group[i] for group in groups) else None
        else:
            whole = not prefix or (may_be_joined and f"{name}{_JOINT}".startswith(prefix + _JOINT))
            joined[i] = name if whole else prefix + _JOINT + name
    return joined


def check_texts(column: Column, header: str, cells: Texts, values: Texts, rows: Ints, log: Log) -> None:
    if ErrorCell in set(map(type, cells.tolist())):
        for i in (i for i, cell in enumerate(cells) if isinstance(cell, ErrorCell)):
            log.fault(*spreadsheet_error(cells[i]), int(rows[i]), header)
    names = values.tolist()
    different = set(names)
    if column.required and None in different:
        cause, remedy = empty_cell()
        for i in (i for i, name in enumerate(names) if name is None):
            log.fault(cause, remedy, int(rows[i]), header)
    if not column.unique and column.name in _GATHERED_BY:
        _warn_of_spellings(header, names, rows, log)
    if column.unique and len(different) < len(names):
        first: dict[str, int] = {}
        remedy = "give each row its own name"
        if column.name == "part":
            remedy += f", or tell them apart by another column with {option('group', ['HEADER'])}"
        for name, row in zip(names, rows.tolist(), strict=True):
            if name is not None and first.setdefault(name, row) != row:
                log.fault(f"the name {quoted(name)} is a duplicate of row {first[name]}", remedy, row, header)


def _warn_of_spellings(header: str, names: list[str | None], rows: Ints, log: Log) -> None:
    """Where rows are gathered by name, a second spelling splits one part's records in two."""
    first: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        if (other := first.setdefault(plain(name).rstrip(".,;"), name)) != name:
            text = f"{quoted(name)} and {quoted(other)} count as different names"
            log.warn(f"{text}; if they are one, spell them alike", int(rows[names.index(name)]), header)
            return
