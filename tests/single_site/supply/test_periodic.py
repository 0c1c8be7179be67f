import math

import numpy as np
import pytest
from scipy import integrate, stats

from spareopt.core.errors import InputError
from spareopt.model.parts import MAX_LEVEL, PERIODIC, Parts
from spareopt.probability.lifetimes import Exponential, Weibull
from spareopt.single_site.supply.cautions import shortage_cautions
from spareopt.single_site.supply.periodic import periodic_tables


def table(fleet=1, period=1.0, **columns):
    return periodic_tables(Parts.of(1, period=period, **columns), fleet, np.array([MAX_LEVEL]))


def down(tables):
    return -np.expm1(-tables.loss)


def poisson_excess(mean, level):
    counts = np.arange(level, level + 20 * int(mean + 10))
    return stats.poisson.pmf(counts, mean) @ (counts - level)


def test_reference_value():
    assert math.exp(-table(demand_rate=2).loss[3]) == pytest.approx(0.962429, abs=5e-7)


@pytest.mark.parametrize("mean", [0.003, 2, 700])
def test_poisson_demand_in_closed_form(mean):
    found = table(demand_rate=mean)
    for n in range(0, len(found.loss), 1 + len(found.loss) // 20):
        assert down(found)[n] == pytest.approx(poisson_excess(mean, n + 1) / mean, rel=1e-4, abs=0)
        assert down(found)[n] == pytest.approx(poisson_excess(mean, n + 1) / mean, abs=1e-11)
        assert found.unfilled[n] == pytest.approx(poisson_excess(mean, n) / mean, rel=1e-9, abs=0)
    assert found.delay[0] == pytest.approx(0.5) and found.complete[0]


@pytest.mark.parametrize(
    ("columns", "count"),
    [
        ({"demand_rate": 6, "variance_to_mean": 4}, lambda t: stats.nbinom(2 * t, 0.25)),
        ({"failures": 0, "exposure": 0.02}, lambda t: stats.nbinom(0.5, 0.02 / (0.02 + t))),
        (
            {"life": Exponential(0.25).row(), "storage_rate": 0.5},
            lambda t: stats.nbinom(2, math.exp(-2 * t)),
        ),
    ],
)
def test_negative_binomial_demand_against_quadrature(columns, count):
    found = down(table(**columns))
    for n in (0, 3, 40):
        assert found[n] == pytest.approx(integrate.quad(lambda t, n=n: count(t).sf(n), 0, 1)[0], rel=1e-7)


def test_emergency_delivery_tends_to_its_first_order_formula():
    found = table(demand_rate=2, emergency_time=1e-5)
    for n in range(8):
        shortages = stats.poisson.sf(np.arange(1, 50) * (n + 1) - 1, 2).sum()
        assert down(found)[n] == pytest.approx(1e-5 * shortages, rel=1e-4)
        assert found.unfilled[n] == pytest.approx(shortages / 2, rel=1e-4)


def test_emergency_delivery_never_harms_and_a_slow_one_does_nothing():
    columns = {"fleet": 3, "life": Exponential(1).row(), "quantity": 3, "required": 2}
    waits = [table(**columns, emergency_time=wait).loss[:20] for wait in (0, 0.1, 0.6, 1 - 1e-9, 5, np.nan)]
    assert not waits[0].any() and (waits[1] < waits[2]).all() and (waits[2] < waits[3] * (1 + 1e-7)).all()
    np.testing.assert_allclose(waits[3], waits[5], 1e-6)
    np.testing.assert_array_equal(waits[4], waits[5])


@pytest.mark.parametrize("extra", [{}, {"storage_rate": 0.3}, {"emergency_time": 0.05}])
@pytest.mark.parametrize(("fleet", "required"), [(1, 3), (2, 2)])
def test_the_grid_meets_the_closed_form_as_a_life_becomes_exponential(fleet, required, extra):
    exact, grid = (
        table(fleet, life=Weibull(1, shape).row(), quantity=3, required=required, **extra)
        for shape in (1, 1 + 1e-9)
    )
    assert exact.method[0].startswith("exact") and grid.method[0].startswith("approximate")
    np.testing.assert_allclose(down(grid)[:10], down(exact)[:10], rtol=0.01, atol=0)
    np.testing.assert_allclose(down(grid)[:16], down(exact)[:16], rtol=0.03, atol=0)
    for name in ("loss", "backorders", "unfilled"):
        np.testing.assert_allclose(getattr(grid, name)[:16], getattr(exact, name)[:16], atol=5e-4)


def test_a_refill_does_not_make_the_installed_units_new():
    """With a short period a position is empty for half of one, once in each life."""
    found = table(life=Weibull(1, 3).row(), period=0.01)
    assert down(found)[0] == pytest.approx(0.005 / math.gamma(4 / 3), rel=1e-4)


def test_a_fixed_life_draws_a_known_number():
    found = table(life=Exponential(np.inf).row(), life_limit=0.4)
    assert found.demand[0] == pytest.approx(2.5)
    np.testing.assert_allclose(down(found)[:4], [0.8, 0.4, 0.05, 0], atol=1e-3)


def test_refusals_name_the_part():
    with pytest.raises(InputError, match="'part 1' would need more than"):
        table(demand_rate=2e6)
    with pytest.raises(InputError, match="'part 1' fails too often"):
        table(life=Weibull(1e-4, 2).row())
    with pytest.raises(InputError, match="'part 1' draws too many spares"):
        table(life=Weibull(0.1, 4).row(), storage_rate=0.9)


def test_frequent_shortages_are_warned_of():
    parts = Parts.of(2, supply=PERIODIC, period=1, life=Weibull(1, 2).row())
    assert not shortage_cautions(parts, np.full(2, 0.01))
    in_step, together = shortage_cautions(parts, np.full(2, 0.1))
    assert "into step" in in_step and "refilled together" in together
