"""The warehouse commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt.cli.flags import READING, Json, Out, option, switch, with_flags
from spareopt.cli.output import run

app = typer.Typer(
    help="Demand forecasts and stock levels for a catalogue, from its sales history.\n\n"
    "Example: spareopt warehouse plan history.csv --max-deficit 0.05",
    no_args_is_help=True,
)

_HISTORY = typer.Argument(
    metavar="HISTORY", help="A row a part and a column a period, or transactions (part, date, quantity)."
)
HistoryFile = Annotated[Path, _HISTORY]
_DEMAND = {
    "period": option(str, "NAME", "day, week or month: transactions are added up by it."),
    "parts": option(Path, "FILE", "A table of part, cost, lead_time, criticality and min_order."),
    "model": option(str, "NAME", "Of demand: auto (default), mixture or empirical."),
    "seed": option(int, "N", "Of the random numbers. Default: 0."),
}
_FORECAST = {
    "periods": option(int, "N", "How many periods to forecast. Default: 6."),
    "quantiles": option(str, "P,P,…", "The chances with which to cover demand. Default: 0.9,0.95."),
    "distributions": switch("--distributions", "Add each period's whole distribution to the JSON."),
}
_LOST_SALES = {"lost_sales": switch("--lost-sales", "Demand not served at once is lost. Default: it waits.")}
_PLAN = {
    "budget": option(float, "MONEY", "The most that the average stock may be worth."),
    "max_deficit": option(float, "SHARE", "The share of units not served at once to keep to, such as 0.05."),
    "max_part_deficit": option(float, "SHARE", "The most that any one part's deficit may be."),
    "alpha": option(float, "CHANCE", "Plan on the deficit that a part exceeds only with this chance."),
    **_LOST_SALES,
    "lead_time": option(str, "PERIODS", "For the parts that state none; or with a unit, as in 14d."),
    "periods": option(int, "N", "How far to look ahead. Default: a third of the history, or the holdout."),
    "start": option(
        str, "NAME", "full (default): at the order-up-to levels; running: with orders under way."
    ),
}
_HOLDOUT = {"holdout": option(int, "N", "How many of the last periods to keep back and replay.")}
_RULE = {
    "mean": option(float, "UNITS", "One part's mean daily demand, in place of HISTORY."),
    "cv": option(float, "RATIO", "The standard deviation of its daily demand over the mean."),
    "cost": option(float, "MONEY", "Its price."),
    "lead_time": option(str, "DAYS", "Its lead time; with HISTORY, for the parts that state none."),
    "alpha": option(float, "CHANCE", "With which the deficit may be exceeded. Default: 0.05."),
    "deficit_percent": option(float, "PERCENT", "Give the average stock for this deficit."),
    "stock": option(float, "UNITS", "Give the deficit at this average stock of each part."),
    "budget": option(float, "MONEY", "Give the one deficit at which all the average stock is worth this."),
    "part": option(str, "NAME", "Only this part of HISTORY, with its simulated curve."),
    **_LOST_SALES,
}


@app.command()
@with_flags(_FORECAST, _DEMAND, READING)
def forecast(history: HistoryFile, json: Json = False, out: Out = None, **options: Any) -> None:
    """Each part's demand in the coming periods.

    Example: spareopt warehouse forecast history.csv --periods 6 --quantiles 0.9,0.95
    """
    run(lambda: spareopt.warehouse_forecast(history, **options), json, out)


@app.command()
@with_flags(_PLAN, _DEMAND, READING)
def plan(history: HistoryFile, json: Json = False, out: Out = None, **options: Any) -> None:
    """A reorder point and an order-up-to level for every part, for a budget or a deficit.

    Example: spareopt warehouse plan history.csv --budget 250000 --max-part-deficit 0.5 --out levels.xlsx
    """
    run(lambda: spareopt.warehouse_plan(history, **options), json, out)


@app.command()
@with_flags(_HOLDOUT, _PLAN, _DEMAND, READING)
def backtest(history: HistoryFile, json: Json = False, out: Out = None, **options: Any) -> None:
    """What a plan would have promised and achieved on the last periods, beside the usual rule.

    Example: spareopt warehouse backtest history.csv --holdout 24 --max-deficit 0.1
    """
    run(lambda: spareopt.warehouse_backtest(history, **options), json, out)


@app.command()
@with_flags(_RULE, _DEMAND, READING)
def rule(
    history: Annotated[Path | None, _HISTORY] = None, json: Json = False, out: Out = None, **options: Any
) -> None:
    """The quick rule: the average stock for a deficit, or the deficit for a stock.

    Example: spareopt warehouse rule --mean 1.284 --cv 4.167 --lead-time 7 --alpha 0.05 --deficit-percent 2
    """
    run(lambda: spareopt.warehouse_rule(history, **options), json, out)
