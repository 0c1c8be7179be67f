"""A law that is one module and one line of registration, in every job that takes a law."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import spareopt
from spareopt.probability.lifetimes import LogLogistic
from spareopt.probability.lifetimes.formulas import age_at, log_density

LAW, FISK = LogLogistic(scale=800, shape=3), stats.fisk(3, scale=800)
MOTORS = Path(__file__).resolve().parents[2] / "models" / "motors" / "runs.csv"


def table(**columns):
    return pd.DataFrame([{"part": "a", "cost": 1, "distribution": "log-logistic", "shape": 3} | columns])


def test_its_formulas_are_scipys():
    times = np.geomspace(1e-2, 1e6, 9)
    assert LAW.survival(times) == approx(FISK.sf(times), rel=1e-6, abs=0)
    assert [log_density(LAW.row(), t) for t in times] == approx(FISK.logpdf(times))
    assert age_at(LAW.row(), np.log(0.3)) == approx(FISK.isf(0.3))
    assert (LAW.mean_life, LogLogistic(1, 0.9).mean_life) == (approx(FISK.mean()), np.inf)


def test_a_kit_agrees_with_plain_monte_carlo():
    lives = FISK.rvs((4, 1_000_000), random_state=np.random.default_rng(0))
    result = spareopt.optimise(table(mtbf=FISK.mean()), horizon=3000, budget=3)
    assert result.availability == approx((lives.sum(axis=0) > 3000).mean(), abs=0.0015)


@pytest.mark.parametrize(
    "columns",
    [
        {"storage_rate": 0.2, "age": 300},
        {"quantity": 3, "required": 2},
        {"supply": "periodic", "period": 1000, "quantity": 2},
    ],
)
def test_each_supply_model_agrees_with_the_simulator(columns):
    result = spareopt.simulate(table(scale=800, **columns), {"a": 3}, horizon=3000, runs=20_000)
    assert result.formula["availability"] == approx(result.availability, abs=4 * result.standard_error + 1e-3)


def test_continuous_supply_takes_its_mean_and_the_simulator_its_whole_law():
    columns = {"supply": "continuous", "lead_time": 60, "quantity": 10}
    ours = spareopt.simulate(table(scale=800, **columns), {"a": 2}, runs=2000)
    by_mean = spareopt.evaluate(table(mtbf=FISK.mean(), distribution=None, shape=None, **columns), {"a": 2})
    assert ours.formula["availability"] == approx(by_mean.availability)
    # With backorders this rare, each position fails once a mean life.
    assert ours.parts["demands"][0] == approx(10 * ours.horizon / FISK.mean(), rel=0.01)


def test_a_mean_that_it_cannot_have_is_refused():
    with pytest.raises(spareopt.InputError, match="no finite mean; give its scale"):
        spareopt.evaluate(table(mtbf=800, shape=0.9), horizon=100)


def test_its_fit_is_scipys_and_gives_an_order():
    lives = FISK.rvs(200, random_state=np.random.default_rng(1))
    records = pd.DataFrame({"time": np.minimum(lives, 1100), "failed": lives < 1100})
    censored = stats.CensoredData.right_censored(records["time"], ~records["failed"])
    shape, _, scale = stats.fisk.fit(censored, 3, scale=800, floc=0)
    fit = spareopt.forecast_life(records, distribution="log-logistic")
    assert (fit.distribution, fit.scale, fit.shape) == (
        "log-logistic",
        approx(scale, 1e-4),
        approx(shape, 1e-4),
    )
    assert fit.intervals["shape"][0] < 3 < fit.intervals["shape"][1]
    assert "a log-logistic law" in str(fit)
    order = spareopt.forecast_order(records, period=200, distribution="log-logistic")
    fitted, running = stats.fisk(shape, scale=scale), (lives >= 1100).sum()
    assert order.expected_failures == approx(running * (1 - fitted.sf(1300) / fitted.sf(1100)), rel=0.03)


def test_it_is_fitted_only_when_it_is_asked_for():
    records = pd.DataFrame({"time": FISK.rvs(2000, random_state=np.random.default_rng(2)), "failed": 1})
    for fit in (spareopt.forecast_life(records), spareopt.forecast_life(MOTORS)):
        assert "log-logistic" not in {fit.distribution, *fit.candidates["distribution"]}
    assert (
        spareopt.forecast_life(records, distribution="fisk").candidates["distribution"][0] == "log-logistic"
    )
