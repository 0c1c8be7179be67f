"""The support system of a network of depots and sites."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from spareopt.allocation.problem import ROUNDING, Allocation
from spareopt.core.arrays import Floats, Ints, Texts
from spareopt.core.errors import InfeasibleError, bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.model.objectives import demand_shares
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.multi_echelon.fleet_loss import AVAILABILITY, BACKORDERS, UNFILLED, FleetLoss, Measure
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import Performance, families_of, performance
from spareopt.multi_echelon.solver.curve import trace_curve
from spareopt.multi_echelon.solver.parameters import NetworkParameters
from spareopt.multi_echelon.solver.search import solve
from spareopt.single_site.simulation.outcome import Outcome
from spareopt.studies.answers import FoundKit, kit_frame, with_proof

_MEASURES = {"availability": AVAILABILITY, "backorders": BACKORDERS, "fill-rate": UNFILLED}


class MultiEchelon:
    def __init__(self, problem: ProblemData, parameters: NetworkParameters | None = None) -> None:
        self.problem, self.parameters = problem, parameters or NetworkParameters()

    def prepare(self) -> None:
        """A network has no tables to share: each search works its pipelines out as it goes."""

    def under(self, problem: ProblemData) -> Self:
        return type(self)(problem, self.parameters)

    def evaluate(self, levels: Ints) -> KitResult:
        return _evaluate(self.problem, levels)

    def search(self) -> FoundKit:
        return _search(self.problem, self.parameters)

    def optimise(self) -> OptimiseResult:
        found = self.search()
        kit = self.evaluate(found.levels)
        warnings = (*kit.warnings, *_unused(self.problem), *_neglected(kit), *_above_max(kit))
        return with_proof(replace(kit, warnings=warnings), found)

    def compared(self, best: OptimiseResult) -> OptimiseResult:
        """The simpler ways to choose do not say where a spare should lie."""
        return best

    def start_amounts(self, starts: Sequence[str]) -> dict[str, float]:
        """The forecasts give no kit for a network."""
        return {}

    def curve(self) -> CurveResult:
        return _curve(self.problem, self.parameters)

    def simulate(self, levels: Ints, runs: int | None, seed: int) -> Outcome:
        from spareopt.multi_echelon.simulation import simulate_network

        return simulate_network(self.problem, levels, runs, seed)


def _evaluate(problem: ProblemData, levels: Ints) -> KitResult:
    """``levels`` is by part and site."""
    network = Network(problem)
    figures = performance(network, families_of(network), network.from_user(levels))
    by_site = figures.site_losses
    fleet = {measure: FleetLoss.of(network, measure).tangent(by_site[measure]) for measure in Measure}
    loss, backorders, unfilled = fleet[AVAILABILITY].height, fleet[BACKORDERS].height, fleet[UNFILLED].height
    kit = _kit_frame(problem, network, levels, figures, fleet[AVAILABILITY].weight)
    cost = kit["cost"].to_numpy().reshape(levels.shape)
    return KitResult(
        availability=math.exp(-loss),
        unavailability=0.0 - math.expm1(-loss),
        backorders=backorders,
        fill_rate=max(1 - unfilled, 0.0),
        mean_delay=backorders / (network.fleet_rate or 1),
        cost=problem.cost_of(levels),
        mean_availability=math.exp(-loss),
        time_unit=problem.time_unit,
        limits={},
        kit=kit,
        sites=_sites_frame(network, levels, cost, by_site),
        problem=problem,
        levels=levels,
        warnings=problem.warnings,
    )


def _kit_frame(
    problem: ProblemData, network: Network, levels: Ints, figures: Performance, site_weight: Floats
) -> pd.DataFrame:
    parts, sites = network.parts, network.sites
    part = np.repeat(np.arange(len(parts)), len(sites))
    buy = np.maximum(levels - problem.on_hand, 0).ravel()
    loss = np.where((network.fleet[:, None] > 0) & (parts.assembly < 0), figures.loss, np.nan)
    demand = np.where(network.demand > 0, network.demand, np.nan)

    def column(by_store: Floats) -> Floats:
        return network.to_user(by_store).ravel()

    columns = {
        "part": parts.name[part],
        "site": np.tile(sites.name, len(parts)),
        "spares": levels.ravel(),
        "buy": buy,
        "cost": buy * parts.cost[part],
        "availability": column(np.exp(-loss)),
        "method": _methods(network)[part],
        "unit_cost": parts.cost[part],
        "unavailability": column(-np.expm1(-loss)),
        "risk_share": demand_shares(column(site_weight[:, None] * figures.loss)),
        "demand": column(network.demand),
        "backorders": column(figures.backorders),
        "fill_rate": column(np.where(demand > 0, 1 - figures.unfilled, np.nan)),
        "mean_delay": column(figures.backorders / demand),
    }
    return kit_frame(columns, parts, part)


def _sites_frame(
    network: Network, levels: Ints, cost: Floats, by_site: dict[Measure, Floats]
) -> pd.DataFrame:
    sites = network.sites
    losses = {each: np.where(sites.fleet > 0, network.to_user(by_site[each]), np.nan) for each in Measure}
    demand = network.fleet_rate * network.to_user(network.fleet_share)
    columns = {
        "site": sites.name,
        "parent": np.append(sites.name, [None])[sites.parent],
        "fleet": sites.fleet,
        "spares": levels.sum(axis=0),
        "cost": cost.sum(axis=0),
        "availability": np.exp(-losses[AVAILABILITY]),
        "backorders": losses[BACKORDERS],
        "fill_rate": np.maximum(1 - losses[UNFILLED], 0),
        "mean_delay": losses[BACKORDERS] / np.where(demand > 0, demand, 1),
    }
    return pd.DataFrame(columns)


def _methods(network: Network) -> Texts:
    parts = network.parts
    method = np.full(len(parts), "exact: network pipelines", object)
    if network.fleet[network.parent[1:]].any():
        method[parts.local_repair > 0] = "approximate: network pipelines, with local repair at a depot"
    method[parts.has_life] = "approximate: network pipelines, with a life taken as a steady rate"
    indentured = (parts.assembly >= 0) | np.isin(np.arange(len(parts)), parts.assembly)
    method[indentured] = "approximate: network pipelines, with waits for sub-parts taken as independent"
    return method


def _measure(problem: ProblemData) -> Measure:
    if problem.objective.name not in _MEASURES:
        cause = f"{option('objective', problem.objective.name)} does not apply to a network"
        raise bad_input(cause, f"write one of {', '.join(_MEASURES)}")
    return _MEASURES[problem.objective.name]


def _search(problem: ProblemData, parameters: NetworkParameters) -> FoundKit:
    started, network, strategy = time.perf_counter(), Network(problem), problem.strategy
    if problem.budget is not None and network.committed_cost > problem.budget * (1 + ROUNDING):
        needs = f"needs {option('budget', float(f'{network.committed_cost:.12g}'))}"
        raise InfeasibleError(f"No kit fits: the smallest that min_spares and on_hand allow {needs}.")
    ready = time.perf_counter()
    best = solve(problem, network, _measure(problem), parameters)
    if best is None:
        raise _out_of_reach(problem, network)
    seconds = {"tables": ready - started, "solve": time.perf_counter() - ready}
    levels = network.to_user(best.levels)
    proof = Allocation(
        picks=levels,
        loss=best.loss,
        used=np.array([problem.cost_of(levels)]),
        bound=best.bound,
        gap=best.gap,
        proven=best.gap <= strategy.gap,
        method="exact" if strategy.method == "auto" else strategy.method,
        multiplier=best.multiplier,
    )
    return FoundKit(levels, proof, seconds)


def _out_of_reach(problem: ProblemData, network: Network) -> InfeasibleError:
    cause = f"No kit reaches {problem.objective.noun} {problem.target:.16g}"
    fullest = _evaluate(problem, network.to_user(network.max_levels))
    best = problem.objective.of(fullest)
    if problem.objective.loss(best) > 1e-9:
        return InfeasibleError(f"{cause}; max_spares allows {best:.8g} at best. Raise it, or ask for less.")
    near = option("target", 0.999999 if problem.objective.is_share else 1e-9)
    return InfeasibleError(f"{cause}: a shortage is always possible. Ask for less, such as {near}.")


def _above_max(kit: KitResult) -> list[str]:
    parts = kit.problem.parts
    names = parts.name[kit.levels.sum(axis=1) > np.maximum(parts.max_spares, kit.problem.on_hand.sum(axis=1))]
    said = "In a network max_spares bounds each site's level; all sites together hold more of"
    return [f"{said} {some_names(names)}."] if len(names) else []


def _unused(problem: ProblemData) -> list[str]:
    said = f"A network's figures are for the long run; only simulate uses {option('horizon')}."
    return [] if problem.horizon is None else [said]


def _neglected(kit: KitResult) -> list[str]:
    assert kit.sites is not None
    names = kit.sites["site"][kit.sites["availability"] < kit.availability / 2]
    if not kit.problem.objective.follows_structure or names.empty:
        return []
    return [
        f"Availability at {some_names(names)} is under half the fleet's, because the money does more for the "
        f"fleet's mean elsewhere. {option('objective', 'backorders')} gives up no site."
    ]


def _curve(problem: ProblemData, parameters: NetworkParameters) -> CurveResult:
    problem = replace(problem, budget=None, target=None)
    network = Network(problem)
    parts, names = network.parts, network.sites.name
    curve = trace_curve(network, _measure(problem), parameters, problem.strategy.time_limit)
    levels = np.array([network.to_user(point.levels) for point in curve.points])
    loss = np.array([point.loss for point in curve.points])
    figures = {
        "cost": [network.committed_cost + point.cost for point in curve.points],
        "availability": np.exp(-loss[:, AVAILABILITY]),
        "backorders": loss[:, BACKORDERS],
        "fill_rate": np.maximum(1 - loss[:, UNFILLED], 0),
        "proven": [point.proven for point in curve.points],
    }

    def rows(part: Ints, site: Ints, spares: Ints) -> dict[str, np.ndarray]:
        return {"part": parts.name[part], "site": names[site], "spares": spares}

    held, held_at = levels[0].nonzero()
    changes = np.diff(levels, axis=0)
    step, part, site = changes.nonzero()
    buy = changes[step, part, site]
    steps = {"point": step + 1, **rows(part, site, levels[step + 1, part, site]), "buy": buy}
    cut_short = "The time limit cut the curve short; a longer one gives more points."
    return CurveResult(
        objective=problem.objective.name,
        points=pd.DataFrame(figures),
        start=pd.DataFrame(rows(held, held_at, levels[0, held, held_at])),
        shopping_list=pd.DataFrame({**steps, "cost": buy * parts.cost[part]}),
        problem=problem,
        kit_of_point=partial(_kit_of_point, problem, levels),
        warnings=(*problem.warnings, *_unused(problem), *([] if curve.finished else [cut_short])),
    )


def _kit_of_point(problem: ProblemData, levels: Ints, point: int) -> KitResult:
    return _evaluate(problem, levels[point])
