"""The commands. Each calls the public function of its name; its flags come from :mod:`spareopt.options`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spareopt
from spareopt import options
from spareopt.cli.flags import Json, Out, command
from spareopt.cli.output import run
from spareopt.core.declaration import declared

kits = typer.Typer()
forecasts = typer.Typer(
    help="Life laws and orders from failure records, and two quick estimates.\n\n"
    "Example: spareopt forecast order runs.csv --as-of 2024-12-31 --period 365d",
    no_args_is_help=True,
)
warehouse = typer.Typer(
    help="Demand forecasts and stock levels for a catalogue, from its sales history.\n\n"
    "Example: spareopt warehouse plan history.csv --max-deficit 0.05",
    no_args_is_help=True,
)

_FOR_OPTIMISING = {*declared(options.GoalOptions), *declared(options.SearchOptions)}
"""Every command about a kit takes these, as it does from a problem file, so one command line serves them all.
Its help shows only those that it has a use for."""


@command(kits, options.OptimiseOptions)
def optimise(**given: Any) -> Any:
    """Find the best kit for a budget, or the cheapest for a target.

    Example: spareopt optimise parts.csv --horizon '2 years' --budget 50000 --out kit.xlsx
    """
    return spareopt.optimise(**given)


kits.command("optimize", hidden=True)(optimise)


@command(kits, options.EvaluateOptions, hidden=_FOR_OPTIMISING - {"objective", "limit"}, without={"current"})
def evaluate(**given: Any) -> Any:
    """Work out how good a given kit is.

    Example: spareopt evaluate parts.csv --horizon '2 years' --kit kit.xlsx
    """
    return spareopt.evaluate(**given)


@command(
    kits,
    options.OptimiseOptions,
    hidden=_FOR_OPTIMISING - {"objective", "limit", "time_limit"},
    without={"current"},
)
def curve(
    at: Annotated[
        float | None, typer.Option(metavar="MONEY", help="Give the kit of the last point within this cost.")
    ] = None,
    **given: Any,
) -> Any:
    """Show what each budget buys, with a ranked shopping list.

    Example: spareopt curve parts.csv --horizon '2 years' --out curve.html
    """
    traced = spareopt.curve(**given)
    return traced if at is None else traced.kit_at(at)


@command(kits, options.SimulateOptions, hidden=_FOR_OPTIMISING, without={"current"})
def simulate(**given: Any) -> Any:
    """Check a kit by simulating its failures, repairs and deliveries.

    Example: spareopt simulate parts.csv --horizon '2 years' --kit kit.csv --runs 100000
    """
    return spareopt.simulate(**given)


@command(kits, options.BatchOptions, without={"current"})
def batch(**given: Any) -> Any:
    """Optimise many problems, or one under many scenarios.

    A rerun solves only what is missing or changed. The exit status is 1 if any case fails.

    Example: spareopt batch problem.toml --scenarios budgets.csv --out results
    """
    return spareopt.batch(**given)


@command(kits, options.BenchOptions, without={"current"})
def bench(**given: Any) -> Any:
    """Time strategies and warm starts side by side.

    Lists are separated by commas, or given by repeating the flag.

    Example: spareopt bench --family series --size 100,1000 --strategy marginal,exact --out bench.html
    """
    return spareopt.bench(**given)


@kits.command()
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


@command(forecasts, options.LifeOptions, without={"group"})
def life(**given: Any) -> Any:
    """Fit a life law to run records.

    Example: spareopt forecast life runs.csv --out life.html
    """
    return spareopt.forecast_life(**given)


@command(forecasts, options.OrderOptions, without={"group"})
def order(**given: Any) -> Any:
    """Say how many spares to order for the next period.

    Example: spareopt forecast order runs.csv --as-of 2024-12-31 --period 365d --on-hand 2
    """
    return spareopt.forecast_order(**given)


@command(forecasts, options.RayleighOptions)
def rayleigh(**given: Any) -> Any:
    """Estimate stock from the mean life alone.

    Example: spareopt forecast rayleigh --mtbf 8000 --horizon 4000 --quantity 6
    """
    return spareopt.forecast_rayleigh(**given)


@command(forecasts, options.ProductionOptions)
def production(**given: Any) -> Any:
    """Plan the yearly output of spares for a fleet in production.

    Example: spareopt forecast production parts.csv --build 100,200,500 --service-life 5 --machine-weight 1000
    """
    return spareopt.forecast_production(**given)


@command(warehouse, options.ForecastOptions, without={"time_unit"})
def forecast(**given: Any) -> Any:
    """Each part's demand in the coming periods.

    Example: spareopt warehouse forecast history.csv --periods 6 --quantiles 0.9,0.95
    """
    return spareopt.warehouse_forecast(**given)


@command(warehouse, options.PlanOptions, without={"time_unit"})
def plan(**given: Any) -> Any:
    """A reorder point and an order-up-to level for every part, for a budget or a deficit.

    Example: spareopt warehouse plan history.csv --budget 250000 --max-part-deficit 0.5 --out levels.xlsx
    """
    return spareopt.warehouse_plan(**given)


@command(warehouse, options.BacktestOptions, without={"time_unit"})
def backtest(**given: Any) -> Any:
    """What a plan would have promised and achieved on the last periods, beside the usual rule.

    Example: spareopt warehouse backtest history.csv --holdout 24 --max-deficit 0.1
    """
    return spareopt.warehouse_backtest(**given)


@command(warehouse, options.RuleOptions, without={"time_unit"})
def rule(**given: Any) -> Any:
    """The quick rule: the average stock for a deficit, or the deficit for a stock.

    Example: spareopt warehouse rule --mean 1.284 --cv 4.167 --lead-time 7 --alpha 0.05 --deficit-percent 2
    """
    return spareopt.warehouse_rule(**given)
