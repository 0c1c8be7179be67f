"""The support system of one store."""

import math
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Self

from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed
from spareopt.core.errors import InfeasibleError
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.single_site.simulation.outcome import Outcome
from spareopt.studies.answers import FoundKit, with_proof
from spareopt.studies.one_site.comparisons import one_service_level, without_ageing
from spareopt.studies.one_site.curve import curve
from spareopt.studies.one_site.evaluate import evaluate
from spareopt.studies.one_site.search import search
from spareopt.studies.one_site.table_cache import TableCache
from spareopt.studies.one_site.warm_starts import start_amount


class OneSite:
    def __init__(self, problem: ProblemData, tables: TableCache | None = None) -> None:
        self.problem, self._tables = problem, tables or TableCache(problem)

    def prepare(self) -> float:
        before = self._tables.seconds
        self._tables.reaching()
        return self._tables.seconds - before

    def under(self, problem: ProblemData) -> Self:
        # Tables that it lengthens stay its own, so that no result depends on which search came before.
        return type(self)(problem, copy(self._tables))

    def evaluate(self, levels: Ints) -> KitResult:
        return evaluate(self.problem, levels)

    def search(self) -> FoundKit:
        return search(self.problem, self._tables)

    def optimise(self) -> OptimiseResult:
        found = self.search()
        return with_proof(evaluate(self.problem, found.levels, self._tables.reaching()), found)

    def compared(self, best: OptimiseResult) -> OptimiseResult:
        return replace(
            best,
            one_service_level=one_service_level(self.problem, self._tables),
            without_ageing=without_ageing(self.problem, self._tables, best.levels),
        )

    def start_amounts(self, starts: Sequence[str]) -> dict[str, float]:
        return {start: self._start_amount(start) for start in starts if start != "none"}

    def _start_amount(self, start: str) -> float:
        if start not in ("marginal", "best"):
            return start_amount(self.problem, self._tables, start)
        marginal = changed(self.problem.strategy, method="marginal", warm_start=start)
        with suppress(InfeasibleError):
            return self.under(replace(self.problem, strategy=marginal)).search().amount(self.problem)
        return math.nan

    def curve(self) -> CurveResult:
        return curve(self.problem)

    def simulate(self, levels: Ints, runs: int | None, seed: int) -> Outcome:
        from spareopt.single_site.simulation.engine import simulate_kit

        return simulate_kit(self.problem, levels, runs, seed)
