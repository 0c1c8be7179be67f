"""From a parts table's life columns to life laws. What is particular to a law comes from its class."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.errors import Fault, did_you_mean
from spareopt.core.spelling import option
from spareopt.model.table import Table
from spareopt.probability.lifetimes import Exponential, Tabulated, Weibull
from spareopt.probability.lifetimes.formulas import NAMED_LAWS, mean_lives
from spareopt.probability.lifetimes.law import KIND, LAWS, NO_LAW, PARAMETERS, SHAPE, LifeLaw

_UNKNOWN = -2
_MIX = PARAMETERS[2:]
_ROUNDING = 0.005
"""Two columns that state the same life may differ by this share."""


def law_named(word: str) -> type[LifeLaw] | None:
    """Only letters count, in either case."""
    letters = "".join(filter(str.isalpha, word.lower()))
    return next(
        (law for name, law in NAMED_LAWS.items() if letters in (name.replace("-", ""), *law.spellings)), None
    )


class LifeColumns:
    """The columns of the life in service or, with the prefix ``storage_``, on the shelf.

    A row that names one of the user's ``own`` laws gets the tabulated kind, and the rest of its law later.
    """

    def __init__(self, table: Table, own: Collection[str], prefix: str = "") -> None:
        self._table, self._prefix, self._own_names = table, prefix, own
        self._kind = self._kinds()
        self._is_own = self._kind == Tabulated.kind
        with np.errstate(all="ignore"):
            self._shape = self._shapes()
            # Each column that can set the scale, as the scale that it implies.
            per_mean = 1 / self._mean_of_unit_scale()
            self._scales = {
                "scale": self._numbers("scale"),
                "mtbf": self._numbers("mtbf") * per_mean,
                "failure_rate": per_mean / self._numbers("failure_rate"),
            }
        self.stated: Flags = self._is_own | np.any([self._given(name) for name in self._scales], axis=0)

    def _numbers(self, name: str) -> Floats:
        return self._table.numbers(self._prefix + name)

    def _given(self, name: str) -> Flags:
        return self._table.given(self._prefix + name)

    def _where(self, holds: Callable[[type[LifeLaw]], object]) -> Flags:
        """The rows whose named law this holds for."""
        return np.array([bool(law.name and holds(law)) for law in LAWS] + [False, False])[self._kind]

    def _kinds(self) -> Ints:
        def kind_of(name: str) -> int:
            law = Tabulated if name in self._own_names else law_named(name)
            return _UNKNOWN if law is None else law.kind

        kind = np.where(self._given("shape"), Weibull.kind, Exponential.kind)
        if (named := self._given("distribution")).any():
            codes, names = self._table.frame[self._prefix + "distribution"][named].factorize()
            kind[named] = np.array([kind_of(name) for name in names])[codes]
        return kind

    def _shapes(self) -> Floats:
        shape, sd = self._numbers("shape"), self._numbers("sd")
        variation = sd / np.fmin(self._numbers("mtbf"), 1 / self._numbers("failure_rate"))
        for law in NAMED_LAWS.values():
            rows = self._kind == law.kind
            if law.fixed_shape or "sd" in law.columns:
                shape[rows] = law.fixed_shape or sd[rows]
            elif law.shape_of_variation:
                shape[rows] = np.where(np.isnan(shape), law.shape_of_variation(variation), shape)[rows]
        return shape

    def _mean_of_unit_scale(self) -> Floats:
        """1 for a law that has another time besides its scale: ``mtbf`` is then the scale itself."""
        rows = self._where(lambda law: len(law.times) == 1) & (self._shape > 0.01)
        rows &= self._given("mtbf") | self._given("failure_rate")
        laws, mean = np.ones((rows.sum(), 1 + len(PARAMETERS))), np.ones(len(rows))
        laws[:, KIND], laws[:, SHAPE] = self._kind[rows], self._shape[rows]
        mean[rows] = mean_lives(laws)
        return mean

    def _scale(self) -> Floats:
        scale, mtbf, rate = self._scales.values()
        return np.where(np.isnan(scale), np.where(np.isnan(mtbf), rate, mtbf), scale)

    def laws(self) -> Floats:
        """A row a part. A part that never fails is exponential with an infinite mean."""
        scale = self._scale()
        kind = np.where(self.stated, np.where(scale == np.inf, Exponential.kind, self._kind), NO_LAW)
        mix = (self._table.numbers(name, default) for name, default in zip(_MIX, (0, 1, 1), strict=True))
        return np.column_stack([kind, scale, np.where(kind > Exponential.kind, self._shape, 1), *mix])

    @property
    def shaped(self) -> Flags:
        """Which rows say something of a law's form that an exponential life would not."""
        return (self._kind != Exponential.kind) | self._given("sd")

    def faults(self) -> Iterator[Fault]:
        for where, name, cause, remedy in (*self._rules(), *self._rules_by_law()):
            yield from self._table.faults(where, self._prefix + name, cause, remedy)
        column, known = self._prefix + "distribution", [*NAMED_LAWS, *self._own_names]
        names = self._table.frame.get(column)
        yield from self._table.faults(
            self._kind == _UNKNOWN,
            column,
            lambda i: f"'{names.iloc[i]}' is no life law{did_you_mean(names.iloc[i].lower(), known)}",
            f"write one of {', '.join(NAMED_LAWS)}, or define it with {option('law')}",
        )

    def _rules_by_law(self) -> Iterator[tuple[Flags, str, str, str]]:
        shape, has_shape = self._numbers("shape"), self._given("shape")
        finite = self.stated & (self._scale() != np.inf)
        for name, law in NAMED_LAWS.items():
            if not (rows := self._kind == law.kind).any():
                continue
            if law.fixed_shape:
                cause = f"the {name} law has no shape to choose"
                yield (
                    rows & has_shape & (shape != law.fixed_shape),
                    "shape",
                    cause,
                    "empty it, or write weibull",
                )
            elif "shape" in law.columns:
                cause = "this life law needs a shape"
                yield rows & finite & np.isnan(self._shape), "shape", cause, "give one, or write exponential"
                extreme = (shape < law.shape_range[0]) | (shape > law.shape_range[1])
                yield rows & extreme, "shape", "no real life has so extreme a shape", "check the number"
            else:
                yield rows & has_shape, "shape", f"a {name} life has no shape", "give its spread as sd"
            if further := [column for column in law.columns if column not in ("scale", "shape")]:
                yield (
                    rows & bool(self._prefix),
                    "distribution",
                    "a shelf life cannot follow this law",
                    "write weibull",
                )
            is_mixed = len(law.columns) > 2
            for column in ["scale"] * is_mixed + further if not self._prefix else ():
                yield rows & finite & ~self._given(column), column, f"a {name} life needs {column}", "give it"
            for column in ("mtbf", "failure_rate") if is_mixed else ():
                yield rows & self._given(column), column, "a mixture is set by its scales", "empty it"

    def _rules(self) -> Iterator[tuple[Flags, str, str, str]]:
        if self._prefix:
            yield ~self.stated & self.shaped, "scale", "the shelf life has no length", "give storage_scale"
        for name in (*self._scales, "shape", "sd", *_MIX) if self._is_own.any() else ():
            yield self._is_own & self._given(name), name, "a law of your own sets the whole life", "empty it"
        has_sd, by_variation = self._given("sd"), self._where(lambda law: law.shape_of_variation)
        takers = [name for name, law in NAMED_LAWS.items() if law.shape_of_variation or "sd" in law.columns]
        cause = f"sd belongs to {', '.join(takers[:-1])} and {takers[-1]} lives"
        yield (
            has_sd & self._where(lambda law: law.name not in takers),
            "sd",
            cause,
            "name one of them, or empty it",
        )
        yield (
            by_variation & has_sd & self._given("shape"),
            "sd",
            "both sd and shape set the spread",
            "keep one",
        )
        unmixed = self._where(lambda law: len(law.columns) <= 2)
        for name in _MIX:
            yield unmixed & self._given(name), name, "only a weibull-mixture has this", "empty it"
        scale = self._scale()
        for name in ("mtbf", "failure_rate"):
            other = self._scales[name]
            yield (
                (other == 0) & (self._numbers(name) > 0),
                name,
                "a law of this shape has no finite mean",
                "give its scale",
            )
            differs = (other > 0) & ~np.isclose(other, scale, rtol=_ROUNDING, atol=0)
            cause = "it contradicts the row's other column for the same life"
            yield differs, name, cause, "keep only one of mtbf, failure_rate and scale"
