"""The pages of the forecasts from run records: a life fit, and an order."""

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.spelling import option
from spareopt.core.wording import counted
from spareopt.model.results.forecasts import LifeResult, OrderResult, ProbabilityPlot
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.probability.lifetimes.law import PARAMETERS
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Section, Series, Style

_LIFE_STYLES: dict[str, Style] = {"shape": "number"}
_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.632, 0.9, 0.99, 0.999)
_ORDER_STYLES: dict[str, Style] = {"probability": "percent", "chance": "percent"}
_UNITS = {
    "renewal": (10, ". The probability is that of a failure in the period."),
    "limited-data": (30, ", at the latest failure. A unit covers ages 0 to its end."),
}
"""By method: how many units the terminal shows, and how to read them."""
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


def _parameter_facts(result: LifeResult | OrderResult) -> list[Fact]:
    """The law's parameters, with their units, meanings and any intervals; none for several parts."""
    if result.distribution is None:
        return []
    law = NAMED_LAWS[result.distribution]
    return [
        _estimate(result, name, result.time_unit * (name in law.times), law.meanings.get(name, ""))
        for name in PARAMETERS[: len(law.columns)]
    ]


def _estimate(result: LifeResult | OrderResult, name: str, *notes: str) -> Fact:
    """A fitted figure, with its interval if the result has one."""
    value = getattr(result, name)
    if isinstance(result, LifeResult) and (interval := (result.intervals or {}).get(name)):
        low, high = ("no limit" if end is None else show(float(f"{end:.3g}")) for end in interval)
        # A mean that is infinite all over its interval has no interval to show.
        if value < np.inf or any(interval):
            notes += (f"{100 * result.confidence:g}% interval {low} to {high}",)
    label = name.replace("_", " ").capitalize()
    return Fact(label, value, "number", "; ".join(filter(None, notes)))


def life_page(result: LifeResult) -> Page:
    unit, single = result.time_unit, result.distribution is not None
    basis = f"{counted(result.failures, 'failure')} in {counted(result.records, 'record')}"
    sections: list[Section] = []
    facts = [Fact("Failures", result.failures, "count", f"in {counted(result.records, 'record')}")]
    if single:
        law, mean = NAMED_LAWS[str(result.distribution)], f"a mean life of {show(result.mean_life)} {unit}"
        mean = "no finite mean life" if result.mean_life == np.inf else mean
        decision = f"From {basis}{' and the prior' * bool(result.prior)}: {law.phrase} with {mean}."
        facts = [*_life_facts(result), *facts]
    else:
        decision = f"Life laws for {counted(len(result.parts), 'part')}, from {basis}. Times are in {unit}."
        shown = ["part", "distribution", "scale", "shape", "mean_life", "b10_life", "failures", "prior"]
        note = f"{option('part', 'NAME')} gives one part's intervals and probability plot."
        laws = _with_mixed_shapes(result.parts)
        sections.append(Listing("Laws", laws, _LIFE_STYLES, note, terminal_columns=shown))
    if result.probability_plot is not None:
        sections.append(_probability_plot(result.probability_plot, result))
    ranking, rows = _with_mixed_shapes(result.candidates), 20 if single else 0
    shown = ["distribution", "scale", "shape", "log_likelihood", "aicc", "note"]
    note = "A lower AICc is better; a difference under 2 means little."
    sections.append(Listing("Candidates", ranking, _LIFE_STYLES, note, rows, terminal_columns=shown))
    return Page("Life from run records", decision, facts, sections, _for_parts_table(result), "Lives")


def _with_mixed_shapes(laws: pd.DataFrame) -> pd.DataFrame:
    """A normal law's shape is a time. As objects, the shapes are not all rounded to suit it."""
    return laws.astype({"shape": object}) if laws["shape"].max() > 100 else laws


def _life_facts(result: LifeResult) -> list[Fact]:
    return [
        Fact("Law", result.distribution),
        _estimate(result, "mean_life", result.time_unit),
        *_parameter_facts(result),
        _estimate(result, "b10_life", f"{result.time_unit}, by which a tenth have failed"),
        Fact("Log-likelihood", result.log_likelihood, "number"),
    ]


def _for_parts_table(result: LifeResult) -> pd.DataFrame:
    """The laws as a parts table takes them. Headers carry the time unit, so that it cannot get lost."""
    laws = result.parts[["part", "distribution", *PARAMETERS]].copy()
    laws["part"] = laws["part"].fillna("part")
    by_sd, by_shape = (
        laws["distribution"].isin([name for name, law in NAMED_LAWS.items() if column in law.columns])
        for column in ("sd", "shape")
    )
    laws["mtbf"], laws["sd"] = laws["scale"].where(by_sd), laws["shape"].where(by_sd)
    laws["scale"], laws["shape"] = laws["scale"].mask(by_sd), laws["shape"].where(by_shape)
    timed = {name: f"{name} ({result.time_unit})" for name in ("scale", "mix_scale", "mtbf", "sd")}
    return laws.dropna(axis="columns", how="all").rename(columns=timed)


