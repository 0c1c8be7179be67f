"""``spareopt.Problem`` and ``spareopt.Strategy``."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from spareopt.api.loading import read_parts, reading_for
from spareopt.api.part import Part, PartList
from spareopt.api.problem_file import found_beside, resolved
from spareopt.api.public import describe, takes
from spareopt.core.declaration import argument, given, unusual
from spareopt.core.errors import bad_input
from spareopt.core.wording import counted
from spareopt.options import ProblemOptions, Source
from spareopt.options import Strategy as Strategy


def _part_list(parts: Any) -> PartList:
    if isinstance(parts, PartList):
        return parts
    listed = PartList(parts if isinstance(parts, Iterable) else [parts])
    if not listed or not all(isinstance(part, Part) for part in listed):
        raise bad_input(
            "parts= must be a list of one Part or more", "for a table or a file, use Problem.read"
        )
    return listed


class _Reading(ProblemOptions):
    """Of ``Problem.read``."""

    path: Source = argument("", "A parts table, which may be a DataFrame, or a problem file.", kw_only=False)


class Problem(ProblemOptions):
    """Parts, the system that they make up, and what is asked of their kit::

        seal = Part("seal", cost=120, life=Weibull(scale=1000, shape=2), shelf_age=lambda y: 0.3 * y)
        problem = Problem([seal], horizon=3000)
        spareopt.optimise(problem, budget=1000)

    It is frozen: a keyword of a function wins over the problem's own, and ``dataclasses.replace`` makes a
    changed copy. Raises InputError for bad input.
    """

    parts: Sequence[Part] = argument("", "Each a Part.", _part_list, kw_only=False)

    def __post_init__(self) -> None:
        resolved(self, {})

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in unusual(self).items() if name != "parts")
        parts = repr(list(self.parts)) if len(self.parts) <= 3 else f"<{counted(len(self.parts), 'part')}>"
        return f"Problem({', '.join([parts, *stated])})"

    @staticmethod
    @takes(_Reading)
    def read(asked: _Reading) -> "Problem":
        """Read a parts table or a problem file. Keywords win over the file's keys.

        The parts are read now. Other tables, such as ``records`` and ``sites``, are read whenever the problem
        is used. Raises InputError for bad input.
        """
        source, options = resolved(asked.path, given(asked, ProblemOptions))
        table, parts, _ = read_parts(
            source, reading_for(options, needs_cost=False), options, list(options.limit)
        )
        keys = found_beside(Path.cwd(), given(options))
        return Problem(PartList.of(table, parts, keys.pop("law", {})), **keys)


describe(Problem, Problem)
describe(Strategy, Strategy)
