"""The summary of a batch."""

from collections.abc import Iterator

import pandas as pd

from spareopt.model.results.batch import BatchResult
from spareopt.report.page import Chart, Fact, Listing, Page, Series, Style

_STYLES: dict[str, Style] = {
    "budget": "money",
    "availability": "probability",
    "unavailability": "probability",
    "fill_rate": "probability",
    "cost": "money",
    "seconds": "seconds",
}
_MOST_SERIES = 8


def batch_page(result: BatchResult) -> Page:
    cases = result.cases
    done = cases[cases["error"].isna()]
    decision = f"{len(done):,} of {len(cases):,} cases have a kit; the results are in {result.folder}."
    if result.failed:
        decision += f" {result.failed:,} did not succeed; the warnings say why."
    facts = [
        Fact("Solved now", result.solved, "count"),
        Fact("Reused", result.reused, "count", "unchanged since an earlier run"),
        Fact("Failed", result.failed, "count"),
        Fact("Proven optimal", int((done["status"] == "optimal").sum()), "count"),
    ]
    chart = Chart("What each case costs and reaches", "Cost", "Availability", list(_points(done)))
    shown = ("case", "status", "availability", "backorders", "cost", "seconds")
    rest = f"see the summary in {result.folder}"
    listing = Listing("Cases", cases, _STYLES, terminal_rows=40, terminal_columns=shown, all_rows=rest)
    return Page("Batch", decision, facts, [chart, listing], cases, "Cases")


def _points(done: pd.DataFrame) -> Iterator[Series]:
    """A colour a problem, while they are few."""
    few = done["problem"].nunique() <= _MOST_SERIES
    for name, rows in done.groupby("problem", sort=False) if few else [("Cases", done)]:
        yield Series(name, rows["cost"], rows["availability"], "points", list(rows["case"]))
