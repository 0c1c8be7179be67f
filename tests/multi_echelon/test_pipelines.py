from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, poisson

from spareopt.core.errors import InputError
from spareopt.model.problem import ProblemData
from spareopt.multi_echelon.fleet_loss import FleetLoss, Measure
from spareopt.multi_echelon.pipelines import families_of, new_workspace, site_loss
from spareopt.probability.lifetimes import Gamma
from spareopt.studies.support import support_for
from tests.multi_echelon.networks import (
    Oracle,
    five_sites,
    make_parts,
    make_sites,
    network_of,
    random_network,
)


def evaluate(problem, levels):
    return support_for(problem).evaluate(levels)


def figures(parts, sites, levels):
    result = evaluate(ProblemData(parts, sites=sites), np.array(levels))
    return result.availability, result.backorders, result.fill_rate


@pytest.mark.parametrize("seed", range(12))
def test_figures_equal_the_oracle(seed):
    parts, sites = random_network(seed, 5, 5, load=3)
    levels = np.random.default_rng(seed).integers(0, 3, (5, 5))
    assert figures(parts, sites, levels) == pytest.approx(Oracle(parts, sites).figures(levels), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_one_more_spare_never_hurts(seed):
    parts, sites = random_network(seed, 4, 4, load=3)
    levels = np.random.default_rng(seed).integers(0, 2, (4, 4))
    up, waiting, filled = figures(parts, sites, levels)
    for spare in np.eye(16, dtype=int):
        more = figures(parts, sites, levels + spare.reshape(4, 4))
        assert min(more[0] - up, waiting - more[1], more[2] - filled) > -1e-12


@pytest.mark.parametrize(("fleet", "required"), [(1, 3), (7, 3), (7, 2)])
def test_one_site_is_the_open_pipeline(fleet, required):
    parts = make_parts(3, demand_rate=[0.01, 0.4, 30], lead_time=10, quantity=3, required=required, cost=1)
    levels = np.array([4, 5, 310])
    single = evaluate(ProblemData(parts, fleet=fleet), levels)
    network = evaluate(ProblemData(parts, sites=make_sites([-1], [fleet], 0)), levels[:, None])
    for name in ("availability", "backorders", "fill_rate", "mean_delay", "cost"):
        assert getattr(network, name) == pytest.approx(getattr(single, name), rel=1e-9)
    assert network.kit["unavailability"].tolist() == pytest.approx(
        single.kit["unavailability"].tolist(), rel=1e-5
    )


@pytest.mark.parametrize("depot", [0, 1500, 2000])
def test_a_long_pipeline_equals_direct_sums(depot):
    parts, sites = make_parts(1, demand_rate=200, lead_time=10), make_sites([-1, 0, 0], [0, 100, 300], 1)
    counts, level = np.arange(2600), 50 + (2000 - depot) // 4
    owed = binom.pmf(counts[:800, None], np.maximum(counts - depot, 0), 0.25) @ poisson.pmf(counts, 2000)
    pipeline = np.convolve(owed, poisson.pmf(counts[:200], 50))
    waiting = np.maximum(counts[: len(pipeline)] - level, 0)
    site = evaluate(ProblemData(parts, sites=sites), np.array([[depot, level, 0]])).sites.iloc[1]
    assert (site.backorders, site.availability) == pytest.approx(
        (waiting @ pipeline, 0.99**waiting @ pipeline), rel=1e-8
    )


def test_a_life_is_a_rate_of_quantity_times_fleet_over_its_mean():
    sites, levels = make_sites([-1, 0, 0], [0, 2, 3], 2), [[1, 1, 0]]
    lived = make_parts(1, life=Gamma(50, 4).row(), quantity=2, lead_time=20)
    rated = make_parts(1, demand_rate=2 * 5 / 200, quantity=2, lead_time=20)
    assert figures(lived, sites, levels) == pytest.approx(figures(rated, sites, levels), rel=1e-12)


def test_rates_that_cannot_be_are_refused():
    sites = make_sites([-1], [1], 0)
    parts = make_parts(3, demand_rate=[1, 0.6, 0.6], assembly=[-1, 0, 0], lead_time=1)
    with pytest.raises(InputError, match=r"'part 1' fails at the rate 1 .* add up to 1\.2"):
        figures(parts, sites, [[0]] * 3)
    with pytest.raises(InputError, match=r"(?s)units away on average.*time_unit="):
        figures(replace(parts, demand_rate=np.array([1e9, 0, 0])), sites, [[0]] * 3)


def test_an_unknown_measure_raises():
    network, unknown = network_of(*five_sites()), len(Measure)
    family = families_of(network)[0]
    with pytest.raises(KeyError):
        FleetLoss.of(network, unknown)
    with pytest.raises(ValueError, match="unknown measure"):
        site_loss(family, new_workspace(family, network.min_levels), 1, unknown)
