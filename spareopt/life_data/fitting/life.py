"""The life law of each part in a log of runs."""

from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.life_data.fitting.intervals import Boundary, b10_life, boundary_of, intervals_of
from spareopt.life_data.fitting.likelihood import FREE, laws_at, log_likelihood
from spareopt.life_data.fitting.product_limit import failed_shares
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import (
    NEEDED_FAILURES,
    USUAL_KINDS,
    Candidates,
    Fit,
    fit_candidates,
    fit_samples,
)
from spareopt.life_data.fitting.warnings import fit_warnings, gathered, unfitted
from spareopt.life_data.runs import Runs
from spareopt.model.results.forecasts import Interval, LifeResult, ProbabilityPlot
from spareopt.probability.lifetimes import Weibull, WeibullMixture
from spareopt.probability.lifetimes.formulas import NAMED_LAWS, mean_life, survival
from spareopt.probability.lifetimes.law import KIND, LAWS, PARAMETERS, SCALE

_CLOSE_AICC = 2.0
_WIDE_RATIO = 10.0
_NO_MEAN = "The fitted law has so long a tail that its mean life is infinite. Go by its scale and B10 life."


def parameters_of(law: Floats) -> dict[str, Any]:
    """A law's row as result fields. Every law shows a scale and a shape."""
    kind = LAWS[int(law[KIND])]
    shown = dict(zip(PARAMETERS[: max(len(kind.columns), 2)], law[SCALE:].tolist(), strict=False))
    return {"distribution": kind.name} | dict.fromkeys(PARAMETERS) | shown


def forecast_life(runs: Runs, distribution: str | None, confidence: float) -> LifeResult:
    samples, named = Samples.from_runs(runs), None if distribution is None else NAMED_LAWS[distribution].kind
    kinds = list(dict.fromkeys([*USUAL_KINDS, *([] if named is None else [named])]))
    candidates = fit_candidates(samples, kinds)
    fits = fit_samples(samples, candidates, named)
    if not any(fits):
        raise unfitted(runs)
    laws = [{} if fit is None else _law_fields(fit) for fit in fits]
    notes = [list(fit_warnings(fit, named)) for fit in fits]
    for law, own in zip(laws, notes, strict=True):
        if law.get("mean_life") == np.inf:
            own.append(_NO_MEAN)
    ranking = _ranking(runs, samples, candidates, kinds)
    single: dict[str, Any] = {}
    if len(fits) == 1 and (fit := fits[0]) is not None:
        boundary = boundary_of(fit, confidence)
        intervals = intervals_of(fit, boundary)
        single = laws[0] | {"intervals": intervals, "probability_plot": _plot(runs, fit, boundary)}
        life = "mean_life" if single["mean_life"] < np.inf else "scale"
        notes[0] += _width_warnings(intervals[life], confidence)
        notes[0] += [] if fit.uses_prior or named is not None else _choice_warnings(ranking)
    parts = pd.DataFrame(laws)
    parts.insert(0, "part", runs.part_names)
    return LifeResult(
        **single,
        confidence=confidence,
        failures=int(samples.failures.sum()),
        records=int(samples.units.sum()),
        time_unit=runs.time_unit,
        candidates=ranking,
        parts=parts.assign(failures=samples.failures.astype(int), records=samples.units.astype(int)),
        warnings=runs.warnings + gathered(runs.part_names, notes),
    )


def _law_fields(fit: Fit) -> dict[str, Any]:
    """The log-likelihood is without the prior, and in the records' own time unit."""
    rescaling = fit.samples.exact_failures[fit.index] * np.log(fit.samples.reference[fit.index])
    return parameters_of(fit.law) | {
        "mean_life": mean_life(fit.law),
        "b10_life": b10_life(fit.law),
        "log_likelihood": float(log_likelihood(fit.kind, fit.point, fit.rows, False) - rescaling),
        "prior": fit.uses_prior,
    }


def _ranking(runs: Runs, samples: Samples, candidates: Candidates, kinds: list[int]) -> pd.DataFrame:
    frames = []
    for kind in kinds:
        identified, tested = candidates.identified[kind], candidates.identified[Weibull.kind]
        laws = laws_at(kind, candidates.points[kind], samples.reference)
        values = dict(zip(PARAMETERS, laws.T[SCALE:], strict=True))
        values |= {"log_likelihood": candidates.log_likelihood[kind], "aicc": candidates.aicc[kind]}
        frame = pd.DataFrame({"part": runs.part_names, "distribution": LAWS[kind].name})
        for name, column in values.items():
            applies = name not in PARAMETERS[max(FREE[kind], 2) :]
            frame[name] = np.where(identified & applies, column, np.nan)
        frame["note"] = np.select(
            [identified & ~tested, identified, samples.failures < NEEDED_FAILURES[kind]],
            ["its shape is assumed, not tested", "", "too few failures"],
            "the records do not fix it",
        )
        frames.append(frame)
    ranking = pd.concat(frames).rename_axis("place").sort_values(["place", "aicc"], kind="stable")
    return ranking.reset_index(drop=True)


def _choice_warnings(ranking: pd.DataFrame) -> list[str]:
    close = ranking["distribution"][ranking["aicc"] <= ranking["aicc"].iloc[0] + _CLOSE_AICC].tolist()
    if len(close) < 2:
        return []
    return [
        f"The records hardly tell {close[0]} from {', '.join(close[1:])} (AICc within {_CLOSE_AICC:g}). The "
        "intervals take the law as known, and the laws differ most beyond the ages on record."
    ]


def _width_warnings(life: Interval, confidence: float) -> list[str]:
    low, high = life
    if low is not None and high is not None and high < _WIDE_RATIO * low:
        return []
    return [f"The life is poorly known: its {100 * confidence:g}% interval spans more than a factor of ten."]


def _plot(runs: Runs, fit: Fit, boundary: Boundary) -> ProbabilityPlot:
    law = fit.law
    seen_ages, failed = failed_shares(runs)
    jumps = np.diff(failed, prepend=0)
    # An exact failure is drawn in the middle of its step; an inspection reads the top.
    seen = failed - np.isin(seen_ages, runs.lower[runs.lower == runs.upper]) * jumps / 2
    seen = 1 - (1 - seen) * survival(law, runs.entry.min(keepdims=True))
    drawn = (jumps > 1e-6 * failed) & (seen < 1)
    oldest = max(runs.lower.max(), seen_ages.max(initial=0))
    ages = np.geomspace(0.7 * seen_ages.min(initial=oldest / 3), 1.4 * oldest, 150)
    band = None
    if fit.kind != WeibullMixture.kind:
        curves = np.array([1 - survival(other, ages) for other in boundary.laws])
        band = curves.min(axis=0), curves.max(axis=0)
    return ProbabilityPlot(seen_ages[drawn], seen[drawn], ages, 1 - survival(law, ages), band)
