"""Demand forecasts and stock levels for a whole catalogue, from its sales history."""

import numpy as np

from spareopt.api.public import takes
from spareopt.core.declaration import changed, given
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.io.headers.periods import find_periods
from spareopt.io.reader import matching_schema, read_table
from spareopt.model.results.warehouse import (
    WarehouseBacktestResult,
    WarehouseForecastResult,
    WarehousePlanResult,
    WarehouseRuleResult,
)
from spareopt.options import (
    BacktestOptions,
    ForecastOptions,
    HistoryOptions,
    PlanOptions,
    ReadOptions,
    RuleOptions,
    Source,
)
from spareopt.warehouse import history as histories
from spareopt.warehouse.backtest import backtest
from spareopt.warehouse.forecast import forecast
from spareopt.warehouse.history import PARTS, PERIOD_HOURS, TRANSACTIONS, WIDE, History
from spareopt.warehouse.plan import plan
from spareopt.warehouse.rule import rule_for_history, rule_for_part


@takes(ForecastOptions)
def warehouse_forecast(options: ForecastOptions) -> WarehouseForecastResult:
    """The distribution of each part's demand in the coming periods.

    A wide history may hold ``cost``, ``lead_time``, ``criticality`` and ``min_order`` before its periods. An
    empty cell is unknown, not zero. Raises InputError for bad input.
    """
    return forecast(load_history(options.history, options), options)


@takes(PlanOptions)
def warehouse_plan(options: PlanOptions) -> WarehousePlanResult:
    """A reorder point and an order-up-to level for every part, for a ``budget`` or a ``max_deficit``.

    The deficit is the share of units that are not served at once. Raises InputError for bad input, and
    InfeasibleError if no levels meet the request.
    """
    return plan(load_history(options.history, options), options)


@takes(BacktestOptions)
def warehouse_backtest(options: BacktestOptions) -> WarehouseBacktestResult:
    """Plan without the last periods of the history, then replay them beside the usual part-by-part rule.

    With no goal, ``max_deficit`` is 0.05. Raises InputError for bad input, and InfeasibleError if no levels
    meet the request.
    """
    return backtest(load_history(options.history, options), options)


@takes(RuleOptions)
def warehouse_rule(options: RuleOptions) -> WarehouseRuleResult:
    """The quick rule that ties average stock to deficit, for one part or for every part of a history.

    Raises InputError for bad input.
    """
    directions = ("deficit_percent", "stock", "budget")
    if len(given(options).keys() & directions) != 1:
        cause = "the rule needs exactly one of {}, {} and {}".format(*map(option, directions))
        raise bad_input(cause, "give one of them")
    if options.history is not None:
        return rule_for_history(load_history(options.history, options), options)
    if options.parts is not None:
        raise bad_input(f"{option('parts')} needs a history", f"give one, or leave {option('parts')} out")
    return rule_for_part(options)


def load_history(source: Source, options: HistoryOptions) -> History:
    """Read a history in either layout, with the terms of the ``parts`` option."""
    parts = options.parts
    stated = PERIOD_HOURS[options.period] if options.period else None
    # A mapping of a column of terms belongs to the parts table, if there is one.
    theirs = {column.name for column in PARTS.columns[1:]} if parts is not None else set()
    own = changed(options, column={k: v for k, v in options.column.items() if k not in theirs})
    schema = matching_schema(source, [TRANSACTIONS, WIDE], own)
    if schema is TRANSACTIONS and options.period is None:
        raise bad_input(
            "transactions must be added up by period", f"give {option('period')} as day, week or month"
        )
    table = read_table(source, schema, own, period_hours=stated)
    if options.period and schema is TRANSACTIONS:
        history = histories.transaction_history(table, options.period)
    else:
        hours = find_periods(list(table.others.select_dtypes("float")), options.date_order).hours
        if stated and hours and stated != hours:
            cause = f"{option('period', options.period)} is not the length of the periods in the headers"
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
