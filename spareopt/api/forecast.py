"""Forecasts from failure records, from a mean life, and for a fleet in production."""

from dataclasses import replace

import numpy as np

from spareopt.api.forecast_inputs import (
    distribution_of,
    load_needs,
    load_rayleigh_parts,
    load_runs,
    machine_measure,
    order_request,
)
from spareopt.api.public import takes
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.life_data.estimates import production, rayleigh
from spareopt.life_data.fitting import life
from spareopt.life_data.ordering import order
from spareopt.life_data.ordering.backtest import with_backtest
from spareopt.model.results.forecasts import LifeResult, OrderResult, ProductionResult, RayleighResult
from spareopt.options import LifeOptions, OrderOptions, ProductionOptions, RayleighOptions


@takes(LifeOptions)
def forecast_life(options: LifeOptions) -> LifeResult:
    """Fit life laws to run records by maximum likelihood, and choose one by AICc.

    Ages may also have ``count``, ``entry`` and ``time_after``. With a ``part`` column each part is fitted
    apart. Raises InputError for bad input.
    """
    return life.forecast_life(load_runs(options)[1], distribution_of(options), options.confidence)


@takes(OrderOptions)
def forecast_order(options: OrderOptions) -> OrderResult:
    """How many spares to order for the next period, from run records. Raises InputError for bad input."""
    table, runs = load_runs(options)
    request = order_request(options, runs)
    result = order.forecast_order(runs, request)
    if runs.time_unit != options.time_unit and str(options.period).replace(".", "").strip().isdecimal():
        bare = f"{option('period', options.period)} is taken in days, as the records are dated."
        result = replace(result, warnings=(*result.warnings, bare))
    return with_backtest(result, table, runs, request) if options.backtest else result


@takes(RayleighOptions)
def forecast_rayleigh(options: RayleighOptions) -> RayleighResult:
    """A quick estimate of stock from the mean life alone, with the renewal figures beside it.

    Raises InputError for bad input.
    """
    parts, warnings = load_rayleigh_parts(options)
    result = rayleigh.forecast_rayleigh(
        parts,
        horizon=parse_time(options.horizon, options.time_unit),
        fleet=options.fleet,
        confidence=options.confidence,
        reliability=options.reliability,
        time_unit=options.time_unit,
        stated=options.parts is not None,
    )
    return replace(result, warnings=warnings + result.warnings)


@takes(ProductionOptions)
def forecast_production(options: ProductionOptions) -> ProductionResult:
    """The spares to make each year for a fleet that is built up and then runs out.

    They are set against ``machine_weight`` or ``machine_cost``. Raises InputError for bad input.
    """
    if not any(options.build):
        raise bad_input(
            f"{option('build')} has no machine in any year", "give the numbers built, as in 100,200,500"
        )
    measure, machine = machine_measure(options)
    needs = load_needs(options, measure)
    return production.forecast_production(needs, np.array(options.build), measure, machine, options.max_share)
