import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spareopt.core.units import HOURS, parse_time, plain, rate_hours, time_hours

PIECES = [
    "1",
    "0",
    "10",
    "^",
    "-",
    "+",
    "e",
    ".",
    ",",
    " ",
    "/",
    "h",
    "d",
    "per ",
    "тыс. ",
    "%",
    "⁻⁶",
    "999",
    "fit",
]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (90, 90),
        ("90d", 90),
        (" 2 Years ", 730),
        ("1.5e1 wk", 105),
        ("12 months", 365),
        ("36 ч", 1.5),
        ("3 сут.", 3),
    ],
)
def test_times(text, days):
    assert parse_time(text, "days") == pytest.approx(days, rel=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "d",
        "5m",
        "1,000",
        "1 000",
        "2 10 d",
        "nan",
        math.inf,
        True,
        "1e999",
        "1e308 years",
        "1" * 10**5 + "?",
    ],
)
def test_what_is_no_time(text):
    with pytest.raises(ValueError, match="write a number"):
        parse_time(text, "hours")


@given(st.floats(0, 1e12), st.sampled_from(list(HOURS)), st.sampled_from(list(HOURS)))
def test_a_time_converts_by_the_ratio_of_its_units(count, theirs, ours):
    time = parse_time(f"{count!r} {theirs}", ours)
    assert time == (
        count if theirs == ours else pytest.approx(count * HOURS[theirs] / HOURS[ours], rel=1e-15)
    )


@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_a_finite_value_or_a_refusal(text):
    for hours in (time_hours(plain(text)), rate_hours(plain(text))):
        assert hours is None or 0 < hours < math.inf
    try:
        assert math.isfinite(parse_time(text, "days"))
    except ValueError as error:
        assert "write a number" in str(error)
