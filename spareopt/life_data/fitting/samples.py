"""Many samples of censored and left-truncated lives, in the form that the log-likelihood takes."""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, offsets_of
from spareopt.life_data.runs import Runs

# The places in a row. Ages are logarithms of multiples of the sample's reference age.
LOWER: Final = 0
UPPER: Final = 1
ENTRY: Final = 2
COUNT: Final = 3


@dataclass(frozen=True, eq=False)
class Samples:
    """Sample i is ``rows[offsets[i]:offsets[i + 1]]``, in order of age, with equal rows merged."""

    rows: Floats
    offsets: Ints
    reference: Floats
    """A typical age of each sample. Dividing by it frees the fit from the time unit."""
    units: Floats
    failures: Floats
    exact_failures: Floats
    """Those at a known age, which enter the likelihood by their density."""
    exposure: Floats
    """The time that units are known to have survived under observation."""

    @classmethod
    def of(cls, sample: Ints, lower: Floats, upper: Floats, entry: Floats, count: Floats, size: int) -> Self:
        failed = np.isfinite(upper)
        weight = count * (failed | (lower > entry))

        def total(values: Floats | Flags) -> Floats:
            return np.bincount(sample, weight * values, size).astype(float)

        age = np.where(failed, upper, lower)
        units = total(weight > 0)
        reference = np.exp(total(np.log(np.where(age > 0, age, 1))) / np.maximum(units, 1))
        with np.errstate(divide="ignore"):
            ages = np.log(np.column_stack([lower, upper, entry]) / reference[sample, None])
        rows, offsets = _merged(sample[weight > 0], np.column_stack([ages, count])[weight > 0], size)
        exposure = total(lower - entry)
        return cls(rows, offsets, reference, units, total(failed), total(lower == upper), exposure)

    @classmethod
    def from_runs(cls, runs: Runs) -> Self:
        return cls.of(runs.part, runs.lower, runs.upper, runs.entry, runs.count, len(runs.part_names))

    def __len__(self) -> int:
        return len(self.reference)

    def rows_of(self, sample: int) -> Floats:
        return self.rows[self.offsets[sample] : self.offsets[sample + 1]]


def _merged(sample: Ints, rows: Floats, size: int) -> tuple[Floats, Ints]:
    if not len(rows):
        return rows, np.zeros(size + 1, np.int64)
    order = np.lexsort((rows[:, ENTRY], rows[:, LOWER], rows[:, UPPER], sample))
    sample, rows = sample[order], rows[order]
    differs = (sample[1:] != sample[:-1]) | (rows[1:, :COUNT] != rows[:-1, :COUNT]).any(axis=1)
    first = np.flatnonzero(np.append(True, differs))
    merged = rows[first]
    merged[:, COUNT] = np.add.reduceat(rows[:, COUNT], first)
    return merged, offsets_of(np.bincount(sample[first], minlength=size))


def coarsened(rows: Floats, most: int) -> Floats:
    """One sample with its ages rounded until about ``most`` rows are left: enough to find a maximum."""
    coarse, width = rows, 0.01
    while len(coarse) > most and width < 1:
        rounded = rows.copy()
        rounded[:, :COUNT] = np.round(rows[:, :COUNT] / width) * width
        coarse, width = _merged(np.zeros(len(rows), np.int64), rounded, 1)[0], 2 * width
    return coarse
