"""Which law describes each part's demand: a compound Poisson mixture, the adaptive law or the empirical one.

A mixture is used only if it passes its checks. ``auto`` also asks for a long record that is stationary, by an
F test of the means of blocks of time.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, get_args

import numpy as np
from scipy.special import fdtri

from spareopt.core.arrays import Flags, Floats
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.core.wording import counted
from spareopt.options import DemandModel
from spareopt.warehouse.demand.adaptive import AdaptiveLaw, learn_catalogue
from spareopt.warehouse.demand.checks import SIGNIFICANCE, Checks, check_fit
from spareopt.warehouse.demand.drift import learn_drift
from spareopt.warehouse.demand.mixture import full_pmf
from spareopt.warehouse.demand.mixture_fit import Fit, fit_mixtures
from spareopt.warehouse.history import History, ever, moments

Answer = TypeVar("Answer")
_LEARNING, _CHECKING, _DRAWING = range(3)
_FEWEST_PERIODS = 8
_LARGEST_FITTED = 5000
_FINE_ENOUGH = 20
"""Steps in a typical order, at which rounding it no longer matters."""
_OUTLIER_SIZE, _OUTLIER_RATIO = 1000, 50
_LONG_RECORD = 100
"""Orders that are enough for a part's own record to be used alone."""
_LATE_STARTERS = 50
_BLOCKS = 8
_PIECE = 50


class StationaryLaw(NamedTuple):
    """The same law in every period, estimated from ``seen`` periods."""

    units: Floats
    pmf: Floats
    seen: int

    def draw(self, runs: int, periods: int, random: np.random.Generator) -> Floats:
        """By inverse transform. Pólya's urn repeats a run's earlier periods, as the law is estimated."""
        paths = self.units[np.searchsorted(np.cumsum(self.pmf)[:-1], random.random((runs, periods)))]
        source = (random.random((runs, periods)) * (self.seen + np.arange(periods))).astype(np.int64)
        source = np.where(source < np.arange(periods), source, np.arange(periods))
        source += periods * np.arange(runs)[:, None]
        while not np.array_equal(earlier := source.take(source), source):
            source = earlier
        return paths.take(source)


class PartDemand(NamedTuple):
    """A part's law, which counts in steps of ``step`` units, and the mixture that was tried for it."""

    model: str
    law: AdaptiveLaw | StationaryLaw
    step: float
    fit: Fit | None
    checks: Checks | None


