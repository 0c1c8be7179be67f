"""The next order of each part in a log of runs, and its replay on what really happened."""

from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.errors import bad_input
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.life_data.fitting.life import parameters_of
from spareopt.life_data.fitting.warnings import gathered
from spareopt.life_data.ordering.limited_data import limited_data_need
from spareopt.life_data.ordering.renewal import renewal_need
from spareopt.life_data.ordering.request import Need, OrderRequest
from spareopt.life_data.records import moment_of
from spareopt.life_data.runs import Runs
from spareopt.model.results.forecasts import OrderResult


def need_of(log: Runs, request: OrderRequest) -> Need:
    return renewal_need(log, request) if request.method == "renewal" else limited_data_need(log, request)


def can_forecast(log: Runs, request: OrderRequest) -> bool:
    return bool((log.failed if request.method == "limited-data" else log.lower > log.entry).any())


def forecast_order(runs: Runs, request: OrderRequest) -> OrderResult:
    logs = runs.by_part()
    if len(logs) > 1 and request.on_hand:
        raise bad_input(
            f"{option('on_hand')} is the stock of one part",
            f"choose that part with {option('part')}",
            runs.file,
        )
    # A part that has only just been fitted must not hold up the rest. If all are so, the first says why.
    unseen = [str(log.part_names[0]) for log in logs if not can_forecast(log, request)]
    logs = [log for log in logs if can_forecast(log, request)] or logs[:1]
    names = [log.part_names[0] for log in logs]
    steps = track(logs, "Forecasting orders", len(logs)) if len(logs) > 1 else logs
    needs = [need_of(log, request) for log in steps]
    rows = [_order_fields(need, request.on_hand) | parameters_of(need.law) for need in needs]
    parts = pd.DataFrame(rows)
    parts.insert(0, "part", names)
    totals = {name: parts[name].sum().item() for name in ("order", "needed", "expected_failures")}
    warnings = gathered([(name, need.warnings) for name, need in zip(names, needs, strict=True)])
    if unseen:
        warnings += (f"There is no order for {some_names(unseen)}: too little is on record for this method.",)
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
