"""Strategies and warm starts side by side."""

import pandas as pd

from spareopt.core.wording import counted
from spareopt.model.objectives import OBJECTIVES
from spareopt.model.results.bench import BenchResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_STYLES: dict[str, Style] = {
    **dict.fromkeys(("seconds", "median_seconds", "most_seconds", "table_seconds"), "seconds"),
    **dict.fromkeys(("excess", "worst_excess", "start_excess"), "percent"),
}
_NOISE = 0.9
"""A time ratio above this may be no more than the noise of timing."""
_READING = (
    "Times are for solving alone, without compilation or stock tables.",
    "The gap is what a run proves. The excess is how far a kit is from the best found, in the same terms.",
    "The time ratio is the time from a warm start over the time from none, as a geometric mean.",
    "On a structure, the starts marginal and best also let minlp narrow its model by the sweeps of exact. "
    "Their saving includes that, and HiGHS may then not be needed at all.",
)


def bench_page(result: BenchResult) -> Page:
    ranked = result.strategies.sort_values(["proven", "median_seconds"], ascending=[False, True])
    first, problems = ranked.iloc[0], result.problems
    shares = problems["objective"].isin([name for name, one in OBJECTIVES.items() if one.is_share]).all()
    value: Style = "probability" if shares else "number"
    styles = _STYLES | {"value": value, "bound": value}
    own = result.runs.merge(result.strategies[["strategy", "warm_start"]])
    brief = ("problem", "strategy", "status", "value", "gap", "seconds")
    return Page(
        title="Strategies and warm starts",
        decision=_verdict(first, len(problems)) + _on_starts(result.warm_starts),
        facts=[
            Fact("Problems", len(problems), "count"),
            Fact("Parts in the largest", problems["parts"].max(), "count"),
            Fact("Runs", len(result.runs), "count"),
            Fact("Proven optimal", (result.runs["status"] == "optimal").sum(), "count"),
        ],
        sections=[
            Listing("Strategies", result.strategies, styles),
            _profile(result.profile),
            _times(own.merge(problems)),
            Listing("Warm starts", result.warm_starts, styles, terminal_rows=40),
            _start_ratios(result.warm_starts),
            Listing("By problem", own, styles, terminal_rows=30, terminal_columns=brief, in_files=False),
            Listing("Runs", result.runs, styles, terminal_rows=0),
            Listing("The starts' own kits", result.starts, styles, terminal_rows=0),
            Listing("Problems", problems, styles, terminal_rows=0),
            Notes("How to read this", _READING),
        ],
        main_table=result.runs,
        main_title="Runs",
    )


def _verdict(first: pd.Series, problems: int) -> str:
    if not first["proven"]:
        return f"No strategy proves a kit optimal in {counted(problems, 'problem')}."
    return (
        f"'{first['strategy']}' does best: it proves {first['proven']} of {counted(problems, 'problem')}, "
        f"in a median of {show(first['median_seconds'], 'seconds')}."
    )


def _on_starts(starts: pd.DataFrame) -> str:
    warm = starts[starts["warm_start"] != "none"].dropna(subset="time_ratio")
    if warm.empty:
        return ""
    best = warm.loc[warm["time_ratio"].idxmin()]
    if best["time_ratio"] > _NOISE:
        return " No warm start saves a tenth of the time."
    saved = show(1 - best["time_ratio"], "percent")
    return f" The start '{best['warm_start']}' helps most: it saves '{best['strategy']}' {saved} of its time."


def _profile(profile: pd.DataFrame) -> Chart:
    end = 2 * profile["ratio"].max()
    series = [
        Series(name, [*steps["ratio"], end], [*steps["share"], steps["share"].iloc[-1]], "steps")
        for name, steps in profile.groupby("strategy", sort=False)
    ]
    note = "The share of problems that a strategy proves within so many times the quickest proof."
    return Chart("Performance profile", "Times the quickest", "Share proven", series, log_x=True, note=note)


def _times(runs: pd.DataFrame) -> Chart:
    series = [
        Series(name, rows["parts"], rows["seconds"], "points", list(rows["problem"] + ", " + rows["status"]))
        for name, rows in runs.groupby("strategy", sort=False)
    ]
    return Chart("Time against size", "Parts", "Seconds", series, log_x=True, log_y=True)


def _start_ratios(starts: pd.DataFrame) -> Chart:
    series = [
        Series(name, rows["warm_start"], rows["time_ratio"], "bars")
        for name, rows in starts.groupby("strategy", sort=False)
        if len(rows) > 1
    ]
    note = "Below 1 is a gain."
    return Chart("What a warm start does to the time", "Warm start", "Time ratio", series, note=note)
