"""The pages of a warehouse plan and of its backtest."""

import numpy as np
import pandas as pd

from spareopt.core.spelling import option
from spareopt.core.wording import counted
from spareopt.model.results.warehouse import WarehouseBacktestResult, WarehousePlanResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_PLAN_COLUMNS = ["part", "abc", "reorder_point", "order_up_to", "average_stock", "stock_value", "deficit"]
_BACKTEST_COLUMNS = ["part", "order_up_to", "demand", "promised_deficit", "achieved_deficit", "usual_deficit"]
_VALUE, _DEFICIT = "Value of average stock", "Deficit, % of units"
_BARS = 15
_DEFICITS = (
    "deficit",
    "deficit_low",
    "deficit_high",
    "promised_deficit",
    "achieved_deficit",
    "usual_deficit",
)
_STYLES: dict[str, Style] = {**dict.fromkeys(_DEFICITS, "percent"), "stock_value": "money", "cost": "money"}


def _percent(share: float) -> str:
    return show(share, "percent")


def _range(bounds: tuple[float, float]) -> str:
    return f"chance alone gives {_percent(bounds[0])} to {_percent(bounds[1])}"


def plan_page(result: WarehousePlanResult) -> Page:
    parts, value = result.parts, show(result.stock_value, "money")
    ahead, chance = counted(result.periods, "period"), result.alpha
    promise = f"expect {_percent(result.deficit)} of units not to be served at once"
    if chance is not None:
        promise = (
            f"plan on a deficit of {_percent(result.deficit)} (exceeded by a part with chance {chance:g})"
        )
    running = (
        f"a deficit of {_percent(result.running_deficit)} from {show(result.running_stock_value, 'money')}"
    )
    advice = (
        f"see {option('max_part_deficit')} and the criticality column" if result.parts_without_stock else ""
    )
    by_value = parts.sort_values("stock_value", ascending=False, kind="stable")
    by_class = _by_class(parts)
    return Page(
        "Warehouse plan",
        f"With an average stock worth {value}, {promise} over the next {ahead}.",
        [
            Fact("Average stock value", result.stock_value, "money"),
            Fact("Deficit", result.deficit, "percent", "" if chance else _range(result.deficit_range)),
            Fact("Mean deficit", chance and result.mean_deficit, "percent", _range(result.deficit_range)),
            Fact("Parts with no stock", f"{result.parts_without_stock:,} of {len(parts):,}", note=advice),
            Fact("Weighted by criticality", result.weighted_deficit, "percent"),
            Fact(
                "Once orders are under way",
                running if result.start == "full" else None,
                note=f"to plan on these figures, give {option('start', 'running')}",
            ),
        ],
        [
            _frontier_chart(
                result, [Series("This plan", [result.stock_value], [100 * result.deficit], "highlight")]
            ),
            Listing("By class of turnover", by_class, _STYLES),
            _shortage_chart(parts),
            Listing("Levels", by_value, _STYLES, terminal_rows=15, terminal_columns=_PLAN_COLUMNS),
            _assumptions(result),
        ],
        parts,
        "Levels",
    )


def _by_class(parts: pd.DataFrame) -> pd.DataFrame:
    short, idle = parts["mean"] * parts["deficit"], parts["order_up_to"] == 0
    sums = parts[["abc", "stock_value", "mean"]].assign(parts=1, with_no_stock=idle, short=short)
    sums = sums.groupby("abc", as_index=False).sum()
    sums["deficit"] = sums["short"] / sums["mean"]
    return sums[["abc", "parts", "with_no_stock", "stock_value", "deficit"]]


def _frontier_chart(plan: WarehousePlanResult, marks: list[Series]) -> Chart:
    values, deficits = plan.frontier
    series = [Series("Best plans", values[values > 0], 100 * deficits[values > 0]), *marks]
    on_log_scale = all(np.all(np.asarray(mark.x) > 0) for mark in marks)
    return Chart("What more or less stock would do", _VALUE, _DEFICIT, series, log_x=on_log_scale)


def _shortage_chart(parts: pd.DataFrame) -> Chart:
    short = (parts["mean"] * parts["deficit"]).nlargest(_BARS)
    bars = Series("Units short", short, parts["part"][short.index], "horizontal bars")
    return Chart("Where the deficit falls", "Units not served at once, a period", "", [bars])


def _assumptions(plan: WarehousePlanResult) -> Notes:
    start = "at the order-up-to levels" if plan.start == "full" else "with orders already under way"
    proof = f"The levels are within {_percent(plan.gap)} of the best of those simulated. "
    lines = [
        "At the end of a period, if stock plus orders less backorders is at or below the reorder point, "
        "order up to the order-up-to level. The order can be used once the lead time has passed.",
        f"Demand that is not served at once {'is lost' if plan.lost_sales else 'waits'}.",
        f"The figures are simulated over {counted(plan.periods, 'period')}, starting {start}. Parts are "
        "independent, lead times are fixed, and seasons are not forecast.",
        (proof if np.isfinite(plan.gap) else "") + "The figures come from a second, fresh simulation.",
    ]
    return Notes("Assumptions", lines, in_terminal=False)


def backtest_page(result: WarehouseBacktestResult) -> Page:
    promised, achieved, usual, parts = result.promised, result.achieved, result.usual_rule, result.parts
    outcomes = {"promised": promised, "achieved": achieved, "usual rule": usual}
    table = pd.DataFrame([{"plan": name, **vars(outcome)} for name, outcome in outcomes.items()])
    marks = [
        Series(
            name.capitalize(),
            [one.stock_value],
            [100 * one.deficit],
            "highlight" if one is achieved else "points",
        )
        for name, one in outcomes.items()
    ]
    worst = parts.loc[
        (parts["demand"] * parts["achieved_deficit"]).sort_values(ascending=False, kind="stable").index
    ]
    note = "The usual rule is the mean + 1.645 standard deviations over the lead time and a period."
    return Page(
        "Warehouse backtest",
        f"Over the last {counted(result.holdout, 'period')} the plan served {_percent(1 - achieved.deficit)} "
        f"of units at once ({_percent(1 - promised.deficit)} promised), from an average stock worth "
        f"{show(achieved.stock_value, 'money')}. The usual rule served {_percent(1 - usual.deficit)} from "
        f"{show(usual.stock_value, 'money')}.",
        [
            Fact("Promised deficit", promised.deficit, "percent", _range(result.deficit_range)),
            Fact("Achieved deficit", achieved.deficit, "percent"),
            Fact("Average stock value", achieved.stock_value, "money"),
            Fact(
                "Of the usual rule's",
                achieved.stock_value / usual.stock_value if usual.stock_value else None,
                "percent",
            ),
        ],
        [
            Listing("Promised against achieved", table, _STYLES, note),
            _frontier_chart(result.plan, marks),
            Listing(
                "Parts, by units short", worst, _STYLES, terminal_rows=10, terminal_columns=_BACKTEST_COLUMNS
            ),
            _assumptions(result.plan),
        ],
        parts,
        "Backtest",
    )
