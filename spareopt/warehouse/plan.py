"""A reorder point and an order-up-to level for every part."""

import math

import numpy as np
import pandas as pd

from spareopt.core.arrays import Ints
from spareopt.core.errors import InfeasibleError, bad_input
from spareopt.core.spelling import option
from spareopt.model.results.warehouse import WarehousePlanResult
from spareopt.options import PlanOptions
from spareopt.warehouse.demand.laws import Demand
from spareopt.warehouse.history import History, abc_classes
from spareopt.warehouse.policy.level_tables import LEAST_DEFICIT, LevelTables, level_tables
from spareopt.warehouse.policy.selection import Selection, catalogue_deficit, weighted_share
from spareopt.warehouse.policy.terms import Terms, lead_time_in, terms_of

_Z = 1.644854
"""The range of the deficit holds 90%."""


def plan(history: History, options: PlanOptions) -> WarehousePlanResult:
    _check_request(options)
    terms = terms_of(history, lead_time_in(history.period_hours, options.lead_time), options.lost_sales)
    periods = options.periods or terms.usual_periods(history)
    demand = Demand(history, options.model, options.seed)
    tables = level_tables(demand, terms, periods, options)
    weight = history.term("criticality", 1.0)
    selection = Selection(tables, terms.cost, weight, options.max_part_deficit)
    if options.budget is not None:
        entries, gap = selection.for_budget(options.budget)
    else:
        entries, gap = selection.for_deficit(options.max_deficit or 1.0)
    parts = _by_part(demand, terms, tables, entries)
    weighted = weighted_share(tables.curve.deficit[entries], weight * tables.curve.demand[entries])
    deficit = catalogue_deficit(tables, entries)
    running = weighted_share(tables.running_deficit[entries], tables.running_demand[entries])
    said = _doubts(history, options, parts, periods)
    if running > max(1.25 * deficit, deficit + 0.005):
        said.append(
            f"The deficit of {deficit:.1%} is for a start with full shelves. With orders already under way "
            f"it is {running:.1%}; to plan for that, give --start running."
        )
    return WarehousePlanResult(
        stock_value=float(parts["stock_value"].sum()),
        deficit=deficit,
        mean_deficit=weighted_share(tables.curve.mean_deficit[entries], tables.curve.demand[entries]),
        deficit_range=_deficit_range(tables, entries),
        weighted_deficit=weighted if "criticality" in history.terms else None,
        running_stock_value=float((terms.cost * tables.running_stock[entries]).sum()),
        running_deficit=running,
        parts_without_stock=int((parts["order_up_to"] == 0).sum()),
        periods=periods,
        start=options.start,
        alpha=options.alpha,
        lost_sales=options.lost_sales,
        gap=gap,
        parts=history.with_carried(parts),
        frontier=selection.frontier(),
        warnings=(*demand.warnings(periods), *terms.warnings, *said),
    )


def _by_part(demand: Demand, terms: Terms, tables: LevelTables, entries: Ints) -> pd.DataFrame:
    whole = bool((demand.steps == 1).all())
    return pd.DataFrame(
        {
            "part": demand.history.names,
            "reorder_point": tables.reorder_point[entries].round(9).astype(np.int64 if whole else float),
            "order_up_to": tables.order_up_to[entries].round(9).astype(np.int64 if whole else float),
            "average_stock": tables.curve.stock[entries],
            "stock_value": terms.cost * tables.curve.stock[entries],
            "deficit": tables.curve.deficit[entries],
            "deficit_low": tables.curve.deficit_low[entries],
            "deficit_high": tables.curve.deficit_high[entries],
            "mean": tables.curve.demand[entries],
            "cost": terms.cost,
            "lead_time": terms.lead_time,
            "abc": abc_classes(demand.history),
            "model": tables.models,
        }
    )


def _check_request(options: PlanOptions) -> None:
    if options.budget is not None and options.max_deficit is not None:
        raise bad_input(f"{option('budget')} and {option('max_deficit')} are both given", "give one of them")
    limits = {name: getattr(options, name) for name in ("max_deficit", "max_part_deficit")}
    if options.budget is None and all(limit is None for limit in limits.values()):
        raise bad_input("the plan has no goal", "give --budget or --max-deficit")
    for name, limit in limits.items():
        if limit is not None and limit < LEAST_DEFICIT:
            raise InfeasibleError(
                f"No stock can be promised to keep the deficit to {limit:g}. "
                f"The least {option(name)} that the simulation can vouch for is {LEAST_DEFICIT:g}."
            )


def _deficit_range(tables: LevelTables, entries: Ints) -> tuple[float, float]:
    """By the delta method on the log odds, which keeps the range inside 0 to 1 and skewed as it should be."""
    demand = tables.curve.demand[entries]
    deficit = weighted_share(tables.curve.mean_deficit[entries], demand)
    if not 1e-12 < deficit < 1 - 1e-12:
        return deficit, deficit
    variance = (
        tables.curve.short_variance
        - 2 * deficit * tables.curve.covariance
        + deficit**2 * tables.curve.demand_variance
    )
    relative = max(variance[entries].sum(), 0.0) / (demand.sum() * deficit * (1 - deficit)) ** 2
    spread = math.sqrt(math.log1p(relative))
    middle = math.log(deficit / (1 - deficit)) - (0.5 - deficit) * spread**2
    low, high = (1 / (1 + math.exp(-middle - side * _Z * spread)) for side in (-1, 1))
    return low, high


def _doubts(history: History, options: PlanOptions, parts: pd.DataFrame, periods: int) -> list[str]:
    free = ((parts["cost"] == 0) & (parts["order_up_to"] > 0)).to_numpy()
    said = history.say(free, "The cost is 0 for {}, so nearly all their demand is covered.")
    if options.start == "full":
        said += history.say(
            (parts["lead_time"] >= periods).to_numpy(),
            f"No order arrives within the plan's {periods} periods for {{}}, so their levels cover only that "
            "time. To plan for their whole lead time, give --start running.",
        )
    if options.model != "auto":
        said.append(
            f"--model {options.model} neither follows drift nor borrows from similar parts, so the deficit "
            "may well be higher than promised. Check it with 'warehouse backtest'."
        )
    return said