class Demand:
    """The laws of a catalogue's parts."""

    def __init__(self, history: History, model: DemandModel, seed: int) -> None:
        if model not in get_args(DemandModel):
            raise ValueError(f"unknown model of demand: {model!r}")
        self.history, self._model, self._seed = history, model, seed
        self.steps = _steps(history.demand)
        counts = np.rint(history.demand / self.steps[:, None])
        self._counts = np.maximum(counts, history.demand > 0, out=counts)
        self._orders = np.count_nonzero(counts > 0, axis=1)
        self._known = np.count_nonzero(counts >= 0, axis=1)
        self._too_large = ever(counts > _LARGEST_FITTED)
        self._outlier = np.zeros(counts.shape, bool)
        self._adaptive = self._stationary = np.zeros(len(counts), bool)
        if model == "auto" and self._orders.any():
            self._learn()

    def _learn(self) -> None:
        counts, trimmed = self._counts, self._counts.copy()
        for part in np.flatnonzero(ever(counts >= _OUTLIER_SIZE)):
            typical = np.quantile(counts[part, counts[part] > 0], 0.5, method="lower")
            self._outlier[part] = counts[part] >= max(_OUTLIER_SIZE, _OUTLIER_RATIO * typical)
            trimmed[part, self._outlier[part]] = typical
        price = self.history.term("cost", -1.0) * self.steps
        self._catalogue = learn_catalogue(trimmed, price, self._random(_LEARNING, 0))
        self._drift = learn_drift(trimmed, price, self._random(_LEARNING, 1))
        late_starters = np.count_nonzero((counts > 0).argmax(axis=1) >= counts.shape[1] / 2)
        self._adaptive = (self._orders > 0) | (late_starters >= _LATE_STARTERS)
        self._stationary = _are_stationary(counts, self._orders >= _LONG_RECORD)

    def _random(self, purpose: int, part: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, purpose, part])

    def each(self, work: Callable[[int, np.random.Generator], Answer], description: str) -> list[Answer]:
        """``work(part, random)`` for every part, on all cores, each part with random numbers of its own."""

        def piece(start: int, stop: int) -> list[Answer]:
            return [work(part, self._random(_DRAWING, part)) for part in range(start, stop)]

        count = len(self.steps)
        size = min(_PIECE, 1 + count // _PIECE)
        pieces = track(map_ranges(piece, count, size), description, -(-count // size))
        return [answer for answers in pieces for answer in answers]

    def of_part(self, part: int, describe: bool = False) -> PartDemand:
        """With ``describe``, ``auto`` fits a mixture even where it would not use one."""
        sample, step = self._counts[part, self._counts[part] >= 0], float(self.steps[part])
        usable = self._model == "mixture" or self._stationary[part]
        fit = checks = None
        fittable = self._orders[part] and len(sample) >= _FEWEST_PERIODS and not self._too_large[part]
        if fittable and (usable or (describe and self._model == "auto")):
            fit, checks = _checked_fit(sample, step, self._random(_CHECKING, part))
            if usable and checks.passed:
                pmf = full_pmf(fit.classes)
                law = StationaryLaw(np.arange(len(pmf), dtype=float), pmf, len(sample))
                return PartDemand("poisson" if fit.is_poisson else "mixture", law, step, fit, checks)
        if self._adaptive[part]:
            outliers = self._counts[part, self._outlier[part]]
            adaptive = AdaptiveLaw(self._catalogue, part, outliers, self._drift[part])
            return PartDemand("adaptive", adaptive, step, fit, checks)
        units, repeats = np.unique(sample if len(sample) else np.zeros(1), return_counts=True)
        law = StationaryLaw(units, repeats / repeats.sum(), max(len(sample), 1))
        return PartDemand("empirical", law, step, fit, checks)

    def warnings(self, periods: int) -> list[str]:
        """What was done with awkward histories, for a look ahead of ``periods``."""
        history, idle, length = self.history, self._orders == 0, len(self.history.periods)
        whole = (self.steps == 1) & ~ever(history.demand % 1 > 0)
        short = "its own few periods" if self._model != "auto" else "similar parts as well"
        cases = [
            (self._known < length, "There are empty cells for {}: they count as unknown, not as 0."),
            (~whole, "There are fractional quantities for {}: they are counted in decimal steps."),
            (idle & ~self._adaptive, "There is no demand on record for {}, so none is expected."),
            (idle & self._adaptive, "There is no demand on record for {}: other late starters stand in."),
            (
                ~idle & (self._known < _FEWEST_PERIODS),
                f"Under {_FEWEST_PERIODS} periods are known for {{}}: no mixture is fitted, and a "
                f"forecast rests on {short}.",
            ),
            (
                ever(self._outlier),
                "There is an order far above the rest for {}: it is expected to recur as rarely as it "
                "came. Empty its cell if it was a one-off.",
            ),
            (
                self._too_large & (self._model == "mixture"),
                f"Demand passes {_LARGEST_FITTED:,} in a period for {{}}, so the empirical law is used.",
            ),
        ]
        warnings = [warning for where, sentence in cases for warning in history.warn(where, sentence)]
        if 0 < (orders := int(self._orders.sum())) < _LONG_RECORD:
            few = counted(orders, "period")
            warnings.append(f"The history has only {few} with demand: the figures are rough.")
        if periods > length:
            ahead, behind = counted(periods, "period"), counted(length, "period")
            warnings.append(f"Looking {ahead} ahead from a history of {behind} is little more than a guess.")
        return [*history.warnings, *warnings]


def _checked_fit(sample: Floats, step: float, random: np.random.Generator) -> tuple[Fit, Checks]:
    """BIC's choice, or else the first simpler law that passes; if none does, BIC's choice as it failed."""
    tried = []
    for fit in reversed(fit_mixtures(sample)):
        tried.append((fit, check_fit(fit, sample, step, random)))
        if tried[-1][1].passed:
            return tried[-1]
    return tried[0]


def _steps(demand: Floats) -> Floats:
    """By part: the largest of 1, 0.1, 0.01, … that divides its quantities, or is small beside them."""
    steps = np.ones(len(demand))
    for part in np.flatnonzero(ever(demand % 1 > 0)):
        sizes = demand[part, demand[part] > 0]
        for digits in range(10):
            scaled = sizes * 10.0**digits
            if np.median(scaled) >= _FINE_ENOUGH or np.allclose(scaled, scaled.round(), 1e-9, 0):
                break
        steps[part] = 10.0**-digits
    return steps


def _are_stationary(counts: Floats, long: Flags) -> Flags:
    """Which long records have block means that differ no more than by chance, if together they do not."""
    stationary = np.zeros(len(counts), bool)
    if not long.any():
        return stationary
    records = counts[long]
    mean, variance = moments(records)
    between = sum(
        np.count_nonzero(block >= 0, axis=1) * (moments(block)[0] - mean) ** 2
        for block in np.array_split(records, _BLOCKS, axis=1)
    )
    ratio = between / (_BLOCKS - 1) / (variance + 1e-12)
    if ratio.mean() <= fdtri((_BLOCKS - 1) * len(ratio), 1e9, 1 - SIGNIFICANCE):
        stationary[long] = ratio <= fdtri(_BLOCKS - 1, 1e9, 1 - SIGNIFICANCE)
    return stationary
