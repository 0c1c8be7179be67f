"""A page as HTML: one file that needs no network, or a fragment for a notebook."""

from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

import jinja2
from markupsafe import Markup

from spareopt.core.release import VERSION
from spareopt.report.charts import figure
from spareopt.report.formats import heading, printable, show, show_column, sort_keys, style_of
from spareopt.report.page import Chart, Listing, Notes, Page

_PAGE_ROWS = 25
_HEADLINE_FACTS = 4
_LONGEST_HEADLINE = 16
_WORDY = 30
_MOST_UPRIGHT_COLUMNS = 10

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("spareopt.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def page_html(page: Page) -> str:
    facts = _facts(page)
    headlines = [fact for fact in facts if len(fact["value"]) <= _LONGEST_HEADLINE][:_HEADLINE_FACTS]
    sections = [shown for section in page.sections if (shown := _section(section))]
    _pair_charts(sections)
    return _templates.get_template("report.html").render(
        page=page,
        headlines=headlines,
        facts=[fact for fact in facts if fact not in headlines],
        sections=sections,
        page_rows=_PAGE_ROWS,
        plotly=_plotly() if any(section["kind"] == "chart" for section in sections) else None,
        version=VERSION,
        today=date.today(),
    )


def page_fragment(page: Page) -> str:
    """What the terminal shows, as a piece of another page: it has no script, and no style that could leak."""
    tables = []
    for listing in page.sections:
        if isinstance(listing, Listing) and listing.terminal_rows and len(listing.frame):
            top = listing.frame.filter(listing.terminal_columns or listing.frame.columns).head(
                listing.terminal_rows
            )
            columns = _columns(replace(listing, frame=top))
            tables.append(
                {"title": listing.title, "columns": columns, "shown": len(top), "rows": len(listing.frame)}
            )
    return _templates.get_template("fragment.html").render(page=page, facts=_facts(page), tables=tables)


def _facts(page: Page) -> list[dict[str, str]]:
    return [
        {"label": fact.label, "value": value, "note": fact.note}
        for fact in page.facts
        if (value := show(fact.value, fact.style))
    ]


def _section(section: Listing | Chart | Notes) -> dict[str, Any] | None:
    """What the template needs of a section; None if it has nothing to show."""
    if isinstance(section, Notes):
        return {"kind": "notes", "title": section.title, "lines": section.lines} if section.lines else None
    common = {"title": section.title, "note": section.note}
    if isinstance(section, Chart):
        return {"kind": "chart", "figure": drawn, **common} if (drawn := figure(section)) else None
    columns = _columns(section) if section.in_files else []
    shape = "wide" if len(columns) > _MOST_UPRIGHT_COLUMNS else ""
    table = {"kind": "table", "shape": shape, "columns": columns, "rows": len(section.frame), **common}
    return table if columns else None


def _pair_charts(sections: list[dict[str, Any]]) -> None:
    """Charts that follow each other stand two abreast; of an odd number, the first has a row to itself."""
    for kind, run in groupby(sections, lambda section: section["kind"]):
        charts = list(run) if kind == "chart" else []
        for chart in charts[len(charts) % 2 :]:
            chart["shape"] = "half"


def _columns(listing: Listing) -> list[dict[str, Any]]:
    """The columns that are not empty, as shown and as sorted. Long remarks go after the figures."""
    columns: list[dict[str, Any]] = []
    for name, column in listing.frame.items():
        if any(cells := show_column(column, style := style_of(listing, name))):
            look = "number" if style != "text" else "wordy" if max(map(len, cells)) > _WORDY else ""
            columns.append(
                {"heading": heading(name), "look": look, "cells": cells, "keys": sort_keys(column)}
            )
    return columns[:1] + sorted(columns[1:], key=lambda column: column["look"] == "wordy")


def _plotly() -> Markup:
    from plotly.offline import get_plotlyjs

    return Markup(get_plotlyjs())
