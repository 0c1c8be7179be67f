"""What a position goes through, as one row of numbers: the life law, then the entries named here."""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.model.parts import Parts
from spareopt.probability.laws import age_at, log_survival
from spareopt.probability.life import (
    GAMMA,
    KIND,
    LAW_WIDTH,
    LOGNORMAL,
    MIX_SCALE,
    MIX_SHAPE,
    MIX_SHARE,
    NO_LAW,
    NORMAL,
    RAYLEIGH,
    SCALE,
    SHAPE,
    WEIBULL_MIXTURE,
)
from spareopt.probability.special import LOG_ROOT_TWO_PI, log_normal_tail

SHELF: Final = LAW_WIDTH
STORAGE_RATE: Final = SHELF + LAW_WIDTH
SPARE_AGE: Final = STORAGE_RATE + 1
LIMIT: Final = STORAGE_RATE + 2
HORIZON: Final = STORAGE_RATE + 3
TIE: Final = 1e-12
"""Times closer than this share of the horizon are equal."""


def processes(parts: Parts, horizon: Floats) -> Floats:
    rest = np.array([parts.storage_rate, parts.spare_age, parts.life_limit, horizon])
    return np.ascontiguousarray(np.concatenate([parts.life, parts.shelf_life, rest.T], axis=1))


@inner_kernel
def spread_of(law: Floats) -> float:
    """Roughly the width of the density's narrowest hump, which the mesh must not step over."""
    kind, scale, shape = law[KIND], law[SCALE], law[SHAPE]
    if kind == NO_LAW:
        return math.inf
    if kind == NORMAL:
        return shape
    if kind == RAYLEIGH:
        return scale * math.sqrt(0.5)
    if kind == LOGNORMAL:
        return 0.7 * scale * shape * min(max(shape, 1.0), 3.0) ** 3
    if kind == GAMMA:
        return scale * math.sqrt(max(shape, 1.0))
    other = law[MIX_SCALE] / min(law[MIX_SHAPE], law[MIX_SHAPE] ** 3) if kind == WEIBULL_MIXTURE else math.inf
    return min(scale / min(shape, shape**3), other)


@inner_kernel
def spare_age_at(process: Floats, stored: float) -> float:
    """The service age of a spare that has been on the shelf for so long: spare_age + g(stored)."""
    if process[SHELF + KIND] == NO_LAW:
        return process[SPARE_AGE] + process[STORAGE_RATE] * stored
    return process[SPARE_AGE] + age_at(process, log_survival(process[SHELF:], stored))


@inner_kernel
def weigh_densities(process: Floats, ages: Floats, log_weights: Floats, out: Floats, count: int) -> None:
    """``out = f(ages)·exp(log_weights)``, for the first ``count`` entries."""
    kind, scale, shape = process[KIND], process[SCALE], process[SHAPE]
    if kind == LOGNORMAL:
        front = -math.log(shape * scale) - LOG_ROOT_TWO_PI
        for i in range(count):
            log_z = simd_log(ages[i] / scale)
            out[i] = simd_exp(front + log_weights[i] - log_z - 0.5 * (log_z / shape) ** 2)
    elif kind == GAMMA:
        front = -math.lgamma(shape) - math.log(scale)
        for i in range(count):
            z = ages[i] / scale
            out[i] = simd_exp(front + log_weights[i] + (shape - 1) * simd_log(z) - z)
    elif kind == NORMAL:
        front = -math.log(shape) - LOG_ROOT_TWO_PI - log_normal_tail(-scale / shape)
        for i in range(count):
            out[i] = simd_exp(front + log_weights[i] - 0.5 * ((ages[i] - scale) / shape) ** 2)
    else:
        # Exponential and Rayleigh lives are Weibull lives, and a mixture is two of them.
        scale *= math.sqrt(2.0) if kind == RAYLEIGH else 1.0
        share = 1 - process[MIX_SHARE] if kind == WEIBULL_MIXTURE else 1.0
        for i in range(count):
            out[i] = 0.0
        for _ in range(2 if kind == WEIBULL_MIXTURE else 1):
            front = math.log(share * shape / scale)
            for i in range(count):
                log_z = simd_log(ages[i] / scale)
                out[i] += simd_exp(front + log_weights[i] + (shape - 1) * log_z - simd_exp(shape * log_z))
            scale, shape, share = process[MIX_SCALE], process[MIX_SHAPE], process[MIX_SHARE]
