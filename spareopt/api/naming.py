"""Short names for several problems that are shown side by side."""

from collections import Counter
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from spareopt.model.table import Source


def problem_list(problems: Source | Iterable[Source]) -> list[Source]:
    """One problem or many, as a list."""
    return [problems] if isinstance(problems, str | PathLike | pd.DataFrame) else list(problems)


def problem_names(problems: Sequence[Source]) -> list[str]:
    """Each file's name without its ending, and with its folder where that is needed or says more."""
    paths = [Path("parts") if isinstance(one, pd.DataFrame) else Path(one) for one in problems]
    stems = Counter(path.stem for path in paths)
    names = []
    for problem, path in zip(problems, paths, strict=True):
        folder = "" if isinstance(problem, pd.DataFrame) else path.absolute().parent.name
        if folder and path.stem == "problem":
            names.append(folder)
        else:
            names.append(f"{folder}/{path.stem}" if folder and stems[path.stem] > 1 else path.stem)
    return distinct(names)


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each repeat."""
    taken: dict[str, None] = {}
    uses: Counter[str] = Counter()
    for name in names:
        unique = name
        while unique in taken:
            uses[name] += 1
            unique = f"{name} ({uses[name] + 1})"
        taken[unique] = None
    return list(taken)
