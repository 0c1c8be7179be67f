import numpy as np
import pytest
from scipy import special

from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.special import log_gamma_tails, log_normal_tail, normal_quantile_of_log_tail


def test_normal_tail_and_its_inverse():
    for z in np.concatenate([np.linspace(-8, 40, 97), [100, 3000]]):
        assert log_normal_tail(z) == pytest.approx(special.log_ndtr(-z), rel=1e-12, abs=0)
        assert normal_quantile_of_log_tail(special.log_ndtr(-z)) == pytest.approx(z, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("a", [0.05, 0.5, 1.0, 7.3, 400.0])
def test_gamma_tails(a):
    for x in a * np.geomspace(0.2, 3, 15):
        expected = special.gammainc(a, x), special.gammaincc(a, x)
        assert np.exp(log_gamma_tails(a, x)) == pytest.approx(expected, rel=1e-10, abs=0)


def test_vector_exp_and_log():
    for x in np.linspace(-229, 699, 501):
        assert simd_exp(x) == pytest.approx(np.exp(x), rel=5e-13, abs=0)
        assert simd_log(np.exp(x)) == pytest.approx(x, rel=1e-14, abs=3e-14)
    assert simd_exp(-np.inf) == simd_exp(-1e300) == 0
