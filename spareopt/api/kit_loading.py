"""A kit in any of its forms, as a problem's levels."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from spareopt.api.problem_file import read_text
from spareopt.core.arrays import Ints
from spareopt.core.errors import InputError, bad_input
from spareopt.io.layouts.kits import kit_levels, kit_schema
from spareopt.io.reader import read_table
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import KitResult
from spareopt.options import Kit, ReadOptions, Source


def load_kit(kit: Kit, problem: ProblemData, options: ReadOptions) -> tuple[Ints, tuple[str, ...]]:
    """The levels, and any warnings."""
    table = read_table(kit_table(kit), kit_schema(problem.axes), options)
    return kit_levels(table, problem.axes, problem.on_hand), table.warnings


def kit_table(kit: Kit) -> Source:
    if isinstance(kit, KitResult):
        return kit.kit
    if isinstance(kit, Mapping | pd.Series):
        rows = [(*key, spares) if isinstance(key, tuple) else (key, spares) for key, spares in kit.items()]
        for columns in (["part", "spares"], ["part", "site", "spares"]):
            if all(len(row) == len(columns) for row in rows):
                return pd.DataFrame(rows, columns=columns)
        raise bad_input("the kit's keys are not alike", "key it by part, or in a network by (part, site)")
    if isinstance(kit, str | PathLike):
        return _saved_kit(Path(kit)) if Path(kit).suffix.lower() == ".json" else kit
    if isinstance(kit, pd.DataFrame):
        return kit
    raise bad_input(
        f"a {type(kit).__name__} is no kit", "pass a mapping of parts to spares, a table or a result"
    )


def _saved_kit(path: Path) -> pd.DataFrame:
    try:
        return pd.DataFrame(json.loads(read_text(path))["kit"], dtype=np.object_)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        remedy = "give a file written by optimise or evaluate, or a table with part and spares"
        raise bad_input("this JSON file holds no kit", remedy, str(path)) from None
