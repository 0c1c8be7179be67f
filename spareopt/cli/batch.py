"""``spareopt batch``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt.cli.flags import GOAL, READING, SEARCH, SYSTEM, Json, option, with_flags
from spareopt.cli.output import run

app = typer.Typer()
_BATCH = {
    "scenarios": option(Path, "FILE", "A table with a row a scenario, and a column for each option to vary."),
    "format": option(
        list[str], "KIND", "Files to write besides JSON: csv (default), xlsx, html. Repeatable."
    ),
    "workers": option(int, "N", "How many of this machine's cores to use. Default: all."),
    "scheduler": option(str, "ADDRESS", "Use the Dask cluster at this address, such as tcp://head:8786."),
}


@app.command()
@with_flags(_BATCH, GOAL, SYSTEM, SEARCH, READING)
def batch(
    problems: Annotated[
        list[Path], typer.Argument(metavar="PROBLEM...", help="Parts tables or problem files.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of results.")],
    json: Json = False,
    **options: Any,
) -> None:
    """Optimise many problems, or one under many scenarios.

    A rerun solves only what is missing or changed. The exit status is 1 if any case fails.

    Example: spareopt batch problem.toml --scenarios budgets.csv --out results
    """
    if run(lambda: spareopt.batch(problems, out, **options), json).failed:
        raise typer.Exit(1)
