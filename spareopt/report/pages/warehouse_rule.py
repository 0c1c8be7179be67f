"""The page of the quick rule."""

import numpy as np
import pandas as pd

from spareopt.core.spelling import command
from spareopt.model.results.warehouse import WarehouseRuleResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_PART_COLUMNS = [
    "part",
    "a",
    "average_stock",
    "deficit_percent",
    "stock_value",
    "fitted_a",
    "fitted_b",
    "simulated_deficit_percent",
]
_CAUTION = "The rule is an approximation whose constants come from one truck dealer's data."


def rule_page(result: WarehouseRuleResult) -> Page:
    stock = f"an average stock of {show(result.average_stock)} units"
    deficit = f"a deficit of {show(result.deficit_percent / 100, 'percent')}"
    answer = f"{stock} gives {deficit}" if result.stock_is_given else f"{deficit} needs {stock}"
    figures = {name: [getattr(result, name)] for name in ("a", "b", "average_stock", "deficit_percent")}
    sections: list[Listing | Chart | Notes] = [_curve_chart(result)]
    if result.parts is not None:
        note = "Fitted a and b, and the deficit at the rule's stock, come from simulating the part itself."
        sections.append(Listing("Parts", result.parts, {"stock_value": "money"}, note, 20, _PART_COLUMNS))
    if result.curve is not None:
        styles: dict[str, Style] = dict.fromkeys(("deficit", "deficit_low", "deficit_high"), "percent")
        note = "Low and high are 95% bounds on the simulation's error."
        sections.append(Listing("Simulated curve", result.curve, styles, note, terminal_rows=40))
    return Page(
        "Quick rule",
        f"By the quick rule, {answer}, with a chance of {result.alpha:g} that the deficit is higher.",
        [
            Fact("Average stock", result.average_stock, "number"),
            Fact("Deficit", result.deficit_percent / 100, "percent"),
            Fact("Stock value", result.stock_value, "money"),
            Fact("a", result.a, "number", f"stock = a·exp({result.b:g} × deficit in percent)"),
            Fact("K", result.k, "number", "a = K·mean·cv²"),
        ],
        [*sections, Notes("Caution", [f"{_CAUTION} To set levels, use {command('warehouse plan')}."])],
        pd.DataFrame(figures) if result.parts is None else result.parts,
        "Quick rule",
    )


def _curve_chart(result: WarehouseRuleResult) -> Chart:
    percent = np.linspace(0, 100, 101)
    series = [Series("Quick rule", percent, result.a * np.exp(result.b * percent))]
    if result.curve is not None and result.parts is not None:
        curve, part = result.curve, result.parts.iloc[0]
        fitted = part["fitted_a"] * np.exp(part["fitted_b"] * percent)
        series.append(Series("Simulated", 100 * curve["deficit"], curve["average_stock"], "points"))
        series.append(Series("The part's own a and b", percent, fitted, "dashed"))
    series.append(Series("This answer", [result.deficit_percent], [result.average_stock], "highlight"))
    return Chart("Average stock against deficit", "Deficit, % of units", "Average stock, units", series)
