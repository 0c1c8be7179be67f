"""``spareopt simulate``."""

from typing import Any

import typer

import spareopt
from spareopt.cli.flags import READING, SYSTEM, Json, KitFile, Out, ProblemFile, kit_flags, option, with_flags
from spareopt.cli.output import run

app = typer.Typer()
_EFFORT = {
    "runs": option(int, "N", "Histories to play. Default: 10,000, or fewer for a large problem."),
    "seed": option(int, "N", "Of the random numbers. Default: 0."),
    "threads": option(int, "N", "The answer does not depend on it. Default: every core."),
}


@app.command()
@with_flags(_EFFORT, SYSTEM, kit_flags(), READING)
def simulate(
    problem: ProblemFile, kit: KitFile = None, json: Json = False, out: Out = None, **options: Any
) -> None:
    """Check a kit by simulating its failures, repairs and deliveries.

    Example: spareopt simulate parts.csv --horizon '2 years' --kit kit.csv --runs 100000
    """
    run(lambda: spareopt.simulate(problem, kit, **options), json, out)
