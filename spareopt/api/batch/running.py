"""``spareopt.batch``."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field

from spareopt.api.batch.cases import Case, list_cases
from spareopt.api.batch.dispatch import outcomes
from spareopt.api.batch.folder import Folder
from spareopt.api.batch.pools import DaskPool, LocalPool, Pool
from spareopt.api.batch.scenarios import Scenario, read_scenarios
from spareopt.api.batch.tasks import Outcome
from spareopt.api.naming import problem_list
from spareopt.core.errors import bad_input
from spareopt.core.progress import track
from spareopt.core.threads import thread_count
from spareopt.core.wording import some_names
from spareopt.model.options import Options, listed
from spareopt.model.settings import Settings
from spareopt.model.table import Source
from spareopt.studies.batch_results import FIGURES, BatchResult

_NUMBERS = (*FIGURES[1:], "seconds")
_DEPENDENT = ("target", "on_hand", "as_of")
"""Options whose soundness depends on others, which a problem file or a scenario may give."""


class BatchOptions(Options):
    workers: int | None = Field(default=None, ge=1, le=1024)
    scheduler: str | None = None
    format: Annotated[tuple[Literal["csv", "xlsx", "html", "json"], ...], BeforeValidator(listed)] = ("csv",)


def batch(
    problems: Source | Iterable[Source],
    out: str | PathLike[str],
    scenarios: Source | None = None,
    **options: Any,
) -> BatchResult:
    """Optimise each of ``problems`` under each row of ``scenarios``, and write the results to ``out``.

    A problem is what :func:`optimise` takes. ``scenarios`` is a table whose columns are options of it::

        result = spareopt.batch("pumps.toml", "results", pd.DataFrame({"budget": [20_000, 40_000]}))
        result.cases

    The options are those of :func:`optimise`, which hold for every case, and also ``workers`` (how many cores
    to use; all by default), ``scheduler`` (the address of a Dask cluster to use in their place) and
    ``format`` (files to write besides JSON: any of "csv", the default, "xlsx" and "html").

    A case whose result is in ``out`` already, and whose inputs are unchanged, is not solved again. One that
    fails has its ``error`` in ``result.cases``. Raises InputError only for faults of the whole batch.
    """
    how = BatchOptions.of({key: options.pop(key, None) for key in BatchOptions.model_fields})
    if how.workers and how.scheduler:
        raise bad_input("both --workers and --scheduler are given", "keep one; a cluster has its own workers")
    if not (sources := problem_list(problems)):
        raise bad_input("no problem is given", "name at least one parts table or problem file")
    # A flag that is wrong by itself is wrong for every case.
    Settings.of({key: value for key, value in options.items() if key not in _DEPENDENT})
    rows, warnings = (
        ([Scenario()], []) if scenarios is None else read_scenarios(scenarios, [*Settings.model_fields])
    )
    cases = list_cases(sources, rows, options)
    folder = Folder(Path(out).expanduser(), tuple(sorted(set(how.format) - {"json"})))
    named = [Path(one) for one in (*sources, scenarios) if isinstance(one, str | PathLike)]
    folder.prepare(cases, {*named, *(path for case in cases for path in case.inputs)})

    earlier = {case: outcome for case in cases if (outcome := folder.finished(case))}
    ended, left = dict(earlier), [case for case in cases if case not in earlier]
    with closing(_solved(left, how, folder.kinds)) as solving:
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
    cases: Sequence[Case], how: BatchOptions, kinds: tuple[str, ...]
) -> Generator[tuple[Case, Outcome], None, None]:
    yield from ((case, Outcome.failure(case.error)) for case in cases if case.error)
    if sound := [case for case in cases if not case.error]:
        with closing(_pool(how, len(sound))) as pool:
            yield from outcomes(sound, pool, kinds)


def _pool(how: BatchOptions, cases: int) -> Pool:
    if how.scheduler:
        return DaskPool(how.scheduler)
    cores = how.workers or thread_count()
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
