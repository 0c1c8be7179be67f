"""A batch's cases: each problem under each scenario, with a fingerprint of all that its result rests on."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from spareopt.api.batch.scenarios import Scenario
from spareopt.api.naming import distinct, problem_names
from spareopt.api.part import Part
from spareopt.api.problem_file import GOALS, input_files, merged_options, resolved
from spareopt.core.declaration import Options, unusual
from spareopt.core.errors import InputError
from spareopt.core.release import VERSION
from spareopt.model.results.kits import KitResult
from spareopt.options import ProblemSource
from spareopt.probability.lifetimes.law import LifeLaw

_LONGEST_STEM = 60
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    stem: str
    """The name of its files."""
    problem: str
    scenario: Scenario
    source: ProblemSource
    options: Mapping[str, Any]
    error: str | None = None
    budget: float | None = None
    target: float | None = None
    inputs: tuple[Path, ...] = ()
    group: str = ""
    """The fingerprint of the version, the contents of the inputs, and all options but budget and target."""

    @property
    def fingerprint(self) -> str:
        return _digest([self.group, self.budget, self.target])


def list_cases(
    problems: Sequence[ProblemSource], scenarios: Sequence[Scenario], options: Mapping[str, Any]
) -> list[Case]:
    pairs = list(product(zip(problem_names(problems), problems, strict=True), scenarios))
    names = distinct([f"{name}: {one.name}" if one.name else name for (name, _), one in pairs])
    digest_of = cache(_file_digest)
    cases = [
        Case(name, stem, problem, scenario, source, merged_options(options, scenario.options), scenario.error)
        for name, stem, ((problem, source), scenario) in zip(names, _stems(names), pairs, strict=True)
    ]
    return [case if case.error else _identified(case, digest_of) for case in cases]


def _identified(case: Case, digest_of: Callable[[Path], str]) -> Case:
    try:
        parts, options = resolved(case.source, case.options)
        inputs = tuple(input_files(case.source, case.options))
        contents = {str(path): digest_of(path) for path in inputs}
    except InputError as error:
        return replace(case, error=str(error))

    def by_content(value: Any) -> Any:
        """A file counts by what it holds, so the batch may be run again from another folder."""
        match value:
            case str() | os.PathLike():
                return contents.get(str(Path(value)), value)
            case pd.DataFrame():
                return _digest([list(value.columns), pd.util.hash_pandas_object(value).to_numpy().data.hex()])
            case Mapping() | pd.Series():
                return sorted((str(key), by_content(item)) for key, item in value.items())
            case tuple() | list():
                return [by_content(item) for item in value]
            case KitResult():
                return by_content(value.kit)
            case Options() | Part() | LifeLaw():
                return [type(value).__name__, by_content(vars(value))]
        # What a function or a SciPy law will give cannot be known, so its case is always solved.
        return os.urandom(16).hex() if callable(value) or hasattr(value, "cdf") else value

    chosen = {key: by_content(value) for key, value in unusual(options).items() if key not in GOALS}
    group = _digest([VERSION, case.problem, by_content(parts), list(contents.values()), chosen])
    return replace(case, budget=options.budget, target=options.target, inputs=inputs, group=group)


def _file_digest(path: Path) -> str:
    """A pipe, or a file that cannot be read, is like no other; reading the problem says what is wrong."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return os.urandom(16).hex()


def _digest(things: Any) -> str:
    return hashlib.sha256(json.dumps(things, sort_keys=True, default=str).encode()).hexdigest()


def _stems(names: Iterable[str]) -> list[str]:
    """File names that are safe on any system, and unlike each other even where case is ignored."""
    stems = {name: re.sub(r"[^\w.]+", "-", name)[:_LONGEST_STEM].strip("-.") for name in names}
    uses = Counter(stem.casefold() for stem in stems.values())
    return [
        stem
        if 0 < len(stem) < _LONGEST_STEM - 1
        and uses[stem.casefold()] == 1
        and not _WINDOWS_DEVICE.fullmatch(stem)
        else f"{_digest(name)[:8]}-{stem}"
        for name, stem in stems.items()
    ]
