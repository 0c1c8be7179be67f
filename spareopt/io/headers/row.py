"""Find the sheet, the separator and the row that hold a table's headers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.io.formats.grid import Row, Sheet, column_letters, quoted, text_of
from spareopt.io.formats.guard import unguard
from spareopt.io.formats.sources import Opened
from spareopt.io.headers.matching import Matches, is_unit, match_headers
from spareopt.io.headers.periods import Periods, find_periods
from spareopt.io.log import Log
from spareopt.model.table import Schema
from spareopt.options import ReadOptions


class _Score(NamedTuple):
    fits: bool
    known: float
    """The columns that it names, with a guess as half of one."""
    several: bool
    regular: bool
    """Whether most rows below have as many cells."""
    full: bool
    """Whether it has most of the cells of the fullest row."""


@dataclass(frozen=True)
class Heading:
    """A row taken as the headers of a table."""

    sheet: Sheet
    row: int
    """Counted from 0, like ``body``, the first row that may hold data."""
    body: int
    texts: list[str]
    """Each header, or "" where there is none."""
    names: list[str]
    """The same, with "column C" and the like where there is none."""
    matches: Matches
    periods: Periods
    missing: list[str]
    """The required columns that it lacks."""
    score: _Score

    @property
    def fits(self) -> bool:
        return self.score.fits

    @property
    def is_plain(self) -> bool:
        """Whether there is no need to look further."""
        return self.fits and self.score.full and self.score.known > 1


def find_heading(opened: Opened, schema: Schema, options: ReadOptions) -> Heading:
    """The best heading, even if it does not fit, so that the message can say what it lacks."""
    found = []
    for sheet in opened.sheets:
        if heading := _best_row(sheet, opened.header_row, schema, options):
            if sheet.name is None and heading.is_plain:
                return heading
            found.append(heading)
    named = _named_sheet(opened, options.sheet)
    if chosen := next((heading for heading in found if heading.sheet is named), None):
        better = any(h.fits and (not chosen.fits or h.score.known > chosen.score.known) for h in found)
        if schema.is_main or not better or (chosen.fits and not chosen.matches.guessed):
            return chosen
    elif named and schema.is_main:
        found = []
    if not found:
        where = f"sheet '{named.name}'" if named else "it"
        if opened.header_row and any(map(_filled, (row for sheet in opened.sheets for row in sheet.top))):
            cause = f"row {opened.header_row} of {where} is empty"
            raise bad_input(cause, f"correct {option('header_row')}", opened.log.file)
        raise bad_input(f"{where} is empty", "give a table with a row of headers", opened.log.file)
    if found[0].sheet.name is None:
        return max(found, key=lambda heading: heading.score)
    return _best_sheet(found, opened, schema, options)


def _named_sheet(opened: Opened, wanted: str | int | None) -> Sheet | None:
    sheets = [sheet for sheet in opened.sheets if sheet.name is not None]
    by_name = {str(sheet.name).strip().casefold(): sheet for sheet in sheets}
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    return None if wanted is None else (by_number | by_name).get(str(wanted).strip().casefold())


def _best_sheet(found: list[Heading], opened: Opened, schema: Schema, options: ReadOptions) -> Heading:
    best = max(found, key=lambda heading: (heading.fits, not heading.sheet.hidden, heading.score.known))
    names, log = [str(sheet.name) for sheet in opened.sheets], opened.log
    if options.sheet is not None and not _named_sheet(opened, options.sheet):
        absent = f"it has no sheet '{options.sheet}'{did_you_mean(str(options.sheet), names)}"
        if schema.is_main or not best.fits:
            raise bad_input(
                absent, f"give {option('sheet')} one of {', '.join(map(repr, names))}", opened.log.file
            )
    rivals = [h.sheet.name for h in found if h is not best and h.fits and h.score.known >= best.score.known]
    if rivals:
        others = ", ".join(map(repr, rivals))
        log.warn(
            f"sheet '{best.sheet.name}' was read and not {others}; choose another with {option('sheet')}"
        )
    elif options.sheet is not None and len(names) > 1:
        log.warn(f"sheet '{best.sheet.name}' was read, as no sheet '{options.sheet}' holds the {schema.what}")
    return best


def _filled(row: Row) -> int:
    return sum(1 for cell in row if cell != "" and text_of(cell))


def _best_row(sheet: Sheet, given: int | None, schema: Schema, options: ReadOptions) -> Heading | None:
    counts = [_filled(row) for row in sheet.top]
    if given is not None:
        filled = any(counts[given - 1 : given])
        chosen = _heading(sheet, given - 1, counts, schema, options) if filled else None
        if schema.is_main or (chosen and chosen.fits) or options.header_row is None:
            return chosen
    return max(_headings(sheet, counts, schema, options), key=lambda heading: heading.score, default=None)


def _headings(sheet: Sheet, counts: list[int], schema: Schema, options: ReadOptions) -> Iterator[Heading]:
    """Each row in turn, to the row after the first one that is plainly the header."""
    last = len(counts)
    for i, count in enumerate(counts):
        if count and i <= last:
            yield (heading := _heading(sheet, i, counts, schema, options))
            if heading.is_plain:
                last = min(last, i + 1)


def _heading(sheet: Sheet, i: int, counts: list[int], schema: Schema, options: ReadOptions) -> Heading:
    cells = map(text_of, sheet.top[i])
    texts = [" ".join((unguard(cell) if sheet.guarded else cell).split()) for cell in cells]
    own = sum(map(bool, texts))
    if i and counts[i - 1] > 1:  # a header two rows high may have some of its words in the upper one
        above = [" ".join(text_of(cell).split()) for cell in sheet.top[i - 1]] + [""] * len(texts)
        texts = [text or upper for text, upper in zip(texts, above, strict=False)]
    body = i + 1
    if body < len(counts) and (units := _units(sheet.top[body], texts)):
        texts = [f"{text} [{unit}]" if unit else text for text, unit in zip(texts, units, strict=True)]
        body += 1
    names = [text or f"column {column_letters(j)}" for j, text in enumerate(texts)]
    matches = match_headers(names, schema.columns, options.column)
    used = set(matches.positions.values())
    unused = ["" if j in used else text for j, text in enumerate(texts)]
    wanted = schema.others == "periods"
    periods = find_periods(unused, options.date_order) if wanted and used else Periods([])
    missing = [c.name for c in schema.columns if c.required and c.name not in matches.positions]
    below = [
        len(row) == len(texts) for row, count in zip(sheet.top[body:], counts[body:], strict=True) if count
    ]
    score = _Score(
        fits=not missing and (bool(periods.positions) or not wanted),
        known=len(used) - len(matches.guessed) / 2 + bool(periods.positions),
        several=own > 1,
        regular=2 * sum(below) >= len(below),
        full=2 * sum(map(bool, texts)) > max(counts),
    )
    return Heading(sheet, i, body, texts, names, matches, periods, missing, score)


def _units(row: Row, headers: list[str]) -> list[str] | None:
    """The row below the headers, if it holds only their units."""
    texts = ([text_of(cell) for cell in row] + [""] * len(headers))[: len(headers)]
    units = ["" if text in (header, "-") else text for text, header in zip(texts, headers, strict=True)]
    first = next((unit for unit, header in zip(units, headers, strict=True) if header), "")
    bare = [unit for unit in units if unit]
    if not bare or not all(is_unit(unit) and not _is_amount(unit) for unit in bare):
        return None
    return [unit.strip("()[]") for unit in units] if len(bare) > 1 or not first else None


def _is_amount(unit: str) -> bool:
    """90d is a value, though 1/h is a unit."""
    return unit[0].isdigit() and not unit.startswith(("1/", "10^", "10-", "10⁻"))


def report_rows_above(heading: Heading, log: Log) -> None:
    """Say what stands above the headers, since it is not read."""
    for i, row in enumerate(heading.sheet.top[: heading.row]):
        if _filled(row):
            log.warn(f"{quoted(*row)} stands above the headers and was left out", i + 1)
