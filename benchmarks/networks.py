"""Invented networks, and the formulas' error against simulation: ``python -m benchmarks.networks``."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spareopt.model.parts import CONTINUOUS, Parts
from spareopt.model.problem import ProblemData
from spareopt.model.results.simulation import SimulationResult
from spareopt.model.sites import Sites
from spareopt.multi_echelon.network import Network
from spareopt.options import Strategy
from spareopt.studies.optimise import optimise
from spareopt.studies.simulate import simulate


def network(parts: int, sites: int = 20, hubs: int = 0, family: int = 1, seed: int = 0) -> ProblemData:
    """In days. Sites have 4 to 24 systems; each run of ``family`` parts is an LRU and its SRUs."""
    rng = np.random.default_rng(seed)
    site, part = np.arange(sites), np.arange(parts)
    parent = np.where(site <= hubs, 0, 1 + site % hubs if hubs else 0)
    parent[0] = -1
    fleet = np.where(site <= hubs, 0, rng.integers(4, 25, sites))
    transport_time = np.where(site > 0, rng.uniform(1, 7, sites), 0)
    assembly = np.where(part % family, part - part % family, -1)
    rate, cost = rng.lognormal(np.log(fleet.sum() / 9000), 1.1, parts), rng.lognormal(7, 1.3, parts)
    is_sru, share = assembly >= 0, rng.uniform(0.2, 1, (2, parts)) / max(family - 1, 1)
    catalogue = Parts.of(
        parts,
        supply=CONTINUOUS,
        assembly=assembly,
        cost=np.where(is_sru, cost[assembly] * share[0], cost).round(2),
        demand_rate=np.where(is_sru, rate[assembly] * share[1], rate),
        lead_time=rng.uniform(20, 90, parts) / np.where(is_sru | (family == 1), 1, 3),
        local_repair=rng.choice([0, 0.2, 0.5], parts),
        local_repair_time=rng.uniform(1, 5, parts),
    )
    names = np.array([f"site {j}" for j in site], object)
    return ProblemData(catalogue, sites=Sites(names, parent, fleet, transport_time), time_unit="days")


def simulated_kits(family: int, target: float, seeds: int = 8) -> Iterator[SimulationResult]:
    """Kits for 40 parts at 8 sites, through 0 or 2 hubs. Rates are raised so that shortages matter."""
    for seed in range(seeds):
        problem = network(40, 8, 2 * (seed % 2), family, seed)
        busy = replace(problem.parts, demand_rate=problem.parts.demand_rate * 2 * family)
        problem = replace(problem, parts=busy, target=target, strategy=Strategy(method="marginal", gap=0.01))
        yield simulate(problem, optimise(problem).levels, 1000, seed)


def error(result: SimulationResult, figure: str) -> float:
    assert result.formula is not None
    return result.formula[figure] - getattr(result, figure)


def simulated_scarcity(seeds: int = 8) -> Iterator[SimulationResult]:
    """Hard on independence: one LRU, half repaired locally, and no safety stock anywhere."""
    for seed in range(seeds):
        problem = network(4, 4, 0, 4, seed)
        rate = problem.parts.demand_rate / problem.parts.demand_rate[0] * 0.5
        parts = replace(problem.parts, demand_rate=rate, local_repair=np.array([0.5, 0, 0, 0]))
        problem = replace(problem, parts=parts)
        flows = Network(problem)
        yield simulate(problem, flows.to_user(flows.own_pipeline).round().astype(np.int64), 2000, seed)


def _row(kits: str, simulated: Iterator[SimulationResult]) -> str:
    results = list(simulated)
    errors = [error(result, "availability") for result in results]
    relative = max((error(result, "backorders") / result.backorders for result in results), key=abs)
    noise = max(result.standard_error for result in results)
    return (
        f"| {kits} | {np.mean(errors):+.5f} | {max(errors, key=abs):+.5f} | {noise:.5f} | {relative:+.1%} |"
    )


if __name__ == "__main__":
    print("| kits | mean error | largest error | standard error | largest error in backorders |")
    print("| --- | --- | --- | --- | --- |")
    for size, target in ((1, 0.8), (1, 0.95), (4, 0.8), (4, 0.95), (4, 0.99)):
        print(_row(f"{size - 1} SRUs each, best for {target}", simulated_kits(size, target)), flush=True)
    print(_row("3 SRUs, no safety stock", simulated_scarcity()))
