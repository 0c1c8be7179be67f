"""The ``renewal`` order: a censored fit, each unit's renewals from its own age, and the fit's uncertainty."""

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags
from spareopt.core.errors import bad_input
from spareopt.core.wording import counted
from spareopt.life_data.fitting.doubts import doubts_of, unfitted
from spareopt.life_data.fitting.posterior import Posterior, posterior_of
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import KINDS, MANY_FAILURES, Fit, fit_candidates, fit_samples
from spareopt.life_data.ordering.futures import Fleet, Futures, simulate_futures
from spareopt.life_data.ordering.request import Need, OrderRequest
from spareopt.life_data.runs import Runs
from spareopt.model.parts import MAX_LEVEL
from spareopt.probability.life import GAMMA, KIND, LAW_NAMES, WEIBULL, WEIBULL_MIXTURE

_CLEAR_AICC = 4.0
_PILOT_RUNS = 16
_MOST_WORK = 3e7
_WORK_AN_EVENT = {GAMMA: 5, WEIBULL_MIXTURE: 5}
"""These laws are inverted by iteration."""
_FEWEST_RUNS = 400
_MOST_FAILURES = MAX_LEVEL // 5
_FEWEST_IN_TAIL = 100


def renewal_need(runs: Runs, request: OrderRequest) -> Need:
    samples, rng = Samples.from_runs(runs), np.random.default_rng(request.seed)
    named = None if request.distribution is None else LAW_NAMES.index(request.distribution)
    if (fit := _fit(samples, named)) is None:
        raise unfitted(runs)
    fleet = _fleet(runs, request)
    posterior = posterior_of(fit, samples.rows_of(0), samples.reference[0], max(request.runs // 2, 1000), rng)
    futures = _futures(posterior, fleet, request, rng, runs)
    so_far = np.cumsum(futures.failures, axis=1)
    spares = np.quantile(so_far, request.confidence, axis=0, method="inverted_cdf").astype(np.int64)
    units = {"unit": fleet.name, "count": fleet.count, "age": fleet.age}
    warnings = [*doubts_of(fit, int(samples.failures[0]), named), *_fleet_doubts(runs, fleet, request)]
    draws = min(len(so_far), posterior.effective_draws)
    if draws * min(request.confidence, 1 - request.confidence) < _FEWEST_IN_TAIL / 10:
        warnings.append("The order rests on few simulated futures; another --seed shows how far it can move.")
    return Need(
        life=fit.life,
        spares=spares,
        expected=futures.failures.mean(axis=0),
        units=pd.DataFrame(units | {"probability": futures.chance, "expected_failures": futures.expected}),
        suffices=np.cumsum(np.bincount(so_far[:, 0])) / len(so_far),
        warnings=tuple(warnings),
    )


def _fit(samples: Samples, named: int | None) -> Fit | None:
    """The Weibull law unless another clearly beats it: a narrow winner would hide the doubt about shape."""
    choosing = named is None and samples.failures[0] >= MANY_FAILURES
    kind = WEIBULL if named is None else named
    candidates = fit_candidates(samples, KINDS if choosing else [kind])
    aicc = np.where(candidates.fixed, candidates.aicc, np.inf)[:, 0]
    if choosing and aicc.min() + _CLEAR_AICC < aicc[WEIBULL] < np.inf:
        kind = int(aicc.argmin())
    return fit_samples(samples, candidates, kind)[0]


def _waiting(runs: Runs, request: OrderRequest) -> Flags:
    """Failed runs whose unit has not restarted yet, but is expected to."""
    return runs.last & runs.failed & (-runs.stop <= max(request.left_after, request.restart_delay))


def _fleet(runs: Runs, request: OrderRequest) -> Fleet:
    units = runs.take(runs.running | _waiting(runs, request))
    joining = np.array(request.joining, float).reshape(-1, 2)
    names = units.unit.tolist() + [f"joining {i + 1}" for i in range(len(joining))]
    leaves = dict(request.leaving)
    restarts = np.where(units.running, 0, np.maximum(units.stop + request.restart_delay, 0))
    return Fleet(
        name=names,
        count=np.append(units.count, joining[:, 0]).astype(np.int64),
        age=np.append(np.where(units.running, units.lower, 0), np.zeros(len(joining))),
        joins=np.append(restarts, joining[:, 1]),
        leaves=np.array([leaves.get(name, np.inf) for name in names], float),
    )


def _futures(
    posterior: Posterior, fleet: Fleet, request: OrderRequest, rng: np.random.Generator, runs: Runs
) -> Futures:
    """As many runs as are asked for, or fewer for a fleet so large that they would take long."""

    def simulate(count: int, is_long: bool = False) -> Futures:
        laws = posterior.sample(count)
        return simulate_futures(
            laws, fleet, request.period, request.periods, request.restart_delay, rng, is_long
        )

    def refuse_beyond_limit(failures: float) -> None:
        if failures > _MOST_FAILURES:
            span = f"{request.period * request.periods:g} {runs.time_unit}"
            cause = f"the fleet may have more than {_MOST_FAILURES:,} failures in {span}"
            raise bad_input(cause, "check --period and --time-unit, or order for a shorter period", runs.file)

    pilot = simulate(_PILOT_RUNS).failures.sum(axis=1).mean()
    refuse_beyond_limit(pilot)
    work = (1 + len(fleet.count) + request.periods + pilot) * _WORK_AN_EVENT.get(posterior.laws[0, KIND], 1)
    wanted = max(request.runs, _FEWEST_IN_TAIL / (1 - request.confidence))
    count = int(min(wanted, max(_MOST_WORK / work, _FEWEST_RUNS)))
    futures = simulate(count, is_long=count * work > _MOST_WORK / 2)
    refuse_beyond_limit(np.quantile(futures.failures.sum(axis=1), request.confidence))
    return futures


def _fleet_doubts(runs: Runs, fleet: Fleet, request: OrderRequest) -> list[str]:
    waiting = _waiting(runs, request)
    gone = runs.last & runs.failed & ~waiting
    doubts = []
    if not len(fleet.count):
        doubts.append("No unit is in service, so none can fail. Add those still running, or give --join.")
    if waiting.any():
        doubts.append(
            f"The forecast restarts {counted(int(waiting.sum()), 'failed unit')} still idle. It covers "
            "failures yet to come, so add a spare for each such unit that has none set aside."
        )
    if gone.any():
        doubts.append(
            f"The forecast leaves out {counted(int(gone.sum()), 'failed unit')} idle for more than "
            f"{request.left_after:g} {runs.time_unit}; --left-after changes that."
        )
    return doubts
