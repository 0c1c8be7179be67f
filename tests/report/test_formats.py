import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spareopt.report.formats import printable, show, show_column, sort_keys
from spareopt.report.page import Fact, Page
from spareopt.report.workbook import page_workbook


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (0.991294221, "probability", "0.99129422"),
        (1 - 2e-9, "probability", "1 − 2e-9"),
        (1.98095e-8, "probability", "1.98e-8"),
        (1.0, "probability", "1"),
        (0.0, "probability", "0"),
        (0.05, "percent", "5.0%"),
        (0.99996, "percent", "99.996%"),
        (3e-5, "percent", "0.003%"),
        (4426429.81, "money", "4,426,429.81"),
        (8000.0, "money", "8,000"),
        (0.004, "money", "0.004"),
        (37.71812, "number", "37.718"),
        (-0.0, "number", "0"),
        (1e300, "number", "1e300"),
        (np.int64(12345), "count", "12,345"),
        (0.01234, "seconds", "12.3 ms"),
        (2026, "text", "2026"),
        (np.True_, "text", "yes"),
        (pd.Timestamp("2020-03-01"), "text", "2020-03-01"),
        (date(2020, 3, 1), "number", "2020-03-01"),
        (math.inf, "number", "∞"),
        (math.nan, "money", ""),
        (pd.NA, "count", ""),
        (None, "text", ""),
    ],
)
def test_values_read_well(value, style, shown):
    assert show(value, style) == shown


@given(st.floats(1e-300, 1, exclude_max=True) | st.floats(1.2e-16, 1e-3).map(lambda gap: 1 - gap))
def test_a_probability_keeps_both_itself_and_its_complement(chance):
    shown = show(chance, "probability")
    if shown.startswith("1 − "):
        assert float(shown[4:]) == pytest.approx(1 - chance, rel=0.006, abs=0)
    else:
        assert float(shown) == pytest.approx(chance, rel=0.006, abs=0)
        assert 1 - float(shown) == pytest.approx(1 - chance, rel=0.006, abs=0)
    assert 0 < float(show(chance, "percent")[:-1]) < 100


@given(
    st.lists(st.floats(-1e18, 1e18, allow_subnormal=False), min_size=1), st.sampled_from(["money", "number"])
)
def test_aligning_a_column_hides_no_value(values, style):
    shown = [float(text.replace(",", "")) for text in show_column(pd.Series(values), style)]
    assert shown == pytest.approx(values, rel=0.05, abs=0)


def test_a_column_shares_its_decimals():
    assert show_column(pd.Series([5.0, 1234.5, np.nan]), "money") == ["5.00", "1,234.50", ""]
    assert show_column(pd.Series([5.0, 1234.0]), "money") == ["5", "1,234"]


def test_text_that_is_all_numbers_sorts_as_numbers():
    assert sort_keys(pd.Series(["0.3", "0.25", None])) == [0.3, 0.25, None]
    assert sort_keys(pd.Series(["0.3", "heavy"])) is None


def test_control_codes_are_made_harmless():
    assert printable("a\x1b[2Jb\r\nc\x9b\u202e") == "a\ufffd[2Jb c\ufffd\ufffd"


def test_an_unknown_style_is_refused():
    with pytest.raises(KeyError, match="euros"):
        show(1.5, "euros")
    page = Page("", "", [Fact("Cost", 1.5, "euros")], [], pd.DataFrame({"part": ["a"]}), "Kit")
    with pytest.raises(ValueError, match="'euros' is no style"):
        page_workbook(page)
