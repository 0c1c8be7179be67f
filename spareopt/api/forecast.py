"""Forecasts from failure records, from a mean life, and for a fleet in production."""

from dataclasses import replace
from typing import Any

import numpy as np

from spareopt.api.forecast_inputs import (
    load_needs,
    load_rayleigh_parts,
    load_runs,
    machine_measure,
    order_request,
)
from spareopt.api.forecast_options import LifeOptions, OrderOptions, ProductionOptions, RayleighOptions
from spareopt.core.errors import bad_input
from spareopt.life_data.estimates import production, rayleigh
from spareopt.life_data.fitting import life
from spareopt.life_data.ordering import order
from spareopt.life_data.ordering.backtest import with_backtest
from spareopt.model.table import Source


def forecast_life(records: Source, **options: Any) -> life.LifeResult:
    """Fit life laws to run records by maximum likelihood, and choose one by AICc.

    Args:
        records: a file or DataFrame of ages (``time, failed``, and optionally ``count``, ``entry``,
            ``time_after``) or of dated runs (``unit, start, stop``). With a ``part`` column each part is
            fitted apart.
        distribution: the law to use, in place of the best.
        part: the one part to fit.
        as_of: for dated runs, the date after which nothing is known; by default the last on record.
        confidence: of the intervals (0.95).
        time_unit: of bare times and of the result: hours, or days for dated runs.

    The options for reading a table (``sheet``, ``column`` and so on) apply as well.

    Raises:
        InputError: for bad input.
    """
    settings = LifeOptions.of(options)
    _, runs = load_runs(records, settings)
    return life.forecast_life(runs, settings.distribution, settings.confidence)


def forecast_order(records: Source, **options: Any) -> order.OrderResult:
    """How many spares to order for the next period, from run records.

    Args:
        records: as for :func:`forecast_life`.
        period: the time to cover, such as ``"365d"``.
        as_of: the date of the order, after which nothing is known; by default the last on record.
        method: ``renewal`` (default) or ``limited-data``.
        confidence: the chance with which a renewal order must suffice (0.95).
        on_hand: spares already in stock.
        periods: how many periods to look ahead (1).
        join: new units, each entry a count with an optional time or date, as in ``["3@90d"]``.
        leave: units that will be retired, as in ``["P7@2025-06-01"]``.
        restart_delay: the time from a failure to the restart (0).
        left_after: a failed unit idle for longer than this has left the fleet (1 year).
        backtest: also replay the method from ``as_of`` to the end of the records.
        distribution, part, time_unit: as for :func:`forecast_life`.
        seed: of the simulated futures (0).

    Raises:
        InputError: for bad input.
    """
    settings = OrderOptions.of(options)
    table, runs = load_runs(records, settings)
    request = order_request(settings, runs)
    result = order.forecast_order(runs, request)
    if runs.time_unit != settings.time_unit and str(settings.period).replace(".", "").strip().isdecimal():
        bare = f"--period {settings.period} is taken in days, as the records are dated."
        result = replace(result, warnings=(*result.warnings, bare))
    return with_backtest(result, table, runs, request) if settings.backtest else result


def forecast_rayleigh(parts: Source | None = None, **options: Any) -> rayleigh.RayleighResult:
    """A quick estimate of stock from the mean life alone, with the renewal figures beside it.

    Args:
        parts: a parts table; or leave it out, and give ``mtbf``.
        horizon: the time to cover.
        mtbf, quantity, cost: a single part's mean life, units installed (1) and price.
        fleet: identical systems (1).
        reliability: the level whose time of crossing is wanted (0.9).
        confidence: the chance with which ``renewal_spares`` suffice (0.95).
        time_unit: of bare times and of the result (hours).

    Raises:
        InputError: for bad input.
    """
    settings = RayleighOptions.of(options)
    horizon = settings.time("horizon", settings.time_unit, may_be_zero=True)
    loaded, warnings = load_rayleigh_parts(parts, settings)
    levels = settings.confidence, settings.reliability
    result = rayleigh.forecast_rayleigh(
        loaded, horizon, settings.fleet, *levels, settings.time_unit, stated=parts is not None
    )
    return replace(result, warnings=warnings + result.warnings)


def forecast_production(parts: Source, **options: Any) -> production.ProductionResult:
    """The spares to make each year for a fleet that is built up and then runs out.

    Args:
        parts: a parts table for one machine, with a ``weight`` or a ``cost`` column.
        build: the machines built in each year, as a list or as ``"100,200,500"``.
        service_life: the whole years that a machine serves.
        machine_weight, machine_cost: one of them, which the year's spares are set against.
        max_share: the share of that year's machines above which a year is flagged (0.05).
        yearly_use: the time that a machine runs in a year (all of it).
        yearly_demand: the replacements of one unit in each service year, in place of the parts' lives.
        time_unit: of bare times in the table (hours).

    Raises:
        InputError: for bad input.
    """
    settings = ProductionOptions.of(options)
    if not any(settings.build):
        raise bad_input("--build has no machine in any year", "give the numbers built, as in 100,200,500")
    measure, machine = machine_measure(settings)
    needs = load_needs(parts, settings, measure)
    return production.forecast_production(
        needs, np.array(settings.build), measure, machine, settings.max_share
    )
