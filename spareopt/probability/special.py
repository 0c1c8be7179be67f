"""Special functions for kernels, in logarithms so that far tails keep their digits."""

import math

from spareopt.core.jit import kernel

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)


@kernel
def log_complement(log_p: float) -> float:
    """log(1 − p) from log p."""
    return math.log(-math.expm1(log_p)) if log_p > -0.693 else math.log1p(-math.exp(log_p))


@kernel
def log_sum(log_a: float, log_b: float) -> float:
    """log(a + b) from their logarithms."""
    high, low = max(log_a, log_b), min(log_a, log_b)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


@kernel
def log_normal_tail(z: float) -> float:
    """log P(Z > z) for a standard normal Z."""
    if z < 0:
        return math.log1p(-0.5 * math.erfc(-z * _ROOT_HALF))
    if z < 36:
        return math.log(0.5 * math.erfc(z * _ROOT_HALF))
    w = 1 / (z * z)
    return -0.5 * z * z - math.log(z) - LOG_ROOT_TWO_PI + math.log1p(w * (-1 + w * (3 + w * (-15 + w * 105))))


@kernel
def normal_quantile_of_log_tail(log_q: float) -> float:
    """The z with log P(Z > z) = log_q."""
    sign = 1.0
    if log_q > -math.log(2.0):
        sign, log_q = -1.0, log_complement(log_q)
    if log_q == -math.inf:
        return sign * math.inf
    # Hastings' rational start (Abramowitz and Stegun 26.2.22), then Halley's steps on the log tail.
    t = math.sqrt(-2 * log_q)
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    for _ in range(2 if t < 1e5 else 0):
        tail = log_normal_tail(z)
        hazard = math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - tail)
        step = (tail - log_q) / hazard
        z += step / (1 + 0.5 * step * (hazard - z))
    return sign * z


@kernel
def log_gamma_tails(a: float, x: float) -> tuple[float, float]:
    """log P(X ≤ x) and log P(X > x) for X gamma with shape a and scale 1."""
    if x <= 0:
        return -math.inf, 0.0
    if x == math.inf:
        return 0.0, -math.inf
    front = a * math.log(x) - x - math.lgamma(a)
    if x < a + 1:
        term = total = 1 / a
        n = a
        while term > 1e-17 * total:
            n += 1
            term *= x / n
            total += term
        lower = min(front + math.log(total), 0.0)
        return lower, log_complement(lower)
    # Legendre's continued fraction, by Lentz's method.
    b = x + 1 - a
    c, d = 1e300, 1 / b
    fraction = d
    for i in range(1, 100_000):
        numerator = -i * (i - a)
        b += 2
        d = 1 / (b + numerator * d)
        c = b + numerator / c
        fraction *= c * d
        if not abs(c * d - 1) > 4e-16:
            break
    upper = min(front + math.log(fraction), 0.0)
    return log_complement(upper), upper
