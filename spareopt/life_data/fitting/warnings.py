"""What a user must be told about a fit."""

from collections.abc import Iterator, Sequence

from spareopt.core.errors import InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import counted, some_names
from spareopt.life_data.fitting.likelihood import FREE, LOG_SHAPE
from spareopt.life_data.fitting.selection import MANY_FAILURES, NEEDED_FAILURES, Fit
from spareopt.life_data.runs import Runs
from spareopt.probability.lifetimes import Normal, WeibullMixture

_RATE_PRIOR = "half a failure is added to those seen (Jeffreys' prior)"
_SHAPE_PRIOR = "the spread is that of a Weibull shape near 1.5 (95% between 0.5 and 4.5)"


def unfitted(runs: Runs) -> InputError:
    part = f"for part '{runs.part_names[0]}', " if len(runs.part_names) == 1 and runs.part_names[0] else ""
    if (runs.lower > runs.entry).any():
        cause = f"{part}the law cannot be fitted to these records"
        return bad_input(cause, f"try {option('distribution', 'exponential')}", runs.file)
    later = "" if runs.as_of is None else f", or give a later {option('as_of')}"
    cause = f"{part}the records show no unit that ran for any time"
    return bad_input(cause, f"add the units that have not failed{later}", runs.file)


def fit_warnings(fit: Fit | None, named: int | None) -> Iterator[str]:
    if fit is None:
        yield "No life can be fitted: too little running time is on record."
        return
    failures = int(fit.samples.failures[fit.index])
    if named == WeibullMixture.kind != fit.kind:
        yield (
            f"The records do not show two kinds of failure (that takes {MANY_FAILURES} failures or more, and "
            "about three of each kind), so a single Weibull law is fitted."
        )
    if fit.uses_prior:
        prior = _RATE_PRIOR if FREE[fit.kind] == 1 else f"{_SHAPE_PRIOR}, and {_RATE_PRIOR}"
        yield f"{_why_not_identified(fit.kind, failures)} The fit falls back on a prior: {prior}."
    elif failures < MANY_FAILURES:
        yield f"The fit rests on fewer than {MANY_FAILURES} failures, so it is rough."
    elif fit.is_unusual:
        alike = "alike" if fit.point[LOG_SHAPE] > 0 else "scattered"
        yield f"The lives are unusually {alike}. Check the time units, and that each failure is a real one."


def _why_not_identified(kind: int, failures: int) -> str:
    if failures == 0:
        return "No failure is on record, so the records cannot fix a life law."
    if failures < NEEDED_FAILURES[kind]:
        return f"{counted(failures, 'failure')} cannot fix a life law."
    if kind == Normal.kind:
        return "The records cannot fix a normal law whose mean is above 0; another law may suit them."
    return "The records cannot fix a life law: the ages at failure are too alike, too scattered or too vague."


def gathered(parts: Sequence[str | None], warnings: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The warnings of several parts, each said once with the parts that it is about."""
    if len(parts) == 1:
        return tuple(warnings[0])
    about: dict[str, list[str | None]] = {}
    for part, texts in zip(parts, warnings, strict=True):
        for text in texts:
            about.setdefault(text, []).append(part)
    return tuple(f"For {some_names(names)}: {text}" for text, names in about.items())
