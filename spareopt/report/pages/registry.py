"""Which page belongs to which result. A page module is imported only when its result turns up."""

from dataclasses import replace
from functools import singledispatch
from importlib import import_module

from spareopt.model.result import Result
from spareopt.report.page import Page

# A piece of the name of a result's module -> the module with its page.
_PAGE_MODULES = {
    "forecasting": "forecast",
    "warehouse": "warehouse",
    "simulat": "simulation",
    "bench": "bench",
    "batch": "batch",
    "example": "example",
    "kit": "kit",
}


@singledispatch
def page_of(result: Result) -> Page:
    """What a result says. Page modules add their builders with ``@page_of.register``."""
    for piece, module in _PAGE_MODULES.items():
        if piece in type(result).__module__:
            import_module(f"spareopt.report.pages.{module}")
            if (build := page_of.dispatch(type(result))) is not page_of.dispatch(object):
                return build(result)
    raise TypeError(f"a {type(result).__name__} has no page")


def whole_page(result: Result) -> Page:
    """The result's page, with the result's warnings as well as the page's own."""
    page = page_of(result)
    return replace(page, warnings=tuple(dict.fromkeys((*result.warnings, *page.warnings))))
