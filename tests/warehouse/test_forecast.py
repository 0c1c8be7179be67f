import numpy as np
import pytest
from scipy import stats

import spareopt
from benchmarks.catalogues import catalogue
from benchmarks.warehouse_scores import complete_car_parts, scaled_quantile_losses
from spareopt.api.warehouse import load_history
from spareopt.options import HistoryOptions
from spareopt.warehouse.demand.drift import learn_drift
from spareopt.warehouse.demand.laws import Demand, StationaryLaw
from spareopt.warehouse.demand.occurrence import learn_occurrence
from tests.warehouse.histories import mixture_sample, warned, wide

forecast = spareopt.warehouse_forecast


def quantiles(result, level):
    return np.array([by_level[level] for by_level in result.parts["quantiles"]])


def test_car_parts_beat_the_best_published_scores(data):
    at_90, at_95 = scaled_quantile_losses(complete_car_parts(), 45, 6, "auto")
    assert at_90 < 1.08 and at_95 < 1.15


@pytest.mark.parametrize("kind", ["fast, steady", "mixed trends"])
def test_quantiles_cover_held_out_demand_as_often_as_they_say(kind):
    history = catalogue(kind, 150, 54)
    result = forecast(history.iloc[:, :-6], quantiles="0.5,0.9")
    for level in (0.5, 0.9):
        future, upper = history.iloc[:, -6:].to_numpy(), quantiles(result, str(level))
        assert (future < upper).mean() - 0.05 < level < (future <= upper).mean() + 0.05


def test_auto_follows_a_change_of_level():
    random = np.random.default_rng(0)
    history = wide(random.poisson([[5] * 40 + [40] * 20, [40] * 40 + [5] * 20]))
    assert forecast(history).parts["mean"].tolist() == pytest.approx([40, 5], 0.35)
    assert forecast(history, model="empirical").parts["mean"].tolist() == pytest.approx([16.7, 28.3], 0.1)


def test_auto_borrows_from_similar_parts():
    """All parts have the same rate, so their own records differ only by chance."""
    demand = np.random.default_rng(1).random((200, 36)) < 0.15
    means = forecast(wide(demand), periods=1).parts["mean"]
    assert means.mean() == pytest.approx(0.15, abs=0.02)
    assert means.std() < 0.4 * demand.mean(axis=1).std()


@pytest.mark.parametrize("trend", [0.0, 0.03, -0.03])
def test_the_catalogues_trend_is_found_and_launches_are_not_taken_for_one(trend):
    random, time = np.random.default_rng(2), np.arange(48)
    demand = random.random((600, 48)) < 1 / (1 + np.exp(1 - trend * (time - 24)))
    demand[:200] &= time >= random.integers(0, 40, (200, 1))
    assert learn_occurrence(demand.astype(float)).trend == pytest.approx(trend, abs=0.008)


def test_a_further_random_walk_is_learnt_only_where_rates_drift():
    random = np.random.default_rng(7)
    walk = np.exp(random.normal(0, 0.1, (300, 60)).cumsum(axis=1))
    steady, drifting = (random.poisson(2 * rate).astype(float) for rate in (np.ones_like(walk), walk))
    assert not learn_drift(steady, np.ones(300), random).any()
    assert 0.03 < np.median(learn_drift(drifting, np.ones(300), random)) < 0.2


@pytest.mark.parametrize("model", ["auto", "mixture"])
def test_a_long_steady_record_gets_its_mixture(model):
    random, classes = np.random.default_rng(3), [(0.8, 1.5), (0.1, 20)]
    (part,) = forecast(wide(mixture_sample(random, classes, 3000)), model=model).to_dict()["parts"]
    assert part["model"] == "mixture" and len(part["components"]) == 2 and part["checks"]["passed"]
    true = mixture_sample(random, classes, 600_000)
    assert part["quantiles"]["0.95"] == pytest.approx([np.quantile(true, 0.95)] * 6, abs=2)
    assert part["total_quantiles"]["0.9"] == pytest.approx(np.quantile(true.reshape(-1, 6).sum(1), 0.9), 0.1)


