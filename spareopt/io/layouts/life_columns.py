"""From a parts table's life columns to life laws."""

import math
from collections.abc import Iterator

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.errors import Fault, did_you_mean
from spareopt.model.table import Table
from spareopt.probability.life import (
    EXPONENTIAL,
    GAMMA,
    LAW_NAMES,
    LOGNORMAL,
    NO_LAW,
    NORMAL,
    RAYLEIGH,
    WEIBULL,
    WEIBULL_MIXTURE,
)

_UNKNOWN = -2
_SPELLINGS = {name.replace("-", ""): kind for kind, name in enumerate(LAW_NAMES)} | {
    "exp": EXPONENTIAL,
    "expon": EXPONENTIAL,
    "lognorm": LOGNORMAL,
    "norm": NORMAL,
    "gaussian": NORMAL,
    "экспоненциальное": EXPONENTIAL,
    "вейбулла": WEIBULL,
    "рэлея": RAYLEIGH,
    "логнормальное": LOGNORMAL,
    "гамма": GAMMA,
    "нормальное": NORMAL,
}
_MIX = ("mix_share", "mix_scale", "mix_shape")
_ROUNDING = 0.005
"""Two columns that state the same life may differ by this share."""


class LifeColumns:
    """The columns of the life in service or, with the prefix ``storage_``, on the shelf."""

    def __init__(self, table: Table, prefix: str = "") -> None:
        self._table, self._prefix = table, prefix
        self._kind = self._kinds()
        self._sd = self._numbers("sd")
        with np.errstate(all="ignore"):
            self._shape = self._shapes()
            # Each column that can set the scale, as the scale that it implies.
            per_mean = 1 / self._mean_of_unit_scale()
            self._scales = {
                "scale": self._numbers("scale"),
                "mtbf": self._numbers("mtbf") * per_mean,
                "failure_rate": per_mean / self._numbers("failure_rate"),
            }
        self.stated: Flags = np.any([self._given(name) for name in self._scales], axis=0)

    def _numbers(self, name: str) -> Floats:
        return self._table.numbers(self._prefix + name)

    def _given(self, name: str) -> Flags:
        return self._table.given(self._prefix + name)

    def _kinds(self) -> Ints:
        kind = np.where(self._given("shape"), WEIBULL, EXPONENTIAL)
        if (named := self._given("distribution")).any():
            codes, names = self._table.frame[self._prefix + "distribution"][named].factorize()
            letters = ("".join(filter(str.isalpha, name.lower())) for name in names)
            kind[named] = np.array([_SPELLINGS.get(word, _UNKNOWN) for word in letters])[codes]
        return kind

    def _shapes(self) -> Floats:
        kind, shape = self._kind, self._numbers("shape")
        variation = self._sd / np.fmin(self._numbers("mtbf"), 1 / self._numbers("failure_rate"))
        implied = np.where(kind == LOGNORMAL, np.sqrt(np.log1p(variation**2)), np.nan)
        shape = np.where(np.isnan(shape), np.where(kind == GAMMA, variation**-2, implied), shape)
        fixed = [kind == EXPONENTIAL, kind == RAYLEIGH, kind == NORMAL]
        return np.select(fixed, [1.0, 2.0, self._sd], shape)

    def _mean_of_unit_scale(self) -> Floats:
        kind, shape = self._kind, self._shape
        known = [kind == RAYLEIGH, kind == LOGNORMAL, kind == GAMMA]
        mean = np.select(known, [math.sqrt(math.pi / 2), np.exp(shape**2 / 2), shape], 1.0)
        weibull = (kind == WEIBULL) & (shape > 0.01)
        mean[weibull] = [math.gamma(1 + 1 / value) for value in shape[weibull].tolist()]
        return mean

    def _scale(self) -> Floats:
        scale, mtbf, rate = self._scales.values()
        return np.where(np.isnan(scale), np.where(np.isnan(mtbf), rate, mtbf), scale)

    def laws(self) -> Floats:
        """A row a part. A part that never fails is exponential with an infinite mean."""
        scale = self._scale()
        kind = np.where(self.stated, np.where(scale == np.inf, EXPONENTIAL, self._kind), NO_LAW)
        mix = (self._table.numbers(name, default) for name, default in zip(_MIX, (0, 1, 1), strict=True))
        return np.column_stack([kind, scale, np.where(kind > EXPONENTIAL, self._shape, 1), *mix])

    @property
    def shaped(self) -> Flags:
        """Which rows say something of a law's form that an exponential life would not."""
        return (self._kind != EXPONENTIAL) | self._given("sd")

    def faults(self) -> Iterator[Fault]:
        for where, name, cause, remedy in self._rules():
            yield from self._table.faults(where, self._prefix + name, cause, remedy)
        column = self._prefix + "distribution"
        names = self._table.frame.get(column)
        yield from self._table.faults(
            self._kind == _UNKNOWN,
            column,
            lambda i: f"'{names.iloc[i]}' is no life law{did_you_mean(names.iloc[i].lower(), LAW_NAMES)}",
            f"write one of {', '.join(LAW_NAMES)}",
        )

    def _rules(self) -> Iterator[tuple[Flags, str, str, str]]:
        kind, shape, has_sd = self._kind, self._numbers("shape"), self._given("sd")
        has_shape, either = ~np.isnan(shape), (kind == LOGNORMAL) | (kind == GAMMA)
        finite = self.stated & (self._scale() != np.inf)
        for code, fixed in ((EXPONENTIAL, 1), (RAYLEIGH, 2)):
            cause = f"the {LAW_NAMES[code]} law has no shape to choose"
            yield (kind == code) & has_shape & (shape != fixed), "shape", cause, "empty it, or write weibull"
        shapeless = finite & (kind >= 0) & (kind != NORMAL) & np.isnan(self._shape)
        yield shapeless, "shape", "this life law needs a shape", "give one, or write exponential"
        extreme = (kind == WEIBULL) & (shape < 0.1) | (kind == LOGNORMAL) & (shape > 10)
        yield extreme, "shape", "no real life has so extreme a shape", "check the number"
        if self._prefix:
            cause = "a shelf life cannot follow this law"
            yield (kind == NORMAL) | (kind == WEIBULL_MIXTURE), "distribution", cause, "write weibull"
            yield ~self.stated & self.shaped, "scale", "the shelf life has no length", "give storage_scale"
        else:
            normal, mixture = kind == NORMAL, kind == WEIBULL_MIXTURE
            yield finite & normal & ~has_sd, "sd", "a normal life needs an sd", "give one"
            yield normal & has_shape, "shape", "a normal life has no shape", "give its spread as sd"
            cause = "sd belongs to normal, lognormal and gamma lives"
            yield has_sd & (kind >= 0) & ~normal & ~either, "sd", cause, "name one of them, or empty it"
            yield either & has_sd & has_shape, "sd", "both sd and shape set the spread", "keep one"
            for name in ("scale", *_MIX):
                yield finite & mixture & ~self._given(name), name, f"a mixture needs {name}", "give it"
            for name in _MIX:
                yield ~mixture & self._given(name), name, "only a weibull-mixture has this", "empty it"
            for name in ("mtbf", "failure_rate"):
                yield mixture & self._given(name), name, "a mixture is set by its scales", "empty it"
        scale = self._scale()
        for name in ("mtbf", "failure_rate"):
            other = self._scales[name]
            differs = ~np.isnan(other) & ~np.isclose(other, scale, rtol=_ROUNDING, atol=0)
            cause = "it contradicts the row's other column for the same life"
            yield differs, name, cause, "keep only one of mtbf, failure_rate and scale"
