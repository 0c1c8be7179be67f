"""``spareopt bench``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt.cli.flags import GOAL, READING, STOPPING, SYSTEM, Json, Out, option, with_flags
from spareopt.cli.output import run

app = typer.Typer()
_BENCH = {
    "strategy": option(list[str], "NAMES", "Strategies or strategy files. Default: marginal,exact,minlp."),
    "warm_start": option(list[str], "NAMES", "Warm starts, of which one may be a kit file. Default: all."),
    "family": option(list[str], "NAMES", "Of series,nested,bridge,two-limits. Default: all, if no PROBLEM."),
    "size": option(list[str], "PARTS", "The families' sizes, from 10 to 10000. Default: 10,20."),
    "instances": option(int, "N", "Problems of each family and size. Default: 1."),
    "seed": option(int, "N", "The seed of the first of them. Default: 0."),
    "gap": STOPPING["gap"],
    "time_limit": option(float, "SECONDS", "For each run. Default: 10, or 1 with no PROBLEM or --size."),
}


@app.command()
@with_flags(_BENCH, GOAL, SYSTEM, READING)
def bench(
    problems: Annotated[
        list[Path] | None, typer.Argument(metavar="[PROBLEM...]", help="Parts tables or problem files.")
    ] = None,
    json: Json = False,
    out: Out = None,
    **options: Any,
) -> None:
    """Time strategies and warm starts side by side.

    Lists are separated by commas, or given by repeating the flag.

    Example: spareopt bench --family series --size 100,1000 --strategy marginal,exact --out bench.html
    """
    run(lambda: spareopt.bench(problems or (), **options), json, out)
