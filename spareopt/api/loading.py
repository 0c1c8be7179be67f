"""From paths, DataFrames and options to a validated problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from spareopt.api.kit_loading import load_kit
from spareopt.api.part import PartList
from spareopt.api.problem_file import is_named_start, load_strategy, resolved
from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed, declared, given
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.core.wording import some_names
from spareopt.io.layouts.parts import PartsReading, numeric_column
from spareopt.io.reader import read_table
from spareopt.model.objectives import objective_named
from spareopt.model.parts import NO_SUPPLY, Parts
from spareopt.model.problem import Limit, ProblemData
from spareopt.model.table import Table
from spareopt.options import EvaluateOptions, LawOptions, ProblemOptions, ProblemSource, Source, Strategy


def read_parts(
    source: Source | PartList, reading: PartsReading, options: LawOptions, numeric: Sequence[str]
) -> tuple[Table, Parts, tuple[str, ...]]:
    """The table, its parts, and warnings. Parts that name a law of the user's own do not have it yet."""
    reading = replace(reading, own_laws=_own_laws(source, options))
    if isinstance(source, PartList):
        table = source.table(reading.schema(), options.time_unit, numeric)
    else:
        table = read_table(source, reading.schema(), options, numeric=numeric)
    return table, *reading.parts(table, numeric)


def load_parts(
    source: Source | PartList,
    options: LawOptions,
    numeric: Sequence[str] = (),
    reading: PartsReading | None = None,
    horizon: float | None = None,
) -> tuple[Parts, tuple[str, ...]]:
    """By default the table need not have costs. ``numeric`` names the columns for ``numeric_column``."""
    table, parts, warnings = read_parts(source, reading or PartsReading(needs_cost=False), options, numeric)
    if not (laws := _own_laws(source, options)):
        return parts, warnings
    from spareopt.api.own_laws import with_own_laws

    named = {
        name for column in ("distribution", "storage_distribution") for name in table.frame.get(column, ())
    }
    if unused := [name for name in options.law if name not in named]:
        warnings += (
            f"No part's distribution or storage_distribution names {some_names(unused)} of {option('law')}.",
        )
    parts, more = with_own_laws(parts, table, laws, options, horizon)
    return parts, warnings + more


def _own_laws(source: Source | PartList, options: LawOptions) -> dict[str, tuple[str | None, Any]]:
    named: dict[str, tuple[str | None, Any]] = {name: (None, law) for name, law in options.law.items()}
    return named | source.laws() if isinstance(source, PartList) else named


def reading_for(options: ProblemOptions, needs_cost: bool) -> PartsReading:
    is_network = options.sites is not None
    supply = options.supply or ("continuous" if is_network else "none")
    return PartsReading(needs_cost, supply, has_records=options.records is not None, is_network=is_network)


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


def _problem(source: Source | PartList, options: ProblemOptions, needs_cost: bool) -> ProblemData:
    horizon = None if options.horizon is None else parse_time(options.horizon, options.time_unit)
    parts, warnings = load_parts(
        source, options, list(options.limit), reading_for(options, needs_cost), horizon
    )
    if options.records is not None:
        from spareopt.api.recorded_lives import with_recorded_lives

        parts, more = with_recorded_lives(parts, options)
        warnings += more
    overruled = {name: value for name, value in given(options).items() if name in declared(Strategy)}
    strategy = changed(load_strategy(options.strategy), **overruled)
    start = None if is_named_start(strategy.warm_start) else strategy.warm_start
    problem = ProblemData(
        parts=parts,
        horizon=horizon,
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
