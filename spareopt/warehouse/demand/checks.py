"""Two checks of a fitted mixture against the history that it was fitted to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov, stdtrit

from spareopt.core.arrays import Floats
from spareopt.warehouse.demand.mixture import SIZE, demand_chances, whole_law
from spareopt.warehouse.demand.mixture_fit import LEAST_LOG_SIZE, Fit

LEVEL = 0.05
"""The chance that either check rejects a true model."""
_SIMULATED = 10
"""Simulated periods for each real one."""
_NUDGE = 1e-6


@dataclass(frozen=True)
class Checks:
    mean_interval: tuple[float, float]
    """Welch's, for the real mean of the later half less the simulated mean."""
    ks_p_value: float
    passed: bool


def check_fit(fit: Fit, sample: Floats, step: float, random: np.random.Generator) -> Checks:
    """``sample`` is in order of time, and counted in steps of ``step`` units."""
    chances = whole_law(fit.classes, int(sample.max()))
    low, high = _mean_interval(chances, sample, random)
    p_value = _ks_p_value(fit, chances, sample, random)
    return Checks((low * step, high * step), p_value, low <= 0 <= high and p_value >= LEVEL)


def _mean_interval(chances: Floats, sample: Floats, random: np.random.Generator) -> tuple[float, float]:
    """The fit has the whole sample's mean by construction, so only a part of the sample can test it."""
    simulated = np.searchsorted(np.cumsum(chances), random.random(_SIMULATED * len(sample)))
    later = sample[len(sample) // 2 :]
    of_real = sample.var(ddof=1) * (1 / len(later) - 1 / len(sample))
    of_simulated = simulated.var(ddof=1) / len(simulated) + 1e-12
    variance = of_real + of_simulated
    freedom = variance**2 / (of_real**2 / (len(sample) - 1) + of_simulated**2 / (len(simulated) - 1))
    difference, reach = later.mean() - simulated.mean(), stdtrit(freedom, 1 - LEVEL / 2) * math.sqrt(variance)
    return float(difference - reach), float(difference + reach)


def _ks_p_value(fit: Fit, chances: Floats, sample: Floats, random: np.random.Generator) -> float:
    """Kolmogorov–Smirnov on the randomised probability transform.

    Fitting takes out of the empirical process its part along the scores. Putting back an independent normal
    copy of that part (Durbin's random substitution) restores Kolmogorov's law.
    """
    count, values = len(sample), sample.astype(np.int64)
    edges = np.append(0.0, np.cumsum(chances))
    uniform = np.sort(edges[values] + random.random(count) * chances[values])
    basis = _score_basis(fit, chances)
    copy = np.append(0.0, np.cumsum(np.sqrt(chances) * (basis @ random.standard_normal(basis.shape[1]))))
    above = np.arange(1, count + 1) / count - uniform + np.interp(uniform, edges, copy) / math.sqrt(count)
    distance = max(above.max(), 1 / count - above.min())
    return float(kolmogorov(distance * (math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count))))


def _score_basis(fit: Fit, chances: Floats) -> Floats:
    """Orthonormal columns that span ∂√p over the parameters that were free to move."""
    free = np.ones(fit.classes.shape, bool)
    free[:, SIZE] = fit.classes[:, SIZE] > LEAST_LOG_SIZE
    top = len(chances) - 1
    nudges = _NUDGE * np.eye(free.size)[free.ravel()].reshape(-1, *free.shape)
    laws = np.sqrt([demand_chances(fit.classes + nudge, top) for nudge in (*nudges, 0 * nudges[0])])
    slopes = laws[:-1] - laws[-1]
    squares, axes = np.linalg.eigh(np.einsum("ix,jx->ij", slopes, slopes))
    kept = squares > 1e-8 * squares[-1]
    return np.einsum("ix,ij->xj", slopes, axes[:, kept] / np.sqrt(squares[kept]))
