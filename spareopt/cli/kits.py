"""``spareopt optimise``, ``evaluate`` and ``curve``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt.cli.flags import (
    GOAL,
    READING,
    SEARCH,
    SYSTEM,
    Json,
    KitFile,
    Out,
    ProblemFile,
    kit_flags,
    option,
    with_flags,
)
from spareopt.cli.output import run

app = typer.Typer()
_CURRENT = {"current": option(Path, "KIT", "Today's stock (part, spares), to compare the best kit with.")}


@app.command()
@with_flags(GOAL, SYSTEM, _CURRENT, SEARCH, READING)
def optimise(problem: ProblemFile, json: Json = False, out: Out = None, **options: Any) -> None:
    """Find the best kit for a budget, or the cheapest for a target.

    Example: spareopt optimise parts.csv --horizon '2 years' --budget 50000 --out kit.xlsx
    """
    run(lambda: spareopt.optimise(problem, **options), json, out)


app.command("optimize", hidden=True)(optimise)


@app.command()
@with_flags(SYSTEM, kit_flags("objective", "limit"), READING)
def evaluate(
    problem: ProblemFile, kit: KitFile = None, json: Json = False, out: Out = None, **options: Any
) -> None:
    """Work out how good a given kit is.

    Example: spareopt evaluate parts.csv --horizon '2 years' --kit kit.xlsx
    """
    run(lambda: spareopt.evaluate(problem, kit, **options), json, out)


@app.command()
@with_flags(SYSTEM, kit_flags("objective", "limit", "time_limit"), READING)
def curve(
    problem: ProblemFile,
    at: Annotated[
        float | None, typer.Option(metavar="MONEY", help="Give the kit of the last point within this cost.")
    ] = None,
    json: Json = False,
    out: Out = None,
    **options: Any,
) -> None:
    """Show what each budget buys, with a ranked shopping list.

    Example: spareopt curve parts.csv --horizon '2 years' --out curve.html
    """

    def job() -> Any:
        traced = spareopt.curve(problem, **options)
        return traced if at is None else traced.kit_at(at)

    run(job, json, out)