def test_a_mixture_that_fails_its_checks_gives_way_to_the_empirical_law():
    lots = 10.0 * (np.random.default_rng(4).random(300) < 0.6)
    (part,) = forecast(wide(lots), model="mixture", quantiles=[0.3, 0.95], periods=2).to_dict()["parts"]
    assert (part["model"], part["checks"]["passed"]) == ("empirical", False)
    assert part["quantiles"] == {"0.3": [0, 0], "0.95": [10, 10]}


def test_whole_distributions():
    sample = np.random.default_rng(5).poisson(2, 400)
    (part,) = forecast(wide(sample), model="mixture", periods=2, distributions=True).to_dict()["parts"]
    law = part["distributions"][1]
    assert law["chances"] == pytest.approx(stats.poisson.pmf(law["units"], sample.mean()), abs=1e-6)
    (part,) = forecast(wide(sample[:30]), periods=2, distributions=True).to_dict()["parts"]
    means = [np.dot(law["units"], law["chances"]) for law in part["distributions"]]
    assert part["model"] == "adaptive" and np.mean(means) == pytest.approx(part["mean"])


def test_a_stationary_law_carries_its_estimation_error():
    """Under Pólya's urn, two periods have the correlation 1/(seen + 1)."""
    paths = StationaryLaw(np.array([0.0, 4]), np.array([0.75, 0.25]), 4).draw(
        60_000, 8, np.random.default_rng(6)
    )
    assert paths.mean(axis=0) == pytest.approx(np.ones(8), abs=0.03)
    assert np.corrcoef(paths.T)[np.triu_indices(8, 1)] == pytest.approx(np.full(28, 0.2), abs=0.02)


@pytest.mark.parametrize("model", ["auto", "mixture", "empirical"])
def test_awkward_series_are_handled_and_named(model):
    rows = {
        "no demand on record": [0] * 24,
        "Under 8 periods": [np.nan] * 22 + [3, 2],
        "empty cells": [np.nan] * 24,
        "returns": [2, -1, 3] * 8,
        "fractional": [0.25, 0, 0.5] * 8,
        "outlier": [2, 1, 0] * 7 + [2, 50_000, 1],
        "constant": [10] * 24,
    }
    result = forecast(wide(list(rows.values())), model=model)
    assert all(warned(result, words) for words in list(rows)[:5])
    assert warned(result, "far above the rest") == (model == "auto")
    upper = quantiles(result, "0.9")[:, 0]
    assert upper[0] == upper[2] == 0 and 2 <= upper[1] <= 8 and 2 <= upper[3] <= 6
    assert 0.4 <= upper[4] <= 0.8 and upper[5] <= 4 and 10 <= upper[6] <= 14
    assert result.parts["mean"][5] == pytest.approx(50_024 / 24, 0.1)


def test_abc_goes_by_turnover():
    history = wide([[1, 1], [70, 70], [1, 1], [0, 0], [2, 2]], cost=[15, 1, 11, 500, 2])
    assert forecast(history, model="empirical").parts["abc"].tolist() == ["A", "A", "B", "C", "C"]


@pytest.mark.parametrize("history", [[1, 0, 0, 20, 0, 0], [1, 2, 3, 4], [1, 10, 12, 9, 11, 10]])
def test_a_few_orders_that_rose_do_not_run_away(history):
    (mean,) = spareopt.warehouse_forecast(wide(history), periods=24).parts["mean"]
    assert 0.7 * np.mean(history) < mean < 1.5 * np.mean(history)


def test_an_unknown_model_raises():
    with pytest.raises(ValueError, match="'croston'"):
        Demand(load_history(wide([1, 2]), HistoryOptions()), "croston", seed=0)
