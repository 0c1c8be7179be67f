"""What a worker is sent, what it does, and what it sends back. It reads and writes no file."""

import json
import pickle
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

from spareopt.api.saving import render
from spareopt.core.errors import InfeasibleError, SpareoptError
from spareopt.core.release import VERSION
from spareopt.core.spelling import on_command_line, spelling_for
from spareopt.model.results.batch import FIGURES
from spareopt.model.results.kits import OptimiseResult
from spareopt.studies.optimise import optimise
from spareopt.studies.support import SupportSystem, support_for

# The tables that a process keeps, and the solver's capture of output, are not for two threads at once.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Task:
    name: str
    fingerprint: str
    problem: bytes
    """Pickled once for all the cases that differ only in budget or target."""
    budget: float | None
    target: float | None
    kinds: tuple[str, ...]
    """The files wanted besides the JSON."""
    version: str = VERSION
    command_line: bool = field(default_factory=on_command_line)
    """Whether messages name flags or keywords."""


@dataclass(frozen=True)
class Outcome:
    figures: Mapping[str, Any]
    """For the summary. They hold an ``error`` if there is no result."""
    warnings: tuple[str, ...] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, fields: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        """From a result's JSON fields."""
        figures = {name: fields[name] for name in FIGURES}
        seconds = fields["seconds"]["tables"] + fields["seconds"]["solve"]
        return cls(figures | {"seconds": seconds}, tuple(fields["warnings"]), files)

    @classmethod
    def failure(cls, error: BaseException | str) -> Self:
        status = "infeasible" if isinstance(error, InfeasibleError) else "failed"
        kind = "" if isinstance(error, SpareoptError | str) else f"{type(error).__name__}: "
        return cls({"status": status, "error": f"{kind}{error}"})


def solve(task: Task) -> Outcome:
    if task.version != VERSION:
        cause = f"a worker has spareopt {VERSION} and this batch has {task.version}"
        return Outcome.failure(f"{cause}; install the same version everywhere.")
    try:
        with _one_at_a_time, spelling_for(task.command_line):
            result = _optimised(task)
            files = {kind: render(result, kind) for kind in task.kinds}
        record = {"name": task.name, "fingerprint": task.fingerprint, "formats": task.kinds}
        fields = result.to_dict() | {"case": record}
        return Outcome.of(fields, files | {"json": f"{json.dumps(fields)}\n".encode()})
    except Exception as error:  # Whatever goes wrong with one case, the others go on.
        return Outcome.failure(error)


def _optimised(task: Task) -> OptimiseResult:
    shared = _unpacked(task.problem)
    preparing = shared.prepare() or 0.0
    result = optimise(replace(shared.problem, budget=task.budget, target=task.target), shared)
    return replace(result, seconds=result.seconds | {"tables": result.seconds["tables"] + preparing})


@lru_cache(maxsize=1)
def _unpacked(pickled: bytes) -> SupportSystem:
    return support_for(pickle.loads(pickled))
