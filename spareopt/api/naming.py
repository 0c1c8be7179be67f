"""Short names for several problems that are shown side by side."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from spareopt.options import ProblemSource


def problem_names(problems: Sequence[ProblemSource]) -> list[str]:
    """Each file's name without its ending, and with its folder where that is needed or says more."""
    paths = [Path(one if isinstance(one, str | PathLike) else "parts") for one in problems]
    stems = Counter(path.stem for path in paths)
    names = []
    for problem, path in zip(problems, paths, strict=True):
        folder = path.absolute().parent.name if isinstance(problem, str | PathLike) else ""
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
