import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks.order_coverage import FAILURES_SEEN, TRUTHS, coverage
from spareopt import InputError, forecast_order
from spareopt.life_data.ordering.request import OrderRequest
from spareopt.life_data.ordering.sample_paths import Fleet, simulate_paths
from spareopt.model.parts import Parts
from spareopt.single_site.draws import count_draws
from tests.life_data.logs import MOTORS, ages, dated
from tests.probability.scipy_laws import LAWS

END_OF_2010 = {"as_of": "2010-12-31", "period": "365d"}
# So many failures that the rate, one in 100 days, is all but known.
KNOWN_RATE = pd.DataFrame(
    {"unit": ["old", "A", "B"], "time": [100, 10, 20], "failed": [1, 0, 0], "count": [10**6, 1, 1]}
)


def test_published_limited_data_order():
    result = forecast_order(MOTORS, method="limited-data", **END_OF_2010)
    assert (result.order, result.expected_failures) == (14, approx(13.43, abs=0.005))
    assert (math.log(result.scale), result.shape) == approx((5.966, 0.354), abs=5e-4)
    units = result.units.set_index("unit")[["empirical", "end", "probability"]]
    assert len(units) == 18 and not result.warnings
    assert units.loc["259"].tolist() == approx([0.0667, 365, 0.4259], abs=2e-4)
    assert units.loc["118"].tolist() == approx([0.5, 1056.11, 0.9976], rel=1e-4)


def test_limited_data_back_test_has_the_computed_later_orders_and_warns_of_them():
    result = forecast_order(MOTORS, method="limited-data", backtest=True, **END_OF_2010)
    replay = result.backtest[:3]
    assert replay["expected_failures"].tolist() == approx([13.43, 3.85, 0.27], abs=0.005)
    outcome = replay[["ordered", "failed", "left_over", "short"]].to_numpy().tolist()
    assert outcome == [[14, 9, 5, 0], [0, 12, 0, 7], [1, 2, 0, 1]]
    assert "reconstruction" in result.warnings[0]


@pytest.mark.parametrize("law", ["normal", "exponential", "weibull"])
def test_limited_data_takes_other_laws_in_any_time_unit(law):
    days, years = (
        forecast_order(MOTORS, method="limited-data", distribution=law, time_unit=unit, **END_OF_2010)
        for unit in ("days", "years")
    )
    assert days.distribution == law and 4 < days.expected_failures < 18
    assert years.expected_failures == approx(days.expected_failures, rel=1e-5)


def test_renewal_back_test_balances_and_is_never_short_on_the_motors():
    result = forecast_order(MOTORS, backtest=True, on_hand=3, **END_OF_2010)
    replay = result.backtest
    assert replay["ordered"][0] == result.order == result.needed - 3
    assert replay["on_hand"].tolist() == [3, *replay["left_over"][:-1]]
    assert (replay["on_hand"] + replay["ordered"] - replay["failed"] == replay["left_over"]).all()
    assert replay["failed"].sum() == 31 and replay["complete"].tolist() == [True] * 8 + [False]


@pytest.mark.parametrize("method", ["renewal", "limited-data"])
def test_nothing_after_the_date_is_known(method):
    runs = pd.read_csv(MOTORS).query("start <= '2011-12-31'")
    runs["stop"] = runs["stop"].where(runs["stop"] <= "2011-12-31")
    options = {"as_of": "2011-12-31", "period": "365d", "method": method}
    assert forecast_order(runs, **options).to_dict() == forecast_order(MOTORS, **options).to_dict()


@pytest.mark.parametrize("failed", [[], [300], [300, 150, 700, 50, 900]])
def test_a_constant_rate_gives_the_negative_binomial(failed):
    result = forecast_order(ages(failed, [400] * 10), period=500, distribution="exponential")
    exposure = sum(failed) + 4000
    truth = stats.nbinom(len(failed) + 0.5, exposure / (exposure + 10 * 500))
    assert result.expected_failures == approx(truth.mean(), rel=0.03)
    assert result.suffices[:12] == approx(truth.cdf(np.arange(12)), abs=0.01)
    assert result.order == truth.ppf(0.95) and result.chance == approx(truth.cdf(result.order), abs=0.005)


@pytest.mark.parametrize("failed", [[], [300.0], [300.0, 450, 700, 520, 900]])
def test_the_weibull_posterior_equals_quadrature(failed):
    running = np.array([100.0, 500, 1000])
    result = forecast_order(ages(failed, running), period=400)
    shape = np.exp(np.linspace(-3, 3.5, 2001))[:, None]
    # Given the shape, the rate is Gamma(failures + ½, Σ tᵏ).
    exposure = ((np.array([*failed, *running]) / 1000) ** shape).sum(axis=1, keepdims=True)
    weight = stats.norm.pdf(np.log(shape), math.log(1.5), math.log(3) / 1.96)
    weight *= (shape * (np.array(failed) / 1000) ** shape / exposure).prod(axis=1, keepdims=True)
    ahead = ((running + 400) / 1000) ** shape - (running / 1000) ** shape
    chance = 1 - (exposure / (exposure + ahead)) ** (len(failed) + 0.5)
    assert result.units["probability"].tolist() == approx((weight * chance).sum(0) / weight.sum(), rel=0.03)


