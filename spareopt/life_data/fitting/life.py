"""The life law of each part in a log of runs."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from spareopt.life_data.fitting.chances import survival
from spareopt.life_data.fitting.doubts import doubts_of, gathered, unfitted
from spareopt.life_data.fitting.intervals import Edge, b10_life, edge_of, intervals_of
from spareopt.life_data.fitting.likelihood import laws_at
from spareopt.life_data.fitting.product_limit import failed_shares
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import (
    KINDS,
    Candidates,
    Fit,
    failures_needed,
    fit_candidates,
    fit_samples,
    log_likelihood_of,
)
from spareopt.life_data.runs import Runs
from spareopt.model.results.forecasts import Interval, LifeResult, ProbabilityPlot
from spareopt.probability.laws import mean_life
from spareopt.probability.life import LAW_NAMES, WEIBULL, WEIBULL_MIXTURE, Life

_CLOSE_AICC = 2.0
_WIDE_RATIO = 10.0


def parameters_of(life: Life) -> dict[str, Any]:
    mixed = life.distribution == LAW_NAMES[WEIBULL_MIXTURE]
    return {
        key: value if mixed or not key.startswith("mix_") else None for key, value in asdict(life).items()
    }


def forecast_life(runs: Runs, distribution: str | None, confidence: float) -> LifeResult:
    samples, named = Samples.from_runs(runs), None if distribution is None else LAW_NAMES.index(distribution)
    candidates = fit_candidates(samples)
    fits = fit_samples(samples, candidates, named)
    if not any(fits):
        raise unfitted(runs)
    laws = [_law_fields(fit, samples, i) for i, fit in enumerate(fits)]
    notes = [list(doubts_of(fit, int(samples.failures[i]), named)) for i, fit in enumerate(fits)]
    ranking = _ranking(runs, samples, candidates)
    single: dict[str, Any] = {}
    if len(fits) == 1 and (fit := fits[0]) is not None:
        edge = edge_of(fit, samples.rows_of(0), samples.reference[0], confidence)
        single = laws[0] | {"intervals": intervals_of(fit, edge), "probability_plot": _plot(runs, fit, edge)}
        notes[0] += _width_doubts(single["intervals"], confidence)
        notes[0] += [] if fit.uses_prior or named is not None else _choice_doubts(ranking)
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
        warnings=runs.warnings + gathered(list(zip(runs.part_names, notes, strict=True))),
    )


def _law_fields(fit: Fit | None, samples: Samples, i: int) -> dict[str, Any]:
    if fit is None:
        return {}
    return parameters_of(fit.life) | {
        "mean_life": mean_life(fit.life.row()),
        "b10_life": b10_life(fit.life.row()),
        "log_likelihood": log_likelihood_of(fit, samples, i),
        "prior": fit.uses_prior,
    }


def _ranking(runs: Runs, samples: Samples, candidates: Candidates) -> pd.DataFrame:
    frames = []
    for kind in KINDS:
        fixed = candidates.fixed[kind]
        laws = laws_at(kind, candidates.points[kind], samples.reference)
        values = dict(zip(("scale", "shape", "mix_share", "mix_scale", "mix_shape"), laws.T[1:], strict=True))
        values |= {"log_likelihood": candidates.log_likelihood[kind], "aicc": candidates.aicc[kind]}
        frame = pd.DataFrame({"part": runs.part_names, "distribution": LAW_NAMES[kind]})
        for name, column in values.items():
            applies = kind == WEIBULL_MIXTURE or not name.startswith("mix_")
            frame[name] = np.where(fixed & applies, column, np.nan)
        frame["note"] = np.select(
            [fixed & ~candidates.fixed[WEIBULL], fixed, samples.failures < failures_needed(kind)],
            ["its shape is assumed, not tested", "", "too few failures"],
            "the records do not fix it",
        )
        frames.append(frame)
    ranking = pd.concat(frames).rename_axis("place").sort_values(["place", "aicc"], kind="stable")
    return ranking.reset_index(drop=True)


def _choice_doubts(ranking: pd.DataFrame) -> list[str]:
    close = ranking["distribution"][ranking["aicc"] <= ranking["aicc"].iloc[0] + _CLOSE_AICC].tolist()
    if len(close) < 2:
        return []
    return [
        f"The records hardly tell {close[0]} from {', '.join(close[1:])} (AICc within {_CLOSE_AICC:g}). The "
        "intervals take the law as known, and the laws differ most beyond the ages on record."
    ]


def _width_doubts(intervals: Mapping[str, Interval], confidence: float) -> list[str]:
    low, high = intervals["mean_life"]
    if low is not None and high is not None and high < _WIDE_RATIO * low:
        return []
    return [f"The life is poorly known: its {100 * confidence:g}% interval spans more than a factor of ten."]


def _plot(runs: Runs, fit: Fit, edge: Edge) -> ProbabilityPlot:
    law = fit.life.row()
    seen_ages, failed = failed_shares(runs)
    jumps = np.diff(failed, prepend=0)
    # An exact failure is drawn in the middle of its step; an inspection reads the top.
    seen = failed - np.isin(seen_ages, runs.lower[runs.lower == runs.upper]) * jumps / 2
    seen = 1 - (1 - seen) * survival(law, runs.entry.min(keepdims=True))
    drawn = (jumps > 1e-6 * failed) & (seen < 1)
    oldest = max(runs.lower.max(), seen_ages.max(initial=0))
    ages = np.geomspace(0.7 * seen_ages.min(initial=oldest / 3), 1.4 * oldest, 150)
    band = None
    if fit.kind != WEIBULL_MIXTURE:
        curves = np.array([1 - survival(other, ages) for other in edge.laws])
        band = curves.min(axis=0), curves.max(axis=0)
    return ProbabilityPlot(seen_ages[drawn], seen[drawn], ages, 1 - survival(law, ages), band)
