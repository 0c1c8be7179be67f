"""``spareopt.batch``."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path

import pandas as pd

from spareopt.api.batch.cases import Case, list_cases
from spareopt.api.batch.dispatch import outcomes
from spareopt.api.batch.folder import Folder
from spareopt.api.batch.pools import DaskPool, LocalPool, Pool
from spareopt.api.batch.scenarios import Scenario, read_scenarios
from spareopt.api.batch.tasks import Outcome
from spareopt.api.public import takes
from spareopt.core.declaration import given
from spareopt.core.errors import bad_input
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.core.threads import thread_count
from spareopt.core.validation import several
from spareopt.core.wording import some_names
from spareopt.model.objectives import objective_named
from spareopt.model.results.batch import FIGURES, BatchResult
from spareopt.options import BatchOptions, ProblemOptions

_NUMBERS = (*FIGURES[1:], "seconds")


@takes(BatchOptions)
def batch(options: BatchOptions) -> BatchResult:
    """Optimise each of ``problems`` under each row of ``scenarios``, and write the results to ``out``::

        result = spareopt.batch("pumps.toml", "results", pd.DataFrame({"budget": [20_000, 40_000]}))
        result.cases

    The options of :func:`optimise` hold for every case. A case whose result is in ``out`` already, and whose
    inputs are unchanged, is not solved again. One that fails has its ``error`` in ``result.cases``. Raises
    InputError only for faults of the whole batch.
    """
    if options.workers and options.scheduler:
        raise bad_input(
            f"both {option('workers')} and {option('scheduler')} are given",
            "keep one; a cluster has its own workers",
        )
    if not (sources := several(options.problems)):
        raise bad_input("no problem is given", "name at least one parts table or problem file")
    objective_named(options.objective)  # An option that is wrong by itself is wrong for every case.
    rows, warnings = ([Scenario()], []) if options.scenarios is None else read_scenarios(options.scenarios)
    cases = list_cases(sources, rows, given(options, ProblemOptions))
    folder = Folder(Path(options.out).expanduser(), tuple(sorted({*several(options.format)} - {"json"})))
    named = [Path(one) for one in (*sources, options.scenarios) if isinstance(one, str | PathLike)]
    folder.prepare(cases, {*named, *(path for case in cases for path in case.inputs)})

    earlier = {case: outcome for case in cases if (outcome := folder.finished(case))}
    ended, left = dict(earlier), [case for case in cases if case not in earlier]
    with closing(_solved(left, options, folder.kinds)) as solving:
        for case, outcome in track(solving, "Cases", len(left)):
            folder.store(case, outcome)
            ended[case] = Outcome(outcome.figures, outcome.warnings)

    frame = _summary(cases, ended, earlier, folder)
    failed = int(frame["error"].notna().sum())
    result = BatchResult(
        solved=len(left) - failed,
        reused=len(earlier),
        failed=failed,
        folder=str(folder.path),
        cases=frame,
        warnings=(*warnings, *_warnings(cases, ended)),
    )
    folder.summarise(result)
    return result


def _solved(
    cases: Sequence[Case], options: BatchOptions, kinds: tuple[str, ...]
) -> Generator[tuple[Case, Outcome], None, None]:
    yield from ((case, Outcome.failure(case.error)) for case in cases if case.error)
    if sound := [case for case in cases if not case.error]:
        with closing(_pool(options, len(sound))) as pool:
            yield from outcomes(sound, pool, kinds)


def _pool(options: BatchOptions, cases: int) -> Pool:
    if options.scheduler:
        return DaskPool(options.scheduler)
    cores = options.workers or thread_count()
    count = min(cores, cases)
    return LocalPool(count, threads=cores // count)


def _summary(
    cases: Sequence[Case], ended: Mapping[Case, Outcome], earlier: Mapping[Case, Outcome], folder: Folder
) -> pd.DataFrame:
    names = pd.DataFrame([{"case": case.name, "problem": case.problem} for case in cases])
    figures = pd.DataFrame([ended[case].figures for case in cases], columns=["status", *_NUMBERS, "error"])
    figures = figures.astype(dict.fromkeys(_NUMBERS, float))
    files = [folder.file(case).relative_to(folder.path).as_posix() for case in cases]
    figures.insert(len(_NUMBERS) + 1, "reused", [case in earlier for case in cases])
    figures.insert(len(_NUMBERS) + 2, "file", pd.Series(files).where(figures["error"].isna()))
    asked = pd.DataFrame([case.scenario.shown for case in cases], index=names.index)
    # The gap that a scenario asks for is not the one that it reaches.
    asked = asked.rename(columns={name: f"scenario_{name}" for name in (*names, *figures)})
    return pd.concat([names, asked, figures], axis=1)


def _warnings(cases: Sequence[Case], ended: Mapping[Case, Outcome]) -> Iterator[str]:
    """Errors first. What many cases say is said once."""
    errors, warnings = defaultdict(list), defaultdict(list)
    for case in cases:
        if error := ended[case].figures.get("error"):
            errors[error].append(case.name)
        for warning in ended[case].warnings:
            warnings[warning].append(case.name)
    yield from (f"No kit for {some_names(names)}: {error}" for error, names in errors.items())
    yield from (f"In {some_names(names)}: {warning}" for warning, names in warnings.items())
