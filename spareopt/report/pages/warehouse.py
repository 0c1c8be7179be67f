"""The pages of a warehouse: its demand forecast, its plan, the plan's backtest, and the quick rule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.spelling import command, option
from spareopt.core.wording import counted
from spareopt.model.results.warehouse import (
    WarehouseBacktestResult,
    WarehouseForecastResult,
    WarehousePlanResult,
    WarehouseRuleResult,
)
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Mark, Notes, Page, Section, Series, Style

_NESTED = ["components", "quantiles", "total_quantiles", "checks", "distributions"]
_CHARTED_PARTS = 3
_CHARTED_PERIODS = 120
_MODELS = {
    "adaptive": "follows drift and borrows from similar parts; its figures are simulated",
    "mixture": "classes of customer, with no drift; it passed both checks",
    "poisson": "customers who take one unit each, with no drift; it passed both checks",
    "empirical": "the part's past periods as they stand",
}
_PLAN_SHOWN = ["part", "abc", "reorder_point", "order_up_to", "average_stock", "stock_value", "deficit"]
_BACKTEST_SHOWN = ["part", "order_up_to", "demand", "promised_deficit", "achieved_deficit", "usual_deficit"]
_VALUE, _DEFICIT = "Value of average stock", "Deficit, % of units"
_BARS = 15
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("deficit", "deficit_low", "deficit_high"), "percent"),
    **dict.fromkeys(("promised_deficit", "achieved_deficit", "usual_deficit"), "percent"),
    **dict.fromkeys(("stock_value", "cost"), "money"),
}
_RULE_SHOWN = ["part", "a", "average_stock", "deficit_percent", "stock_value"]
_SIMULATED_SHOWN = ["fitted_a", "fitted_b", "simulated_deficit_percent"]
_CAUTION = "The rule is an approximation whose constants come from one truck dealer's data."


def forecast_page(result: WarehouseForecastResult) -> Page:
    parts, ahead = result.parts, counted(result.periods, "period")
    levels, catalogue = list(parts["quantiles"].iloc[0]), counted(len(parts), "part")
    table = _flat(result, levels)
    shown = ["part", "abc", "model", "mean"]
    shown += [f"q{level}_{name}" for name in ("period_1", "total") for level in levels]
    busiest = table.sort_values(["abc", "mean"], ascending=[True, False], kind="stable")
    models, total = parts["model"].value_counts(), float(f"{parts['mean'].sum():.3g}")
    checked = [checks["passed"] for checks in parts["checks"] if checks]
    note = f"Demand in period 1, and in total over {ahead}, stays within each quantile q with that chance."
    facts = [
        Fact("Units a period", total, "number"),
        Fact("Parts", len(parts), "count"),
        Fact("Class A", int((parts["abc"] == "A").sum()), "count", "the first 80% of turnover"),
        Fact("Mixtures that pass", f"{sum(checked):,} of {len(checked):,}" if checked else None),
    ]
    sections: list[Section] = [
        _catalogue_chart(result),
        Listing("Forecast by part", busiest, {"ks_p_value": "number"}, note, terminal_columns=shown),
        *(_part_chart(result, part) for part in busiest.index[:_CHARTED_PARTS]),
        Notes("Models", [f"{name}, {counted(n, 'part')}: {_MODELS[name]}." for name, n in models.items()]),
    ]
    decision = f"Expect {show(total)} units a period over the next {ahead}, across {catalogue}."
    return Page("Demand forecast", decision, facts, sections, table, "Forecast")


def _flat(result: WarehouseForecastResult, levels: list[str]) -> pd.DataFrame:
    """One row a part, with a column for each quantile and period."""
    parts, columns = result.parts, {}
    for level in levels:
        columns[f"q{level}_total"] = np.array([totals[level] for totals in parts["total_quantiles"]])
    for level in levels:
        by_period = np.array([quantiles[level] for quantiles in parts["quantiles"]]).T
        columns |= {f"q{level}_period_{t + 1}": units for t, units in enumerate(by_period)}
    described = {
        "customer_classes": [
            " + ".join(f"{one['customers']:.3g} × {one['units_per_customer']:.3g}" for one in classes)
            for classes in parts["components"]
        ],
        "ks_p_value": [checks["ks_p_value"] if checks else np.nan for checks in parts["checks"]],
        "checks_passed": [checks and checks["passed"] for checks in parts["checks"]],
    }
    plain = parts.drop(columns=_NESTED)
    return pd.concat([plain.iloc[:, :4], pd.DataFrame(columns | described), plain.iloc[:, 4:]], axis=1)


def _time_axis(result: WarehouseForecastResult) -> tuple[np.ndarray, np.ndarray, str]:
    past = result.past_periods[-max(_CHARTED_PERIODS, 5 * result.periods) :]
    label = f"Period (0 is {past[-1]})"
    return np.arange(1 - len(past), 1), np.arange(1, result.periods + 1), label


def _catalogue_chart(result: WarehouseForecastResult) -> Chart:
    past, future, label = _time_axis(result)
    expected = np.full(len(future), result.parts["mean"].sum())
    series = [
        Series("History", past, np.nansum(result.past_demand[:, -len(past) :], axis=0)),
        Series("Mean forecast", future, expected, "dashed" if len(future) > 1 else "points"),
    ]
    return Chart("Demand for all parts", label, "Units", series)


def _part_chart(result: WarehouseForecastResult, part: int) -> Chart:
    (past, future, label), row = _time_axis(result), result.parts.iloc[part]
    series = [Series("History", past, result.past_demand[part, -len(past) :], "bars")]
    for level, units in row["quantiles"].items():
        series.append(Series(f"Quantile {level}", future, units, "points"))
    return Chart(f"Demand for {row['part']}", label, "Units", series)


def _percent(share: float) -> str:
    return show(share, "percent")


def _range(bounds: tuple[float, float]) -> str:
    return f"chance alone gives {_percent(bounds[0])} to {_percent(bounds[1])}"


def plan_page(result: WarehousePlanResult) -> Page:
    parts, value, chance = result.parts, show(result.stock_value, "money"), result.alpha
    ahead, deficit = counted(result.periods, "period"), _percent(result.deficit)
    promise = f"expect {deficit} of units not to be served at once"
    if chance is not None:
        promise = f"plan on a deficit of {deficit} (exceeded by a part with chance {chance:g})"
    idle = result.parts_without_stock
    advice = f"see {option('max_part_deficit')} and the criticality column" if idle else ""
    facts = [
        Fact("Average stock value", result.stock_value, "money"),
        Fact("Deficit", result.deficit, "percent", "" if chance else _range(result.deficit_range)),
        Fact("Mean deficit", chance and result.mean_deficit, "percent", _range(result.deficit_range)),
        Fact("Parts with no stock", f"{idle:,} of {len(parts):,}", note=advice),
        Fact("Weighted by criticality", result.weighted_deficit, "percent"),
    ]
    if result.start == "full":
        running = f"{_percent(result.running_deficit)} from {show(result.running_stock_value, 'money')}"
        how = f"to plan on these figures, give {option('start', 'running')}"
        facts.append(Fact("Once orders are under way", f"a deficit of {running}", note=how))
    by_value = parts.sort_values("stock_value", ascending=False, kind="stable")
    sections: list[Section] = [
        _frontier_chart(result, {"This plan": result}, highlighted=result),
        Listing("By class of turnover", _by_class(parts), _STYLES),
        _shortage_chart(parts),
        Listing("Levels", by_value, _STYLES, terminal_rows=15, terminal_columns=_PLAN_SHOWN),
        _assumptions(result),
    ]
    decision = f"With an average stock worth {value}, {promise} over the next {ahead}."
    return Page("Warehouse plan", decision, facts, sections, parts, "Levels")


def _by_class(parts: pd.DataFrame) -> pd.DataFrame:
    short, idle = parts["mean"] * parts["deficit"], parts["order_up_to"] == 0
    sums = parts[["abc", "stock_value", "mean"]].assign(parts=1, with_no_stock=idle, short=short)
    sums = sums.groupby("abc", as_index=False).sum()
    sums["deficit"] = sums["short"] / sums["mean"]
    return sums[["abc", "parts", "with_no_stock", "stock_value", "deficit"]]


def _frontier_chart(plan: WarehousePlanResult, marked: Mapping[str, Any], highlighted: object) -> Chart:
    """What is ``marked`` has a stock value and a deficit."""
    values, deficits = plan.frontier
    series = [Series("Best plans", values[values > 0], 100 * deficits[values > 0])]
    for name, one in marked.items():
        mark: Mark = "highlight" if one is highlighted else "points"
        series.append(Series(name.capitalize(), [one.stock_value], [100 * one.deficit], mark))
    on_log_scale = all(one.stock_value > 0 for one in marked.values())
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
    short = (parts["demand"] * parts["achieved_deficit"]).sort_values(ascending=False, kind="stable")
    worst = parts.loc[short.index]
    share = achieved.stock_value / usual.stock_value if usual.stock_value else None
    decision = (
        f"Over the last {counted(result.holdout, 'period')} the plan served {_percent(1 - achieved.deficit)} "
        f"of units at once ({_percent(1 - promised.deficit)} promised), from an average stock worth "
        f"{show(achieved.stock_value, 'money')}. The usual rule served {_percent(1 - usual.deficit)} from "
        f"{show(usual.stock_value, 'money')}."
    )
    facts = [
        Fact("Promised deficit", promised.deficit, "percent", _range(result.deficit_range)),
        Fact("Achieved deficit", achieved.deficit, "percent"),
        Fact("Average stock value", achieved.stock_value, "money"),
        Fact("Of the usual rule's", share, "percent"),
    ]
    note = "The usual rule is the mean + 1.645 standard deviations over the lead time and a period."
    sections: list[Section] = [
        Listing("Promised against achieved", table, _STYLES, note),
        _frontier_chart(result.plan, outcomes, highlighted=achieved),
        Listing("Parts, by units short", worst, _STYLES, terminal_rows=10, terminal_columns=_BACKTEST_SHOWN),
        _assumptions(result.plan),
    ]
    return Page("Warehouse backtest", decision, facts, sections, parts, "Backtest")


def rule_page(result: WarehouseRuleResult) -> Page:
    stock = f"an average stock of {show(result.average_stock)} units"
    deficit = f"a deficit of {_percent(result.deficit_percent / 100)}"
    answer = f"{stock} gives {deficit}" if result.stock_is_given else f"{deficit} needs {stock}"
    figures = {name: [getattr(result, name)] for name in ("a", "b", "average_stock", "deficit_percent")}
    sections: list[Section] = [_rule_chart(result)]
    if result.parts is not None:
        note = "Fitted a and b, and the deficit at the rule's stock, come from simulating the part itself."
        shown = list(result.parts.filter(_RULE_SHOWN + _SIMULATED_SHOWN))
        sections.append(Listing("Parts", result.parts, {"stock_value": "money"}, note, 20, shown))
    if result.curve is not None:
        note = "Low and high are 95% bounds on the simulation's error."
        sections.append(Listing("Simulated curve", result.curve, _STYLES, note, terminal_rows=40))
    sections.append(Notes("Caution", [f"{_CAUTION} To set levels, use {command('warehouse plan')}."]))
    decision = f"By the quick rule, {answer}, with a chance of {result.alpha:g} that the deficit is higher."
    facts = [
        Fact("Average stock", result.average_stock, "number"),
        Fact("Deficit", result.deficit_percent / 100, "percent"),
        Fact("Stock value", result.stock_value, "money"),
        Fact("a", result.a, "number", f"stock = a·exp({result.b:g} × deficit in percent)"),
        Fact("K", result.k, "number", "a = K·mean·cv²"),
    ]
    main = pd.DataFrame(figures) if result.parts is None else result.parts
    return Page("Quick rule", decision, facts, sections, main, "Quick rule")


def _rule_chart(result: WarehouseRuleResult) -> Chart:
    percent = np.linspace(0, 100, 101)
    series = [Series("Quick rule", percent, result.a * np.exp(result.b * percent))]
    if result.curve is not None and result.parts is not None:
        curve, part = result.curve, result.parts.iloc[0]
        fitted = part["fitted_a"] * np.exp(part["fitted_b"] * percent)
        series.append(Series("Simulated", 100 * curve["deficit"], curve["average_stock"], "points"))
        series.append(Series("The part's own a and b", percent, fitted, "dashed"))
    series.append(Series("This answer", [result.deficit_percent], [result.average_stock], "highlight"))
    return Chart("Average stock against deficit", _DEFICIT, "Average stock, units", series)
