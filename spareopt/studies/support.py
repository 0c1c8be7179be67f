"""One site and a network behind one protocol. :func:`support_for` is the only place that tells them apart."""

from collections.abc import Sequence
from typing import Protocol, Self

from spareopt.core.arrays import Ints
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.single_site.simulation.outcome import Outcome
from spareopt.studies.answers import FoundKit


class SupportSystem(Protocol):
    """The stores that stand behind a problem's fleet, and the jobs that can be done for them."""

    problem: ProblemData

    def prepare(self) -> float | None:
        """Do the work that all searches share. Gives its seconds, or None if there is no such work."""

    def under(self, problem: ProblemData) -> Self:
        """The same stores under other goals, stock on hand or strategy. It keeps the work done so far."""

    def evaluate(self, levels: Ints) -> KitResult: ...

    def search(self) -> FoundKit:
        """The best levels and their bound, and no more."""

    def optimise(self) -> OptimiseResult: ...

    def compared(self, best: OptimiseResult) -> OptimiseResult:
        """With what simpler ways to choose would reach on this problem's budget."""

    def start_amounts(self, starts: Sequence[str]) -> dict[str, float]:
        """The loss, or for a target the cost, of each warm start's own kit; NaN where it fits no limits."""

    def curve(self) -> CurveResult: ...

    def simulate(self, levels: Ints, runs: int | None, seed: int) -> Outcome: ...


def support_for(problem: ProblemData) -> SupportSystem:
    """Each is imported only when it is needed, since a short run is mostly imports."""
    if problem.sites is None:
        from spareopt.studies.one_site.support import OneSite

        return OneSite(problem)
    from spareopt.studies.network import MultiEchelon

    return MultiEchelon(problem)
