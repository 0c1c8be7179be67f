import numpy as np
import pytest
from scipy import linalg, stats

from spareopt.model.parts import Parts
from spareopt.probability.lifetimes import Exponential, Weibull
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.single_site.draws import count_draws
from spareopt.single_site.supply.records import records_of
from spareopt.single_site.supply.shared_pool import shared_pool_tables, write_grid_losses


def down(horizon, fleet, level=15, **columns):
    tables = shared_pool_tables(Parts.of(1, **columns), horizon, fleet, np.array([level]))
    return -np.expm1(-tables.loss), tables


def death_chain(quantity, required, fleet, storage_rate, horizon, spares):
    positions = quantity * fleet
    lost = np.arange(positions + spares + 1)
    empty = np.maximum(lost - spares, 0)
    rates = positions - empty + storage_rate * np.maximum(spares - lost, 0)
    chance = linalg.expm(horizon * (np.diag(rates[:-1], 1) - np.diag(rates)))[0]
    return chance @ stats.hypergeom.sf(quantity - required, positions, quantity, empty)


@pytest.mark.parametrize("storage_rate", [0, 0.3, 1])
@pytest.mark.parametrize(("quantity", "required", "fleet"), [(1, 1, 5), (4, 2, 1), (3, 2, 4), (5, 1, 2)])
def test_exponential_life_equals_the_death_chain(quantity, required, fleet, storage_rate):
    columns = {"quantity": quantity, "required": required, "storage_rate": storage_rate}
    found, tables = down(1.3, fleet, life=Exponential(1).row(), **columns)
    expected = [death_chain(quantity, required, fleet, storage_rate, 1.3, n) for n in range(16)]
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    assert tables.method[0].startswith("exact")
    nearly, _ = down(1.3, fleet, life=Weibull(1, 1 + 1e-9).row(), **columns)
    np.testing.assert_allclose(nearly, expected, atol=3e-4)


def test_hot_spares_of_any_law_are_binomial():
    columns = {"quantity": 3, "required": 2, "storage_rate": 1, "age": 0.2, "spare_age": 0.2}
    found, tables = down(0.5, 2, life=Weibull(1, 3).row(), **columns)
    failed = -np.expm1(0.2**3 - 0.7**3)
    for n, ours in enumerate(found):
        empty = np.arange(7)
        expected = stats.binom.pmf(n + empty, 6 + n, failed) @ stats.hypergeom.sf(1, 6, 3, empty)
        assert ours == pytest.approx(expected, rel=1e-10, abs=0)
    assert tables.method[0] == "exact: shared pool of hot spares"


@pytest.mark.parametrize(
    "law", [("weibull", 1, 0.5), ("weibull", 1, 2), ("weibull", 1, 10), ("lognormal", 1, 0.5)]
)
@pytest.mark.parametrize("extra", [{}, {"storage_rate": 0.2, "age": 0.4}, {"life_limit": 0.75}])
@pytest.mark.parametrize("horizon", [0.3, 3.0])
def test_the_grid_is_close_to_the_convolution_when_every_position_is_needed(law, extra, horizon):
    parts = Parts.of(1, life=NAMED_LAWS[law[0]](*law[1:]).row(), quantity=3, **extra)
    draws = count_draws(parts, horizon, 1, np.array([30]))
    records = records_of(parts, 1, draws.top_level, np.array([horizon]), np.ones(1))
    write_grid_losses(parts, records, loss := np.zeros(len(draws.loss)))
    np.testing.assert_allclose(np.exp(-loss), np.exp(-draws.loss), atol=0.002)


@pytest.mark.parametrize("storage_rate", [0, 0.01])
def test_units_that_reach_their_limit_together_share_the_spares_by_lot(storage_rate):
    life = Exponential(np.inf).row()
    found, _ = down(2.0, 4, life=life, life_limit=1, storage_rate=storage_rate)
    np.testing.assert_allclose(found[:9], [1, 1, 1, 1, 1, 0.75, 0.5, 0.25, 0], atol=1e-5)


def test_demand_without_positions_falls_on_systems_at_random():
    found, _ = down(2.0, 4, demand_rate=3, quantity=2, required=1)
    count = np.arange(100)
    expected = [
        stats.poisson.pmf(count, 6) @ stats.binom.sf(1, np.maximum(count - n, 0), 0.25) for n in range(16)
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_each_part_may_have_its_own_horizon_even_none():
    parts = Parts.of(6, life=Weibull(1, 2).row(), storage_rate=[0, 0, 0, 1, 1, 1])
    tables = shared_pool_tables(parts, np.array([0, 0.5, 1, 0, 0.5, 1]), 3, np.full(6, 4))
    np.testing.assert_allclose(tables.loss[tables.offsets[:-1]], [0, 0.25, 1, 0, 0.25, 1], atol=1e-12)
