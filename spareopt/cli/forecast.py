"""The forecast commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt.cli.flags import READING, SYSTEM, TIME_UNIT, Json, Out, option, switch, with_flags
from spareopt.cli.output import run

app = typer.Typer(
    help="Life laws and orders from failure records, and two quick estimates.\n\n"
    "Example: spareopt forecast order runs.csv --as-of 2024-12-31 --period 365d",
    no_args_is_help=True,
)

Records = Annotated[
    Path, typer.Argument(metavar="RECORDS", help="Ages (time, failed) or dated runs (unit, start, stop).")
]
_LAWS = "exponential, weibull, rayleigh, lognormal, gamma, normal or weibull-mixture"
_RECORDS = {
    "as_of": option(str, "DATE", "Nothing after this date is known. Default: the last date on record."),
    "part": option(str, "NAME", "Only this part of a log that has several."),
    "time_unit": option(str, "UNIT", "Of bare times and results. Default: hours, or days for dated runs."),
}
_READING = {name: flag for name, flag in READING.items() if name != "group"}
_LIFE = {
    "distribution": option(str, "NAME", f"{_LAWS}. Default: the best by AICc."),
    "confidence": option(float, "SHARE", "Of the intervals. Default: 0.95."),
}
_ORDER = {
    "period": option(str, "TIME", "The time that the order must cover, such as 365d."),
    "method": option(str, "NAME", "renewal (default) or limited-data."),
    "confidence": option(float, "SHARE", "The chance with which a renewal order suffices. Default: 0.95."),
    "on_hand": option(int, "N", "Spares already in stock."),
    "backtest": switch("--backtest", "Replay the method from --as-of to the end of the records."),
    "periods": option(int, "N", "Also give the orders of later periods, up to this one."),
    "join": option(list[str], "N[@WHEN]", "New units, now or at a time or date, as in 3@90d. Repeatable."),
    "leave": option(list[str], "UNIT[@WHEN]", "A unit to be retired, as in P7@2025-06-01. Repeatable."),
    "restart_delay": option(str, "TIME", "From a failure to the restart. Default: 0."),
    "left_after": option(str, "TIME", "A failed unit idle for longer has left the fleet. Default: 1 year."),
    "distribution": option(str, "NAME", f"{_LAWS}. Default: chosen by the method."),
    "seed": option(int, "N", "Of the simulated futures. Default: 0."),
}
_RAYLEIGH = {
    "mtbf": option(str, "TIME", "The mean life of a single part, in place of PARTS."),
    "horizon": option(str, "TIME", "The time to cover."),
    "quantity": option(int, "N", "Units of that part installed. Default: 1."),
    "cost": option(float, "MONEY", "Its price, to put the implied shortage cost in money."),
    "fleet": SYSTEM["fleet"],
    "reliability": option(float, "SHARE", "Give the time at which reliability falls to this. Default: 0.9."),
    "confidence": option(float, "SHARE", "The chance with which the renewal stock suffices. Default: 0.95."),
}
_PRODUCTION = {
    "build": option(str, "N,N,…", "The machines built in each year."),
    "service_life": option(str, "YEARS", "The whole years that a machine serves."),
    "machine_weight": option(float, "WEIGHT", "Of one machine, in the unit of the weight column."),
    "machine_cost": option(float, "MONEY", "Of one machine, to plan by cost in place of weight."),
    "max_share": option(
        float, "SHARE", "Flag years whose spares exceed this share of output. Default: 0.05."
    ),
    "yearly_use": option(str, "TIME", "The time that a machine runs in a year. Default: all of it."),
    "yearly_demand": option(str, "A,B,…", "Replacements of one unit by service year, in place of its life."),
}


@app.command()
@with_flags(_LIFE, _RECORDS, _READING)
def life(records: Records, json: Json = False, out: Out = None, **options: Any) -> None:
    """Fit a life law to run records.

    Example: spareopt forecast life runs.csv --out life.html
    """
    run(lambda: spareopt.forecast_life(records, **options), json, out)


@app.command()
@with_flags(_ORDER, _RECORDS, _READING)
def order(records: Records, json: Json = False, out: Out = None, **options: Any) -> None:
    """Say how many spares to order for the next period.

    Example: spareopt forecast order runs.csv --as-of 2024-12-31 --period 365d --on-hand 2
    """
    run(lambda: spareopt.forecast_order(records, **options), json, out)


@app.command()
@with_flags(_RAYLEIGH, TIME_UNIT, READING)
def rayleigh(
    parts: Annotated[Path | None, typer.Argument(metavar="[PARTS]", help="A parts table.")] = None,
    json: Json = False,
    out: Out = None,
    **options: Any,
) -> None:
    """Estimate stock from the mean life alone.

    Example: spareopt forecast rayleigh --mtbf 8000 --horizon 4000 --quantity 6
    """
    run(lambda: spareopt.forecast_rayleigh(parts, **options), json, out)


@app.command()
@with_flags(_PRODUCTION, TIME_UNIT, READING)
def production(
    parts: Annotated[Path, typer.Argument(metavar="PARTS", help="The parts table of one machine.")],
    json: Json = False,
    out: Out = None,
    **options: Any,
) -> None:
    """Plan the yearly output of spares for a fleet in production.

    Example: spareopt forecast production parts.csv --build 100,200,500 --service-life 5 --machine-weight 1000
    """
    run(lambda: spareopt.forecast_production(parts, **options), json, out)
