import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from benchmarks.baselines.life_fitting import highest_peak
from spareopt import InputError, forecast_life, save
from spareopt.probability.lifetimes import Weibull
from spareopt.probability.lifetimes.formulas import NAMED_LAWS, survival
from tests.life_data.logs import MOTORS, ages, every_kind, life_of, log_likelihood
from tests.probability.scipy_laws import LAWS, frozen


def test_published_bearing_cage(data):
    weibull = forecast_life(data / "bearing_cage.csv", distribution="weibull")
    assert (weibull.scale, weibull.shape) == (approx(11792.178, abs=1e-3), approx(2.035319, abs=1e-6))
    lognormal = forecast_life(data / "bearing_cage.csv", distribution="lognormal")
    assert (math.log(lognormal.scale), lognormal.shape) == approx((10.754053, 1.554268), abs=1e-6)


def test_published_shock_absorber(data):
    fit = forecast_life(data / "shock_absorber.csv")
    assert fit.distribution == "weibull"
    # The published fit stops just short of the maximum, which the likelihood equation gives exactly.
    assert (math.log(fit.scale), 1 / fit.shape) == approx((10.2298631, 0.3164092), abs=1e-6)
    records = pd.read_csv(data / "shock_absorber.csv")
    maximum = highest_peak(records["time"].to_numpy(), records["failed"].to_numpy() == 1)
    assert (fit.scale, fit.shape) == approx(maximum, rel=1e-8)
    assert fit.log_likelihood == approx(-123.9954, abs=5e-5)


def test_published_left_truncated_transformers(data):
    fit = forecast_life(data / "transformers_simulated.csv", distribution="weibull")
    assert (fit.shape, 1 / fit.scale) == (approx(3.465974, abs=5e-6), approx(0.0122785, abs=5e-8))


@pytest.mark.parametrize("truth", LAWS, ids=str)
def test_each_law_peaks_on_every_kind_of_record(truth):
    records = every_kind(truth, 400, seed=1)
    fit = forecast_life(records, distribution=truth.name)
    life = life_of(fit)
    assert not fit.prior and fit.distribution == truth.name
    assert fit.log_likelihood == approx(log_likelihood(life, records), abs=1e-7)
    assert log_likelihood(truth, records) < fit.log_likelihood < log_likelihood(truth, records) + 15
    for name in vars(life):
        for factor in (1 - 1e-5, 1 + 1e-5):
            moved = replace(life, **{name: getattr(life, name) * factor})
            assert log_likelihood(moved, records) < fit.log_likelihood + 1e-10


@pytest.mark.parametrize("life", LAWS, ids=str)
def test_survival_on_arrays(life):
    times = np.array([0, 10, 700, 4000.0])
    assert survival(life.row(), times) == approx(frozen(life).sf(times), rel=1e-9)


@pytest.mark.parametrize("factor", [1e-9, 24.0, 1e9])
@pytest.mark.parametrize("size", [2, 150])
def test_the_time_unit_changes_nothing(factor, size):
    records = every_kind(LAWS[-1], size, seed=2)
    scaled = records.assign(**{name: records[name] * factor for name in ("time", "time_after", "entry")})
    before, after = forecast_life(records), forecast_life(scaled)
    assert (after.distribution, after.prior) == (before.distribution, size == 2)
    assert after.mean_life == approx(before.mean_life * factor, rel=1e-6)
    assert after.candidates["distribution"].tolist() == before.candidates["distribution"].tolist()


def test_a_count_is_so_many_rows():
    records = every_kind(LAWS[2], 40, seed=3)
    spelt_out = records.loc[records.index.repeat(records["count"])].drop(columns="count")
    pd.testing.assert_frame_equal(forecast_life(records).candidates, forecast_life(spelt_out).candidates)


def test_the_motors_show_early_failures_beside_wear_out():
    fit = forecast_life(MOTORS)
    assert (fit.distribution, fit.time_unit) == ("weibull-mixture", "days")
    assert fit.mix_shape < 1 < fit.shape
    ranked = fit.candidates.dropna(subset="aicc")
    free = ranked["distribution"].map(
        lambda name: {"exponential": 1, "rayleigh": 1, "weibull-mixture": 5}.get(name, 2)
    )
    assert ranked["aicc"].tolist() == approx(2 * free * 32 / (31 - free) - 2 * ranked["log_likelihood"])
    assert ranked["aicc"].is_monotonic_increasing
    assert forecast_life(MOTORS, time_unit="hours").scale == approx(24 * fit.scale)


