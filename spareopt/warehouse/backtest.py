"""A plan made on the earlier history, replayed on the later, beside the usual rule."""

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.declaration import changed
from spareopt.core.errors import bad_input
from spareopt.core.wording import counted
from spareopt.model.results.warehouse import PlanOutcome, WarehouseBacktestResult
from spareopt.options import BacktestOptions
from spareopt.warehouse.history import History, ever, moments
from spareopt.warehouse.plan import plan
from spareopt.warehouse.policy.simulator import Policy, simulate
from spareopt.warehouse.policy.terms import Terms, lead_time_in, terms_of

_USUAL_Z = 1.645
_USUAL_DEFICIT = 0.05
_ROUNDING = 1e-9


def backtest(history: History, options: BacktestOptions) -> WarehouseBacktestResult:
    known = len(history.periods) - options.holdout
    if known < 1:
        cause = f"--holdout {options.holdout} leaves none of the {counted(len(history.periods), 'period')}"
        raise bad_input(f"{cause} to plan on", "hold out fewer, such as a quarter of them", history.file)
    past, future = history.head(known), history.demand[:, known:]
    said = history.say(ever(np.isnan(future)), "Held-out cells are empty for {}, and replay as 0.")
    changes: dict[str, float] = {"periods": options.periods or options.holdout}
    if options.budget is None and options.max_deficit is None and options.max_part_deficit is None:
        changes["max_deficit"] = _USUAL_DEFICIT
        said.append(f"Neither --budget nor --max-deficit is given, so the plan aims at {_USUAL_DEFICIT:g}.")
    if options.start == "running":
        said.append("A replay starts with full shelves, so it flatters a plan made with --start running.")
    made = plan(past, changed(options, **changes))
    terms = terms_of(past, lead_time_in(past.period_hours, options.lead_time), options.lost_sales)
    future = np.nan_to_num(future)
    levels = (made.parts[name].to_numpy(float) for name in ("reorder_point", "order_up_to"))
    achieved, stock, deficit = replay(future, terms, *levels)
    usual_levels = usual_rule(past, terms)
    usual, usual_stock, usual_deficit = replay(future, terms, *usual_levels)
    parts = made.parts[["part", "reorder_point", "order_up_to"]].assign(
        demand=future.sum(axis=1),
        promised_stock=made.parts["average_stock"],
        achieved_stock=stock,
        promised_deficit=made.parts["deficit"],
        achieved_deficit=deficit,
        usual_order_up_to=usual_levels[1].astype(np.int64),
        usual_stock=usual_stock,
        usual_deficit=usual_deficit,
        cost=terms.cost,
        abc=made.parts["abc"],
    )
    return WarehouseBacktestResult(
        holdout=options.holdout,
        promised=PlanOutcome(made.stock_value, made.deficit, made.parts_without_stock),
        achieved=achieved,
        usual_rule=usual,
        deficit_range=made.deficit_range,
        parts=history.with_carried(parts),
        plan=made,
        warnings=(*made.warnings, *said),
    )


def usual_rule(history: History, terms: Terms) -> tuple[Floats, Floats]:
    """Reorder points and order-up-to levels. A minimum order goes on top of the reorder point."""
    (mean, variance), cover = moments(history.demand), terms.lead_time + 1
    level = np.ceil(mean * cover + _USUAL_Z * np.sqrt(variance * cover) - _ROUNDING)
    return level - 1, np.where(level > 0, level - 1 + np.maximum(np.ceil(terms.min_order), 1), 0.0)


def replay(
    demand: Floats, terms: Terms, reorder_point: Floats, order_up_to: Floats
) -> tuple[PlanOutcome, Floats, Floats]:
    """The outcome on real demand; and by part the average stock and the deficit (NaN with no demand)."""
    short, stock = np.zeros((2, len(demand)))
    for part, batch in enumerate((order_up_to - reorder_point) * (1 - _ROUNDING)):
        policy = Policy(int(terms.lead_time[part]), float(batch), terms.lost_sales)
        runs = simulate(demand[part, None], np.array([order_up_to[part]]), policy)
        short[part], stock[part] = runs.short[0, 0], runs.stock[0, 0]
    mean = demand.mean(axis=1)
    deficit = float(short.sum() / (mean.sum() or 1.0))
    outcome = PlanOutcome(float((terms.cost * stock).sum()), deficit, int(np.count_nonzero(order_up_to == 0)))
    return outcome, stock, short / np.where(mean > 0, mean, np.nan)
