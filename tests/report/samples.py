"""A result with every kind of content, and names that do harm where text is not kept as text."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spareopt.model.results.base import Result
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series
from spareopt.report.pages.registry import PAGES

NAMES = [
    "007",
    "1E5",
    "=1+1",
    "@SUM(A1)",
    "-12 V supply",
    "Насос №3",
    'seal, 2" bore',
    "[red]valve[/] :smile:",
    "</script><script>window.ran = 1</script>",
    "<img src=x onerror='window.ran = 1'>",
    "<a href='#there'>link</a>",
    "%{x} $a$ &amp; {{ 7 * 7 }}",
    "<r>ring & nut</r>",
]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample(Result):
    kit: pd.DataFrame


def sample(names=NAMES, warnings=()):
    count = len(names)
    kit = pd.DataFrame(
        {
            "part": names,
            "spares": np.arange(count) % 12,
            "cost": 1234.5 * np.arange(count),
            "availability": 1 - 0.1 ** (1 + np.arange(count) % 11),
            "mean_delay": np.nan,
        }
    )
    return Sample(kit=kit, warnings=warnings)


def _sample(result: Sample) -> Page:
    kit, first = result.kit, result.kit.head(20)
    names = list(kit["part"])
    points = Series(names[-2], kit["cost"], kit["availability"], "points", names)
    return Page(
        title=f"Kit for {names[-1]}",
        decision=f"Buy {kit['spares'].sum()} spares, starting with {names[-4]}.",
        facts=[
            Fact("Availability", 0.991294221, "probability", "at the horizon"),
            Fact("Cost", kit["cost"].sum(), "money"),
            Fact("Mean delay", None),
        ],
        sections=[
            Chart("Curve", names[-2], "Availability", [points, Series(names[-3], [0], [0.9], "highlight")]),
            Chart("Dearest", "Cost", "", [Series("cost", first["cost"], first["part"], "horizontal bars")]),
            Listing("Kit", kit, {"cost": "money", "availability": "probability"}),
            Listing("Extract", first.head(2), in_files=False),
            Listing("Levels: [all]", kit[["part", "spares"]], terminal_rows=0),
            Notes("Assumptions", ["Parts fail independently.", names[2]]),
        ],
        main_table=kit,
        main_title="Kit",
    )


PAGES[Sample] = _sample