def test_a_large_mixture_is_recovered():
    truth = LAWS[-1]
    time = frozen(truth).rvs(size=4000, random_state=np.random.default_rng(4))
    fit = forecast_life(ages(time[time < 1500], [1500] * (time >= 1500).sum()), confidence=0.999)
    true = vars(truth) | {"mean_life": frozen(truth).mean()}
    true["b10_life"] = optimize.brentq(lambda age: frozen(truth).cdf(age) - 0.1, 1, 1000)
    assert len(fit.intervals) == 7
    for name, (low, high) in fit.intervals.items():
        assert 0.5 * high < low < true[name] < high


def test_a_mixture_does_not_narrow_on_to_two_close_failures():
    time = [*stats.weibull_min(2, scale=1000).ppf((np.arange(20) + 0.5) / 20), 30.0, 30.001]
    mixture = forecast_life(ages(time)).candidates.set_index("distribution").loc["weibull-mixture"]
    assert not mixture["mix_shape"] > 12 and not mixture["shape"] > 12


def profile_deviance(fit, records, name, value):
    other = "shape" if name == "scale" else "scale"

    def depth(log_other):
        tried = {name: value, other: math.exp(log_other)}
        # The search goes to shapes that a law's own class refuses.
        life = SimpleNamespace(name=fit.distribution, sd=tried["shape"], **tried)
        with np.errstate(all="ignore"):
            here = log_likelihood(life, records)
        return -here if math.isfinite(here) else 1e9

    middle = min(math.log(getattr(fit, other)) + np.linspace(-6, 14, 21), key=depth)
    return 2 * (fit.log_likelihood + optimize.minimize_scalar(depth, bounds=(middle - 1, middle + 1)).fun)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "gamma", "normal"])
@pytest.mark.parametrize("running", [1, 500])
def test_intervals_end_where_the_profile_likelihood_has_fallen_by_chi_square(law, running):
    records = ages([430, 534, 623, 690, 709, 810], [900]).assign(count=[1] * 6 + [running])
    fit = forecast_life(records, distribution=law)
    ends = [(name, end) for name in ("scale", "shape") for end in fit.intervals[name] if end is not None]
    for name, end in ends:
        assert profile_deviance(fit, records, name, end) == approx(stats.chi2.ppf(0.95, 1), abs=0.01)
    # An end is open only where the records allow a normal law whose mean is next to nothing.
    assert len(ends) == 4 or (len(ends) == 2 and profile_deviance(fit, records, "scale", 1.0) < 3.84)


def test_the_exponential_interval_has_a_closed_form():
    fit = forecast_life(ages([100, 250, 400], [500, 750]), distribution="exponential", confidence=0.9)
    assert fit.scale == approx(2000 / 3)
    for ratio in fit.scale / np.array(fit.intervals["mean_life"]):
        assert 2 * 3 * (ratio - 1 - math.log(ratio)) == approx(stats.chi2.ppf(0.9, 1), rel=1e-5)


def test_no_failure_gives_a_constant_rate_of_half_a_failure():
    fit = forecast_life(ages(running=[1000, 3000]))
    assert (fit.distribution, fit.scale, fit.prior) == ("exponential", approx(8000), True)
    assert "No failure is on record" in fit.warnings[0] and "Jeffreys" in fit.warnings[0]


def test_one_failure_gives_the_mode_under_the_stated_prior():
    time = np.array([400.0, 300, 900, 1200])
    fit = forecast_life(ages(time[:1], time[1:]))

    def depth(point):
        scale, shape = np.exp(point)
        prior = stats.norm.logpdf(point[1], math.log(1.5), math.log(3) / 1.96)
        prior += 0.5 * math.log(((time / scale) ** shape).sum())
        return -log_likelihood(Weibull(scale, shape), ages(time[:1], time[1:])) - prior

    mode = optimize.minimize(depth, [7, 0], method="Nelder-Mead", options={"xatol": 1e-6}).x
    assert (fit.scale, fit.shape) == approx(tuple(np.exp(mode)), rel=1e-4)


