"""The best kit, the worth of a given one, and the curve of cost against availability."""

from typing import Any

from spareopt.api.loading import Kit, load_problem, load_problem_and_kit
from spareopt.model.kit_results import CurveResult, KitResult, OptimiseResult
from spareopt.model.table import Source


def optimise(problem: Source, **options: Any) -> OptimiseResult:
    """Find the best kit for a ``budget``, or the cheapest that reaches a ``target``.

    ``problem`` is a parts table, as a path or a DataFrame, or a TOML problem file. The options are the flags
    of ``spareopt optimise`` with ``_`` for ``-``; they win over a problem file's keys::

        result = spareopt.optimise("parts.csv", horizon="2 years", budget=50_000, limit={"weight": 170})
        result.availability, result.status, result.kit

    Raises InputError for bad input, and InfeasibleError if no kit meets the request.
    """
    from spareopt.studies import optimise as workflow

    return workflow.optimise(load_problem(problem, options))


def evaluate(problem: Source, kit: Kit | None = None, **options: Any) -> KitResult:
    """Work out how good a kit is. The problem needs no costs; the options are those of :func:`optimise`.

    ``kit`` is a table with ``part, spares``, a mapping of the same, an earlier result, or a file that one was
    saved to. A part that it leaves out has what is on hand.
    """
    from spareopt.studies import evaluate as workflow

    return workflow.evaluate(*load_problem_and_kit(problem, kit, options))


def curve(problem: Source, **options: Any) -> CurveResult:
    """Trace the efficient kits from nothing to saturation. The options are those of :func:`optimise`.

    A budget or a target does not cut the curve short. ``kit_at(budget)`` on the result gives any point's kit.
    """
    from spareopt.studies import curve as workflow

    return workflow.curve(load_problem(problem, options))
