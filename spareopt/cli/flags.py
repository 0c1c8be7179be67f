"""A Typer command from a declaration of options."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import MISSING
from pathlib import Path
from typing import Annotated, Any

import typer

from spareopt.cli.output import run
from spareopt.core.declaration import Option, Options, declared
from spareopt.core.spelling import flag
from spareopt.core.validation import distinct_items, items

Job = Callable[..., Any]

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Also write a .csv, .xlsx, .json or .html file. Repeatable."),
]


def command(
    app: typer.Typer, kind: type[Options], hidden: Collection[str] = (), without: Collection[str] = ()
) -> Callable[[Job], Job]:
    """Add a command that runs a job on the flags given, and prints and saves the result that it returns.

    A flag's value stays text, so it is read as it would be from Python or a file. The job may have flags of
    its own, beside those of ``kind``.
    """
    options = [one for one in declared(kind).values() if one.name not in without]
    first = options[0]

    def decorate(job: Job) -> Job:
        def entry(json: bool, **values: Any) -> None:
            files = None if "out" in declared(kind) else values.pop("out")
            run(lambda: job(**{name: v for name, v in values.items() if v not in (None, [])}), json, files)

        own = [p for p in inspect.signature(job).parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters = {one.name: _parameter(one, one is first, one.name in hidden) for one in options}
        for extra in (*own, _keyword("json", Json, False), _keyword("out", Out)):
            parameters.setdefault(extra.name, extra.replace(kind=extra.KEYWORD_ONLY))
        entry.__dict__["__signature__"] = inspect.Signature(list(parameters.values()))
        entry.__annotations__ = {name: one.annotation for name, one in parameters.items()}
        entry.__doc__ = job.__doc__
        return app.command(job.__name__)(entry)

    return decorate


def _parameter(one: Option, is_argument: bool, hidden: bool) -> inspect.Parameter:
    each: Any = Path if is_argument else bool if one.type is bool else str
    kind: Any = list[each] if one.is_repeatable else each
    metavar, text = one.about.metavar or None, one.description
    is_needed = one.positional and one.default is MISSING
    if is_argument:
        shown = typer.Argument(
            metavar=metavar if is_needed else f"[{metavar}]", help=text, show_default=False
        )
    else:
        text += " Repeatable." * (one.is_repeatable and one.about.parse not in (items, distinct_items))
        shown = typer.Option(flag(one.name), metavar=metavar, help=text, hidden=hidden, show_default=False)
    return _keyword(one.name, Annotated[kind | None, shown], inspect.Parameter.empty if is_needed else None)


def _keyword(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
