"""Flags that several commands share. A flag that is not given is None, so that a problem file can set it."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

Command = Callable[..., None]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Also write a .csv, .xlsx, .json or .html file. Repeatable."),
]
ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="A parts table, or a TOML problem file.")
]
KitFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A table of part, spares, or a saved result. Default: what is on hand."
    ),
]


def option(kind: Any, metavar: str, text: str) -> Any:
    """The annotation of a flag that takes a value."""
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text, show_default=False)]


def switch(name: str, text: str) -> Any:
    """The annotation of a flag that takes none."""
    return Annotated[bool | None, typer.Option(name, help=text, show_default=False)]


TIME_UNIT = {
    "time_unit": option(str, "UNIT", "Of bare times and rates: hours (default), days, weeks, months, years."),
}
READING = {
    "sheet": option(str, "NAME", "The workbook's sheet, by name or number."),
    "column": option(
        list[str], "OURS=THEIRS", 'Map a column, as in cost="Mass [kg]"; age=- leaves one unread. Repeatable.'
    ),
    "group": option(list[str], "HEADER", "A column that tells repeated names apart. Repeatable."),
    "header_row": option(int, "N", "The row that holds the headers, if it is not found."),
    "encoding": option(str, "NAME", "The text encoding, such as cp1251, if it is not found."),
    "decimal": option(str, "MARK", "The decimal mark, '.' or ',', where the file leaves it open."),
    "date_order": option(str, "ORDER", "dmy or mdy, where the file leaves it open."),
    "skip_invalid": switch("--skip-invalid", "Drop the rows that have errors, and list them."),
}
SYSTEM = {
    "horizon": option(str, "TIME", "Time to cover without resupply, such as 8760, 90d or '2 years'."),
    "structure": option(str, "EXPRESSION", "Redundancy, as in 'series(a, parallel(b, c))'. Default: series."),
    "supply": option(str, "MODE", "For parts that state none: none (default), continuous, periodic."),
    "fleet": option(int, "N", "Identical systems that share the kit. Default: 1."),
    "records": option(Path, "FILE", "Run records, from which parts with no stated life get theirs."),
    "as_of": option(str, "DATE", "Read dated --records up to this day. Default: their last."),
    "sites": option(Path, "FILE", "The support network: site, parent, fleet, transport_time."),
    "on_hand": option(Path, "FILE", "With --sites, the stock at each: part, site, spares."),
    **TIME_UNIT,
}
GOAL = {
    "budget": option(float, "MONEY", "Money for new spares."),
    "target": option(float, "VALUE", "The objective's value to reach at least cost."),
    "objective": option(str, "NAME", "availability (default), backorders or fill-rate."),
    "limit": option(list[str], "COLUMN=MOST", "A further limit, as in weight=170. Repeatable."),
}
STOPPING = {
    "gap": option(float, "SHARE", "Stop at this proven relative gap. Default: 1e-6."),
    "time_limit": option(float, "SECONDS", "Stop then, with the best kit and its bound. Default: 60."),
}
SEARCH = {
    "strategy": option(str, "NAME", "auto (default), marginal, exact, minlp, or a strategy file."),
    "warm_start": option(
        str, "NAME", "best (default), marginal, rayleigh, limited-data, expected-demand, none, or a kit file."
    ),
    **STOPPING,
}


def kit_flags(*listed: str) -> dict[str, Any]:
    """The goal and search flags, of which only ``listed`` show in the help.

    Every command about a kit takes them all, as it takes them from a problem file, so that one command line
    serves ``optimise``, ``evaluate``, ``curve`` and ``simulate`` alike.
    """
    return {
        name: annotation if name in listed else Annotated[get_args(annotation)[0], typer.Option(hidden=True)]
        for name, annotation in (GOAL | SEARCH).items()
    }


def with_flags(*groups: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Add groups of flags to a command, which takes those that are given as ``**options``."""
    flags = {name: annotation for group in groups for name, annotation in group.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_given(**values: Any) -> None:
            command(**{name: v for name, v in values.items() if name not in flags or v not in (None, [])})

        keyword = inspect.Parameter.KEYWORD_ONLY
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [inspect.Parameter(name, keyword, default=None, annotation=a) for name, a in flags.items()]
        parameters = [own_one.replace(kind=keyword) for own_one in own] + added
        with_given.__dict__["__signature__"] = inspect.Signature(parameters)
        with_given.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_given

    return decorate
