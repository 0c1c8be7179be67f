"""``spareopt example``."""

from pathlib import Path
from typing import Annotated

import typer

import spareopt
from spareopt.cli.flags import Json, Out
from spareopt.cli.output import run

app = typer.Typer()


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The model to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to. Default: ./NAME.")] = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """List the shipped models, or copy one out.

    Example: spareopt example pump-station my-station
    """
    run(lambda: spareopt.example(name, folder), json, out)
