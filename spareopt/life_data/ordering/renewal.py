"""The ``renewal`` order: a quantile of the posterior predictive distribution of the fleet's failures N.

    spares = min {s: ∫ P(N ≤ s | θ)·p(θ | records) dθ ≥ confidence}

Each sample path draws a law θ from the posterior, and plays every unit's renewals from its own age.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import counted
from spareopt.life_data.fitting.posterior import Posterior, posterior_of
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import MANY_FAILURES, USUAL_KINDS, Fit, fit_candidates, fit_samples
from spareopt.life_data.fitting.warnings import fit_warnings, unfitted
from spareopt.life_data.ordering.request import Need, OrderRequest
from spareopt.life_data.ordering.sample_paths import Fleet, SamplePaths, simulate_paths
from spareopt.life_data.runs import Runs
from spareopt.model.parts import MAX_LEVEL
from spareopt.probability.lifetimes import Weibull
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.probability.lifetimes.law import KIND, LAWS

_CLEAR_AICC = 4.0
_PILOT_PATHS = 16
_MOST_WORK = 3e7
_WORK_AN_EVENT = {law.kind: 1 if hasattr(law, "age_at") else 5 for law in LAWS}
"""A law with no inverse of its own is inverted by iteration."""
_FEWEST_PATHS = 400
_MOST_FAILURES = MAX_LEVEL // 5
_FEWEST_IN_TAIL = 100


def renewal_need(runs: Runs, request: OrderRequest) -> Need:
    samples, rng = Samples.from_runs(runs), np.random.default_rng(request.seed)
    named = None if request.distribution is None else NAMED_LAWS[request.distribution].kind
    if (fit := _fit(samples, named)) is None:
        raise unfitted(runs)
    # Failed runs whose unit has not restarted yet, but is expected to.
    waiting = runs.last & runs.failed & (-runs.stop <= max(request.left_after, request.restart_delay))
    names, fleet = _fleet(runs.take(runs.running | waiting), request)
    posterior = posterior_of(fit, max(request.paths // 2, 1000), rng)
    paths = _sample_paths(posterior, fleet, request, rng, runs)
    so_far = np.cumsum(paths.failures, axis=1)
    spares = np.quantile(so_far, request.confidence, axis=0, method="inverted_cdf").astype(np.int64)
    units = {"unit": names, "count": fleet.units, "age": fleet.age}
    warnings = [*fit_warnings(fit, named), *_fleet_warnings(runs, waiting, fleet, request)]
    draws = min(len(so_far), posterior.effective_draws)
    if draws * min(request.confidence, 1 - request.confidence) < _FEWEST_IN_TAIL / 10:
        warnings.append(
            f"The order rests on few simulated futures; another {option('seed')} shows how far it can move."
        )
    return Need(
        law=fit.law,
        spares=spares,
        expected=paths.failures.mean(axis=0),
        units=pd.DataFrame(units | {"probability": paths.chance, "expected_failures": paths.expected}),
        suffices=np.cumsum(np.bincount(so_far[:, 0])) / len(so_far),
        warnings=tuple(warnings),
    )


def _fit(samples: Samples, named: int | None) -> Fit | None:
    """The Weibull law unless another clearly beats it: a narrow winner hides the uncertainty of shape."""
    choosing = named is None and samples.failures[0] >= MANY_FAILURES
    kind = Weibull.kind if named is None else named
    candidates = fit_candidates(samples, USUAL_KINDS if choosing else [kind])
    aicc = np.where(candidates.identified, candidates.aicc, np.inf)[:, 0]
    if choosing and aicc.min() + _CLEAR_AICC < aicc[Weibull.kind] < np.inf:
        kind = int(aicc.argmin())
    return fit_samples(samples, candidates, kind)[0]


def _fleet(units: Runs, request: OrderRequest) -> tuple[list[str], Fleet]:
    """These units and those that join, with their names."""
    joining = np.array(request.joining, float).reshape(-1, 2)
    names = units.unit.tolist() + [f"joining {i + 1}" for i in range(len(joining))]
    leaves = dict(request.leaving)
    restarts = np.where(units.running, 0, np.maximum(units.stop + request.restart_delay, 0))
    return names, Fleet(
        units=np.append(units.count, joining[:, 0]).astype(np.int64),
        age=np.append(np.where(units.running, units.lower, 0), np.zeros(len(joining))),
        joins=np.append(restarts, joining[:, 1]),
        leaves=np.array([leaves.get(name, np.inf) for name in names], float),
    )


def _sample_paths(
    posterior: Posterior, fleet: Fleet, request: OrderRequest, rng: np.random.Generator, runs: Runs
) -> SamplePaths:
    """As many paths as are asked for, or fewer for a fleet so large that they would take long."""

    def refuse_beyond_limit(failures: float) -> None:
        if failures > _MOST_FAILURES:
            span = f"{request.period * request.periods:g} {runs.time_unit}"
            cause = f"the fleet may have more than {_MOST_FAILURES:,} failures in {span}"
            remedy = f"check {option('period')} and {option('time_unit')}, or order for a shorter period"
            raise bad_input(cause, remedy, runs.file)

    pilot = simulate_paths(posterior.sample(_PILOT_PATHS), fleet, request, rng).failures.sum(axis=1).mean()
    refuse_beyond_limit(pilot)
    work = (1 + len(fleet.units) + request.periods + pilot) * _WORK_AN_EVENT[posterior.laws[0, KIND]]
    wanted = max(request.paths, _FEWEST_IN_TAIL / (1 - request.confidence))
    count = int(min(wanted, max(_MOST_WORK / work, _FEWEST_PATHS)))
    paths = simulate_paths(
        posterior.sample(count), fleet, request, rng, is_long=count * work > _MOST_WORK / 2
    )
    refuse_beyond_limit(np.quantile(paths.failures.sum(axis=1), request.confidence))
    return paths


def _fleet_warnings(runs: Runs, waiting: Flags, fleet: Fleet, request: OrderRequest) -> Iterator[str]:
    if not len(fleet.units):
        yield f"No unit is in service, so none can fail. Add those still running, or give {option('join')}."
    if waiting.any():
        yield (
            f"The forecast restarts {counted(int(waiting.sum()), 'failed unit')} still idle. It covers "
            "failures yet to come, so add a spare for each such unit that has none set aside."
        )
    if (gone := runs.last & runs.failed & ~waiting).any():
        yield (
            f"The forecast leaves out {counted(int(gone.sum()), 'failed unit')} idle for more than "
            f"{request.left_after:g} {runs.time_unit}; {option('left_after')} changes that."
        )
