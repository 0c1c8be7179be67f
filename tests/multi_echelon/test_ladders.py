import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import network
from spareopt.multi_echelon.pipelines import MEASURES, performance, site_losses
from spareopt.multi_echelon.solver.ladders import lumped
from spareopt.multi_echelon.solver.market import Market
from spareopt.options import Strategy
from spareopt.studies.optimise import optimise
from tests.multi_echelon.networks import network_of, random_network


def one_family(seed):
    """Sub-parts to any depth, in any tree of sites."""
    while True:
        parts, sites = random_network(seed, 3 + seed % 3, 1 + seed % 4, load=[0.3, 2, 8][seed // 4 % 3])
        if (parts.assembly < 0).sum() == 1:
            return network_of(parts, sites)
        seed += 1200


def floor_of(diagram, weight, price):
    diagram.settle(weight, price, 0.0, math.inf)
    return diagram.floor(weight, price)


@pytest.mark.parametrize("seed", range(24))
def test_no_kit_beats_the_lumped_family_whatever_kit_it_was_made_for(seed):
    rng, flows = np.random.default_rng(seed), one_family(seed)
    for measure in MEASURES.values():
        market = Market(flows, measure, None, math.inf)
        weight, price = rng.random(len(flows.fleet)) * (flows.fleet > 0), 10 ** rng.uniform(-4, -1)
        levels = market.levels(market.respond(weight, price).picks)
        loss = weight @ site_losses(flows, performance(flows, levels), measure)
        best = loss + price * ((levels - market.least) @ flows.parts.cost).sum()
        for kit, fineness in ((levels, 40), (market.least, 12), (market.rule_of_thumb(3), 1)):
            two = lumped(market.diagrams[0], kit[:, flows.families[0]], weight, fineness, math.inf)
            assert floor_of(two, weight, price) <= best * (1 + 1e-9) + 1e-12


def test_families_of_fifteen_get_a_narrow_gap():
    problem = network(60, 6, family=15)
    busy = replace(problem.parts, demand_rate=problem.parts.demand_rate * 10)
    result = optimise(replace(problem, parts=busy, target=0.97, strategy=Strategy(method="marginal")))
    assert result.availability >= 0.97 and 0.98 * result.cost < result.bound < result.cost
