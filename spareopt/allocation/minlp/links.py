"""Nonlinear links between variables, each replaced by lines below it, so that the model gives a bound.

Every link remembers the points at which it has been evaluated, and is exact at them in the next model.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from spareopt.allocation.minlp.programme import Expression, Programme, value_of, weighted_sum

Function = Callable[[float], float]
Points = defaultdict[int, list[float]]
"""By link, in order of creation."""
_DISTINCT = 1e-8
_EXPONENTS = (0, -0.3, -0.7, -1.2, -2, -3, -5)
_LEAST_EXPONENT, _MOST_EXPONENT = -18.0, 3.0


class Links:
    def __init__(self, programme: Programme, points: Points) -> None:
        self.programme, self.points = programme, points
        self.arguments: list[tuple[Expression, float, float]] = []
        self.formulas: list[tuple[Expression, Callable[[], float]]] = []

    def convex(
        self,
        function: Function,
        slope: Function,
        x: Expression,
        low: float,
        high: float,
        grid: Sequence[float],
    ) -> Expression:
        """At least the function's tangents, at points from ``low`` to ``high``."""

        def formula() -> float:
            at = min(value_of(x), high)
            return function(at) + slope(at) * (value_of(x) - at)

        y = self._defined(formula)
        for at in self._points(x, low, high, grid):
            self.programme.require(y >= function(at) + slope(at) * (x - at))
        return y

    def concave(
        self, function: Function, x: Expression, low: float, high: float, grid: Sequence[float]
    ) -> Expression:
        """At least the function's chords, where x runs from ``low`` to ``high``.

        HiGHS has no special ordered sets, so this is the incremental form: stretches fill in order.
        """
        programme, now = self.programme, value_of(x)
        at = self._points(x, low, high, [low, high, *grid])
        y = self._defined(lambda: function(min(max(value_of(x), low), high)))
        if len(at) == 1:
            programme.require(y >= min(function(low), function(high)))
            return y
        at[-1], heights = high, [function(point) for point in (*at[:-1], high)]
        widths = np.diff(at)
        filled = [
            programme.variable(0, 1, share) for share in np.clip((now - np.array(at[:-1])) / widths, 0, 1)
        ]
        for earlier, later in pairwise(filled):
            full = programme.variable(0, 1, float(earlier.value == 1), whole=True)
            programme.require(later <= full)
            programme.require(full <= earlier)
        programme.require(x == low + weighted_sum(widths.tolist(), filled))
        programme.require(y >= heights[0] + weighted_sum(np.diff(heights).tolist(), filled))
        return y

    def exponential(self, x: Expression) -> Expression:
        share = self.convex(math.exp, math.exp, x, _LEAST_EXPONENT, _MOST_EXPONENT, _EXPONENTS)
        share.setlb(0)
        return share

    def log_of_sum(self, logs: Sequence[Expression]) -> Expression:
        """At least log Σ exp: the terms' shares of the total add up to no more than 1."""
        total = self._defined(lambda: float(np.logaddexp.reduce([value_of(each) for each in logs])))
        self.programme.require(sum(self.exponential(each - total) for each in logs) <= 1)
        return total

    def named(self, x: Expression) -> Expression:
        """A variable that equals x, which keeps rows short."""
        variable = self._defined(partial(value_of, x))
        self.programme.require(variable == x)
        return variable

    def learn(self) -> bool:
        """Remember the solver's points, and the true ones of its picks. Returns whether any is new."""
        before = sum(map(len, self.points.values()))
        self._remember_all()
        for variable, formula in self.formulas:
            variable.set_value(formula(), skip_validation=True)
        self._remember_all()
        return sum(map(len, self.points.values())) > before

    def _defined(self, formula: Callable[[], float]) -> Expression:
        self.formulas.append((self.programme.variable(None, None, formula()), formula))
        return self.formulas[-1][0]

    def _points(self, x: Expression, low: float, high: float, grid: Sequence[float]) -> list[float]:
        self.arguments.append((x, low, high))
        self._remember(len(self.arguments) - 1)
        points = np.unique(np.clip([*self.points[len(self.arguments) - 1], *grid], low, high))
        return points[np.diff(points, prepend=-np.inf) > _DISTINCT].tolist()

    def _remember_all(self) -> None:
        for link in range(len(self.arguments)):
            self._remember(link)

    def _remember(self, link: int) -> None:
        x, low, high = self.arguments[link]
        point = min(max(value_of(x), low), high)
        if all(abs(point - known) > _DISTINCT for known in self.points[link]):
            self.points[link].append(point)
