"""The faults and warnings of a table's headers."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from spareopt.core.errors import Fault, did_you_mean
from spareopt.core.spelling import option
from spareopt.io.cells.dates import ORDERS
from spareopt.io.formats.grid import column_letters, quoted
from spareopt.io.headers.matching import UNUSED, begins_with, our_name, spellings, stem_of
from spareopt.io.headers.row import Heading
from spareopt.io.log import Log
from spareopt.model.table import Schema
from spareopt.options import ReadOptions

_HEADERS_SHOWN = 12
_MOST_CHECKED = 100
_COUNTS_SOMETHING = re.compile(r"(?:#|no\.?|number) (?:in|of|per|fitted|used)\b", re.IGNORECASE)
NO_PERIODS = "no header is a period"
_PERIOD_EXAMPLES = "head each period's column as in 2024-01, Jan 2024, 2024-W05, 2024-01-31 or 1, 2, 3"


def listed_headers(heading: Heading) -> str:
    texts = [text for text in heading.texts if text]
    shown = ", ".join(map(quoted, texts[:_HEADERS_SHOWN])) + (", …" if len(texts) > _HEADERS_SHOWN else "")
    sheet = f" of sheet '{heading.sheet.name}'" if heading.sheet.name else ""
    return f"row {heading.row + 1}{sheet} has {shown}"


def order_remedy() -> str:
    return "give " + " or ".join(option("date_order", order) for order in ORDERS)


def check_headers(heading: Heading, schema: Schema, options: ReadOptions, log: Log) -> None:
    names, matches, row = heading.names, heading.matches, heading.row + 1
    for column in schema.columns:
        name, wanted = column.name, options.column.get(column.name)
        if name not in matches.positions:
            if column.required or wanted not in (None, UNUSED):
                _refuse_missing(heading, name, wanted, log)
            continue
        header = names[matches.positions[name]]
        if name in matches.rivals:
            places = [matches.positions[name], *matches.rivals[name]]
            rivals = " and ".join(f"{quoted(names[j])} (column {column_letters(j)})" for j in places)
            same = len({names[j] for j in places}) == 1
            remedy = (
                "rename or delete one" if same else f"choose one, as in {option('column', {name: header})}"
            )
            log.refuse(f"the headers {rivals} each stand for '{name}'", remedy, row)
        elif wanted is not None and name not in matches.mapped and schema.is_main:
            log.warn(f"it has no column {quoted(wanted)}, so {quoted(header)} was read as '{name}'")
        elif name in matches.guessed:
            text = f"it was read as '{name}', as it stands; if that is wrong, use {option('column')}"
            log.warn(text, column=header)
    if schema.others == "periods" and not heading.missing:
        _check_periods(heading, log)


def _refuse_missing(heading: Heading, name: str, wanted: str | None, log: Log) -> None:
    used = set(heading.matches.positions.values())
    free = [text for j, text in enumerate(heading.texts) if text and j not in used][:_MOST_CHECKED]
    if wanted is not None:
        cause = f"there is no column {quoted(wanted)} for '{name}'{did_you_mean(wanted, free)}"
        log.refuse(cause, f"correct {option('column')} ({listed_headers(heading)})")
        return
    near = next((text for text in free if _resembles(text, name, absent=True)), None)
    cause = f"there is no column '{name}'" + (f" (did you mean {quoted(near)}?)" if near else "")
    remedy = f"add it, or name its header with {option('column', {name: near or 'HEADER'})}"
    if not used:
        remedy += f", or the headers' row with {option('header_row')}"
    log.refuse(cause, f"{remedy} ({listed_headers(heading)})")


def _check_periods(heading: Heading, log: Log) -> None:
    periods, names, row = heading.periods, heading.names, heading.row + 1
    if not periods.positions:
        log.refuse(NO_PERIODS, f"{_PERIOD_EXAMPLES} ({listed_headers(heading)})")
        return
    if periods.order_open:
        log.refuse("day and month cannot be told apart in the periods' headers", order_remedy(), row)
    elif periods.repeated is not None:
        remedy = "add the two columns up, or delete one"
        log.refuse("this period comes twice", remedy, row, names[periods.repeated])
    elif periods.gap_after is not None:
        text = "the next period does not follow at the usual distance, but each column counts as one period"
        log.warn(text, column=names[periods.gap_after])
    read = {*periods.positions, *heading.matches.positions.values()}
    first, last = min(periods.positions), max(periods.positions)
    for j, text in enumerate(heading.texts):
        if text and j not in read and (first < j < last or any(map(str.isdigit, text))):
            log.warn("it is not spelt like the periods, and was not read as one", column=text)


def warn_of_misspelling(headers: Sequence[str], heading: Heading, schema: Schema, log: Log) -> None:
    """For the headers that are only carried through."""
    for header in (text for text in headers[:_MOST_CHECKED] if not our_name(stem_of(text))):
        for column in schema.columns:
            absent = column.name not in heading.matches.positions
            if _resembles(header, column.name, absent and column.kind != "text"):
                remedy = f"if it is meant, correct it or give {option('column', {column.name: header})}"
                cause = f"it looks like '{column.name}' but was not read as that"
                log.warn(f"{cause}; {remedy}", column=header)
                if absent:
                    log.hints[column.name] = Fault(cause, remedy, log.file, column=header)
                break


def _resembles(header: str, name: str, absent: bool) -> bool:
    """Whether it is close to our name, or, for a column that is absent, to any of its spellings."""
    stem, own = stem_of(header), stem_of(name)
    if get_close_matches(stem, [own], cutoff=0.75 if len(own) < 6 else 0.84) or sorted(stem) == sorted(own):
        return True
    if absent and name == "quantity" and _COUNTS_SOMETHING.match(header):
        return True
    return absent and bool(begins_with(header, name) or get_close_matches(stem, spellings(name), cutoff=0.84))
