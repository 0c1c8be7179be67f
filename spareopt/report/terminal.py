"""A page as text for a terminal or a pipe. Everything goes through ``Text``, so nothing is markup."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.table import Column, Table
from rich.text import Text

from spareopt.core.spelling import on_command_line, option
from spareopt.core.wording import counted
from spareopt.report.formats import heading, printable, show, show_column, style_of
from spareopt.report.page import Fact, Listing, Notes, Page

_GAP = 2
_NARROWEST_TEXT = 20
_PIPED_TABLE_WIDTH = 160
_UNWRAPPED = 1_000_000
_RULE = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")


@dataclass(frozen=True)
class _Column:
    header: str
    cells: list[str]
    is_text: bool
    width: int


def print_page(page: Page, console: Console) -> None:
    """A terminal gets lines wrapped to its width; a pipe gets each sentence whole, for grep."""
    width = console.width if console.is_terminal else _UNWRAPPED
    for block in _blocks(page, width):
        room = max(width, block.width or 0) if isinstance(block, Table) else width
        for line in console.render_lines(block, console.options.update_width(room), pad=False):
            length = cell_len("".join(piece.text for piece in line).rstrip())
            trimmed = Segment.adjust_line_length(line, length, pad=False) if length else []
            console.print(Segments([*trimmed, Segment.line()]), crop=False, end="")


def _blocks(page: Page, width: int) -> Iterator[RenderableType]:
    yield Text(printable(page.title), "bold")
    yield Text(printable(page.decision))
    if facts := [fact for fact in page.facts if show(fact.value, fact.style)]:
        yield Text()
        yield from _facts(facts, width)
    for section in page.sections:
        if isinstance(section, Listing) and section.terminal_rows and len(section.frame):
            yield from (Text(), Text(printable(section.title), "bold"))
            yield from _listing(section, _PIPED_TABLE_WIDTH if width == _UNWRAPPED else width)
        elif isinstance(section, Notes) and section.in_terminal and section.lines:
            yield from (Text(), Text(printable(section.title), "bold"))
            yield from (_hanging("-", Text(printable(line)), 2) for line in section.lines)


def _hanging(label: str, text: Text, indent: int) -> Table:
    grid = Table.grid(Column(width=indent, no_wrap=True), Column(overflow="fold"))
    grid.add_row(Text(label), text)
    return grid


def _facts(facts: Sequence[Fact], width: int) -> Iterator[RenderableType]:
    indent = max(cell_len(printable(fact.label)) for fact in facts) + _GAP
    for fact in facts:
        note = f"  ({printable(fact.note)})" if fact.note else ""
        text = Text.assemble((show(fact.value, fact.style), "bold cyan"), (note, "dim"))
        if indent + _NARROWEST_TEXT > width:
            yield Text.assemble(printable(fact.label), ": ", text)
        else:
            yield _hanging(printable(fact.label), text, indent)


def _listing(listing: Listing, width: int) -> Iterator[RenderableType]:
    rows = listing.frame.head(listing.terminal_rows)
    columns = []
    for name in listing.terminal_columns or rows.columns:
        if name in rows and any(cells := show_column(rows[name], style := style_of(listing, name))):
            natural = max(map(cell_len, [heading(name), *cells]))
            columns.append(_Column(heading(name), cells, style == "text", natural))
    for place, group in enumerate(_groups(columns, width)):
        if place:
            yield Text()
        yield _table(_fitted(group, width))
    if left_out := len(listing.frame) - len(rows):
        saving = "save it as .xlsx or .html"
        if on_command_line():
            saving = f"add {option('out', 'FILE.xlsx')} or {option('out', 'FILE.html')}"
        more = counted(left_out, "more row")
        yield Text(f"… and {more}; for all, {printable(listing.all_rows or saving)}.", "dim")
    if listing.note:
        yield Text(printable(listing.note), "dim")


def _least(column: _Column) -> int:
    """Headers and long text may fold; a number never does."""
    longest = max(map(cell_len, column.cells))
    words = min(_NARROWEST_TEXT, max(map(cell_len, column.header.split()), default=1))
    return max(words, min(longest, _NARROWEST_TEXT) if column.is_text else longest)


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _groups(columns: Sequence[_Column], width: int) -> Iterator[list[_Column]]:
    """Columns that do not fit go into a further table, which repeats the first."""
    group = list(columns[:2])
    for column in columns[2:]:
        if _span([_least(one) for one in (*group, column)]) > width:
            yield group
            group = [columns[0]]
        group.append(column)
    if group:
        yield group


def _fitted(columns: Sequence[_Column], width: int) -> list[_Column]:
    """Fold the headers first, and then the widest text, until the table fits."""
    widths = [column.width for column in columns]
    least = [_least(column) for column in columns]
    if _span(widths) > width:
        widths = [max(low, *map(cell_len, one.cells)) for one, low in zip(columns, least, strict=True)]
        widths = [max(low, min(now, width)) for now, low in zip(widths, least, strict=True)]
    while _span(widths) > width and (foldable := [i for i, low in enumerate(least) if widths[i] > low]):
        widths[max(foldable, key=widths.__getitem__)] -= 1
    return [replace(column, width=fitted) for column, fitted in zip(columns, widths, strict=True)]


def _table(columns: Sequence[_Column]) -> Table:
    span = _span([column.width for column in columns])
    table = Table(box=_RULE, show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0), width=span)
    for column in columns:
        table.add_column(
            Text(column.header),
            justify="left" if column.is_text else "right",
            overflow="fold",
            width=column.width,
            header_style="none",
        )
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
