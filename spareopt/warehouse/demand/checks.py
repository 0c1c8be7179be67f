"""Two tests of a fitted mixture against the history that it was fitted to.

Welch's interval for (real mean of the later half − simulated mean) must hold 0. The randomised probability
transform U = F(x − 1) + V·p(x), with V uniform, must pass Kolmogorov–Smirnov's test of uniformity.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov, stdtrit

from spareopt.core.arrays import Floats
from spareopt.warehouse.demand.mixture import SIZE, compound_poisson_pmf, full_pmf
from spareopt.warehouse.demand.mixture_fit import LEAST_LOG_SIZE, Fit

SIGNIFICANCE = 0.05
"""The probability that either check rejects a true model."""
_SIMULATED = 10
"""Simulated periods for each real one."""
_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True)
class Checks:
    mean_interval: tuple[float, float]
    """Welch's, for the real mean of the later half less the simulated mean."""
    ks_p_value: float
    passed: bool


def check_fit(fit: Fit, sample: Floats, step: float, random: np.random.Generator) -> Checks:
    """``sample`` is in order of time, and counted in steps of ``step`` units."""
    pmf = full_pmf(fit.classes, int(sample.max()))
    low, high = _mean_interval(pmf, sample, random)
    p_value = _ks_p_value(fit, pmf, sample, random)
    return Checks((low * step, high * step), p_value, low <= 0 <= high and p_value >= SIGNIFICANCE)


def _mean_interval(pmf: Floats, sample: Floats, random: np.random.Generator) -> tuple[float, float]:
    """The fit has the whole sample's mean by construction, so only a part of the sample can test it."""
    simulated = np.searchsorted(np.cumsum(pmf), random.random(_SIMULATED * len(sample)))
    later = sample[len(sample) // 2 :]
    of_real = sample.var(ddof=1) * (1 / len(later) - 1 / len(sample))
    of_simulated = simulated.var(ddof=1) / len(simulated) + 1e-12
    variance = of_real + of_simulated
    freedom = variance**2 / (of_real**2 / (len(sample) - 1) + of_simulated**2 / (len(simulated) - 1))
    difference = later.mean() - simulated.mean()
    half_width = stdtrit(freedom, 1 - SIGNIFICANCE / 2) * math.sqrt(variance)
    return float(difference - half_width), float(difference + half_width)


def _ks_p_value(fit: Fit, pmf: Floats, sample: Floats, random: np.random.Generator) -> float:
    """Kolmogorov–Smirnov on the randomised probability transform.

    Fitting takes out of the empirical process its part along the scores. Putting back an independent normal
    copy of that part (Durbin's random substitution) restores Kolmogorov's law.
    """
    count, values = len(sample), sample.astype(np.int64)
    cdf = np.append(0.0, np.cumsum(pmf))
    uniform = np.sort(cdf[values] + random.random(count) * pmf[values])
    basis = _score_basis(fit, pmf)
    copy = np.append(0.0, np.cumsum(np.sqrt(pmf) * (basis @ random.standard_normal(basis.shape[1]))))
    above = np.arange(1, count + 1) / count - uniform + np.interp(uniform, cdf, copy) / math.sqrt(count)
    distance = max(above.max(), 1 / count - above.min())
    return float(kolmogorov(distance * (math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count))))


def _score_basis(fit: Fit, pmf: Floats) -> Floats:
    """Orthonormal columns that span ∂√p over the parameters that were free to move."""
    free = np.ones(fit.classes.shape, bool)
    free[:, SIZE] = fit.classes[:, SIZE] > LEAST_LOG_SIZE
    top = len(pmf) - 1
    shifts = _DIFFERENCE_STEP * np.eye(free.size)[free.ravel()].reshape(-1, *free.shape)
    roots = np.sqrt([compound_poisson_pmf(fit.classes + shift, top) for shift in (*shifts, 0 * shifts[0])])
    derivatives = roots[:-1] - roots[-1]
    eigenvalues, axes = np.linalg.eigh(np.einsum("ix,jx->ij", derivatives, derivatives))
    kept = eigenvalues > 1e-8 * eigenvalues[-1]
    return np.einsum("ix,ij->xj", derivatives, axes[:, kept] / np.sqrt(eigenvalues[kept]))
