"""The next order of each part in a log of runs, and its replay on what really happened."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from spareopt.forecasting.life import parameters_of
from spareopt.forecasting.limited_data import limited_data_need
from spareopt.forecasting.order_request import Need, OrderRequest
from spareopt.forecasting.records import date_text, moment_of
from spareopt.forecasting.renewal import renewal_need
from spareopt.forecasting.runs import Runs, dated_runs, days_in, last_day
from spareopt.forecasting.wording import gathered, some_parts
from spareopt.numerics.arrays import Floats
from spareopt.problem.errors import bad_input
from spareopt.problem.progress import track
from spareopt.problem.result import DETAIL, Result
from spareopt.problem.table import Table

MOST_PERIODS = 1000
_METHODS = {"renewal": renewal_need, "limited-data": limited_data_need}


@dataclass(frozen=True, kw_only=True, eq=False)
class OrderResult(Result):
    """The next order. For a log of several parts the counts are totals, and the law's fields are None."""

    order: int
    """Spares to buy: those needed, less the stock on hand."""
    needed: int
    on_hand: int
    expected_failures: float
    method: str
    confidence: float | None
    chance: float | None = None
    """That the order and the stock on hand suffice."""
    distribution: str | None = None
    scale: float | None = None
    shape: float | None = None
    mix_share: float | None = None
    mix_scale: float | None = None
    mix_shape: float | None = None
    failures: int
    """Those known at ``as_of``."""
    as_of: pd.Timestamp | None
    period: float
    time_unit: str
    parts: pd.DataFrame
    units: pd.DataFrame
    periods: pd.DataFrame
    backtest: pd.DataFrame | None = None
    suffices: Floats | None = field(default=None, metadata=DETAIL)


def forecast_order(runs: Runs, request: OrderRequest) -> OrderResult:
    logs = [log for log in runs.by_part() if len(log.lower)]
    if not logs:
        raise bad_input("the records count no unit", "correct the 'count' column", runs.file)
    if len(logs) > 1 and request.on_hand:
        raise bad_input("--on-hand is the stock of one part", "choose that part with --part", runs.file)
    names, unseen = [log.part_names[0] for log in logs], []
    if len(logs) > 1:
        # A part that has only just been fitted must not hold up the orders of the rest.
        logs = [log for log in logs if _can_forecast(log, request)] or logs
        names = [log.part_names[0] for log in logs]
        unseen = [str(name) for name in runs.part_names if name not in set(names)]
    steps = track(logs, "Forecasting orders", len(logs)) if len(logs) > 1 else logs
    needs = [_METHODS[request.method](log, request) for log in steps]
    rows = [_order_fields(need, request.on_hand) | parameters_of(need.life) for need in needs]
    parts = pd.DataFrame(rows)
    parts.insert(0, "part", names)
    totals = {name: parts[name].sum().item() for name in ("order", "needed", "expected_failures")}
    warnings = gathered([(name, need.warnings) for name, need in zip(names, needs, strict=True)])
    if unseen:
        warnings += (f"There is no order for {some_parts(unseen)}: too little is on record for this method.",)
    return OrderResult(
        **(rows[0] | {"suffices": needs[0].suffices} if len(needs) == 1 else totals),
        on_hand=request.on_hand,
        method=request.method,
        confidence=request.confidence if request.method == "renewal" else None,
        failures=int(runs.count[runs.failed].sum()),
        as_of=None if runs.as_of is None else moment_of(runs.as_of),
        period=request.period,
        time_unit=runs.time_unit,
        parts=parts,
        units=_by_part(names, [need.units for need in needs]),
        periods=_by_part(names, [_periods(need, request.on_hand) for need in needs]),
        warnings=runs.warnings + warnings,
    )


def _can_forecast(log: Runs, request: OrderRequest) -> bool:
    return bool((log.failed if request.method == "limited-data" else log.lower > log.entry).any())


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


def backtest(table: Table, first: Runs, request: OrderRequest) -> pd.DataFrame:
    """From ``first.as_of`` to the last date on record: order on what was known, then count the failures.

    What is left over is on hand for the next period. A shortage is made good outside the orders.
    """
    assert first.as_of is not None
    days, end = request.period * days_in(first.time_unit), last_day(table)
    count = math.ceil((end - first.as_of) / days - 1e-9)
    if count < 1:
        cause = f"the records end on {date_text(end)}, so there is nothing to replay"
        raise bad_input(cause, "give an earlier --as-of for the back-test to start from", table.file)
    if count > MOST_PERIODS:
        cause = f"the back-test would have {count:,} periods, and at most {MOST_PERIODS:,} are replayed"
        raise bad_input(cause, "give a longer --period, with its unit, or a later --as-of", table.file)
    stock, rows = np.full(len(first.part_names), request.on_hand), []
    for number in track(range(count), "Replaying periods", count):
        start, stop = first.as_of + number * days, first.as_of + (number + 1) * days
        before, after = (dated_runs(table, first.time_unit, day) for day in (start, stop))
        failed = _failures(after) - _failures(before)
        for i, log in enumerate(before.by_part()):
            need = (
                _METHODS[request.method](log, replace(request, periods=1))
                if _can_forecast(log, request)
                else None
            )
            ordered = 0 if need is None else max(int(need.spares[0]) - stock[i], 0)
            balance = stock[i] + ordered - failed[i]
            rows.append(
                {
                    "part": log.part_names[0],
                    "period": number + 1,
                    "start": moment_of(start),
                    "end": moment_of(stop),
                    "on_hand": stock[i],
                    "ordered": ordered,
                    "expected_failures": np.nan if need is None else need.expected[0],
                    "failed": failed[i],
                    "left_over": max(balance, 0),
                    "short": max(-balance, 0),
                    "complete": stop <= end,
                }
            )
            stock[i] = max(balance, 0)
    return pd.DataFrame(rows)


def _failures(runs: Runs) -> np.ndarray:
    return np.bincount(runs.part[runs.failed], minlength=len(runs.part_names))
