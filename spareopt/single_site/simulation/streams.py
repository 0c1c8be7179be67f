"""Random streams (SplitMix64). A stream is one word of state, held in an array of length 1.

A stream's start depends only on (seed, run, member), so a result does not depend on how runs are shared
among threads, and two kits meet the same random numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, kernel
from spareopt.core.simd import simd_log

Stream = NDArray[np.uint64]
_STEP = np.uint64(0x9E3779B97F4A7C15)


@inner_kernel
def _scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def new_stream() -> Stream:
    return np.zeros(1, np.uint64)


@inner_kernel
def restart(stream: Stream, seed: int, run: int, member: int) -> None:
    """Move to the start of the stream of one member (a part, say) in one run."""
    word = _scramble(np.uint64(seed) + _STEP)
    word = _scramble(word + np.uint64(run) * _STEP)
    stream[0] = _scramble(word + np.uint64(member) * _STEP)


@inner_kernel
def _uniform_at(state: np.uint64) -> float:
    return float(np.int64(_scramble(state) >> np.uint64(12)) + 0.5) * 2.0**-52


@inner_kernel
def uniform(stream: Stream) -> float:
    """Strictly between 0 and 1."""
    stream[0] += _STEP
    return _uniform_at(stream[0])


@inner_kernel
def exponential(stream: Stream) -> float:
    """With mean 1."""
    return -math.log(uniform(stream))


@inner_kernel
def fill_exponential(stream: Stream, values: Floats) -> None:
    """Many at once, on the vector units."""
    state = stream[0]
    for i in range(len(values)):
        values[i] = -simd_log(_uniform_at(state + np.uint64(i + 1) * _STEP))
    stream[0] = state + np.uint64(len(values)) * _STEP


@inner_kernel
def gamma(stream: Stream, shape: float) -> float:
    """With scale 1, by Marsaglia and Tsang's rejection method."""
    boost = uniform(stream) ** (1 / shape) if shape < 1 else 1.0
    centre = shape - 1 / 3 + (1 if shape < 1 else 0)
    while True:
        normal = math.sqrt(2 * exponential(stream)) * math.cos(2 * math.pi * uniform(stream))
        root = 1 + normal / math.sqrt(9 * centre)
        cube = root * root * root
        if root > 0 and -exponential(stream) < 0.5 * normal * normal + centre * (1 - cube + math.log(cube)):
            return boost * centre * cube


@inner_kernel
def batch_size(stream: Stream, variance_to_mean: float) -> int:
    """Units in one request: logarithmic, so that a Poisson stream of requests is negative binomial.

    A unit demand rate then takes log(v)/(v − 1) requests, where v is ``variance_to_mean``.
    """
    if variance_to_mean <= 1:
        return 1
    # A logarithmic count is geometric with a random ratio.
    ratio = -math.expm1(-math.log(variance_to_mean) * uniform(stream))
    return 1 + int(math.log(uniform(stream)) / math.log(ratio))
