import numpy as np
import pytest
from scipy.stats import binom, poisson

from spareopt.model.structure.expression import parse_structure
from spareopt.model.structure.function import importance, system_loss
from tests.model.structures import BRIDGE, enumerated_loss, random_structure


def test_the_bridge():
    losses = -poisson.logcdf([0, 3, 4, 0, 3], [1, 1.5, 2, 0.8, 1.2])
    assert np.exp(-system_loss(parse_structure(BRIDGE, "abcde"), losses)) == pytest.approx(
        0.92134859, abs=1e-8
    )


@pytest.mark.parametrize("powers", [(-2, 0.5), (-15, -9), (1.5, 3), (-15, 3)])
def test_loss_equals_the_sum_over_all_states_to_full_relative_precision(powers):
    rng = np.random.default_rng(1)
    for _ in range(100):
        parts = int(rng.integers(1, 9))
        structure, losses = random_structure(rng, parts), 10 ** rng.uniform(*powers, parts)
        losses[rng.random(parts) < 0.1] = rng.choice([0, np.inf])
        expected = enumerated_loss(structure, losses[None])[0]
        assert system_loss(structure, losses) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("powers", [(-2, 0.5), (-9, -8), (1, 2)])
def test_importance_is_the_slope(powers):
    rng = np.random.default_rng(2)
    for _ in range(60):
        structure, losses = random_structure(rng, 6), 10 ** rng.uniform(*powers, 6)
        steps = np.diag(1e-5 * np.minimum(losses, 1))
        rise = enumerated_loss(structure, losses + steps) - enumerated_loss(structure, losses - steps)
        noise = 1e-13 * system_loss(structure, losses)
        assert 2 * np.diag(steps) * importance(structure, losses) == pytest.approx(rise, rel=1e-6, abs=noise)


def test_importance_with_parts_that_are_certainly_up_or_down():
    structure = parse_structure("series(a, parallel(b, c), parallel(d, e))", "abcde")
    assert importance(structure, np.array([np.inf, 0, np.inf, np.inf, np.inf])).tolist() == [1, 1, 0, 0, 0]


def test_a_large_vote_is_binomial():
    names = [f"p{place}" for place in range(100)]
    structure = parse_structure(f"k_of_n(60, {', '.join(names)})", names)
    expected = -np.log1p(-binom.cdf(59, 100, 0.9))
    assert system_loss(structure, np.full(100, -np.log(0.9))) == pytest.approx(expected, rel=1e-10, abs=0)


def test_no_structure_is_series():
    assert system_loss(None, np.array([1.0, 2.0])) == 3
    assert importance(None, np.array([1.0, 2.0])).tolist() == [1, 1]