@pytest.mark.parametrize("life", LAWS, ids=str)
def test_sample_paths_equal_the_convolution(life):
    runs, request = 8000, OrderRequest(period=700.0, periods=2, left_after=0)
    fleet = Fleet(np.array([3, 1]), age=np.array([600.0, 0]), joins=np.zeros(2), leaves=np.full(2, np.inf))
    paths = simulate_paths(np.tile(life.row(), (runs, 1)), fleet, request, np.random.default_rng(0))
    parts = Parts.of(1, life=life.row(), quantity=4)
    parts.unit_ages[0] = np.array([600.0, 600, 600, 0])
    for periods, failures in enumerate(paths.failures.cumsum(axis=1).T, 1):
        exact = np.exp(-count_draws(parts, 700.0 * periods, 1, np.array([8])).loss)
        assert (failures[:, None] <= np.arange(len(exact))).mean(axis=0) == approx(exact, abs=2 / runs**0.5)
    assert paths.expected.sum() == approx(paths.failures[:, 0].mean())


@pytest.mark.parametrize(
    ("options", "unit_days"),
    [
        ({}, 400),
        ({"join": ["3", "2@150d"]}, 400 + 600 + 100),
        ({"leave": ["A", "B@50d"]}, 50),
        ({"restart_delay": "1 year"}, 200 * (1 - math.exp(-2))),
    ],
)
def test_units_join_leave_and_restart(options, unit_days):
    result = forecast_order(KNOWN_RATE, period=200, time_unit="days", distribution="exponential", **options)
    assert result.expected_failures == approx(unit_days / 100, rel=0.02)


def test_later_periods_cover_the_running_total():
    result = forecast_order(KNOWN_RATE, period=100, periods=3, on_hand=6, distribution="exponential")
    totals = stats.poisson.ppf(0.95, [2, 4, 6])
    assert result.periods["order"].cumsum().tolist() == np.maximum(totals - 6, 0).tolist()
    assert (result.order, result.chance) == (0, approx(stats.poisson.cdf(6, 2), abs=0.002))


def test_the_fleet_is_the_running_units_and_those_lately_failed():
    runs = dated(
        ("running", "2020-01-01", None, 0),
        ("waiting", "2020-01-01", "2021-12-01", 1),
        ("long idle", "2020-01-01", "2020-06-01", 1),
        ("retired", "2020-01-01", "2021-12-01", 0),
        ("future", "2022-02-01", None, 0),
        columns=("unit", "start", "stop", "failed"),
    )
    result = forecast_order(runs, as_of="31.12.2021", period="1 year", join="1@2022-07-01", leave="running")
    assert result.units["unit"].tolist() == ["running", "waiting", "joining 1"]
    assert result.units["age"].tolist() == [730, 0, 0]
    assert (
        0 == result.units["probability"][0] < result.units["probability"][2] < result.units["probability"][1]
    )
    assert "restarts 1 failed unit" in result.warnings[1] and "leaves out 1 failed" in result.warnings[2]
    assert len(forecast_order(runs, as_of="2021-12-31", period="1y", left_after="2y").units) == 3


def test_each_part_of_a_log_gets_its_own_order_and_back_test():
    motors = pd.read_csv(MOTORS)
    log = pd.concat([motors.assign(part="motor"), motors[:6].assign(part="pump")])
    options = {"as_of": "2010-12-31", "period": "5 years", "backtest": True, "distribution": "exponential"}
    both, pump = forecast_order(log, **options), forecast_order(log, part="pump", **options)
    assert both.parts["order"].tolist() == [forecast_order(MOTORS, **options).order, pump.order]
    assert both.order == both.parts["order"].sum() and both.scale is None
    assert both.backtest.query("part == 'pump'").reset_index(drop=True).equals(pump.backtest)


def test_one_seed_gives_one_answer_at_any_thread_count():
    from spareopt.core.threads import using_threads

    with using_threads(1):
        alone = forecast_order(MOTORS, **END_OF_2010)
    with using_threads(3):
        assert forecast_order(MOTORS, **END_OF_2010).to_dict() == alone.to_dict()
    assert forecast_order(MOTORS, seed=1, **END_OF_2010).expected_failures != alone.expected_failures


@pytest.mark.parametrize("seen", FAILURES_SEEN)
def test_a_95_percent_order_suffices_on_simulated_fleets(seen):
    chances = np.concatenate([coverage(truth, seen, 12)[0] for truth in TRUTHS])
    assert chances.mean() + 2 * chances.std() / len(chances) ** 0.5 > 0.93


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"period": None}, "period= is missing"),
        ({"period": "0d"}, "above 0"),
        ({"period": "soon"}, "period= cannot be 'soon'"),
        ({"period": "1e9 years"}, "more than 200,000 failures"),
        ({"as_of": "01/02/2011"}, "cannot be told apart"),
        ({"as_of": "yesterday"}, "write a date"),
        ({"as_of": "2001-01-01"}, "no run had started"),
        ({"as_of": "2010-06-01", "method": "limited-data"}, "starts from a failure"),
        ({"as_of": "2020-01-01", "backtest": True}, "nothing to replay"),
        ({"as_of": None, "backtest": True}, "give as_of="),
        ({"period": "1h", "backtest": True}, "more than 1,000 periods"),
        ({"join": "many"}, "give a number of units"),
        ({"join": "2@2009-01-01"}, "is before 2010-12-31"),
        ({"leave": "2599"}, "did you mean"),
        ({"leave": "118", "method": "limited-data"}, "cannot use leave="),
        ({"part": "motor"}, "name no parts"),
        ({"confidence": 95}, "confidence= cannot be 95"),
    ],
)
def test_bad_requests_get_a_clear_error(options, words):
    with pytest.raises(InputError, match=words):
        forecast_order(MOTORS, **END_OF_2010 | options)


@pytest.mark.parametrize("method", ["renewal", "limited-data"])
def test_an_order_of_several_parts_has_a_page(method):
    logs = [ages([100, 250, 400], [150, 300]).assign(part=name) for name in ("seal", "valve")]
    shown = str(forecast_order(pd.concat(logs), period=100, method=method, distribution="log-logistic"))
    assert "of 2 parts" in shown and "valve" in shown
