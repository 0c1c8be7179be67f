"""Replay an ordering method on what really happened, period by period."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from spareopt.core.errors import bad_input
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.life_data.ordering.limited_data import LATER_PERIODS
from spareopt.life_data.ordering.order import can_forecast, need_of
from spareopt.life_data.ordering.request import OrderRequest
from spareopt.life_data.records import date_text, moment_of
from spareopt.life_data.runs import Runs, dated_runs, days_in, last_day
from spareopt.model.results.forecasts import OrderResult
from spareopt.model.table import Table

MOST_PERIODS = 1000


def with_backtest(result: OrderResult, table: Table, first: Runs, request: OrderRequest) -> OrderResult:
    replay, warnings = _replay(table, first, request), result.warnings
    if request.method == "limited-data" and replay["period"].max() > 1 and request.periods == 1:
        warnings += (LATER_PERIODS,)
    return replace(result, backtest=replay, warnings=warnings)


def _replay(table: Table, first: Runs, request: OrderRequest) -> pd.DataFrame:
    """From ``first.as_of`` to the last date on record: order on what was known, then count the failures.

    What is left over is on hand for the next period. A shortage is made good outside the orders. The
    limited-data method counts its periods j from the first order, as published.
    """
    assert first.as_of is not None
    days, end = request.period * days_in(first.time_unit), last_day(table)
    count = _period_count(end - first.as_of, days, table)
    stock, rows = dict.fromkeys(first.part_names, request.on_hand), []
    after = dated_runs(table, first.time_unit, first.as_of).by_part()
    for number in track(range(count), "Replaying periods", count):
        start, stop = first.as_of + number * days, first.as_of + (number + 1) * days
        before, after = after, dated_runs(table, first.time_unit, stop).by_part()
        asked = replace(request, periods=number + 1 if request.method == "limited-data" else 1)
        dates = {"period": number + 1, "start": moment_of(start), "end": moment_of(stop)}
        for known, later in zip(before, after, strict=True):
            if (part := known.part_names[0]) in stock:
                outcome = _outcome(known, later, asked, stock[part])
                rows.append({"part": part, **dates, **outcome, "complete": stop <= end})
                stock[part] = int(outcome["left_over"])
    return pd.DataFrame(rows)


def _period_count(span: float, days: float, table: Table) -> int:
    if span <= 0:
        cause = f"the records end on {date_text(last_day(table))}, so there is nothing to replay"
        raise bad_input(
            cause, f"give an earlier {option('as_of')} for the back-test to start from", table.file
        )
    if span > MOST_PERIODS * days:
        cause = f"the back-test would have more than {MOST_PERIODS:,} periods"
        raise bad_input(
            cause,
            f"give a longer {option('period')}, with its unit, or a later {option('as_of')}",
            table.file,
        )
    return math.ceil(span / days * (1 - 1e-12))


def _outcome(known: Runs, later: Runs, request: OrderRequest, on_hand: int) -> dict[str, float]:
    need = need_of(known, request) if can_forecast(known, request) else None
    needed = 0 if need is None else int(np.diff(need.spares, prepend=0)[-1])
    ordered, failed = max(needed - on_hand, 0), int(later.failed.sum() - known.failed.sum())
    return {
        "expected_failures": np.nan if need is None else need.expected[-1],
        "needed": needed,
        "on_hand": on_hand,
        "ordered": ordered,
        "failed": failed,
        "left_over": max(on_hand + ordered - failed, 0),
        "short": max(failed - on_hand - ordered, 0),
    }
