import numpy as np
import pytest

from spareopt.probability.lifetimes.formulas import age_at, log_density, log_survival, mean_lives
from spareopt.probability.lifetimes.piecewise import ERROR
from spareopt.probability.tabulating import law_of_distribution, law_of_function
from tests.probability.scipy_laws import LAWS, frozen

each_law = pytest.mark.parametrize("life", LAWS, ids=repr)


@each_law
def test_survival_density_and_mean_match_scipy(life):
    law, reference = life.row(), frozen(life)
    for t in (0.5, 30.0, 700.0, 2500.0, 5000.0):
        assert np.exp(log_survival(law, t)) == pytest.approx(reference.sf(t), rel=1e-9, abs=0)
        assert -np.expm1(log_survival(law, t)) == pytest.approx(reference.cdf(t), rel=1e-9, abs=0)
        assert np.exp(log_density(law, t)) == pytest.approx(reference.pdf(t), rel=1e-9, abs=0)
    assert mean_lives(law[None])[0] == pytest.approx(reference.mean(), rel=1e-12)


def test_an_unknown_kind_of_law_raises():
    with pytest.raises(ValueError, match="unknown kind"):
        log_survival(np.array([99.0, 1, 1, 0, 1, 1]), 1.0)


@each_law
def test_a_tabulated_law_is_within_its_stated_error(life):
    reference, times = frozen(life), np.geomspace(1e-3, 3e4, 500)
    law = law_of_function(reference.sf) if life.name == "weibull-mixture" else law_of_distribution(reference)
    assert np.abs(law.survival(times) - reference.sf(times)).max() <= 2 * law.row()[ERROR] < 1e-8
    assert law.mean_life == pytest.approx(reference.mean(), rel=1e-8)
    for log_alive in -np.geomspace(1e-7, 200, 30):
        assert log_survival(law.row(), age_at(law.row(), log_alive)) == pytest.approx(log_alive, rel=1e-7)


@each_law
def test_age_at_inverts_survival_far_into_both_tails(life):
    for log_alive in -np.geomspace(1e-7, 900, 40):
        assert log_survival(life.row(), age_at(life.row(), log_alive)) == pytest.approx(log_alive, rel=1e-7)
