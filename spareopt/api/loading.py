"""From paths, DataFrames and options to a validated problem."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from spareopt.api.problem_file import is_named_start, load_strategy, read_text, settings_of
from spareopt.core.arrays import Ints
from spareopt.core.errors import InputError, bad_input
from spareopt.core.wording import some_names
from spareopt.io.layouts.kits import kit_levels, kit_schema
from spareopt.io.layouts.parts import PartsReading, numeric_column
from spareopt.io.reader import read_table
from spareopt.model.kit_results import KitResult
from spareopt.model.options import ReadOptions
from spareopt.model.parts import NO_SUPPLY, Parts
from spareopt.model.problem import Limit, ProblemData
from spareopt.model.settings import Settings
from spareopt.model.table import Source

Kit: TypeAlias = Source | KitResult | Mapping[str, int]


def load_parts(
    source: Source, options: ReadOptions, numeric: Sequence[str] = ()
) -> tuple[Parts, tuple[str, ...]]:
    """A parts table that need not have costs. ``numeric`` names the columns for ``numeric_column``."""
    reading = PartsReading(needs_cost=False)
    return reading.parts(read_table(source, reading.schema(), options, numeric=numeric), numeric)


def load_problem(source: Source, options: Mapping[str, Any], needs_cost: bool = True) -> ProblemData:
    """A problem from a parts table or a problem file; ``options`` win over the file's keys."""
    return _problem(*settings_of(source, options), needs_cost)


def load_problem_and_kit(
    source: Source, kit: Kit | None, options: Mapping[str, Any]
) -> tuple[ProblemData, Ints]:
    """A problem, which needs no costs, and the levels of a kit for it. No kit means what is on hand."""
    parts, settings = settings_of(source, options)
    problem = _problem(parts, settings, needs_cost=False)
    levels, warnings = _kit(kit, problem, settings)
    return replace(problem, warnings=problem.warnings + warnings), levels


def _problem(source: Source, settings: Settings, needs_cost: bool) -> ProblemData:
    is_network, limited = settings.sites is not None, list(settings.limit)
    supply = settings.supply or ("continuous" if is_network else "none")
    reading = PartsReading(needs_cost, supply, settings.records is not None, is_network)
    parts, warnings = reading.parts(read_table(source, reading.schema(), settings, numeric=limited), limited)
    if settings.records is not None:
        from spareopt.api.recorded_lives import with_recorded_lives

        parts, more = with_recorded_lives(parts, settings)
        warnings += more
    if settings.horizon is None and not is_network and (alone := parts.supply == NO_SUPPLY).any():
        cause = f"--horizon is missing, and there is no resupply of {some_names(parts.name[alone])}"
        raise bad_input(cause, "give the time to cover, as in --horizon '2 years', or choose a --supply")
    strategy = load_strategy(settings.strategy)
    start = strategy.warm_start if settings.warm_start is None else settings.warm_start
    named_start = is_named_start(start)
    chosen = {
        "gap": settings.gap,
        "time_limit": settings.time_limit,
        "warm_start": start if named_start else "kit",
    }
    problem = ProblemData(
        parts=parts,
        horizon=settings.horizon,
        budget=settings.budget,
        target=settings.target,
        limits={name: Limit(numeric_column(parts, name), most) for name, most in settings.limit.items()},
        objective=settings.objective,
        fleet=settings.fleet,
        time_unit=settings.time_unit,
        strategy=strategy.model_copy(
            update={key: value for key, value in chosen.items() if value is not None}
        ),
        warnings=warnings,
    )
    if is_network:
        from spareopt.api.network_loading import network_problem

        problem = network_problem(problem, settings)
    elif settings.structure is not None:
        from spareopt.model.structure.expression import parse_structure

        problem = replace(problem, structure=parse_structure(settings.structure, parts.name.tolist()))
    for field, kit in (("start_kit", None if named_start else start), ("current_kit", settings.current)):
        if kit is not None:
            levels, more = _kit(kit, problem, settings)
            kits: dict[str, Any] = {field: levels}
            problem = replace(problem, warnings=problem.warnings + more, **kits)
    return problem


def _kit(kit: Kit | None, problem: ProblemData, options: ReadOptions) -> tuple[Ints, tuple[str, ...]]:
    if kit is None:
        return problem.on_hand.copy(), ()
    if isinstance(kit, KitResult):
        kit = kit.kit
    elif isinstance(kit, Mapping):
        kit = pd.DataFrame({"part": list(kit), "spares": list(kit.values())})
    elif not isinstance(kit, pd.DataFrame) and Path(kit).suffix.lower() == ".json":
        kit = _saved_kit(Path(kit))
    if problem.sites is not None:
        from spareopt.api.network_loading import network_kit

        return network_kit(kit, problem, options)
    table = read_table(kit, kit_schema(problem.parts.name), options)
    return kit_levels(table, problem.parts), table.warnings


def _saved_kit(path: Path) -> pd.DataFrame:
    try:
        return pd.DataFrame(json.loads(read_text(path))["kit"], dtype=np.object_)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        remedy = "give a file written by optimise or evaluate, or a table with part and spares"
        raise bad_input("this JSON file holds no kit", remedy, str(path)) from None