@pytest.mark.parametrize("law", [None, "weibull", "lognormal", "gamma", "normal", "weibull-mixture"])
@pytest.mark.parametrize(
    "records",
    [
        ages([100, 101]),
        ages([100, 100.5, 101]),
        ages([100] * 4, [50]),
        ages([100] * 500),
        pd.DataFrame({"time": [100, 100], "failed": [1, 0], "time_after": [0, None], "count": [12, 30]}),
    ],
    ids=["two close", "three close", "all alike", "many alike", "one inspection"],
)
def test_records_that_fix_no_law_fall_back_on_the_prior_and_say_so(records, law):
    fit = forecast_life(records, distribution=law)
    assert fit.prior and any("falls back on a prior" in warning for warning in fit.warnings)
    assert 50 < fit.mean_life < 400 and fit.b10_life < 0.96 * fit.mean_life


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-6, 1, 2, 2.001, 50, 1e9]) | st.floats(0.1, 100),
            st.integers(0, 1),
            st.sampled_from([0, 1, 1, 7, 10**6]),
            st.sampled_from([0, 0, 0.5, 1]),
            st.sampled_from([1, 1, 0.5, 0]),
        ),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from([None, None, None, *NAMED_LAWS]),
)
def test_any_records_give_a_finite_law_or_a_clear_error(rows, law):
    records = pd.DataFrame(rows, columns=["time", "failed", "count", "entry", "time_after"])
    records["time_after"] = np.where(records["failed"], records["time_after"], 1) * records["time"]
    records["entry"] *= records["time_after"]
    try:
        fit = forecast_life(records, distribution=law)
    except InputError as error:
        assert "no unit that ran" in str(error) or (law is not None and "cannot be fitted" in str(error))
    else:
        assert 0 < fit.scale < math.inf and 0 < fit.shape < math.inf
        assert fit.warnings or fit.failures >= 10


def test_each_part_of_a_log_is_fitted_apart():
    logs = {"a": every_kind(LAWS[1], 30, 5), "007": every_kind(LAWS[4], 30, 6), "new": ages(running=[0])}
    records = pd.concat([log.assign(part=name) for name, log in logs.items()])
    together = forecast_life(records)
    assert together.scale is None and "For 'new': No life can be fitted" in together.warnings[-1]
    for row in together.parts[:2].itertuples():
        assert row.scale == approx(forecast_life(logs[row.part]).scale)
        assert row.scale == approx(forecast_life(records, part=row.part).scale)


def test_the_plot_has_the_kaplan_meier_points():
    records = ages([3, 5, 5, 9, 12], [4, 5, 10, 20])
    plot = forecast_life(records).probability_plot
    curve = stats.ecdf(stats.CensoredData.right_censored(records["time"], records["failed"] == 0)).cdf
    assert plot.seen == approx((curve.evaluate(plot.seen_ages) + curve.evaluate(plot.seen_ages - 0.1)) / 2)
    assert (plot.band[0] < plot.fitted).all() and (plot.fitted < plot.band[1]).all()


def test_the_plot_follows_the_true_law_through_truncation_and_intervals():
    plot = forecast_life(every_kind(LAWS[2], 3000, seed=7), distribution="weibull").probability_plot
    assert plot.seen == approx(frozen(LAWS[2]).cdf(plot.seen_ages), abs=0.03)


def test_a_law_with_no_finite_mean_says_so(tmp_path):
    lives = stats.fisk(0.7, scale=500).rvs(300, random_state=np.random.default_rng(0))
    fit = forecast_life(ages(lives), distribution="log-logistic")
    assert fit.mean_life == math.inf and fit.to_dict()["mean_life"] is None
    (warning,) = fit.warnings
    assert "mean life is infinite" in warning
    assert "with no finite mean life" in str(fit) and "no limit" not in str(fit)
    for kind in ("html", "xlsx", "csv"):
        save(fit, tmp_path / f"life.{kind}")
    assert pd.read_csv(tmp_path / "life.csv")["shape"][0] == approx(fit.shape)
