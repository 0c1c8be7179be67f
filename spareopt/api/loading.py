"""From paths, DataFrames and options to a validated problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from spareopt.api.kit_loading import load_kit
from spareopt.api.problem_file import is_named_start, load_strategy, resolved
from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed, given
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.core.wording import some_names
from spareopt.io.layouts.parts import PartsReading, numeric_column
from spareopt.io.reader import read_table
from spareopt.model.objectives import objective_named
from spareopt.model.parts import NO_SUPPLY, Parts
from spareopt.model.problem import Limit, ProblemData
from spareopt.options import EvaluateOptions, LawOptions, ProblemOptions, ProblemSource, Source


def load_parts(
    source: Source, options: LawOptions, numeric: Sequence[str] = ()
) -> tuple[Parts, tuple[str, ...]]:
    """A parts table that need not have costs. ``numeric`` names the columns for ``numeric_column``."""
    reading = PartsReading(needs_cost=False)
    return reading.parts(read_table(source, reading.schema(), options, numeric=numeric), numeric)


def load_problem(source: ProblemSource, over: Mapping[str, Any]) -> ProblemData:
    """The options ``over`` win over the problem's own."""
    return _problem(*resolved(source, over), needs_cost=True)


def load_problem_and_kit(asked: EvaluateOptions) -> tuple[ProblemData, Ints]:
    """A problem, which needs no costs, and the levels of a kit for it. No kit means what is on hand."""
    parts, options = resolved(asked.problem, given(asked, ProblemOptions))
    problem = _problem(parts, options, needs_cost=False)
    if asked.kit is None:
        return problem, problem.on_hand.copy()
    levels, warnings = load_kit(asked.kit, problem, options)
    return replace(problem, warnings=problem.warnings + warnings), levels


def _problem(source: Source, options: ProblemOptions, needs_cost: bool) -> ProblemData:
    parts, warnings = _parts(source, options, needs_cost)
    strategy = changed(
        load_strategy(options.strategy),
        **{
            name: value
            for name, value in given(options).items()
            if name in ("gap", "time_limit", "warm_start")
        },
    )
    start = None if is_named_start(strategy.warm_start) else strategy.warm_start
    problem = ProblemData(
        parts=parts,
        horizon=None if options.horizon is None else parse_time(options.horizon, options.time_unit),
        budget=options.budget,
        target=options.target,
        limits={name: Limit(numeric_column(parts, name), most) for name, most in options.limit.items()},
        objective=objective_named(options.objective),
        fleet=options.fleet,
        time_unit=options.time_unit,
        strategy=strategy if start is None else changed(strategy, warm_start="kit"),
        warnings=warnings,
    )
    if options.sites is None:
        problem = _at_one_site(problem, options)
    else:
        from spareopt.api.network_loading import in_network

        problem = in_network(problem, options.sites, options)
    for field, kit in (("start_kit", start), ("current_kit", options.current)):
        if kit is not None:
            levels, more = load_kit(kit, problem, options)
            kits: dict[str, Any] = {field: levels}
            problem = replace(problem, warnings=problem.warnings + more, **kits)
    return problem


def _parts(source: Source, options: ProblemOptions, needs_cost: bool) -> tuple[Parts, tuple[str, ...]]:
    is_network, limited = options.sites is not None, list(options.limit)
    supply = options.supply or ("continuous" if is_network else "none")
    reading = PartsReading(needs_cost, supply, options.records is not None, is_network)
    parts, warnings = reading.parts(read_table(source, reading.schema(), options, numeric=limited), limited)
    if options.records is None:
        return parts, warnings
    from spareopt.api.recorded_lives import with_recorded_lives

    parts, more = with_recorded_lives(parts, options)
    return parts, warnings + more


def _at_one_site(problem: ProblemData, options: ProblemOptions) -> ProblemData:
    parts = problem.parts
    if problem.horizon is None and (alone := parts.supply == NO_SUPPLY).any():
        cause = f"{option('horizon')} is missing, and there is no resupply of {some_names(parts.name[alone])}"
        remedy = (
            f"give the time to cover, as in {option('horizon', '2 years')}, or choose a {option('supply')}"
        )
        raise bad_input(cause, remedy)
    if options.structure is None:
        return problem
    from spareopt.model.structure.expression import parse_structure

    return replace(problem, structure=parse_structure(options.structure, parts.name.tolist()))
