"""A check of any kit by simulation."""

from typing import Any

from pydantic import Field

from spareopt.api.loading import Kit, load_problem_and_kit
from spareopt.core.threads import thread_count, using_threads
from spareopt.model.options import Options
from spareopt.model.table import Source
from spareopt.studies import simulate as simulation
from spareopt.studies.simulate import SimulationResult


class _Effort(Options):
    runs: int | None = Field(default=None, ge=2, le=10_000_000)
    seed: int = Field(default=0, ge=0, lt=2**63)
    threads: int | None = Field(default=None, ge=1, le=1024)


def simulate(
    problem: Source,
    kit: Kit | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    **options: Any,
) -> SimulationResult:
    """Play out the failures, repairs and deliveries that a kit meets, and compare with the formulas.

    ``problem``, ``kit`` and the options are those of :func:`spareopt.evaluate`::

        result = spareopt.simulate("parts.csv", "kit.csv", horizon="2 years", runs=100_000)
        result.availability, result.standard_error, result.formula["availability"], result.differs

    ``runs`` is 10,000 by default, or fewer for a large problem. One ``seed`` gives one answer on any number
    of ``threads``; the default is every core. Raises InputError for bad input.
    """
    effort = _Effort.of({"runs": runs, "seed": seed, "threads": threads})
    with using_threads(effort.threads or thread_count()):
        return simulation.simulate(*load_problem_and_kit(problem, kit, options), effort.runs, effort.seed)
