"""What a life law is.

Kernels take no Python objects, so they take a law as a row of numbers: its kind, then its parameters.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial
from inspect import signature
from numbers import Real
from typing import Any, ClassVar, Final

import numpy as np
from numpy.typing import ArrayLike

from spareopt.core.arrays import Floats
from spareopt.core.errors import bad_input

PARAMETERS: Final = ("scale", "shape", "mix_share", "mix_scale", "mix_shape")
KIND, SCALE, SHAPE, MIX_SHARE, MIX_SCALE, MIX_SHAPE = range(LAW_WIDTH := 1 + len(PARAMETERS))
NO_LAW: Final = -1
LOG_SPREAD: Final = math.pi / math.sqrt(6)
"""The standard deviation of the logarithm of an exponential life."""

LAWS: list[type["LifeLaw"]] = []
"""By kind."""


@dataclass(frozen=True)
class LifeLaw:
    """The distribution of a unit's life. Its times are in the problem's time unit.

    A subclass is a dataclass whose fields are the first of the PARAMETERS, in order. Its formulas are spliced
    kernels, which :mod:`.formulas` joins into one kernel for all laws. After the arguments below, each names
    what it needs of ``scale``, ``shape`` and the whole row, ``law``.

    =============================================  =========================================================
    ``log_survival(t)``, ``log_density(t)``        log R(t) and log f(t), for t above 0
    ``mean()``                                     the mean life, which may be infinite
    ``fitted(life, weibull_shape)``                the scale and shape for this typical life, and for about
                                                   the spread of that Weibull law
    ``age_at(log_alive)``                          optional: the inverse of log R
    ``spread()``                                   optional: the width of the density's narrowest hump
    ``weigh_densities(ages, log_weights, out)``    optional: f(ages)·exp(log_weights), vectorised
    =============================================  =========================================================
    """

    kind: ClassVar[int]
    name: ClassVar[str] = ""
    """As tables and options write it. A law with no name is neither read from columns nor fitted."""
    spellings: ClassVar[tuple[str, ...]] = ()
    phrase: ClassVar[str]
    meanings: ClassVar[Mapping[str, str]] = {}
    """Of the PARAMETERS, where their names do not say it."""
    times: ClassVar[tuple[str, ...]] = ("scale",)
    """The PARAMETERS that are times."""
    columns: ClassVar[tuple[str, ...]] = ("scale", "shape")
    """The column of a parts table for each of its parameters."""
    fixed_shape: ClassVar[float | None] = None
    """If it has no shape to choose, that of the Weibull law which it is."""
    shape_range: ClassVar[tuple[float, float]] = (0, math.inf)
    """No real life lies outside."""
    shape_of_variation: ClassVar[Any] = None
    """The shape for a coefficient of variation, if a table may give ``sd`` in its place."""
    fitted_by_default: ClassVar[bool] = False
    """Whether it competes when no law is named. To set this for a new law changes users' fits."""
    log_survival: ClassVar[Any]
    mean: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls.kind = len(LAWS)
        LAWS.append(cls)

    def __post_init__(self) -> None:
        for one, parameter in zip(fields(self), PARAMETERS, strict=False):
            value, ranges = (
                getattr(self, one.name),
                {"shape": self.shape_range, "mix_shape": self.shape_range},
            )
            low, high = (ranges | {"mix_share": (0, 1)}).get(parameter, (0, math.inf))
            may_end = parameter == "mix_share" or (self.fixed_shape == 1 and value == math.inf)
            if not (
                isinstance(value, Real)
                and low <= float(value) <= high
                and (may_end or 0 < float(value) < math.inf)
            ):
                allowed = (
                    f"from {low:g} to {high:g}"
                    if high < math.inf
                    else f"of {low:g} or more"
                    if low
                    else "above 0"
                )
                raise bad_input(
                    f"the {one.name} of {self.phrase} cannot be {value!r}", f"give a number {allowed}"
                )

    def row(self) -> Floats:
        row, values = (
            np.array([self.kind, 1, self.fixed_shape or 1, 0, 1, 1], float),
            list(vars(self).values()),
        )
        row[SCALE : SCALE + len(values)] = values
        return row

    @property
    def mean_life(self) -> float:
        return float(self._bound(self.mean)())

    def survival(self, age: ArrayLike) -> Floats:
        """The chance that a new unit outlives each age."""
        log_survival = self._bound(self.log_survival)
        return np.exp(np.vectorize(lambda t: log_survival(t) if t > 0 else 0.0)(np.asarray(age, float)))

    def _bound(self, formula: Any) -> Any:
        row = self.row()
        own = {"law": row, "scale": row[SCALE], "shape": row[SHAPE]}
        return partial(formula, **{name: own[name] for name in signature(formula).parameters if name in own})
