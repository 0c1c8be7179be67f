import numpy as np
import pytest
from scipy import stats

from benchmarks.baselines.warehouse import numpy_log_likelihood, scipy_mixture
from benchmarks.warehouse_scores import rejection_rates
from spareopt.warehouse.demand.checks import check_fit
from spareopt.warehouse.demand.mixture import compound_poisson_pmf, full_pmf, log_likelihood
from spareopt.warehouse.demand.mixture_fit import fit_mixtures
from tests.warehouse.histories import mixture_sample

NO_GRADIENT = np.empty((0, 2))


def rows(classes):
    return np.log([[rate * size, size] for rate, size in classes])


def by_enumeration(classes, top):
    """Given n customers of a class, its demand is Poisson(n·size)."""
    law, customers = np.ones(1), np.arange(3000)[:, None]
    for rate, size in classes:
        own = stats.poisson.pmf(customers, rate) * stats.poisson.pmf(np.arange(top + 1), customers * size)
        law = np.convolve(law, own.sum(axis=0))[: top + 1]
    return law


@pytest.mark.parametrize(
    ("classes", "top"), [([(0.5, 2)], 30), ([(2, 0.3), (0.2, 12), (0.05, 150)], 400), ([(1500, 0.8)], 1500)]
)
def test_panjer_equals_enumeration(classes, top):
    assert compound_poisson_pmf(rows(classes), top) == pytest.approx(
        by_enumeration(classes, top), 1e-8, 1e-16
    )


def test_the_full_pmf_has_the_closed_form_moments():
    law = full_pmf(rows([(2, 1.5), (0.1, 40)]))
    units = np.arange(len(law))
    assert units @ law == pytest.approx(7, 1e-6)
    assert (units - 7) ** 2 @ law == pytest.approx(3 * 2.5 + 4 * 41, 1e-6)


def test_likelihood_and_gradient_equal_their_plain_twins():
    classes, gradient = rows([(0.7, 1.2), (0.2, 9)]), np.empty((2, 2))
    values, counts = np.array([0, 1, 2, 5, 11, 30]), np.array([9.0, 4, 3, 2, 2, 1])
    value = log_likelihood(classes, values, counts, gradient)
    assert value == pytest.approx(numpy_log_likelihood(classes, values, counts), 1e-10)
    for shift, slope in zip(1e-6 * np.eye(4).reshape(4, 2, 2), gradient.ravel(), strict=True):
        up, down = (numpy_log_likelihood(classes + side * shift, values, counts) for side in (1, -1))
        assert slope == pytest.approx((up - down) / 2e-6, 1e-6)


@pytest.mark.parametrize(
    "classes", [[(0.3, 3)], [(0.1, 200)], [(0.8, 1.5), (0.1, 20)], [(2, 1), (0.3, 12), (0.05, 80)]]
)
def test_known_mixtures_are_recovered(classes):
    sample = mixture_sample(np.random.default_rng(1), classes, 8000)
    found = [(one["customers"], one["units_per_customer"]) for one in fit_mixtures(sample)[-1].components()]
    assert np.array(found) == pytest.approx(np.array(classes), 0.15)


def test_plain_poisson_demand_needs_no_classes():
    sample = np.random.default_rng(2).poisson(3, 500).astype(float)
    (fit,) = fit_mixtures(sample)
    assert fit.components() == [{"customers": pytest.approx(sample.mean()), "units_per_customer": 1}]
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(sample, sample.mean()).sum(), 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_fit_is_no_worse_than_scipy_or_the_truth(seed):
    classes = [(0.6, 2), (0.15, 14)]
    sample = mixture_sample(np.random.default_rng(seed), classes, 400)
    values, counts = np.unique(sample.astype(np.int64), return_counts=True)
    found = fit_mixtures(sample)[-1].log_likelihood
    assert found >= log_likelihood(rows(classes), values, counts.astype(float), NO_GRADIENT)
    assert found >= scipy_mixture(sample, numpy_log_likelihood) - 1e-4


@pytest.mark.parametrize(("classes", "periods"), [([(0.3, 3)], 100), ([(0.8, 1.5), (0.1, 20)], 365)])
def test_each_check_rejects_a_true_model_about_once_in_twenty(classes, periods):
    assert rejection_rates(classes, periods, 600) == pytest.approx([0.05, 0.05], abs=0.027)


def test_the_checks_reject_drift_and_fixed_lots():
    random = np.random.default_rng(3)
    rising = random.poisson(np.linspace(1, 3, 400)).astype(float)
    assert check_fit(fit_mixtures(rising)[-1], rising, 1, random).mean_interval[0] > 0
    lots = 10.0 * (random.random(400) < 0.6)
    checks = check_fit(fit_mixtures(lots)[-1], lots, 1, random)
    assert checks.ks_p_value < 0.001 and not checks.passed
