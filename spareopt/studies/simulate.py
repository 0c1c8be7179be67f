"""A kit's figures by simulation, beside the formulas'."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import InputError
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.model.parts import NO_SUPPLY
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import KitResult
from spareopt.model.results.simulation import SimulationResult
from spareopt.single_site.simulation.outcome import Outcome
from spareopt.single_site.simulation.verdict import really_differ
from spareopt.single_site.supply.cautions import advice
from spareopt.studies.support import SupportSystem, support_for


class _Estimate(NamedTuple):
    value: float
    standard_error: float


def simulate(problem: ProblemData, levels: Ints, runs: int | None = None, seed: int = 0) -> SimulationResult:
    support = support_for(problem)
    outcome = support.simulate(levels, runs, seed)
    evaluated, warnings = _formula(support, levels)
    up = outcome.up_over_time if outcome.steady else outcome.up_at_horizon
    figures = {
        "availability": _estimate(up),
        "mean_availability": _estimate(outcome.up_over_time),
        "backorders": _estimate(outcome.fleet_backorders),
        "fill_rate": _ratio(outcome.fleet_demands - outcome.fleet_shortages, outcome.fleet_demands, 1.0),
    }
    delay, delay_error = _mean_delay(problem, outcome)
    errors = {name: one.standard_error for name, one in figures.items()} | {"mean_delay": delay_error}
    differs = None
    if evaluated is not None:
        down, variance, stated = np.array([[1 - up.mean()], [up.var()], [evaluated.unavailability]])
        differs = bool(really_differ(down, variance, len(up), stated)[0])
    parts = _parts_frame(problem, levels, outcome, evaluated)
    times = np.linspace(0, outcome.horizon, len(outcome.point_availability))
    return SimulationResult(
        **{name: one.value for name, one in figures.items()},
        standard_error=figures["availability"].standard_error,
        mean_delay=delay,
        standard_errors=errors,
        formula=None if evaluated is None else {name: getattr(evaluated, name) for name in errors},
        differs=differs,
        runs=len(up),
        seed=seed,
        horizon=outcome.horizon,
        time_unit=problem.time_unit,
        parts=parts,
        sites=_sites_frame(problem, outcome, evaluated),
        course=pd.DataFrame({"time": times, "availability": outcome.point_availability}),
        problem=problem,
        evaluated=evaluated,
        warnings=(*warnings, *outcome.warnings, *_findings(up, evaluated, differs, parts)),
    )


def _formula(support: SupportSystem, levels: Ints) -> tuple[KitResult | None, tuple[str, ...]]:
    """The simulator can play some problems that the tables refuse."""
    try:
        evaluated = support.evaluate(levels)
    except InputError as error:
        why = f"There is no formula's figure to compare with: {error.faults[0]}"
        return None, (*support.problem.warnings, why)
    return evaluated, tuple(warning.removesuffix(f" {advice()}") for warning in evaluated.warnings)


def _estimate(by_run: Floats) -> _Estimate:
    return _Estimate(float(by_run.mean()), float(by_run.std(ddof=1)) / math.sqrt(len(by_run)))


def _ratio(above: Floats, below: Floats, if_none: float) -> _Estimate:
    """Σ above / Σ below, with its standard error by the delta method."""
    if not below.any():
        return _Estimate(if_none, 0.0)
    ratio = float(above.sum() / below.sum())
    return _Estimate(ratio, _estimate((above - ratio * below) / below.mean()).standard_error)


def _mean_delay(problem: ProblemData, outcome: Outcome) -> tuple[float | None, float | None]:
    """By Little's law, over the resupplied parts. A mix with others gets no standard error."""
    if outcome.steady:
        return _ratio(outcome.fleet_backorders * outcome.horizon, outcome.fleet_demands, 0.0)
    resupplied = problem.parts.supply != NO_SUPPLY
    if not resupplied.any():
        return None, None
    demands = outcome.demands[resupplied].sum()
    return float(outcome.backorders[resupplied].sum() * outcome.horizon / demands) if demands else 0.0, None


def _parts_frame(
    problem: ProblemData, levels: Ints, outcome: Outcome, evaluated: KitResult | None
) -> pd.DataFrame:
    runs, axes = len(outcome.up_over_time), problem.axes
    places = np.indices(levels.shape).reshape(len(axes), -1)
    frame = pd.DataFrame({axis: names[at] for (axis, names), at in zip(axes.items(), places, strict=True)})
    frame["spares"] = levels.ravel()
    for name in ("demands", "shortages", "backorders"):
        frame[name] = getattr(outcome, name).ravel()
    if outcome.part_down is not None and outcome.part_down_squared is not None:
        down = np.clip(outcome.part_down, 0, 1)
        variance = np.maximum(outcome.part_down_squared - down**2, 0)
        frame["availability"], frame["standard_error"] = 1 - down, np.sqrt(variance / (runs - 1))
        if evaluated is not None:
            frame["formula_availability"] = evaluated.kit["availability"].to_numpy()
            frame["differs"] = really_differ(down, variance, runs, evaluated.kit["unavailability"].to_numpy())
    return frame


def _sites_frame(problem: ProblemData, outcome: Outcome, evaluated: KitResult | None) -> pd.DataFrame | None:
    if problem.sites is None or outcome.site_up is None:
        return None
    operating = problem.sites.fleet > 0
    estimates = [_estimate(by_run) for by_run in outcome.site_up.T[operating]]
    frame = pd.DataFrame(estimates, columns=["availability", "standard_error"])
    frame.insert(0, "site", problem.sites.name[operating])
    if evaluated is not None and evaluated.sites is not None:
        frame["formula_availability"] = frame["site"].map(evaluated.sites.set_index("site")["availability"])
    return frame


def _findings(
    up: Floats, evaluated: KitResult | None, differs: bool | None, parts: pd.DataFrame
) -> Iterator[str]:
    if evaluated is not None and differs:
        side = "above" if evaluated.availability > up.mean() else "below"
        gap = abs(evaluated.availability - up.mean())
        yield f"The formula's availability is {gap:.2g} {side} the simulated one, which is more than chance."
    if "differs" in parts and parts["differs"].any():
        names = some_names(parts["part"][parts["differs"]])
        yield f"Formula and simulation differ by more than chance for {names}."
    if (up == 1).all():
        yield (
            f"No system was down in {len(up):,} runs, so the standard error is 0. That shows only that "
            f"unavailability is likely below {min(3 / len(up), 1):.1g}; "
            f"more {option('runs')} would show more."
        )
