"""The page of an order."""

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.wording import counted
from spareopt.model.results.forecasts import OrderResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style
from spareopt.report.pages.forecast_life import parameter_facts

_STYLES: dict[str, Style] = {"probability": "percent", "chance": "percent"}
_ASSUMPTIONS = {
    "renewal": (
        "Units fail independently, under one life law. A failed unit restarts with a new part, and spares "
        "do not age in store.",
        "The order allows for the uncertainty of the fit, and comes from seeded simulated futures.",
    ),
    "limited-data": (
        "This method counts at most one failure a unit and has no confidence level. "
        "The renewal method allows for restarts and for chance.",
    ),
}


def order_page(result: OrderResult) -> Page:
    sections: list[Listing | Chart | Notes] = []
    if len(result.parts) > 1:
        shown = ["part", "order", "expected_failures", "chance", "distribution", "scale", "shape"]
        sections.append(Listing("Orders", result.parts, _STYLES, terminal_columns=shown))
    if result.backtest is not None:
        sections += _backtest(result.backtest)
    if result.suffices is not None:
        sections.append(_chance_chart(result.suffices, result))
    if result.periods["period"].max() > 1:
        note = "Each order assumes that the earlier ones were placed and that nothing new was learnt."
        sections.append(Listing("Periods ahead", result.periods, note=note))
    sections += [_units(result), Notes("Assumptions", _ASSUMPTIONS[result.method])]
    main = ("Order", result.parts) if result.backtest is None else ("Back-test", result.backtest)
    return Page("The next order", _decision(result), _facts(result), sections, main[1], main[0])


def _decision(result: OrderResult) -> str:
    what = counted(result.order, "spare") if result.order else "nothing"
    if len(result.parts) > 1:
        what += f" of {counted(len(result.parts), 'part')}"
    when = f"{show(result.period)} {result.time_unit}"
    when = f"the next {when}" if result.as_of is None else f"the {when} after {result.as_of:%Y-%m-%d}"
    stock = f", beside the {result.on_hand:,} on hand" if result.on_hand else ""
    expected = f"{show(round(result.expected_failures, 2))} failures are expected"
    if result.chance is not None:
        expected += f", and the stock suffices with a chance of {_chance(result.chance)}"
    return f"Order {what} for {when}{stock}. {expected}."


def _chance(chance: float) -> str:
    """A simulation cannot show certainty."""
    return "over 99.9%" if chance > 0.999 else show(chance, "percent")


def _facts(result: OrderResult) -> list[Fact]:
    asked = "" if result.confidence is None else f"{100 * result.confidence:g}% asked for"
    return [
        Fact("Order", result.order, "count"),
        Fact("Expected failures", round(result.expected_failures, 3), "number"),
        Fact("Chance it suffices", None if result.chance is None else _chance(result.chance), note=asked),
        Fact("Failures on record", result.failures, "count"),
        Fact("Needed", result.needed if result.on_hand else None, "count", f"{result.on_hand:,} on hand"),
        Fact("Method", result.method),
        Fact("Law", result.distribution),
        *parameter_facts(result),
    ]


def _units(result: OrderResult) -> Listing:
    units = result.units.sort_values("expected_failures", ascending=False, kind="stable")
    shown = [name for name in units if name not in ("part", "count")]
    if (units["count"] > 1).any():
        shown.insert(1, "count")
    note = f"Ages are in {result.time_unit}. The probability is that of a failure in the period."
    if result.method == "limited-data":
        note = f"Ages are in {result.time_unit}, at the latest failure. A unit covers ages 0 to its end."
    rows = 0 if len(result.parts) > 1 else 10 if result.method == "renewal" else 30
    return Listing("Units", units, _STYLES, note, rows, shown)


def _chance_chart(suffices: Floats, result: OrderResult) -> Chart:
    stock = min(max(result.needed, result.on_hand), len(suffices) - 1)
    levels = np.flatnonzero(((suffices > 1e-3) & (suffices < 0.999)) | (np.arange(len(suffices)) == stock))
    levels = np.arange(max(levels[0] - 1, 0), min(levels[-1] + 2, len(suffices)))
    series = [
        Series("Any stock", levels, suffices[levels], "steps"),
        Series("Order and stock on hand", [stock], [suffices[stock]], "highlight"),
    ]
    return Chart("What each further spare buys", "Spares in stock", "Chance that they suffice", series)


def _backtest(replay: pd.DataFrame) -> list[Listing | Chart]:
    totals = replay.groupby("start")[["on_hand", "ordered", "failed", "left_over", "short"]].sum()
    series = [
        Series("Really failed", totals.index, totals["failed"], "bars"),
        Series("On hand and ordered", totals.index, totals["on_hand"] + totals["ordered"], "bars"),
    ]
    short = int((totals["short"] > 0).sum())
    shortage = (
        f"{totals['short'].sum():,} short in {short} of {len(totals)} periods" if short else "none short"
    )
    note = (
        f"In all: {totals['ordered'].sum():,} ordered, {totals['failed'].sum():,} failed, "
        f"{totals['left_over'].iloc[-1]:,} left at the end, and {shortage}."
    )
    if not replay["complete"].all():
        note += " The records end before the last period does."
    shown = [
        "part",
        "start",
        "expected_failures",
        "needed",
        "on_hand",
        "ordered",
        "failed",
        "left_over",
        "short",
    ]
    return [
        Listing("Back-test", replay, note=note, terminal_columns=shown),
        Chart("Stock against real failures", "Start of the period", "Units", series),
    ]
