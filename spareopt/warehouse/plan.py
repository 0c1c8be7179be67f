"""An (s, S) policy for every part: a reorder point and an order-up-to level."""

import math

import numpy as np
import pandas as pd

from spareopt.core.arrays import Ints
from spareopt.core.errors import InfeasibleError, bad_input
from spareopt.core.spelling import command, option
from spareopt.model.results.warehouse import WarehousePlanResult
from spareopt.options import PlanOptions
from spareopt.warehouse.demand.laws import Demand
from spareopt.warehouse.history import History, abc_classes
from spareopt.warehouse.policy.curves import Curve
from spareopt.warehouse.policy.level_tables import LEAST_DEFICIT, Effort, LevelTables, level_tables
from spareopt.warehouse.policy.selection import Selection, weighted_share
from spareopt.warehouse.policy.terms import Terms, lead_time_in, terms_of

_Z = 1.644854
"""The range of the deficit holds 90%."""


def plan(history: History, options: PlanOptions, effort: Effort | None = None) -> WarehousePlanResult:
    _check_request(options)
    lead_time = lead_time_in(history.period_hours, options.lead_time)
    terms = terms_of(history, lead_time, options.lost_sales, options.periods)
    demand = Demand(history, options.model, options.seed)
    tables = level_tables(demand, terms, options, effort or Effort())
    weight = history.term("criticality", 1.0)
    selection = Selection(tables, terms.cost, weight, options.max_part_deficit)
    if options.budget is not None:
        entries, gap = selection.for_budget(options.budget)
    else:
        entries, gap = selection.for_deficit(options.max_deficit or 1.0)
    chosen, levels = tables.curve.at(entries), tables.levels
    parts = _by_part(demand, terms, tables, entries)
    weighted = weighted_share(chosen.deficit, weight * chosen.demand)
    deficit = weighted_share(chosen.deficit, chosen.demand)
    running = weighted_share(levels.running_deficit[entries], levels.running_demand[entries])
    warnings = _warnings(history, options, parts, terms.periods)
    if running > max(1.25 * deficit, deficit + 0.005):
        warnings.append(
            f"The deficit of {deficit:.1%} is for a start with full shelves. With orders already under way "
            f"it is {running:.1%}; to plan for that, give {option('start', 'running')}."
        )
    return WarehousePlanResult(
        stock_value=float(parts["stock_value"].sum()),
        deficit=deficit,
        mean_deficit=weighted_share(chosen.mean_deficit, chosen.demand),
        deficit_range=_deficit_range(chosen),
        weighted_deficit=weighted if "criticality" in history.terms else None,
        running_stock_value=float((terms.cost * levels.running_stock[entries]).sum()),
        running_deficit=running,
        parts_without_stock=int((parts["order_up_to"] == 0).sum()),
        periods=terms.periods,
        start=options.start,
        alpha=options.alpha,
        lost_sales=options.lost_sales,
        gap=gap,
        parts=history.with_carried(parts),
        frontier=selection.frontier(),
        warnings=(*demand.warnings(terms.periods), *terms.warnings, *warnings),
    )


def _by_part(demand: Demand, terms: Terms, tables: LevelTables, entries: Ints) -> pd.DataFrame:
    chosen, units = tables.curve.at(entries), np.int64 if (demand.steps == 1).all() else float
    return pd.DataFrame({"part": demand.history.names}).assign(
        reorder_point=tables.levels.reorder_point[entries].round(9).astype(units),
        order_up_to=tables.levels.order_up_to[entries].round(9).astype(units),
        average_stock=chosen.stock,
        stock_value=terms.cost * chosen.stock,
        deficit=chosen.deficit,
        deficit_low=chosen.deficit_low,
        deficit_high=chosen.deficit_high,
        mean=chosen.demand,
        cost=terms.cost,
        lead_time=terms.lead_time,
        abc=abc_classes(demand.history),
        model=tables.models,
    )


def _check_request(options: PlanOptions) -> None:
    if options.budget is not None and options.max_deficit is not None:
        raise bad_input(f"{option('budget')} and {option('max_deficit')} are both given", "give one of them")
    limits = {"max_deficit": options.max_deficit, "max_part_deficit": options.max_part_deficit}
    if options.budget is None and all(limit is None for limit in limits.values()):
        raise bad_input("the plan has no goal", f"give {option('budget')} or {option('max_deficit')}")
    for name, limit in limits.items():
        if limit is not None and limit < LEAST_DEFICIT:
            raise InfeasibleError(
                f"No stock can be promised to keep the deficit to {limit:g}. "
                f"The least {option(name)} that the simulation can vouch for is {LEAST_DEFICIT:g}."
            )


def _deficit_range(chosen: Curve) -> tuple[float, float]:
    """By the delta method on the log odds, which keeps the range inside 0 to 1 and skewed as it should be."""
    deficit = weighted_share(chosen.mean_deficit, chosen.demand)
    if not 1e-12 < deficit < 1 - 1e-12:
        return deficit, deficit
    variance = chosen.short_variance - 2 * deficit * chosen.covariance + deficit**2 * chosen.demand_variance
    relative = max(variance.sum(), 0.0) / (chosen.demand.sum() * deficit * (1 - deficit)) ** 2
    spread = math.sqrt(math.log1p(relative))
    middle = math.log(deficit / (1 - deficit)) - (0.5 - deficit) * spread**2
    low, high = (1 / (1 + math.exp(-middle - side * _Z * spread)) for side in (-1, 1))
    return low, high


def _warnings(history: History, options: PlanOptions, parts: pd.DataFrame, periods: int) -> list[str]:
    free = ((parts["cost"] == 0) & (parts["order_up_to"] > 0)).to_numpy()
    warnings = history.warn(free, "The cost is 0 for {}, so nearly all their demand is covered.")
    if options.start == "full":
        warnings += history.warn(
            (parts["lead_time"] >= periods).to_numpy(),
            f"No order arrives within the plan's {periods} periods for {{}}, so their levels cover only that "
            f"time. To plan for their whole lead time, give {option('start', 'running')}.",
        )
    if options.model != "auto":
        warnings.append(
            f"{option('model', options.model)} neither follows drift nor borrows from similar parts, so the "
            f"deficit may well be higher than promised. Check it with {command('warehouse backtest')}."
        )
    return warnings
