import numpy as np
import pandas as pd
import pytest
from pytest import approx

import spareopt
from spareopt import InputError, forecast_life
from spareopt.api.recorded_lives import read_records
from spareopt.life_data.fitting.from_records import lives_from_records
from spareopt.options import LawOptions, ReadOptions
from tests.life_data.logs import MODELS, MOTORS, ages, dated, life_of


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit,start,stop\nA,2020-05-01,2020-04-01", ["row 2", "'stop'", "before it starts on 2020-05-01"]),
        (
            "unit,start,stop\nA,2020-01-01,2020-06-01\nA,2020-05-01,",
            ["row 3", "unit 'A'", "overlaps", "row 2"],
        ),
        ("unit,start,stop\nA,2020-05-01,2020-06-01\nA,2020-01-01,", ["row 2", "overlaps", "has no stop"]),
        ("unit,start,stop\nA,01/02/2020,03/04/2020\nB,05/06/2020,", ["day", "month", "date_order="]),
        ("unit,start\nA,2020-05-01", ["no 'stop' column"]),
        ("unit,start,stop,failed\nA,2020-05-01,,1", ["row 2", "has no stop"]),
        ("time,failed,time_after\n10,1,20\n30,1,25", ["row 2", "'time_after'", "same order"]),
        ("time,failed,time_after\n10,0,20", ["row 2", "has not failed"]),
        ("time,failed,time_after\n10,0,5", ["row 2", "has not failed"]),
        ("time,failed,entry\n10,1,20", ["row 2", "'entry'"]),
        ("time,failed,part\n10,1,a\n20,1,", ["row 3", "not named"]),
        ("time,failed\n-1,1", ["row 2", "'time'"]),
        ("time,failed\n0,0", ["no unit that ran"]),
        ("time,failed,count\n5,1,0", ["no unit that ran"]),
    ],
)
def test_bad_records_get_a_clear_error(tmp_path, text, words):
    (tmp_path / "runs.csv").write_text(text + "\n")
    with pytest.raises(InputError) as error:
        forecast_life(tmp_path / "runs.csv")
    assert all(word in str(error.value) for word in ["runs.csv", *words]), str(error.value)


def test_either_column_may_hold_the_earlier_end_of_an_interval():
    earlier, later, failed = [0, 10, 30, 50, 80], [5, 20, 45, 70, 80], [1, 1, 1, 1, 0]
    one, other = (
        forecast_life(pd.DataFrame({"time": time, "time_after": after, "failed": failed}))
        for time, after in ((later, earlier), (earlier, later))
    )
    assert (one.scale, one.log_likelihood) == (other.scale, other.log_likelihood)


def test_dated_runs_are_ages_in_days_with_nothing_known_after_the_date():
    runs = dated(
        ("A", "2020-01-01", "2020-01-11", 1),
        ("A", "2020-01-11", "2020-03-01", 1),
        ("B", "2020-01-01", "2020-01-21", 0),
        ("B", "2020-01-26", None, 0),
        ("C", "2020-01-01", "2020-01-31", 1),
        ("C", "2020-02-01", "2020-02-02", 1),
        columns=("unit", "start", "stop", "failed"),
    )
    fit, same = forecast_life(runs, as_of="2020-01-31"), forecast_life(ages([10, 30], [20, 20, 5]))
    assert (fit.scale, fit.shape, fit.log_likelihood) == approx((same.scale, same.shape, same.log_likelihood))
    assert "aged to 2020-03-01" in forecast_life(runs).warnings[0]


def test_a_failure_on_the_first_day_lies_within_that_day():
    runs = dated(("A", "2020-01-01", "2020-01-01"), ("A", "2020-01-01", "2020-01-21"))
    same = forecast_life(ages([1, 20]).assign(time_after=[0, None]))
    assert forecast_life(runs).scale == approx(same.scale)
    assert "up to one day" in forecast_life(runs).warnings[0]


def test_two_parts_may_run_in_one_unit_at_once():
    rows = [(part, "A", "2020-01-01", "2020-02-01") for part in ("seal", "pump")]
    assert forecast_life(dated(*rows, columns=("part", "unit", "start", "stop"))).failures == 2


def test_lives_and_ages_for_the_parts_wanted():
    rng = np.random.default_rng(0)
    logs = {
        "many": ages(100 * rng.weibull(2, 30), [70, 20]).assign(count=[1] * 31 + [2]),
        "none": ages(running=[40]),
        "new": ages(running=[0]),
        "other": ages([1, 2, 3]),
    }
    table = read_records(pd.concat([log.assign(part=name) for name, log in logs.items()]), ReadOptions())
    lives, warnings = lives_from_records(table, ["none", "absent", "many", "new"], "hours")
    assert list(lives) == ["none", "many"]
    assert lives["many"][0] == approx(life_of(forecast_life(logs["many"])).row())
    assert (lives["many"][1].tolist(), lives["none"][1].tolist()) == ([70, 20, 20], [40])
    assert ["'new'" in warnings[0], "'none'" in warnings[1]] == [True, True]


def test_a_log_without_parts_serves_all_and_says_so():
    table = read_records(MOTORS, ReadOptions())
    lives, warnings = lives_from_records(table, ["a", "b"], "days", pd.Timestamp("2010-12-31"))
    assert (lives["a"][0] == lives["b"][0]).all() and len(lives["a"][1]) == 17
    assert "name no parts" in warnings[-1]


@pytest.mark.parametrize(
    "law", ["exponential", "rayleigh", "lognormal", "gamma", "normal", "weibull-mixture"]
)
def test_a_saved_fit_is_a_parts_table_with_the_same_law(tmp_path, law):
    from spareopt.api.loading import load_parts

    records = MOTORS if law != "normal" else ages([80, 95, 100, 120, 130])
    fit = forecast_life(records, distribution=law, time_unit="days")
    spareopt.save(fit, tmp_path / "fit.csv")
    parts, _ = load_parts(tmp_path / "fit.csv", LawOptions(time_unit="days"))
    assert parts.life[0, :3] == approx(life_of(fit).row()[:3])


def test_the_kit_takes_the_fitted_mixture():
    fit, options = forecast_life(MOTORS, time_unit="hours"), {"horizon": "1 year", "target": 0.95}
    parts = pd.read_csv(MODELS / "motors" / "parts.csv")
    recorded = spareopt.optimise(parts, records=MOTORS, **options)
    stated = spareopt.optimise(parts.assign(distribution=fit.distribution, **vars(life_of(fit))), **options)
    assert recorded.availability == approx(stated.availability, abs=1e-7)
