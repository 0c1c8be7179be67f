"""The report in a real browser."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spareopt
from spareopt.report.charts import figure
from spareopt.report.html import page_html
from spareopt.report.page import Chart, Series
from spareopt.report.pages.registry import page_of
from tests.report.samples import NAMES, sample

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as chromium:
        yield chromium


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report; the test fails on any complaint of the console, and on any request."""
    path, complaints, requests = tmp_path / "report.html", [], []
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(str(error)))
        tab.on("request", lambda request: requests.append(request.url))

        def open_report(result):
            spareopt.save(result, path)
            tab.goto(path.as_uri())
            return tab

        yield open_report
    assert complaints == []
    assert requests == [path.as_uri()]


def cells(table, column):
    return table.locator(f"tbody td:nth-child({column})").all_text_contents()


def test_charts_are_drawn_and_names_stay_text(opened):
    tab = opened(sample(warnings=(NAMES[8],)))
    assert tab.locator("h2").all_text_contents() == [
        "Curve",
        "Dearest",
        "Kit",
        "Levels: [all]",
        "Assumptions",
    ]
    assert cells(tab.locator("table").first, 1) == NAMES
    curve, bars = tab.locator(".plot").all()
    assert curve.locator(".scatterlayer .point").count() == len(NAMES) + 1
    assert curve.locator(".legendtext").all_text_contents() == [NAMES[-2], NAMES[-3]]
    assert curve.locator(".xtitle").text_content() == NAMES[-2]
    labels = bars.locator(".ytick").all_text_contents()
    assert {label[:30] for label in labels} == {name[:30] for name in NAMES}
    for place in (10, 11):
        curve.locator(".scatterlayer .point").nth(place).hover(force=True)
        curve.locator(".hovertext", has_text=NAMES[place]).wait_for()
        assert f"{NAMES[-2]}: " in curve.locator(".hovertext").text_content()
    assert tab.locator("img, main a").count() == 0
    assert tab.evaluate("window.ran") is None


def test_ten_thousand_rows_sort_filter_and_print(opened):
    tab = opened(sample([f"part {i}" for i in range(10_000)]))
    kit = tab.locator("section.table").first
    assert len(cells(kit, 1)) == 25
    kit.get_by_role("button", name="cost").click()
    assert cells(kit, 1)[:2] == ["part 9999", "part 9998"]
    kit.get_by_role("button", name="availability").click()
    assert cells(kit, 4)[0] == "1 − 1e-11"
    kit.get_by_role("button", name="part").click()
    kit.get_by_role("button", name="Next").click()
    assert cells(kit, 1)[0] == "part 25"
    assert kit.locator("output").text_content() == "Rows 26 to 50 of 10,000"
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert kit.locator("output").text_content() == "Rows 1 to 1,000 of 10,000"
    tab.evaluate("dispatchEvent(new Event('afterprint'))")
    kit.locator("input").fill("PART 9876")
    assert cells(kit, 1) == ["part 9876"]


def test_the_report_of_a_real_kit_leads_with_the_decision(opened, tmp_path):
    spareopt.example("pump-station", tmp_path / "model")
    result = spareopt.optimise(next((tmp_path / "model").glob("*.toml")))
    tab = opened(result)
    assert f"{result.availability:.8f}" in tab.locator(".headlines").text_content()
    assert tab.locator(".plot").count() >= 3
    assert all(plot.locator(".trace").count() for plot in tab.locator(".plot").all())
    assert tab.locator(".decision").bounding_box()["y"] < tab.locator("section").first.bounding_box()["y"]


def test_a_page_without_charts_leaves_plotly_out():
    assert len(page_html(replace(page_of(sample()), sections=[]))) < 20_000


def test_a_long_line_is_thinned_but_keeps_its_ends_and_spikes():
    y = np.linspace(0, 1, 200_000)
    y[77_777] = 5
    (trace,) = figure(Chart("", "x", "y", [Series("line", np.arange(len(y)), y)]))["data"]
    assert len(trace["x"]) < 5000
    assert {0, 77_777, 199_999} <= set(trace["x"])


def test_axes_follow_their_values():
    dated = Series("a", pd.date_range("2020-01-01", periods=2), [np.inf, 1.0])
    drawn = figure(Chart("", "", "", [dated], log_y=True))
    assert (drawn["layout"]["xaxis"]["type"], drawn["layout"]["yaxis"]["type"]) == ("date", "log")
    assert (drawn["data"][0]["x"], drawn["data"][0]["y"]) == (["2020-01-01", "2020-01-02"], [None, 1.0])


def test_an_unknown_mark_is_refused():
    with pytest.raises(ValueError, match="'dots' is no mark"):
        figure(Chart("", "", "", [Series("a", [1, 2], [1, 2], "dots")]))
