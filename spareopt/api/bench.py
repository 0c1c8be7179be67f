"""``spareopt.bench``."""

from collections.abc import Mapping, Sequence
from itertools import product

from spareopt.api.loading import load_problem
from spareopt.api.naming import distinct, problem_names
from spareopt.api.problem_file import is_named_start, load_strategy
from spareopt.api.public import takes
from spareopt.core.declaration import changed, given
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.validation import distinct_items, several
from spareopt.model.problem import ProblemData
from spareopt.model.results.bench import BenchResult
from spareopt.options import BenchOptions, GoalOptions, Kit, Strategy, SystemOptions
from spareopt.studies import bench as workflow
from spareopt.studies.families import FAMILIES, family

_USUAL_SECONDS = 10.0
_GLANCE_SIZES, _GLANCE_SECONDS = (10, 20), 1.0
"""For a first look, when neither a problem nor a size is named."""


@takes(BenchOptions)
def bench(options: BenchOptions) -> BenchResult:
    """Time strategies and warm starts on ``problems``, or on seeded families of invented ones::

        result = spareopt.bench(family="series", size=[100, 1000], strategy=["marginal", "exact"])
        result.strategies, result.warm_starts, result.runs

    Times leave out compilation and tables. Raises InputError for bad input.
    """
    sources, named_starts = several(options.problems), several(options.warm_start)
    strategies = _strategies(options, _USUAL_SECONDS if sources or options.size else _GLANCE_SECONDS)
    over = given(options, GoalOptions) | given(options, SystemOptions)
    if over and not sources:
        cause = f"{option(next(iter(over)))} does not apply to the families"
        raise bad_input(cause, "name a problem, or leave it out")
    kit = _start_kit([*named_starts, *(strategy.warm_start for strategy in strategies)])
    made = _families(options) if options.family or options.size or not sources else {}
    if kit is not None and made:
        raise bad_input("a kit file is no warm start for the families", "name only the problems that it fits")
    loaded = [load_problem(one, over | {"warm_start": "none" if kit is None else kit}) for one in sources]
    return workflow.bench(
        dict(zip(distinct([*problem_names(sources), *made]), [*loaded, *made.values()], strict=True)),
        [changed(one, warm_start=_start_name(one.warm_start)) for one in strategies],
        [_start_name(start) for start in named_starts],
    )


def _strategies(options: BenchOptions, most_seconds: float) -> list[Strategy]:
    if not (loaded := [load_strategy(one) for one in several(options.strategy)]):
        raise bad_input(f"{option('strategy')} is empty", "name at least one")
    return [
        changed(
            one,
            name=name,
            gap=one.gap if options.gap is None else options.gap,
            time_limit=options.time_limit or min(one.time_limit, most_seconds),
        )
        for name, one in zip(distinct([one.name for one in loaded]), loaded, strict=True)
    ]


def _start_name(start: Kit) -> str:
    return str(start) if is_named_start(start) else "kit"


def _start_kit(starts: Sequence[Kit]) -> Kit | None:
    """The kit among the warm starts, if there is one."""
    kits = distinct_items([start for start in starts if not is_named_start(start)])
    if len(kits) > 1:
        raise bad_input("more than one kit file is given as a warm start", "compare one at a time")
    return kits[0] if kits else None


def _families(options: BenchOptions) -> Mapping[str, ProblemData]:
    seeds = range(options.seed, options.seed + options.instances)
    return {
        f"{name}-{size}" + (f" seed {seed}" if len(seeds) > 1 else ""): family(name, size, seed)
        for name, size, seed in product(
            options.family or FAMILIES, several(options.size) or _GLANCE_SIZES, seeds
        )
    }
