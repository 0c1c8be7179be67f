"""A user's own life law or g(y), checked and turned into a table for the kernels.

Each function raises InputError with one fault, which says what is wrong but not whose law it is.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.errors import bad_input
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.piecewise import SLOPE, START, VALUE, fitted_pieces, table_of

Function = Callable[[Floats], Floats]

_TOLERANCE = 1e-9
"""Of a table: in log(−log R) for a law, and as a share of the largest age for g."""
_HAZARDS = np.array([1e-300, 1e-12, 27.0, 230.0])
"""−log R where a law starts; where its table starts; and where that ends, if R has 16 digits or has more."""
_ROUNDING, _WORST_ERROR = 1e-8, 1e-4
_FAR = 750.0
_FIXED_LIFE = "give a continuous law; for a fixed life, use life_limit"


def law_of_distribution(distribution: Any) -> Tabulated:
    """From a frozen SciPy distribution, or anything else with ``cdf`` and ``sf`` or ``ccdf``."""
    if hasattr(distribution, "pmf") and not hasattr(distribution, "pdf"):
        raise bad_input("is a discrete law", _FIXED_LIFE)
    surviving = getattr(distribution, "sf", None) or distribution.ccdf
    failed, alive = (_guarded(function, at_once=True) for function in (distribution.cdf, surviving))
    early = failed(np.zeros(1))[0]
    if early > 0 or (hasattr(distribution, "support") and distribution.support()[0] < 0):
        remedy = "cut it off at 0, as spareopt.Normal and scipy.stats.truncnorm do"
        raise bad_input(f"allows negative times, with a chance of {early:.2g}", remedy)
    return _tabulated(failed, alive)


def law_of_function(function: Callable[[float], float]) -> Tabulated:
    """From the survival function R(t) or the distribution function F(t): its value at 0 says which."""
    chance = _guarded(function)
    at_zero = chance(np.zeros(1))[0]
    if abs(at_zero - 1) < 1e-12:
        return _tabulated(lambda t: at_zero - chance(t), chance)
    if abs(at_zero) < 1e-12:
        return _tabulated(lambda t: chance(t) - at_zero, lambda t: 1 - chance(t))
    remedy = "give the chance to survive, which starts at 1, or the chance to have failed, which starts at 0"
    raise bad_input(f"is {at_zero:.6g} at time 0, so it is no law or allows negative times", remedy)


def law_of_points(times: Floats, survival: Floats) -> Tabulated:
    """A smooth curve that never turns back (PCHIP), and a straight line on Weibull paper beyond each end."""
    from scipy.interpolate import PchipInterpolator

    inside = (survival > 0) & (survival < 1)
    if len(np.unique(survival[inside])) < 2:
        raise bad_input("has fewer than two different chances between 0 and 1", "add points")
    lower, upper = times[survival == 1].max(initial=0), times[survival == 0].min(initial=np.inf)
    x, y = _paper(times[inside], lower, upper), np.log(-np.log(survival[inside]))
    pieces = np.column_stack([x[:-1], PchipInterpolator(x, y).c[::-1].T])
    return _extended(pieces, x, y, lower, upper, error=0.0)


def ageing_of_function(function: Callable[[float], float], span: float, longest: float, old: float) -> Floats:
    """The table of g to ``span``, and on towards ``longest`` until g is ``old``. Beyond, it is straight."""
    age = _guarded(function)
    while span < longest and age(np.array([span]))[0] < old:
        span *= 2
    edges = np.linspace(0, span, 33)
    oldest = np.abs(age(edges)).max()
    pieces, x, y, _ = fitted_pieces(age, edges, lambda _, y: _TOLERANCE * (np.abs(y) + 1e-3 * oldest))
    if (y < 0).any():
        raise bad_input(
            f"is {y.min():.6g} after {x.flat[y.argmin()]:.6g} on the shelf", "give ages of 0 or more"
        )
    if fall := _fall(x, y, _ROUNDING * oldest):
        raise bad_input(f"falls {fall}", "a spare cannot grow younger, so give a function that never falls")
    onward = [span, y[-1, 3], (y[-1, 3] - age(edges[-2:-1])[0]) / edges[1], 0, 0]
    return table_of(np.vstack([pieces, onward]), error=_TOLERANCE)


def ageing_of_points(times: Floats, ages: Floats) -> Floats:
    """Straight lines from (0, 0), unless time 0 is given, through the points and on beyond the last."""
    if times[0] > 0:
        times, ages = np.append(0, times), np.append(0, ages)
    if len(times) < 2:
        raise bad_input("has no point after time 0", "add one")
    slopes = np.diff(ages) / np.diff(times)
    return table_of(np.column_stack([times[:-1], ages[:-1], slopes, 0 * slopes, 0 * slopes]))


def _guarded(function: Callable[[Any], Any], at_once: bool = False) -> Function:
    """A user's function need take only one number at a time, and may fail in any way."""

    def on_array(times: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = np.array(function(times) if at_once else [function(t) for t in times], float)
            values = values.reshape(len(times))
        except Exception as error:
            cause = f"cannot be worked out ({type(error).__name__}: {error})"
            raise bad_input(cause, "make it give one number for any time of 0 or more") from error
        if (bad := ~np.isfinite(values)).any():
            raise bad_input(f"is {values[bad][0]} at time {times[bad][0]:.6g}", "make it give a number there")
        return values

    return on_array


def _fall(times: Floats, values: Floats, rounding: float) -> str:
    """Where values that should rise first fall; empty if they never do."""
    order = np.argsort(times, axis=None)
    times, values = times.ravel()[order], values.ravel()[order]
    fallen = np.flatnonzero(values < np.maximum.accumulate(values) - rounding)
    return f"just before time {times[fallen[0]]:.6g}" if len(fallen) else ""


def _paper(times: Floats, lower: float, upper: float) -> Floats:
    return np.log((times - lower) / (1 - times / upper))


def _time(x: Floats, lower: float, upper: float) -> Floats:
    return (lower + np.exp(x)) / (1 + np.exp(x) / upper)


def _tabulated(failed: Function, alive: Function) -> Tabulated:
    seen: list[tuple[Floats, Floats]] = []

    def hazard(times: Floats) -> Floats:
        """−log R, from whichever of the two chances has its digits. All that is seen must be a law."""
        chance, rest = failed(times), alive(times)
        if (bad := (chance < -_ROUNDING) | (chance > 1 + _ROUNDING)).any():
            raise bad_input(f"gives no chance at time {times[bad][0]:.6g}", "keep it between 0 and 1")
        seen.append((times, chance))
        with np.errstate(divide="ignore"):
            return np.where(chance < 0.5, -np.log1p(-chance.clip(0, 1)), -np.log(rest.clip(0, 1)))

    def check_rising() -> None:
        times, chances = map(np.concatenate, zip(*seen, strict=True))
        if fall := _fall(times, chances, _ROUNDING):
            raise bad_input(
                f"has a chance of failure that falls {fall}", "give a law under which it never does"
            )

    start, first, last, far = _first_times(hazard)
    check_rising()
    has_digits = hazard(np.array([far]))[0] < np.inf
    lower, upper = start * (start > 1e-6 * first), np.inf if has_digits else far
    first, last = max(first, lower * (1 + 1e-9)), far if has_digits else min(last, upper * (1 - 1e-9))
    if first >= last:
        raise bad_input(f"has every unit fail at time {last:.6g}", _FIXED_LIFE)

    def allowed(x: Floats, y: Floats) -> Floats:
        """No closer than the rounding of the chances and of the times allows."""
        times, exact = _time(x, lower, upper), has_digits & (y > 0)
        crowded = 1e-14 * times / np.minimum(times - lower, upper - times)
        return _TOLERANCE + crowded + np.where(exact, 0, 1e-14 * np.exp(np.exp(np.minimum(y, 4)) - y))

    def on_paper(x: Floats) -> Floats:
        return np.log(hazard(_time(x, lower, upper)).clip(1e-300, 1e300))

    ends = _paper(np.array([first, last]), lower, upper)
    pieces, x, y, misses = fitted_pieces(on_paper, np.linspace(ends[0], ends[1], 33), allowed)
    check_rising()
    errors = np.abs(np.exp(-np.exp(y)) - np.exp(-np.exp(np.minimum(y + misses, 700))))
    if errors.max() > _WORST_ERROR:
        raise bad_input(f"jumps near time {_time(x.flat[errors.argmax()], lower, upper):.6g}", _FIXED_LIFE)
    knots = np.append(x[:, 0], x[-1, 3]), np.append(y[:, 0], y[-1, 3])
    return _extended(pieces, knots[0], knots[1], lower, upper, max(float(errors.max()), 1e-12))


def _first_times(hazard: Function) -> Floats:
    """The first time at which −log R reaches each of _HAZARDS, to the last bit; or else about 1e300."""
    top = 2.0**-20
    while top < 1e290 and hazard(np.array([top]))[0] < _HAZARDS[-1]:
        top *= 4 if top < 1e15 else 1e10
    # Positive numbers lie in the order of their bits, so a search over those reaches any size at once.
    low, high = (np.full(len(_HAZARDS), end).view(np.int64) for end in (1e-290, top))
    rows, steps = np.arange(len(_HAZARDS)), np.arange(17)
    while (high - low > 1).any():
        tried = np.minimum(low[:, None] + ((high - low + 15) // 16)[:, None] * steps, high[:, None])
        reached = hazard(tried.view(float).ravel()).reshape(tried.shape) >= _HAZARDS[:, None]
        reached[:, 0], reached[:, -1] = False, True
        low, high = tried[rows, reached.argmax(axis=1) - 1], tried[rows, reached.argmax(axis=1)]
    return high.view(float)


def _extended(pieces: Floats, x: Floats, y: Floats, lower: float, upper: float, error: float) -> Tabulated:
    """With a straight piece beyond each end of the knots (x, y), and with its mean, ∫R."""
    after, before = (
        max(np.searchsorted(y, y[0] + 1e-3), 1),
        min(np.searchsorted(y, y[-1] - 1e-3) - 1, len(y) - 2),
    )
    after, before = min(after, len(y) - 1), max(before, 0)
    early, late = (y[after] - y[0]) / (x[after] - x[0]), (y[-1] - y[before]) / (x[-1] - x[before])
    pieces = np.vstack(
        [[-_FAR, y[0] - early * (x[0] + _FAR), early, 0, 0], pieces, [x[-1], y[-1], late, 0, 0]]
    )
    outward = np.geomspace(1e-3, 2 * _FAR, 200)
    edges = np.unique(
        np.concatenate([x[0] - outward, x, x[-1] + outward, np.arange(-40, 700.0)]).clip(-700, 700)
    )
    roots, weights = np.polynomial.legendre.leggauss(8)
    at = edges[:-1, None] + np.diff(edges)[:, None] * (roots + 1) / 2
    own = pieces[np.searchsorted(pieces[:, START], at) - 1]
    u = at - own[..., START]
    height = own[..., VALUE] + u * np.polynomial.polynomial.polyval(
        u, np.moveaxis(own[..., SLOPE:], -1, 0), tensor=False
    )
    stretch = (1 - lower / upper) * np.exp(at - 2 * np.logaddexp(0, at - math.log(upper)))
    mean = lower + float((np.exp(-np.exp(np.minimum(height, 700))) * stretch) @ weights @ np.diff(edges)) / 2
    return Tabulated(mean if mean < 1e100 else math.inf, table_of(pieces, lower, upper, error))
