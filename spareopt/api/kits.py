"""The best kit, the worth of a given one, the curve of cost against it, and the check by simulation."""

from spareopt.api.loading import load_problem, load_problem_and_kit
from spareopt.api.public import takes
from spareopt.core.declaration import given
from spareopt.core.threads import thread_count, using_threads
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.model.results.simulation import SimulationResult
from spareopt.options import EvaluateOptions, OptimiseOptions, ProblemOptions, SimulateOptions
from spareopt.studies import optimise as optimising
from spareopt.studies.support import support_for


@takes(OptimiseOptions)
def optimise(options: OptimiseOptions) -> OptimiseResult:
    """Find the best kit for a ``budget``, or the cheapest that reaches a ``target``.

    ``problem`` is a :class:`Problem`, a problem file, or a parts table as a path or a DataFrame. Keywords win
    over what it states::

        result = spareopt.optimise("parts.csv", horizon="2 years", budget=50_000, limit={"weight": 170})
        result.availability, result.status, result.kit

    Raises InputError for bad input, and InfeasibleError if no kit meets the request.
    """
    return optimising.optimise(load_problem(options.problem, given(options, ProblemOptions)))


@takes(EvaluateOptions)
def evaluate(options: EvaluateOptions) -> KitResult:
    """Work out how good a kit is. The problem needs no costs.

    A kit is a table with ``part, spares``, a mapping of the same, an earlier result, or a file that one was
    saved to. A part that it leaves out has what is on hand. Raises InputError for bad input.
    """
    problem, levels = load_problem_and_kit(options)
    return support_for(problem).evaluate(levels)


@takes(OptimiseOptions)
def curve(options: OptimiseOptions) -> CurveResult:
    """Trace the efficient kits from nothing to saturation.

    A budget or a target does not cut the curve short. ``kit_at(budget)`` on the result gives any point's kit.
    Raises InputError for bad input.
    """
    return support_for(load_problem(options.problem, given(options, ProblemOptions))).curve()


@takes(SimulateOptions)
def simulate(options: SimulateOptions) -> SimulationResult:
    """Play out the failures, repairs and deliveries that a kit meets, and compare with the formulas::

        result = spareopt.simulate("parts.csv", "kit.csv", horizon="2 years", runs=100_000)
        result.availability, result.standard_error, result.formula["availability"], result.differs

    One ``seed`` gives one answer on any number of ``threads``. Raises InputError for bad input.
    """
    from spareopt.studies.simulate import simulate

    with using_threads(options.threads or thread_count()):
        return simulate(*load_problem_and_kit(options), options.runs, options.seed)
