"""``spareopt.bench``."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from spareopt.api.loading import load_problem
from spareopt.api.naming import distinct, problem_list, problem_names
from spareopt.api.problem_file import is_named_start, load_strategy
from spareopt.core.errors import bad_input
from spareopt.model.options import Options, flag
from spareopt.model.problem import ProblemData
from spareopt.model.strategy import WARM_STARTS, Strategy
from spareopt.model.table import Source
from spareopt.studies import bench as workflow
from spareopt.studies.bench import BenchResult
from spareopt.studies.families import FAMILIES, family

_USUAL_SECONDS = 10.0
_GLANCE_SIZES, _GLANCE_SECONDS = (10, 20), 1.0
"""For a first look, when neither a problem nor a size is named."""


def _several(given: Any) -> Any:
    """One value, a list, or text with commas, as in ``--size 10,100``."""
    values = given if isinstance(given, list | tuple | range) else [given]
    pieces = (piece.strip() for value in values for piece in str(value).split(","))
    return tuple(dict.fromkeys(piece for piece in pieces if piece))


Names = Annotated[tuple[str, ...], BeforeValidator(_several)]


class BenchOptions(Options):
    strategy: Names = Field(default=("marginal", "exact", "minlp"), min_length=1)
    warm_start: Names = tuple(reversed(WARM_STARTS))
    family: Names = ()
    size: Annotated[tuple[int, ...], BeforeValidator(_several)] = ()
    instances: int = Field(default=1, ge=1, le=1000)
    seed: int = Field(default=0, ge=0)
    gap: float | None = Field(default=None, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)


def bench(problems: Source | Iterable[Source] = (), **options: Any) -> BenchResult:
    """Time strategies and warm starts on ``problems``, or on seeded families of invented ones::

        result = spareopt.bench(family="series", size=[100, 1000], strategy=["marginal", "exact"])
        result.strategies, result.warm_starts, result.runs

    ``strategy``, ``warm_start``, ``family`` and ``size`` each take one value or a list. Each family and size
    has ``instances`` problems, with seeds from ``seed`` up. ``gap`` and ``time_limit`` hold for every run;
    unless it is given, the limit is at most 10 seconds, or 1 with no problems and no size. The other options
    are those of :func:`optimise`, and apply to ``problems``. Times leave out compilation and tables.

    Raises InputError for bad input.
    """
    how = BenchOptions.of({key: options.pop(key, None) for key in BenchOptions.model_fields})
    sources = problem_list(problems)
    strategies = _strategies(how, _USUAL_SECONDS if sources or how.size else _GLANCE_SECONDS)
    if not sources and (given := [key for key, value in options.items() if value is not None]):
        raise bad_input(f"{flag(given[0])} does not apply to the families", "name a problem, or leave it out")
    starts = [start if start in WARM_STARTS else "kit" for start in how.warm_start]
    kit = _start_kit([*how.warm_start, *(strategy.warm_start for strategy in strategies)])
    made = _families(how) if how.family or how.size or not sources else {}
    if kit and made:
        raise bad_input("a kit file is no warm start for the families", "name only the problems that it fits")
    loaded = [load_problem(source, options | {"warm_start": kit or "none"}) for source in sources]
    names = distinct([*problem_names(sources), *made])
    from_kit = [
        one if one.warm_start in WARM_STARTS else one.model_copy(update={"warm_start": "kit"})
        for one in strategies
    ]
    return workflow.bench(dict(zip(names, [*loaded, *made.values()], strict=True)), from_kit, starts)


def _strategies(how: BenchOptions, most_seconds: float) -> list[Strategy]:
    loaded = [load_strategy(name) for name in how.strategy]
    return [
        one.model_copy(
            update={
                "name": name,
                "gap": one.gap if how.gap is None else how.gap,
                "time_limit": how.time_limit or min(one.time_limit, most_seconds),
            }
        )
        for name, one in zip(distinct([one.name for one in loaded]), loaded, strict=True)
    ]


def _start_kit(starts: Sequence[str]) -> str | None:
    """The kit file among the warm starts, if there is one."""
    files = [start for start in dict.fromkeys(starts) if not is_named_start(start)]
    if len(files) > 1:
        raise bad_input("more than one kit file is given as a warm start", "compare one at a time")
    return files[0] if files else None


def _families(how: BenchOptions) -> Mapping[str, ProblemData]:
    seeds = range(how.seed, how.seed + how.instances)
    return {
        f"{name}-{size}" + (f" seed {seed}" if len(seeds) > 1 else ""): family(name, size, seed)
        for name, size, seed in product(how.family or FAMILIES, how.size or _GLANCE_SIZES, seeds)
    }
