import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from spareopt.probability import counts

UNITS = np.arange(400)


@pytest.mark.parametrize(
    "law", [stats.poisson(0.01), stats.poisson(120), stats.nbinom(2.5, 0.3), stats.binom(40, 0.35)]
)
def test_one_recurrence_gives_all_three_laws(law):
    mean, overdispersion, pmf = law.mean(), law.var() / law.mean() - 1, np.zeros(len(UNITS))
    counts.fill_pmf(pmf, mean, overdispersion)
    assert pmf == approx(law.pmf(UNITS), rel=1e-10, abs=1e-30)
    assert counts.at_least(3, 399, mean, overdispersion) == approx(law.sf(2), rel=1e-10)
    assert counts.expected_backorders(pmf, 5) == approx(np.maximum(UNITS - 5, 0) @ law.pmf(UNITS))
    assert counts.backorders_by_stock(pmf, 1.0)[5] == approx(counts.expected_backorders(pmf, 5))
    if overdispersion > -1e-12:
        assert counts.log_pmf(mean, max(overdispersion, 0), 399) == approx(law.logpmf(UNITS))


@given(st.lists(st.integers(0, 5), min_size=1, max_size=6).filter(any), st.integers(0, 9), st.integers(0, 30))
def test_copies_are_repeated_convolutions_whose_last_place_takes_the_rest(weights, copies, top):
    each, expected = np.array(weights) / sum(weights), np.ones(1)
    for _ in range(copies):
        expected = np.convolve(expected, each)
    found = counts.with_copies(np.ones(1), each, copies, top)
    padded = np.pad(found, (0, top + 1 - len(found)))
    assert padded == approx([*np.pad(expected, (0, top))[:top], expected[top:].sum()], abs=1e-14)
