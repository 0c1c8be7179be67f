import numpy as np
import pandas as pd
import pytest
from pytest import approx

from spareopt import InputError, forecast_production
from tests.life_data.logs import MODELS

ONE_PART = MODELS / "production" / "one_part.csv"
EXAMPLE = {"build": "100,200,500,1000", "service_life": 5, "machine_weight": 1000}


def test_computed_example():
    result = forecast_production(ONE_PART, max_share=0.03, **EXAMPLE)
    growth = result.service_years["units"] / 3
    assert growth.tolist() == approx([0.9191, 1.3029, 1.3269, 1.3311, 1.3314], abs=5e-5)
    weights = np.array([1379, 4712, 12792, 29536, 35486, 33881, 29953, 19971])
    assert result.years["weight"].tolist() == approx(weights, abs=0.5)
    assert result.years["share"].tolist() == approx(weights / [1e5, 2e5, 5e5, *[1e6] * 5], rel=1e-3)
    assert result.years.query("over_limit")["year"].tolist() == [5, 6]


def test_published_example_from_its_yearly_demand():
    parts = pd.DataFrame({"part": ["p"], "weight": [5], "quantity": [3]})
    result = forecast_production(parts, yearly_demand="0.9211,0.8059,1.8284,0.8470,0.9017", **EXAMPLE)
    published = [1382, 3973, 12071, 26622, 29698, 36491, 19468, 13526]
    assert result.years["weight"].tolist() == approx(published, rel=1e-3)


def test_many_parts_by_cost_with_part_time_use_and_a_pause_in_building():
    parts = pd.DataFrame({"part": ["a", "b"], "cost": [10, 100], "quantity": [4, 1], "mtbf": [500, 4000]})
    options = {"service_life": "2 years", "machine_cost": 1000, "yearly_use": "1000h", "max_share": 0.2}
    result = forecast_production(parts, build=[10, 0, 20, 0], **options)
    machines = np.array([10, 10, 20, 20, 0])
    assert result.years["cost"].tolist() == approx(machines * (10 * 8 + 100 * 0.25))
    assert result.parts["units"].tolist() == approx(np.outer([8, 0.25], machines).ravel())
    assert result.years["share"].tolist() == approx([0.105, np.nan, 0.105, 0.105, 0], nan_ok=True)
    assert result.years["over_limit"].tolist() == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"build": "100,many"}, "build= cannot be 'many'"),
        ({"build": "0,0"}, "no machine"),
        ({"service_life": "2.5"}, "service_life= cannot be"),
        ({"service_life": None}, "service_life= is missing"),
        ({"machine_weight": None}, "machine_weight= or machine_cost="),
        ({"machine_weight": None, "machine_cost": 5}, "'cost'"),
        ({"yearly_demand": "1,2"}, "one figure for each year"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        forecast_production(ONE_PART, **EXAMPLE | options)


def test_lives_in_years_that_are_taken_for_hours_are_refused(tmp_path):
    (tmp_path / "bare.csv").write_text(ONE_PART.read_text().replace(" [years]", ""))
    with pytest.raises(InputError, match="check the time unit"):
        forecast_production(tmp_path / "bare.csv", **EXAMPLE)
    stated = forecast_production(tmp_path / "bare.csv", **EXAMPLE, time_unit="years")
    assert stated.years["weight"].tolist() == pytest.approx(
        forecast_production(ONE_PART, **EXAMPLE).years["weight"].tolist()
    )
