import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from rich.cells import cell_len
from rich.console import Console

from spareopt.report.page import Listing
from spareopt.report.pages.registry import page_of
from spareopt.report.terminal import print_page
from tests.report.samples import NAMES, sample


def printed(page, width=None):
    """As a terminal of that width shows it, or else a pipe."""
    console = Console(file=io.StringIO(), width=width, force_terminal=bool(width), color_system=None)
    print_page(page, console)
    return console.file.getvalue()


def test_names_are_neither_markup_nor_control_codes():
    text = printed(page_of(sample([*NAMES, "bell\x07\x1b]0;title"])))
    assert all(name in text for name in NAMES)
    assert "\x1b" not in text
    assert "\x07" not in text


def test_what_is_empty_or_not_for_the_terminal_is_left_out():
    text = printed(page_of(sample()))
    assert "Availability  0.99129422  (at the horizon)" in text
    assert "delay" not in text
    assert "Levels" not in text
    assert not any(line.endswith(" ") for line in text.splitlines())


def test_it_says_how_to_get_the_rows_left_out():
    text = printed(page_of(sample([f"p{i}" for i in range(1500)])))
    assert "1,480 more rows; for all, save it as .xlsx" in text


@pytest.mark.parametrize("width", [40, 60, 80, 200])
def test_a_wide_table_fits_and_no_number_is_cut(width):
    numbers = {f"figure_number_{i}": [123456789.25 + i, np.nan] for i in range(9)}
    frame = pd.DataFrame({"part": ["a long name " * 9, "滚动轴承" * 9], **numbers})
    page = replace(page_of(sample()), sections=[Listing("Wide", frame, dict.fromkeys(numbers, "money"))])
    text = printed(page, width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert all(f"{values[0]:,.2f}" in text for values in numbers.values())
    assert "…" not in text


def test_a_pipe_gets_sentences_whole():
    decision = "Buy this and that. " * 20 + "That is all."
    assert decision in printed(replace(page_of(sample()), decision=decision)).splitlines()