def _on_weibull_paper(share: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(-np.log1p(-np.asarray(share, float)))


def _probability_plot(plot: ProbabilityPlot, result: LifeResult) -> Chart:
    seen = _on_weibull_paper(plot.seen)
    fitted = _on_weibull_paper(plot.fitted)
    low = (seen.min() if len(seen) else max(fitted[0], -12)) - 1.5
    high = min(max(fitted[-1], seen.max(initial=low)) + 1.5, 2.0)

    def curve(share: Floats) -> Floats:
        y = _on_weibull_paper(share)
        return np.where((low <= y) & (y <= high), y, np.nan)

    hover = [f"{show(share, 'percent')} failed" for share in plot.seen.tolist()]
    series = [
        Series("Fitted law", plot.ages, curve(plot.fitted), hover=[show(s, "percent") for s in plot.fitted]),
        Series("Records", plot.seen_ages, seen, "points", hover),
    ]
    if plot.band is not None:
        ages = np.concatenate([plot.ages, [np.nan], plot.ages])
        band = np.concatenate([curve(plot.band[0]), [np.nan], curve(plot.band[1])])
        series.append(Series(f"{100 * result.confidence:g}% band", ages, band, "dashed"))
    return Chart(
        "Probability plot",
        f"Age ({result.time_unit})",
        "Share failed (Weibull scale)",
        series,
        log_x=True,
        y_ticks={float(_on_weibull_paper(np.array(share))): f"{100 * share:g}%" for share in _TICKS},
        note="The points assume no law. A Weibull law is a straight line here; a bend suggests two causes.",
    )


def order_page(result: OrderResult) -> Page:
    sections: list[Section] = []
    if len(result.parts) > 1:
        shown = ["part", "order", "expected_failures", "chance", "distribution", "scale", "shape"]
        sections.append(Listing("Orders", result.parts, _ORDER_STYLES, terminal_columns=shown))
    if result.backtest is not None:
        sections += _backtest(result.backtest)
    if result.suffices is not None:
        sections.append(_chance_chart(result.suffices, result))
    if result.periods["period"].max() > 1:
        note = "Each order assumes that the earlier ones were placed and that nothing new was learnt."
        sections.append(Listing("Periods ahead", result.periods, note=note))
    sections += [_units(result), Notes("Assumptions", _ASSUMPTIONS[result.method])]
    title, main = ("Order", result.parts) if result.backtest is None else ("Back-test", result.backtest)
    return Page("The next order", _order_decision(result), _order_facts(result), sections, main, title)


def _order_decision(result: OrderResult) -> str:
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


def _order_facts(result: OrderResult) -> list[Fact]:
    asked = "" if result.confidence is None else f"{100 * result.confidence:g}% asked for"
    return [
        Fact("Order", result.order, "count"),
        Fact("Expected failures", round(result.expected_failures, 3), "number"),
        Fact("Chance it suffices", None if result.chance is None else _chance(result.chance), note=asked),
        Fact("Failures on record", result.failures, "count"),
        Fact("Needed", result.needed if result.on_hand else None, "count", f"{result.on_hand:,} on hand"),
        Fact("Method", result.method),
        Fact("Law", result.distribution),
        *_parameter_facts(result),
    ]


def _units(result: OrderResult) -> Listing:
    units = result.units.sort_values("expected_failures", ascending=False, kind="stable")
    shown = [name for name in units if name not in ("part", "count")]
    if (units["count"] > 1).any():
        shown.insert(1, "count")
    rows, remark = _UNITS[result.method]
    note = f"Ages are in {result.time_unit}{remark}"
    return Listing("Units", units, _ORDER_STYLES, note, rows if len(result.parts) == 1 else 0, shown)


def _chance_chart(suffices: Floats, result: OrderResult) -> Chart:
    stock = min(max(result.needed, result.on_hand), len(suffices) - 1)
    levels = np.flatnonzero(((suffices > 1e-3) & (suffices < 0.999)) | (np.arange(len(suffices)) == stock))
    levels = np.arange(max(levels[0] - 1, 0), min(levels[-1] + 2, len(suffices)))
    series = [
        Series("Any stock", levels, suffices[levels], "steps"),
        Series("Order and stock on hand", [stock], [suffices[stock]], "highlight"),
    ]
    return Chart("What each further spare buys", "Spares in stock", "Chance that they suffice", series)


def _backtest(replay: pd.DataFrame) -> list[Section]:
    totals = replay.groupby("start")[["on_hand", "ordered", "failed", "left_over", "short"]].sum()
    series = [
        Series("Really failed", totals.index, totals["failed"], "bars"),
        Series("On hand and ordered", totals.index, totals["on_hand"] + totals["ordered"], "bars"),
    ]
    periods = f"{(totals['short'] > 0).sum()} of {len(totals)} periods"
    shortage = f"{totals['short'].sum():,} short in {periods}" if totals["short"].any() else "none short"
    note = (
        f"In all: {totals['ordered'].sum():,} ordered, {totals['failed'].sum():,} failed, "
        f"{totals['left_over'].iloc[-1]:,} left at the end, and {shortage}."
    )
    if not replay["complete"].all():
        note += " The records end before the last period does."
    shown = [name for name in replay if name not in ("period", "end", "complete")]
    return [
        Listing("Back-test", replay, note=note, terminal_columns=shown),
        Chart("Stock against real failures", "Start of the period", "Units", series),
    ]
