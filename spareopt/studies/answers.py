"""The pieces of a result that one site and a network make in the same way."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from spareopt.allocation.problem import Allocation
from spareopt.core.arrays import Ints
from spareopt.model.parts import Parts
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import KitResult, OptimiseResult


@dataclass(frozen=True, eq=False)
class FoundKit:
    levels: Ints
    allocation: Allocation
    seconds: dict[str, float]
    """Spent on ``tables`` and to ``solve``."""

    def amount(self, problem: ProblemData) -> float:
        """What the search brought down: a loss, or money for a target."""
        return self.allocation.loss if problem.target is None else float(self.allocation.used[0])


def kit_frame(columns: dict[str, Any], parts: Parts, rows: Ints | None = None) -> pd.DataFrame:
    """Our columns, then the user's own. ``rows`` says which part each row is of, if not one each in order."""
    taken = {name.casefold() for name in (*columns, "site")}
    for header, values in parts.others.items():
        name = f"{header} (input)" if str(header).strip().casefold() in taken else str(header)
        columns[name] = values.to_numpy() if rows is None else values.to_numpy()[rows]
    return pd.DataFrame(columns)


def with_proof(kit: KitResult, found: FoundKit) -> OptimiseResult:
    """An evaluated kit, with what the search that found it has proven."""
    problem, objective, proof = kit.problem, kit.problem.objective, found.allocation
    if problem.structure is not None and not objective.follows_structure:
        unused = f"The {objective.name} objective counts every part alike, whatever the structure."
        kit = replace(kit, warnings=(*kit.warnings, unused))
    return OptimiseResult(
        **vars(kit),
        objective=objective.name,
        status="optimal" if proof.proven else "feasible",
        bound=objective.value(proof.bound) if problem.target is None else proof.bound,
        gap=proof.gap,
        strategy=proof.method,
        seconds=found.seconds,
        marginal_gain=objective.gain(proof.loss, proof.multiplier),
    )
