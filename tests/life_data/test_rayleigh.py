import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from spareopt import InputError, forecast_rayleigh
from spareopt.life_data.estimates.starts import start_levels
from spareopt.model.parts import CONTINUOUS, MAX_LEVEL, PERIODIC, Parts
from spareopt.options import FORECAST_STARTS
from spareopt.probability.lifetimes import Exponential, Weibull
from spareopt.probability.lifetimes.law import NO_LAW


@pytest.mark.parametrize(("horizon", "estimate", "failures"), [(500, 0.8678, 0.1843), (1000, 2.3866, 0.6241)])
def test_computed_values(horizon, estimate, failures):
    result = forecast_rayleigh(mtbf=1000, horizon=horizon)
    assert (result.estimate, result.expected_failures) == approx((estimate, failures), abs=5e-5)
    assert result.spares == math.ceil(estimate) and not result.warnings


def test_the_figures_beside_the_estimate_against_simulation():
    result = forecast_rayleigh(
        mtbf="1000h", horizon=300, quantity=2, cost=40, reliability=0.8, confidence=0.99
    )
    law = stats.rayleigh(scale=1000 * math.sqrt(2 / math.pi))
    assert (result.time_to_reliability, result.reliability) == approx((law.isf(0.8), law.sf(300)))
    assert result.hazard == approx(law.pdf(300) / law.sf(300))
    failures = (law.rvs((400_000, 2, 3), random_state=1).cumsum(axis=2) < 300).sum(axis=(1, 2))
    assert (result.spares, result.renewal_spares) == (1, np.quantile(failures, 0.99))
    assert result.chance == approx((failures <= 1).mean(), abs=4e-4)
    assert result.shortage_cost == approx(40 * result.chance / (1 - result.chance))


def test_beyond_the_mean_life_it_warns_and_keeps_the_renewal_figure():
    result = forecast_rayleigh(mtbf=1, horizon=100)
    assert (result.estimate, result.spares) == (None, None) and "explodes" in result.warnings[0]
    assert result.expected_failures == approx(100 + (4 / math.pi - 2) / 2, abs=1e-3)


def test_a_table_has_each_part_and_judges_it_under_its_own_law():
    columns = {"mtbf": [1000, None, math.inf], "demand_rate": [None, 0.004, None], "quantity": [3, 2, 1]}
    result = forecast_rayleigh(pd.DataFrame({"part": list("abc")} | columns), horizon=500, fleet=2)
    parts = result.parts
    assert parts["estimate"].tolist() == approx([6 * 0.8678, 4 * 0.8678, 0], abs=1e-3)
    assert parts["stated_chance"].tolist() == approx([*stats.poisson.cdf([6, 4], [3, 2]), 1])
    assert result.spares == 10 and "under 95% for 'b'" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"horizon": 5}, "give mtbf="),
        ({"mtbf": 0, "horizon": 5}, "above 0"),
        ({"mtbf": 1e-9, "horizon": 5}, "unit"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        forecast_rayleigh(**options)


def test_each_start_covers_every_kind_of_part():
    worn, never, none = (
        Weibull(1000, 2).row(),
        Exponential(math.inf).row(),
        np.full(6, NO_LAW),
    )
    nan, rayleigh_mean = math.nan, 1000 * math.sqrt(math.pi) / 2
    parts = Parts.of(
        6,
        quantity=50,
        life=[worn, worn, worn, never, none, none],
        supply=[0, CONTINUOUS, PERIODIC, 0, 0, 0],
        lead_time=100.0,
        period=300.0,
        age=[200, 0, 0, 0, 0, 0],
        demand_rate=[nan, nan, nan, nan, 0.5, nan],
        failures=[nan] * 5 + [1.5],
        exposure=[nan] * 5 + [2000],
    )
    lives = np.array([500 / rayleigh_mean, 100 / rayleigh_mean, 300 / rayleigh_mean, 0, 2.5, 0.5])
    assert start_levels("expected-demand", parts, 500, 2).tolist() == np.ceil(100 * lives).tolist()
    hazards = np.array([0.7**2 - 0.2**2, 0.1**2, 0.3**2, 0, 2.5 / 3, 0.5])
    chances = -np.expm1(-hazards) * [1, 1, 1, 1, 3, 1]
    assert start_levels("limited-data", parts, 500, 2).tolist() == np.ceil(100 * chances).tolist()
    single = forecast_rayleigh(mtbf=rayleigh_mean, horizon=500, quantity=100).spares
    assert start_levels("rayleigh", parts, 500, 2)[[0, 3, 5]].tolist() == [single, 0, 87]


@pytest.mark.parametrize("name", FORECAST_STARTS)
def test_starts_stay_in_range(name):
    parts = Parts.of(2, demand_rate=[1e300, 0])
    assert start_levels(name, parts, 1e6, 1).tolist() == [MAX_LEVEL, 0]
    assert start_levels(name, parts, None, 1).tolist() == [0, 0]
