"""A plan made on the earlier history, replayed on the later, beside the usual rule.

The usual rule is the normal approximation for each part: S = mean·(L + 1) + 1.645·sd·√(L + 1),
with L its lead time.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.declaration import changed
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import counted
from spareopt.model.results.warehouse import PlanOutcome, WarehouseBacktestResult
from spareopt.options import BacktestOptions
from spareopt.warehouse.history import History, ever, moments
from spareopt.warehouse.plan import plan
from spareopt.warehouse.policy.level_tables import Effort
from spareopt.warehouse.policy.simulator import Policy, simulate
from spareopt.warehouse.policy.terms import Terms, lead_time_in, terms_of

_USUAL_Z = 1.645
_USUAL_DEFICIT = 0.05
_ROUNDING = 1e-9


class _Replay(NamedTuple):
    outcome: PlanOutcome
    stock: Floats
    """By part, on average."""
    deficit: Floats
    """By part; NaN with no demand."""


def backtest(
    history: History, options: BacktestOptions, effort: Effort | None = None
) -> WarehouseBacktestResult:
    known = len(history.periods) - options.holdout
    if known < 1:
        periods = counted(len(history.periods), "period")
        cause = f"{option('holdout', options.holdout)} leaves none of the {periods} to plan on"
        raise bad_input(cause, "hold out fewer, such as a quarter of them", history.file)
    past = replace(history, demand=history.demand[:, :known].copy(), periods=history.periods[:known])
    future = history.demand[:, known:]
    warnings = history.warn(ever(np.isnan(future)), "Held-out cells are empty for {}, and replay as 0.")
    changes: dict[str, float] = {"periods": options.periods or options.holdout}
    if options.budget is None and options.max_deficit is None and options.max_part_deficit is None:
        changes["max_deficit"] = _USUAL_DEFICIT
        goals = f"{option('budget')} nor {option('max_deficit')}"
        warnings.append(f"Neither {goals} is given, so the plan aims at {_USUAL_DEFICIT:g}.")
    if options.start == "running":
        start = option("start", "running")
        warnings.append(f"A replay starts with full shelves, so it flatters a plan made with {start}.")
    made = plan(past, changed(options, **changes), effort)
    terms = terms_of(past, lead_time_in(past.period_hours, options.lead_time), options.lost_sales)
    future, usual_levels = np.nan_to_num(future), _usual_rule(past, terms)
    achieved, usual = _replay(future, terms, made.parts), _replay(future, terms, usual_levels)
    parts = made.parts[["part", "reorder_point", "order_up_to"]].assign(
        demand=future.sum(axis=1),
        promised_stock=made.parts["average_stock"],
        achieved_stock=achieved.stock,
        promised_deficit=made.parts["deficit"],
        achieved_deficit=achieved.deficit,
        usual_order_up_to=usual_levels["order_up_to"].astype(np.int64),
        usual_stock=usual.stock,
        usual_deficit=usual.deficit,
        cost=terms.cost,
        abc=made.parts["abc"],
    )
    return WarehouseBacktestResult(
        holdout=options.holdout,
        promised=PlanOutcome(made.stock_value, made.deficit, made.parts_without_stock),
        achieved=achieved.outcome,
        usual_rule=usual.outcome,
        deficit_range=made.deficit_range,
        parts=history.with_carried(parts),
        plan=made,
        warnings=(*made.warnings, *warnings),
    )


def _usual_rule(history: History, terms: Terms) -> pd.DataFrame:
    """A minimum order goes on top of the reorder point."""
    (mean, variance), cover = moments(history.demand), terms.lead_time + 1
    level = np.ceil(mean * cover + _USUAL_Z * np.sqrt(variance * cover) - _ROUNDING)
    order_up_to = np.where(level > 0, level - 1 + np.maximum(np.ceil(terms.min_order), 1), 0.0)
    return pd.DataFrame({"reorder_point": level - 1, "order_up_to": order_up_to})


def _replay(demand: Floats, terms: Terms, levels: pd.DataFrame) -> _Replay:
    reorder_point, order_up_to = levels[["reorder_point", "order_up_to"]].to_numpy(float).T
    short, stock = np.zeros((2, len(demand)))
    for part, batch in enumerate((order_up_to - reorder_point) * (1 - _ROUNDING)):
        policy = Policy(int(terms.lead_time[part]), float(batch), terms.lost_sales)
        runs = simulate(demand[part, None], np.array([order_up_to[part]]), policy)
        short[part], stock[part] = runs.short[0, 0], runs.stock[0, 0]
    mean = demand.mean(axis=1)
    deficit = float(short.sum() / (mean.sum() or 1.0))
    outcome = PlanOutcome(float((terms.cost * stock).sum()), deficit, int(np.count_nonzero(order_up_to == 0)))
    return _Replay(outcome, stock, short / np.where(mean > 0, mean, np.nan))
