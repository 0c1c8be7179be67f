"""Point availability A(t) from now to the horizon T, and its mean (1/T) ∫₀ᵀ A(t) dt.

Each time costs a set of stock tables, so few are taken. The loss that has built up by time t is close to a
power of t, so its logarithm is interpolated against log t, and times are added where that is least sure.
The error estimate is what the last term of the interpolating polynomial adds to the integral.
"""

from dataclasses import dataclass, replace

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.model.parts import NO_SUPPLY
from spareopt.model.problem import ProblemData
from spareopt.model.structure.function import system_loss
from spareopt.single_site.tables import stock_tables

_SMALL_PROBLEM = 50
_LARGE_PROBLEM = 1000
_ROWS_A_CALL = 20_000
_NEIGHBOURS = 6
_HASTE = 400.0
"""The earlier times serve only the mean and the plot, so a rough law need not be followed closely there."""
_SURELY_DOWN = 700.0
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, eq=False)
class PointAvailability:
    times: Floats
    availability: Floats
    mean: float


def point_availability(problem: ProblemData, levels: Ints, final_loss: Floats) -> PointAvailability | None:
    """None if nothing changes with time. Resupplied parts keep their long-run availability throughout."""
    changes = (problem.parts.supply == NO_SUPPLY) & (final_loss > 0)
    if not changes.any() or not (horizon := problem.horizon):
        return None
    own, own_levels = replace(problem.parts.take(changes), haste=_HASTE), levels[changes]
    at_start = min(system_loss(problem.structure, np.where(changes, 0, final_loss)), _SURELY_DOWN)

    def built_up(loss: Floats) -> float:
        return max(min(system_loss(problem.structure, loss), _SURELY_DOWN) - at_start, 1e-30)

    def built_up_by(shares: Floats) -> list[float]:
        found, loss, step = [], final_loss.copy(), max(_ROWS_A_CALL // len(own), 1)
        for first in range(0, len(shares), step):
            times = horizon * shares[first : first + step]
            rows = np.tile(np.arange(len(own)), len(times))
            tables = stock_tables(own.take(rows), np.repeat(times, len(own)), problem.fleet, own_levels[rows])
            for loss[changes] in tables.loss[tables.entries(own_levels[rows])].reshape(len(times), -1):
                found.append(built_up(loss))
        return found

    small = len(own) <= _SMALL_PROBLEM
    tolerance, most = 1e-6 if small else 1e-3, 200 if len(own) <= _LARGE_PROBLEM else 24
    # A user's law may be dear to follow, and its tables are too rough to settle the smallest losses.
    most, floor = (24, 1e-8) if own.is_tabulated.any() else (most, 1e-12)
    shares = np.linspace(0, 1, 17)[1:] if small else np.array([0.5, 0.7, 0.85, 1])
    losses = np.array([*built_up_by(shares[:-1]), built_up(final_loss)])
    while True:
        widths = np.diff(shares, prepend=0)
        inner = shares[:, None] - widths[:, None] * (1 - _ROOTS) / 2
        between, rougher = _interpolated(shares, losses, inner)
        down, other = (-np.expm1(-at_start - loss) @ _WEIGHTS * widths / 2 for loss in (between, rougher))
        errors, allowed = np.abs(down - other), max(tolerance * min(down.sum(), 1 - down.sum()), floor)
        if errors.sum() <= allowed or len(shares) >= most:
            break
        worst = np.flatnonzero(errors >= max(errors.max() / 8, allowed / len(errors)))
        added = shares[worst] - widths[worst] / 2
        shares, losses = np.insert(shares, worst, added), np.insert(losses, worst, built_up_by(added))
    times = np.append(0, np.column_stack([inner, shares]))
    availability = np.exp(-at_start - np.append(0, np.column_stack([between, losses])))
    return PointAvailability(horizon * times, availability, max(1 - float(down.sum()), 0.0))


def _interpolated(times: Floats, losses: Floats, inner: Floats) -> tuple[Floats, Floats]:
    """The loss at ``inner``, whose row i lies just before ``times[i]``: the best guess, and a rougher."""
    x, y, at, size = np.log(times), np.log(losses), np.log(inner), min(_NEIGHBOURS, len(times))
    rows = np.arange(len(x))[:, None]
    nearest = np.argsort(np.abs(rows.T - rows + 0.4), axis=1)[:, :size]
    # Newton's form through the nearest points first, so that the last term is the step between the two.
    nodes, differences = x[nearest], y[nearest]
    estimates, product = [differences[:, :1] + 0 * at], 1.0 + 0 * at
    for order in range(1, size):
        differences = np.diff(differences) / (nodes[:, order:] - nodes[:, :-order])
        product = product * (at - nodes[:, order - 1 : order])
        estimates.append(estimates[-1] + differences[:, :1] * product)
    best, rougher = estimates[-1], estimates[-2]
    best[0], rougher[0] = estimates[1][0], -np.inf  # Before the first time: a power law, or nothing.
    # The loss never falls, which confines both where life limits put steps in it.
    low, high = np.append(-np.inf, y[:-1])[:, None], y[:, None]
    return np.exp(np.clip(best, low, high)), np.exp(np.clip(rougher, low, high))
