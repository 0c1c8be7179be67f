"""The next order of each part in a log of runs, and its replay on what really happened."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from spareopt.core.errors import bad_input
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.life_data.fitting.life import parameters_of
from spareopt.life_data.fitting.warnings import gathered
from spareopt.life_data.ordering.limited_data import LATER_PERIODS, limited_data_need
from spareopt.life_data.ordering.renewal import renewal_need
from spareopt.life_data.ordering.request import Need, OrderRequest
from spareopt.life_data.records import date_text, moment_of
from spareopt.life_data.runs import Runs, dated_runs, days_in, last_day
from spareopt.model.results.forecasts import OrderResult
from spareopt.model.table import Table
from spareopt.options import OrderMethod

_MOST_PERIODS = 1000


class Method(NamedTuple):
    need: Callable[[Runs, OrderRequest], Need]
    can_forecast: Callable[[Runs], bool]
    counts_periods: bool = False
    """A back-test counts its periods j from the first order, as published, and does not start afresh."""


METHODS: Final[dict[OrderMethod, Method]] = {
    "renewal": Method(renewal_need, lambda log: bool((log.lower > log.entry).any())),
    "limited-data": Method(limited_data_need, lambda log: bool(log.failed.any()), counts_periods=True),
}


def forecast_order(runs: Runs, request: OrderRequest) -> OrderResult:
    logs, method = runs.by_part(), METHODS[request.method]
    if len(logs) > 1 and request.on_hand:
        cause = f"{option('on_hand')} is the stock of one part"
        raise bad_input(cause, f"choose that part with {option('part')}", runs.file)
    # A part that has only just been fitted must not hold up the rest. If all are so, the first says why.
    unseen = [str(log.part_names[0]) for log in logs if not method.can_forecast(log)]
    logs = [log for log in logs if method.can_forecast(log)] or logs[:1]
    names = [log.part_names[0] for log in logs]
    steps = track(logs, "Forecasting orders", len(logs)) if len(logs) > 1 else logs
    needs = [method.need(log, request) for log in steps]
    rows = [_order_fields(need, request.on_hand) | parameters_of(need.law) for need in needs]
    parts = pd.DataFrame(rows)
    parts.insert(0, "part", names)
    totals = {name: parts[name].sum().item() for name in ("order", "needed", "expected_failures")}
    warnings = gathered(names, [need.warnings for need in needs])
    if unseen:
        warnings += (f"There is no order for {some_names(unseen)}: too little is on record for this method.",)
    return OrderResult(
        **(rows[0] | {"suffices": needs[0].suffices} if len(needs) == 1 else totals),
        on_hand=request.on_hand,
        method=request.method,
        confidence=None if needs[0].suffices is None else request.confidence,
        failures=int(runs.count[runs.failed].sum()),
        as_of=None if runs.as_of is None else moment_of(runs.as_of),
        period=request.period,
        time_unit=runs.time_unit,
        parts=parts,
        units=_by_part(names, [need.units for need in needs]),
        periods=_by_part(names, [_periods(need, request.on_hand) for need in needs]),
        warnings=runs.warnings + warnings,
    )


def _order_fields(need: Need, on_hand: int) -> dict[str, Any]:
    needed, suffices = int(need.spares[0]), need.suffices
    chance = None if suffices is None else float(suffices[min(max(needed, on_hand), len(suffices) - 1)])
    return {
        "order": max(needed - on_hand, 0),
        "needed": needed,
        "expected_failures": float(need.expected[0]),
        "chance": chance,
    }


def _periods(need: Need, on_hand: int) -> pd.DataFrame:
    orders = np.diff(np.maximum(need.spares - on_hand, 0), prepend=0)
    number = np.arange(len(orders)) + 1
    return pd.DataFrame({"period": number, "order": orders, "expected_failures": need.expected})


def _by_part(names: list[str | None], frames: list[pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    joined.insert(0, "part", np.repeat(np.array(names, object), [len(frame) for frame in frames]))
    return joined


def with_backtest(result: OrderResult, table: Table, first: Runs, request: OrderRequest) -> OrderResult:
    replay, warnings = _replay(table, first, request), result.warnings
    if METHODS[request.method].counts_periods and replay["period"].max() > 1 and request.periods == 1:
        warnings += (LATER_PERIODS,)
    return replace(result, backtest=replay, warnings=warnings)


def _replay(table: Table, first: Runs, request: OrderRequest) -> pd.DataFrame:
    """From ``first.as_of`` to the last date on record: order on what was known, then count the failures.

    What is left over is on hand for the next period. A shortage is made good outside the orders.
    """
    assert first.as_of is not None
    days, end = request.period * days_in(first.time_unit), last_day(table)
    count = _period_count(end - first.as_of, days, table)
    stock, rows = dict.fromkeys(first.part_names, request.on_hand), []
    after = dated_runs(table, first.time_unit, first.as_of).by_part()
    for number in track(range(count), "Replaying periods", count):
        start, stop = first.as_of + number * days, first.as_of + (number + 1) * days
        before, after = after, dated_runs(table, first.time_unit, stop).by_part()
        asked = replace(request, periods=number + 1 if METHODS[request.method].counts_periods else 1)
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
        remedy = f"give an earlier {option('as_of')} for the back-test to start from"
        raise bad_input(cause, remedy, table.file)
    if span > _MOST_PERIODS * days:
        remedy = f"give a longer {option('period')}, with its unit, or a later {option('as_of')}"
        raise bad_input(f"the back-test would have more than {_MOST_PERIODS:,} periods", remedy, table.file)
    return math.ceil(span / days * (1 - 1e-12))


def _outcome(known: Runs, later: Runs, request: OrderRequest, on_hand: int) -> dict[str, float]:
    method = METHODS[request.method]
    need = method.need(known, request) if method.can_forecast(known) else None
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
