import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import network
from spareopt.multi_echelon.fleet_loss import Measure
from spareopt.multi_echelon.pipelines import performance
from spareopt.multi_echelon.solver.branch_and_bound import Duals
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation
from spareopt.multi_echelon.solver.parameters import NetworkParameters
from spareopt.multi_echelon.solver.stochastic_dominance import aggregated
from spareopt.options import Strategy
from spareopt.studies.optimise import optimise
from tests.multi_echelon.networks import network_of, random_network


def one_family(seed):
    """SRUs to any indenture, in any tree of sites."""
    while True:
        parts, sites = random_network(seed, 3 + seed % 3, 1 + seed % 4, load=[0.3, 2, 8][seed // 4 % 3])
        if (parts.assembly < 0).sum() == 1:
            return network_of(parts, sites)
        seed += 1200


@pytest.mark.parametrize("seed", range(24))
def test_no_kit_beats_the_aggregated_family_whatever_kit_it_was_made_for(seed):
    rng, flows = np.random.default_rng(seed), one_family(seed)
    for measure in Measure:
        relaxation = LagrangianRelaxation(flows, measure, NetworkParameters(), math.inf, budget=math.inf)
        duals = Duals(rng.random(len(flows.fleet)) * (flows.fleet > 0), 10 ** rng.uniform(-4, -1))
        levels = relaxation.levels(relaxation.solve(duals).branches)
        loss = duals.weight @ performance(flows, relaxation.families, levels).site_losses[measure]
        best = loss + duals.multiplier * ((levels - relaxation.lowest) @ flows.parts.cost).sum()
        ample = relaxation.levels_with_safety_factor(3)
        for kit, resolution in ((levels, 40), (relaxation.lowest, 12), (ample, 1)):
            two = aggregated(relaxation.trees[0], kit[:, flows.families[0]], duals.weight, resolution)
            two.solve(duals)
            assert two.lower_bound(duals) <= best * (1 + 1e-9) + 1e-12


def test_families_of_fifteen_get_a_narrow_gap():
    problem = network(60, 6, family=15)
    busy = replace(problem.parts, demand_rate=problem.parts.demand_rate * 10)
    result = optimise(replace(problem, parts=busy, target=0.97, strategy=Strategy(method="marginal")))
    assert result.availability >= 0.97 and 0.98 * result.cost < result.bound < result.cost
