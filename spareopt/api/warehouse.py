"""Demand forecasts and stock levels for a whole catalogue, from its sales history."""

from typing import Any

import numpy as np

from spareopt.core.errors import bad_input
from spareopt.io.headers.periods import period_hours
from spareopt.io.reader import matching_schema, read_table
from spareopt.model.options import ReadOptions
from spareopt.model.table import Schema, Source
from spareopt.warehouse import history as histories
from spareopt.warehouse.backtest import WarehouseBacktest, backtest
from spareopt.warehouse.forecast import WarehouseForecast, forecast
from spareopt.warehouse.history import PARTS, PERIOD_HOURS, TRANSACTIONS, WIDE, History
from spareopt.warehouse.options import (
    BacktestOptions,
    ForecastOptions,
    HistoryOptions,
    PlanOptions,
    RuleOptions,
)
from spareopt.warehouse.plan import WarehousePlan, plan
from spareopt.warehouse.rule import WarehouseRule, rule_for_history, rule_for_part


def warehouse_forecast(history: Source, *, parts: Source | None = None, **options: Any) -> WarehouseForecast:
    """The distribution of each part's demand in the coming periods.

    Args:
        history: a file or DataFrame, either wide (``part``, optionally ``cost``, ``lead_time``,
            ``criticality`` and ``min_order``, then a column a period) or of transactions
            (``part, date, quantity``). An empty cell is unknown, not zero.
        parts: a table with those optional columns, by ``part``.
        period: ``day``, ``week`` or ``month``; transactions are added up by it.
        periods: how many to forecast (6).
        quantiles: the chances with which the figures must cover demand (0.9 and 0.95).
        model: ``auto`` (default), ``mixture`` or ``empirical``.
        distributions: also give each period's whole distribution.
        seed: of the checks and the simulated futures (0).

    The options for reading a table (``sheet``, ``column`` and so on) apply as well.

    Raises:
        InputError: for bad input.
    """
    settings = ForecastOptions.of(options)
    return forecast(load_history(history, parts, settings), settings)


def warehouse_plan(history: Source, *, parts: Source | None = None, **options: Any) -> WarehousePlan:
    """A reorder point and an order-up-to level for every part.

    The deficit is the share of units that are not served at once.

    Args:
        history, parts, period, model, seed: as for :func:`warehouse_forecast`.
        budget: the most that the average stock may be worth; or
        max_deficit: the deficit to keep to with the least stock value.
        max_part_deficit: the most that any one part's deficit may be.
        alpha: plan on the deficit that a part exceeds only with this chance, in place of its mean.
        lost_sales: demand that is not served at once is lost; by default it waits.
        lead_time: in periods or with a unit, for the parts that state none.
        periods: how far the plan looks ahead; by default a third of the history, or two lead times.
        start: ``full`` (default) begins at the order-up-to levels, as a replay does; ``running`` begins
            with orders already under way.

    Raises:
        InputError: for bad input.
        InfeasibleError: if no levels meet the request.
    """
    settings = PlanOptions.of(options)
    return plan(load_history(history, parts, settings), settings)


def warehouse_backtest(history: Source, *, parts: Source | None = None, **options: Any) -> WarehouseBacktest:
    """Plan without the last periods of the history, then replay them beside the usual part-by-part rule.

    Args:
        history, parts: as for :func:`warehouse_forecast`.
        holdout: how many periods to keep back.

    The options of :func:`warehouse_plan` apply as well; with no goal, ``max_deficit`` is 0.05.

    Raises:
        InputError: for bad input.
        InfeasibleError: if no levels meet the request.
    """
    settings = BacktestOptions.of(options)
    return backtest(load_history(history, parts, settings), settings)


def warehouse_rule(
    history: Source | None = None, *, parts: Source | None = None, **options: Any
) -> WarehouseRule:
    """The quick rule that ties average stock to deficit, for one part or for every part of a history.

    Args:
        history, parts, period, model, seed: as for :func:`warehouse_forecast`; or leave them out and give
        mean, cv, cost: one part's mean daily demand, its coefficient of variation, and optionally its price.
        lead_time: in days or with a unit; with a history, for the parts that state none.
        alpha: the chance with which the deficit may be exceeded (0.05).
        deficit_percent: the deficit whose stock is wanted; or
        stock: each part's average stock, whose deficit is wanted; or
        budget: the value of all the average stock, shared out so that parts have the same deficit.
        part: the one part of the history to give, with its simulated curve.
        lost_sales: in the simulation, demand that is not served at once is lost.

    Raises:
        InputError: for bad input.
    """
    settings = RuleOptions.of(options)
    if history is not None:
        return rule_for_history(load_history(history, parts, settings), settings)
    if parts is not None:
        raise bad_input("--parts needs a HISTORY", "give one, or leave --parts out")
    return rule_for_part(settings)


def load_history(source: Source, parts: Source | None, options: HistoryOptions) -> History:
    """Read a history in either layout, with the terms in ``parts``."""
    stated = PERIOD_HOURS[options.period] if options.period else None
    # A mapping of a column of terms belongs to the parts table, if there is one.
    theirs = {column.name for column in PARTS.columns[1:]} if parts is not None else set()
    own = options.model_copy(update={"column": {k: v for k, v in options.column.items() if k not in theirs}})
    schema: Schema = matching_schema(source, [TRANSACTIONS, WIDE], own)
    if schema is TRANSACTIONS and options.period is None:
        raise bad_input("transactions must be added up by period", "give --period day, week or month")
    table = read_table(source, schema, own, period_hours=stated)
    if options.period and schema is TRANSACTIONS:
        history = histories.transaction_history(table, options.period)
    else:
        hours = period_hours(list(table.others.select_dtypes("float")), options.date_order)
        if stated and hours and stated != hours:
            cause = f"--period {options.period} is not the length of the periods in the headers"
            raise bad_input(cause, "leave it out: it adds up transactions only", table.file)
        history = histories.wide_history(table, hours or stated)
    if parts is None:
        return history
    reading = ReadOptions(
        column={k: v for k, v in options.column.items() if k in theirs},
        encoding=options.encoding,
        decimal=options.decimal,
        skip_invalid=options.skip_invalid,
    )
    listed = read_table(parts, PARTS, reading, period_hours=history.period_hours)
    return histories.with_parts(history, listed, 0.0 if schema is TRANSACTIONS else np.nan)
