"""The page of a life fit."""

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.spelling import option
from spareopt.core.wording import counted
from spareopt.model.results.forecasts import LifeResult, OrderResult, ProbabilityPlot
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.probability.lifetimes.law import PARAMETERS
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_STYLES: dict[str, Style] = {"shape": "number"}
_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.632, 0.9, 0.99, 0.999)


def parameter_facts(result: LifeResult | OrderResult) -> list[Fact]:
    """The law's parameters, with their units, meanings and any intervals."""
    law, facts = NAMED_LAWS[str(result.distribution)], []
    for name in PARAMETERS[: len(law.columns)]:
        notes = [result.time_unit * (name in law.times), law.meanings.get(name, ""), _interval(result, name)]
        label = name.replace("_", " ").capitalize()
        facts.append(Fact(label, getattr(result, name), "number", "; ".join(filter(None, notes))))
    return facts


def _interval(result: LifeResult | OrderResult, name: str) -> str:
    if not isinstance(result, LifeResult) or name not in (intervals := result.intervals or {}):
        return ""
    low, high = ("no limit" if end is None else show(float(f"{end:.3g}")) for end in intervals[name])
    return f"{100 * result.confidence:g}% interval {low} to {high}"


def life_page(result: LifeResult) -> Page:
    unit, single = result.time_unit, result.distribution is not None
    basis = f"{counted(result.failures, 'failure')} in {counted(result.records, 'record')}"
    sections: list[Listing | Chart | Notes] = []
    facts = [Fact("Failures", result.failures, "count", f"in {counted(result.records, 'record')}")]
    if single:
        decision = (
            f"From {basis}{' and the prior' * bool(result.prior)}: "
            f"{NAMED_LAWS[str(result.distribution)].phrase} "
            f"with a mean life of {show(result.mean_life)} {unit}."
        )
        facts = [*_life_facts(result), *facts]
    else:
        decision = f"Life laws for {counted(len(result.parts), 'part')}, from {basis}. Times are in {unit}."
        shown = ["part", "distribution", "scale", "shape", "mean_life", "b10_life", "failures", "prior"]
        note = f"{option('part')} gives one part's intervals and probability plot."
        sections.append(
            Listing("Laws", _with_mixed_shapes(result.parts), _STYLES, note, terminal_columns=shown)
        )
    if result.probability_plot is not None:
        sections.append(_probability_plot(result.probability_plot, result))
    sections.append(
        Listing(
            "Candidates",
            _with_mixed_shapes(result.candidates),
            _STYLES,
            note="A lower AICc is better; a difference under 2 means little.",
            terminal_rows=20 * single,
            terminal_columns=["distribution", "scale", "shape", "log_likelihood", "aicc", "note"],
        )
    )
    return Page("Life from run records", decision, facts, sections, _for_parts_table(result), "Lives")


def _with_mixed_shapes(laws: pd.DataFrame) -> pd.DataFrame:
    """A normal law's shape is a time. As objects, the shapes are not all rounded to suit it."""
    return laws.astype({"shape": object}) if laws["shape"].max() > 100 else laws


def _life_facts(result: LifeResult) -> list[Fact]:
    def life(label: str, name: str, meaning: str = "") -> Fact:
        notes = filter(None, [result.time_unit + meaning, _interval(result, name)])
        return Fact(label, getattr(result, name), "number", "; ".join(notes))

    return [
        Fact("Law", result.distribution),
        life("Mean life", "mean_life"),
        *parameter_facts(result),
        life("B10 life", "b10_life", ", by which a tenth have failed"),
        Fact("Log-likelihood", result.log_likelihood, "number"),
    ]


def _for_parts_table(result: LifeResult) -> pd.DataFrame:
    """The laws as a parts table takes them. Headers carry the time unit, so that it cannot get lost."""
    laws = result.parts[["part", "distribution", *PARAMETERS]].copy()
    laws["part"] = laws["part"].fillna("part")
    normal = laws["distribution"] == "normal"
    laws["mtbf"], laws["sd"] = laws["scale"].where(normal), laws["shape"].where(normal)
    laws["scale"] = laws["scale"].mask(normal)
    laws["shape"] = laws["shape"].mask(normal | laws["distribution"].isin(["exponential", "rayleigh"]))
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
        height = _on_weibull_paper(share)
        return np.where((low <= height) & (height <= high), height, np.nan)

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
