"""Forecasts from failure records, from a mean life, and for a fleet in production."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spareopt.api.loading import load_parts
from spareopt.api.public import takes
from spareopt.api.recorded_lives import as_of_day, day_of_option, read_records
from spareopt.core.declaration import given
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.io.layouts.life_columns import law_named
from spareopt.io.layouts.parts import numeric_column
from spareopt.io.reader import read_table
from spareopt.life_data.estimates import production, rayleigh
from spareopt.life_data.estimates.production import MachineNeeds, yearly_spares
from spareopt.life_data.estimates.rayleigh import rayleigh_parts
from spareopt.life_data.fitting import life
from spareopt.life_data.ordering import order
from spareopt.life_data.ordering.request import OrderRequest
from spareopt.life_data.records import date_text, day_of, is_dated
from spareopt.life_data.runs import Runs, days_in, only_part, runs_of
from spareopt.model.parts import Parts
from spareopt.model.results.forecasts import (
    LifeResult,
    Measure,
    OrderResult,
    ProductionResult,
    RayleighResult,
)
from spareopt.model.table import Column, Schema, Table
from spareopt.options import LifeOptions, OrderOptions, ProductionOptions, RayleighOptions
from spareopt.probability.lifetimes import WeibullMixture
from spareopt.probability.lifetimes.formulas import NAMED_LAWS

_MOST_JOINING = 10**9
_MEASURES: tuple[Measure, ...] = ("weight", "cost")


@takes(LifeOptions)
def forecast_life(options: LifeOptions) -> LifeResult:
    """Fit life laws to run records by maximum likelihood, and choose one by AICc.

    Ages may also have ``count``, ``entry`` and ``time_after``. With a ``part`` column each part is fitted
    apart. Raises InputError for bad input.
    """
    return life.forecast_life(_load_runs(options)[1], _distribution_of(options), options.confidence)


@takes(OrderOptions)
def forecast_order(options: OrderOptions) -> OrderResult:
    """How many spares to order for the next period, from run records. Raises InputError for bad input."""
    table, runs = _load_runs(options)
    request = _order_request(options, runs)
    result = order.forecast_order(runs, request)
    if runs.time_unit != options.time_unit and str(options.period).replace(".", "").strip().isdecimal():
        bare = f"{option('period', options.period)} is taken in days, as the records are dated."
        result = replace(result, warnings=(*result.warnings, bare))
    return order.with_backtest(result, table, runs, request) if options.backtest else result


@takes(RayleighOptions)
def forecast_rayleigh(options: RayleighOptions) -> RayleighResult:
    """A quick estimate of stock from the mean life alone, with the renewal figures beside it.

    Raises InputError for bad input.
    """
    parts, warnings = _load_rayleigh_parts(options)
    result = rayleigh.forecast_rayleigh(parts, options)
    return replace(result, warnings=warnings + result.warnings)


@takes(ProductionOptions)
def forecast_production(options: ProductionOptions) -> ProductionResult:
    """The spares to make each year for a fleet that is built up and then runs out.

    They are set against ``machine_weight`` or ``machine_cost``. Raises InputError for bad input.
    """
    if not any(options.build):
        remedy = "give the numbers built, as in 100,200,500"
        raise bad_input(f"{option('build')} has no machine in any year", remedy)
    measure, machine = _machine_measure(options)
    needs = _load_needs(options, measure)
    return production.forecast_production(needs, np.array(options.build), measure, machine, options.max_share)


def _load_runs(options: LifeOptions) -> tuple[Table, Runs]:
    """Dated runs are measured in days unless a time unit is given."""
    as_of = as_of_day(options)
    table = read_records(options.records, options)
    unit = "days" if is_dated(table) and "time_unit" not in given(options) else options.time_unit
    runs = runs_of(table, unit, as_of)
    if options.part is not None:
        runs = only_part(runs, options.part)
    return table, replace(runs, warnings=table.warnings + runs.warnings)


def _distribution_of(options: LifeOptions) -> str | None:
    if options.distribution is None:
        return None
    if (law := law_named(options.distribution)) is None:
        cause = f"{option('distribution')} cannot be {options.distribution!r}"
        raise bad_input(cause, f"write one of {', '.join(NAMED_LAWS)}")
    return law.name


def _order_request(options: OrderOptions, runs: Runs) -> OrderRequest:
    _check_order(options, runs)
    unit = runs.time_unit
    return OrderRequest(
        period=parse_time(options.period, unit),
        left_after=parse_time(options.left_after, unit),
        method=options.method,
        distribution=_distribution_of(options),
        confidence=options.confidence,
        on_hand=options.on_hand,
        periods=options.periods,
        restart_delay=parse_time(options.restart_delay, unit),
        joining=tuple(_joining(text, options, runs) for text in options.join),
        leaving=tuple(_leaving(text, options, runs) for text in options.leave),
        seed=options.seed,
    )


def _check_order(options: OrderOptions, runs: Runs) -> None:
    changes = [option(name) for name in ("join", "leave") if getattr(options, name)]
    if options.method == "limited-data":
        delays = [option(name) for name in ("restart_delay", "left_after") if name in given(options)]
        if unusable := changes + delays:
            cause = f"the limited-data method cannot use {unusable[0]}"
            raise bad_input(cause, f"use {option('method', 'renewal')}")
        if _distribution_of(options) == WeibullMixture.name:
            cause = "the limited-data method cannot fit a mixture"
            raise bad_input(cause, f"choose another {option('distribution')}")
    if not options.backtest:
        return
    if runs.as_of is None:
        raise bad_input(f"{option('backtest')} needs dates", "give dated runs: unit, start, stop", runs.file)
    if options.as_of is None:
        raise bad_input(f"{option('backtest')} needs a date to start from", f"give {option('as_of')}")
    if changes:
        cause = f"{option('backtest')} takes the fleet from the records, not from {changes[0]}"
        raise bad_input(cause, "leave one out")


def _joining(text: str, options: OrderOptions, runs: Runs) -> tuple[int, float]:
    count, _, when = (piece.strip() for piece in text.partition("@"))
    if not (count.isdecimal() and len(count) < 12 and 0 < int(count) <= _MOST_JOINING):
        cause = f"{option('join')} cannot be {text!r}"
        raise bad_input(cause, "give a number of units, as in 3, 3@90d or 3@2025-06-01")
    return int(count), _time_from_now(when, "join", options, runs)


def _leaving(text: str, options: OrderOptions, runs: Runs) -> tuple[str, float]:
    units = set(runs.unit[runs.last])
    unit, _, when = (text, "", "") if text in units or "@" not in text else text.rpartition("@")
    if (unit := unit.strip()) not in units:
        cause = f"{option('leave')} names '{unit}', which is no unit of the fleet{did_you_mean(unit, units)}"
        raise bad_input(cause, "name a unit, as in P7, P7@90d or P7@2025-06-01", runs.file)
    return unit, _time_from_now(when.strip(), "leave", options, runs)


def _time_from_now(when: str, name: str, options: OrderOptions, runs: Runs) -> float:
    try:
        time = parse_time(when or 0, runs.time_unit)
    except ValueError:
        if (moment := day_of_option(when, name, options)) is None or runs.as_of is None:
            either = "" if runs.as_of is None else ", or a date"
            remedy = f"after @ give a time from now, such as 90d{either}"
            raise bad_input(f"{option(name)} cannot be at {when!r}", remedy) from None
        time = (day_of(moment) - runs.as_of) / days_in(runs.time_unit)
    if time < 0:
        now = "now" if runs.as_of is None else date_text(runs.as_of)
        raise bad_input(f"{option(name)} at {when} is before {now}", "put what has happened in the records")
    return time


def _load_rayleigh_parts(options: RayleighOptions) -> tuple[Parts, tuple[str, ...]]:
    if options.parts is None:
        if options.mtbf is None:
            cause = "there is no mean life to estimate from"
            raise bad_input(cause, f"give {option('mtbf')}, or a parts table")
        mtbf = np.array([parse_time(options.mtbf, options.time_unit)])
        return rayleigh_parts(["part"], mtbf, options.quantity, cost=options.cost, file=option("mtbf")), ()
    if single := [option(name) for name in ("mtbf", "quantity", "cost") if name in given(options)]:
        raise bad_input(f"{single[0]} is for a single part", "leave it out, or leave out the parts table")
    return load_parts(options.parts, options, horizon=parse_time(options.horizon, options.time_unit))


def _machine_measure(options: ProductionOptions) -> tuple[Measure, float]:
    if options.machine_weight is not None and options.machine_cost is None:
        return "weight", options.machine_weight
    if options.machine_cost is not None and options.machine_weight is None:
        return "cost", options.machine_cost
    raise bad_input(
        "spares are set against a machine's weight or its cost",
        f"give either {option('machine_weight')} or {option('machine_cost')}",
    )


def _load_needs(options: ProductionOptions, measure: Measure) -> MachineNeeds:
    if options.yearly_demand is not None:
        return _stated_needs(options, measure, options.yearly_demand)
    if options.service_life is None:
        raise bad_input(f"{option('service_life')} is missing", "give it, in years")
    use = parse_time(options.yearly_use, options.time_unit)
    parts, warnings = load_parts(options.parts, options, numeric=_MEASURES)
    each = {name: parts.numbers[name] for name in _MEASURES if name in parts.numbers}
    each[measure] = numeric_column(parts, measure)
    spares, cautions = yearly_spares(parts, options.service_life, use)
    return MachineNeeds(parts.name, spares, each, warnings + cautions)


def _stated_needs(options: ProductionOptions, measure: Measure, demand: Sequence[float]) -> MachineNeeds:
    """With the demand given, the table needs no lives."""
    if options.service_life not in (None, len(demand)):
        years = f"{option('service_life')} is {options.service_life}"
        cause = f"{option('yearly_demand')} has {len(demand)} figures, and {years}"
        raise bad_input(cause, "give one figure for each year of service")
    sizes = (Column(name, "number", required=name == measure, least=0) for name in _MEASURES)
    columns = Column("part", "text", required=True), Column("quantity", "whole", least=1), *sizes
    table = read_table(options.parts, Schema("parts table", columns), options)
    spares, each = np.outer(table.numbers("quantity", 1), demand), {m: table.numbers(m) for m in _MEASURES}
    return MachineNeeds(table.frame["part"].to_numpy(object), spares, each, table.warnings)
