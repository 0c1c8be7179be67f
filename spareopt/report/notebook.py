"""A result in a notebook or at Python's prompt. This module is the ``core.presenter.Presenter``."""

import io
from typing import Any

from rich.console import Console

from spareopt.core.errors import bad_input, did_you_mean
from spareopt.model.results.base import Result
from spareopt.report import charts
from spareopt.report.formats import printable
from spareopt.report.page import Chart
from spareopt.report.pages.registry import page_of
from spareopt.report.terminal import print_page


def decision(result: Result) -> str:
    return printable(page_of(result).decision)


def text(result: Result) -> str:
    page, written = page_of(result), io.StringIO()
    print_page(page, Console(file=written, force_terminal=False, force_jupyter=False, color_system=None))
    return "\n".join(
        [written.getvalue(), *(f"Warning: {printable(said)}" for said in page.warnings)]
    ).rstrip()


def html(result: Result) -> str:
    from spareopt.report.html import page_fragment

    return page_fragment(page_of(result))


def figure(result: Result, chart: int | str) -> Any:
    from plotly.graph_objects import Figure

    every = [one for one in page_of(result).sections if isinstance(one, Chart)]
    drawn = {one.title: found for one in every if (found := charts.figure(one))}
    title = dict(enumerate(drawn)).get(chart) if isinstance(chart, int) else chart
    if title not in drawn:
        remedy = f"choose from {', '.join(map(repr, drawn))}" if drawn else "print it, or look at its tables"
        raise bad_input(f"this result has no chart {chart!r}{did_you_mean(str(chart), drawn)}", remedy)
    plot = Figure(drawn[title])
    heading = {"text": charts.inert(title), "x": 0, "xref": "paper", "y": 0.98, "yanchor": "top"}
    return plot.update_layout(title=heading, template="none", margin_t=70, height=plot.layout.height + 100)
