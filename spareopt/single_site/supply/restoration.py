"""The mean time for which a unit serves, with a life limit or with repairs that restore only part of it.

A repair takes the age at removal X to (1 − ρ)·X, by Kijima's second model. In the long run a unit gains in
service what it loses in repair, so the mean time is ρ·E[X]. The integral for E[X] has an error that goes as
the square of its step, which one Richardson extrapolation removes.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel
from spareopt.core.threads import map_ranges
from spareopt.model.parts import Parts
from spareopt.probability.lifetimes.formulas import age_at, log_survival, mean_lives
from spareopt.single_site.supply.records import wears


def mean_service(parts: Parts, restoration: Floats, start_age: Floats) -> Floats:
    """The long-run mean time from fitting to removal; NaN without a life.

    A part has either a ``restoration`` below 1, or a ``start_age`` at which every unit is fitted.
    """
    means = mean_lives(parts.life)
    altered = wears(parts) & ((restoration < 1) | (start_age > 0) | np.isfinite(parts.life_limit))
    if not altered.any():
        return means
    limits, laws = parts.life_limit[altered], parts.take(altered).life_rows
    cases = np.column_stack([limits, restoration[altered], start_age[altered], laws])
    cases, case_of = np.unique(cases, axis=0, return_inverse=True)
    pieces = map_ranges(lambda start, stop: _means(cases[start:stop]), len(cases), 256)
    means[altered] = np.concatenate(list(pieces))[case_of.ravel()]
    return means


@kernel
def _means(cases: Floats) -> Floats:
    """A case is a row: the life limit, the restoration, the start age, and then the law."""
    means = np.empty(len(cases))
    for i in range(len(cases)):
        limit, restoration, start, law = cases[i, 0], cases[i, 1], cases[i, 2], cases[i, 3:]
        alive = log_survival(law, start)
        oldest = age_at(law, alive - 80)
        # Poor repairs let age build up, until a repair gives back more than a few mean lives.
        while restoration < 1 and oldest < min(limit, 1e290):
            if log_survival(law, oldest * (1 - restoration)) - log_survival(law, oldest) >= 4:
                break
            oldest *= 1.25
        width = math.log((age_at(law, alive - 2.3) - start) / (age_at(law, alive - 0.1) - start))
        step = min(width / 60, 0.05) if width > 0.006 else 1e-4
        shift = 0
        if restoration < 1:
            shift = max(8, math.ceil(-math.log1p(-restoration) / step))
            step = -math.log1p(-restoration) / shift
        span = min(oldest, limit) - start
        if span == math.inf:
            means[i] = span
        else:
            coarse = _mean_age_at_removal(law, start, span, step, shift)
            fine = _mean_age_at_removal(law, start, span, step / 2, 2 * shift)
            means[i] = restoration * (fine + (fine - coarse) / 3)
    return means


@kernel
def _mean_age_at_removal(law: Floats, start: float, span: float, step: float, shift: int) -> float:
    """∫G, where G(x) is the long-run chance that a unit is older than x when it is removed.

    Under Kijima's second model G′(x) = −hazard(x)·(G(x) − G(x/(1 − restoration))). Ages fall geometrically
    from the oldest, so that the second age is the one ``shift`` steps back, and G is scaled to G(0) = 1 last.
    """
    past = np.zeros(shift + 1)
    x, older, area, keep = span, 1.0, 0.0, math.exp(-step)
    log_alive, log_start = log_survival(law, start + x), log_survival(law, start)
    past[0], low, taken = older, 0.0, 0
    # G can still grow by about the hazard that is left times the bracket above.
    while (log_start - log_alive) * (older - low) > 1e-9 * older or taken < 2:
        log_next = log_survival(law, start + x * keep)
        hazard = min(log_next - log_alive, 100.0)
        after = older * math.exp(hazard)
        if 0 < shift <= taken and hazard > 0:
            high, low = past[(taken - shift) % len(past)], past[(taken + 1 - shift) % len(past)]
            after = low + (older - high) * math.exp(hazard) + (low - high) * (-math.expm1(hazard) / hazard)
        area += 0.5 * step * x * (older + after * keep)
        x, older, log_alive, taken = x * keep, after, log_next, taken + 1
        past[taken % len(past)] = older
        if older > 1e100:
            for place in range(len(past)):
                past[place] /= older
            area, older = area / older, 1.0
    return area / older + x
