"""Nonlinear links y = f(x) between variables, each relaxed to y ≥ a piecewise-linear function below f.

    convex f:   y ≥ f(b) + f′(b)·(x − b) at each breakpoint b
    concave f:  y ≥ the chord between the two breakpoints on either side of x

The true values of any picks meet these rows, so the model gives a lower bound. Both are exact at a
breakpoint, and every point at which a link has been evaluated is one in the next model.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spareopt.allocation.minlp.programme import Expression, Programme, value_of, weighted_sum
from spareopt.core.arrays import Floats

Function = Callable[[float], float]
Breakpoints = defaultdict[int, list[float]]
"""By link, in order of creation."""
_DISTINCT = 1e-8
"""Breakpoints closer than this count as one."""
_EXPONENTS = np.array([0, -0.3, -0.7, -1.2, -2, -3, -5])


class Argument(NamedTuple):
    """A link's x, and the range in which its breakpoints lie."""

    x: Expression
    low: float
    high: float

    def clipped(self) -> float:
        return min(max(value_of(self.x), self.low), self.high)


class Links:
    def __init__(self, programme: Programme, breakpoints: Breakpoints) -> None:
        self.programme, self.breakpoints = programme, breakpoints
        self.arguments: list[Argument] = []
        self.formulas: list[tuple[Expression, Callable[[], float]]] = []

    def convex(self, function: Function, slope: Function, argument: Argument, grid: Floats) -> Expression:
        """At least the function's tangents. The first model has them at ``grid``, and at the start."""
        x = argument.x

        def formula() -> float:
            at = min(value_of(x), argument.high)
            return function(at) + slope(at) * (value_of(x) - at)

        y = self._defined(formula)
        for at in self._register(argument, grid):
            self.programme.require(y >= function(at) + slope(at) * (x - at))
        return y

    def concave(self, function: Function, argument: Argument, grid: Floats) -> Expression:
        """At least the function's chords, with x held to its range.

        HiGHS has no special ordered sets, so this is the incremental form: segments fill in order.
        """
        programme, low, high = self.programme, argument.low, argument.high
        at = self._register(argument, np.append(grid, [low, high]))
        y = self._defined(lambda: function(argument.clipped()))
        if len(at) == 1:
            programme.require(y >= min(function(low), function(high)))
            return y
        at[-1] = high
        widths, heights = np.diff(at), [function(point) for point in at]
        shares = np.clip((value_of(argument.x) - np.array(at[:-1])) / widths, 0, 1)
        filled = [programme.fraction(share) for share in shares]
        for earlier, later in pairwise(filled):
            full = programme.binary(earlier.value == 1)
            programme.require(later <= full)
            programme.require(full <= earlier)
        programme.require(argument.x == low + weighted_sum(widths, filled))
        programme.require(y >= heights[0] + weighted_sum(np.diff(heights), filled))
        return y

    def exponential(self, x: Expression) -> Expression:
        y = self.convex(math.exp, math.exp, Argument(x, low=-18.0, high=3.0), _EXPONENTS)
        y.setlb(0)
        return y

    def log_of_sum(self, logs: Sequence[Expression]) -> Expression:
        """At least log Σ exp: the terms' shares of the total add up to no more than 1."""
        total = self._defined(lambda: float(np.logaddexp.reduce([value_of(each) for each in logs])))
        self.programme.require(sum(self.exponential(each - total) for each in logs) <= 1)
        return total

    def named(self, x: Expression) -> Expression:
        """A variable that equals x, which keeps rows short."""
        variable = self._defined(lambda: value_of(x))
        self.programme.require(variable == x)
        return variable

    def add_breakpoints(self) -> bool:
        """At the solver's values, and at the true ones of its picks. Returns whether any is new."""
        added = [self._add_breakpoint(link) for link in range(len(self.arguments))]
        for variable, formula in self.formulas:
            variable.set_value(formula(), skip_validation=True)
        return any(added + [self._add_breakpoint(link) for link in range(len(self.arguments))])

    def _defined(self, formula: Callable[[], float]) -> Expression:
        """A variable whose true value, given those of the variables before it, is the formula's."""
        self.formulas.append((self.programme.variable(formula()), formula))
        return self.formulas[-1][0]

    def _register(self, argument: Argument, grid: Floats) -> list[float]:
        """Add a link, and return its breakpoints in this model."""
        link = len(self.arguments)
        self.arguments.append(argument)
        self._add_breakpoint(link)
        points = np.unique(np.clip([*self.breakpoints[link], *grid], argument.low, argument.high))
        return points[np.diff(points, prepend=-np.inf) > _DISTINCT].tolist()

    def _add_breakpoint(self, link: int) -> bool:
        point = self.arguments[link].clipped()
        if is_new := all(abs(point - known) > _DISTINCT for known in self.breakpoints[link]):
            self.breakpoints[link].append(point)
        return is_new
