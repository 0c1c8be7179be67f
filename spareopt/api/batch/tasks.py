"""What a worker is sent, what it does, and what it sends back. It reads and writes no file."""

import json
import pickle
import threading
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import spareopt
from spareopt.api.saving import render
from spareopt.core.errors import InfeasibleError, SpareoptError
from spareopt.model.kit_results import OptimiseResult
from spareopt.model.problem import ProblemData
from spareopt.studies.batch_results import FIGURES
from spareopt.studies.optimise import optimise
from spareopt.studies.table_cache import TableCache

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
    version: str = spareopt.__version__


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
    if task.version != spareopt.__version__:
        cause = f"a worker has spareopt {spareopt.__version__} and this batch has {task.version}"
        return Outcome.failure(f"{cause}; install the same version everywhere.")
    try:
        with _one_at_a_time:
            result = _optimised(task)
            files = {kind: render(result, kind) for kind in task.kinds}
        record = {"name": task.name, "fingerprint": task.fingerprint, "formats": task.kinds}
        fields = result.to_dict() | {"case": record}
        return Outcome.of(fields, files | {"json": f"{json.dumps(fields)}\n".encode()})
    except Exception as error:  # Whatever goes wrong with one case, the others go on.
        return Outcome.failure(error)


def _optimised(task: Task) -> OptimiseResult:
    problem, shared = _unpacked(task.problem)
    before = shared.seconds
    if problem.sites is None:
        shared.reaching()
    # Tables that a case lengthens stay its own, so that no result depends on which case came before.
    result = optimise(replace(problem, budget=task.budget, target=task.target), copy(shared))
    on_tables = result.seconds["tables"] + shared.seconds - before
    return replace(result, seconds=result.seconds | {"tables": on_tables})


@lru_cache(maxsize=1)
def _unpacked(pickled: bytes) -> tuple[ProblemData, TableCache]:
    problem = pickle.loads(pickled)
    return problem, TableCache(problem)
