"""Networks: time to a proven gap, memory, and the saving over planning site by site."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.measure import Measurement, agree, best_time, duration, peak_gigabytes
from benchmarks.networks import network
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import KitResult, OptimiseResult
from spareopt.model.sites import Sites
from spareopt.options import Strategy
from spareopt.studies.optimise import optimise
from spareopt.studies.support import support_for

_GAP = 1e-3


def solved(parts: int, hubs: int = 0, family: int = 1) -> OptimiseResult:
    """With the default options, for five times the value of what is in repair at the depot."""
    problem = network(parts, hubs=hubs, family=family)
    catalogue = problem.parts
    budget = 5 * float(catalogue.cost @ (catalogue.demand_rate * catalogue.lead_time))
    return optimise(replace(problem, budget=budget))


def run() -> Iterator[Measurement]:
    solved(30, family=15)
    for shape, hubs, family in (
        ("under one depot", 0, 1),
        ("through 3 hubs", 3, 1),
        ("in families of 4", 0, 4),
        ("in families of 4, through 3 hubs", 3, 4),
        ("in families of 10", 0, 10),
    ):
        seconds, best = best_time(partial(solved, 2000, hubs, family), 1, warm_up=False)
        measured = f"gap {best.gap:.3%} in {duration(seconds)}, at availability {best.availability:.3f}"
        met = best.gap <= _GAP and seconds < 60
        yield Measurement(f"2,000 parts at 20 unequal sites, {shape}", "", measured, "0.1% in 60 s", met)
    peak = peak_gigabytes("from benchmarks.cases.network import solved; solved(2000)")
    yield Measurement("peak memory, 2,000 parts under one depot", "", f"{peak:.2f} GB", "2 GB", peak < 2)
    few, problem, many = (
        replace(network(n), target=0.95, strategy=Strategy(gap=_GAP)) for n in (1000, 2000, 4000)
    )
    short, long = (best_time(partial(optimise, size), 2, warm_up=False)[0] for size in (few, many))
    growth = f"{long / short:.1f}× ({duration(long)} against {duration(short)})"
    yield Measurement(
        "4,000 parts, availability 0.95", "1,000 parts", growth, "at most 6×", long <= 6 * short
    )

    alone = _site_by_site(problem)
    together = optimise(replace(problem, target=alone.availability))
    agree(together.availability >= alone.availability >= 0.95, "both kits must reach the availability")
    saving = f"{1 - together.cost / alone.cost:.1%} less money"
    yield Measurement(
        "2,000 parts at 20 sites, availability 0.95", "each site's own best kit, none at the depot", saving
    )


def _site_by_site(problem: ProblemData) -> KitResult:
    """Each site meets the target alone, waiting for transport and the depot's whole turnaround."""
    parts, sites = problem.parts, problem.sites
    levels = np.zeros((len(parts), len(sites)), np.int64)
    for j in np.flatnonzero(sites.fleet):
        rate, wait = parts.demand_rate * sites.fleet[j] / sites.fleet.sum(), sites.transport_time[j]
        own = replace(parts, demand_rate=rate, lead_time=parts.lead_time + wait)
        site = Sites(sites.name[[j]], np.array([-1]), sites.fleet[[j]], np.zeros(1))
        levels[:, j] = optimise(replace(problem, parts=own, sites=site)).levels[:, 0]
    return support_for(problem).evaluate(levels)
