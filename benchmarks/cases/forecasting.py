"""Life fitting against scipy.stats."""

from collections.abc import Iterator

import numpy as np

from benchmarks.baselines.life_fitting import highest_peak, scipy_fit, weibull_log_likelihood
from benchmarks.measure import Measurement, agree, best_time, speed_up
from spareopt.core.arrays import Flags, Floats
from spareopt.core.threads import using_threads
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import fit_candidates, fit_samples
from spareopt.probability.lifetimes import Weibull
from spareopt.probability.lifetimes.law import SCALE, SHAPE

_SAMPLES, _SIZE = 1000, 50
_TIMED_IN_SCIPY = 200


def censored_samples() -> tuple[Floats, Flags]:
    """Weibull lives with shapes from 0.7 to 4, of which about a third are censored at random."""
    rng = np.random.default_rng(0)
    scale, shape = 10 ** rng.uniform(1, 4, (_SAMPLES, 1)), rng.uniform(0.7, 4, (_SAMPLES, 1))
    life = scale * rng.weibull(shape, (_SAMPLES, _SIZE))
    seen_until = scale * rng.uniform(0.2, 2.2, life.shape)
    return np.minimum(life, seen_until), life <= seen_until


def our_fits(time: Floats, failed: Flags) -> list[tuple[float, float]]:
    sample = np.repeat(np.arange(len(time)), time.shape[1])
    upper, entry = np.where(failed, time, np.inf).ravel(), np.zeros(time.size)
    samples = Samples.of(sample, time.ravel(), upper, entry, entry + 1, len(time))
    fits = fit_samples(samples, fit_candidates(samples, [Weibull.kind]), Weibull.kind)
    return [(fit.law[SCALE], fit.law[SHAPE]) for fit in fits if fit is not None]


def _fitting() -> Measurement:
    time, failed = censored_samples()
    samples = list(zip(time, failed, strict=True))
    with using_threads(1):
        our_time, ours = best_time(lambda: our_fits(time, failed))
    their_time, theirs = best_time(lambda: [scipy_fit(*one) for one in samples[:_TIMED_IN_SCIPY]], 1, False)
    agree(len(ours) == _SAMPLES, "a sample has no fit")
    for rivals in (theirs, [highest_peak(*one) for one in samples]):
        for mine, rival, sample in zip(ours, rivals, samples, strict=False):
            lead = weibull_log_likelihood(*mine, *sample) - weibull_log_likelihood(*rival, *sample)
            agree(lead > -1e-10, f"a log-likelihood is {-lead:.2g} too low")
    work = f"{_SAMPLES:,} censored Weibull fits of {_SIZE} lives, one thread, likelihood never lower"
    against = f"scipy.stats, timed on {_TIMED_IN_SCIPY} of them and scaled"
    return speed_up(work, against, our_time, their_time * _SAMPLES / _TIMED_IN_SCIPY, 50)


def run() -> Iterator[Measurement]:
    yield _fitting()
