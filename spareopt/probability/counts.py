"""Poisson and negative binomial tables, right in both tails."""

import math
from typing import Final, NamedTuple, Self

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel

NEGLIGIBLE: Final = 1e-15
"""A table is complete once further spares can gain less than this."""


class CountLaws(NamedTuple):
    """Laws with P(0) = exp(−first_loss) and P(n + 1)/P(n) = (start + slope·n)/(n + 1)."""

    first_loss: Floats
    start: Floats
    slope: Floats
    mean: Floats

    @classmethod
    def of(cls, first_loss: Floats, log_dispersion: Floats) -> Self:
        """``log_dispersion`` is the log of variance over mean: 0 for Poisson."""
        spread = log_dispersion > 0
        slope = -np.expm1(-log_dispersion)
        start = first_loss * np.divide(slope, log_dispersion, out=np.ones(len(slope)), where=spread)
        with np.errstate(over="ignore"):
            return cls(first_loss, start, slope, start * np.exp(log_dispersion))

    def room(self, levels: Ints) -> Ints:
        """A size that each table will not pass."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            dispersion = 1 / (1 - self.slope)
            enough = self.mean + 9 * np.sqrt(self.mean * dispersion) + 40 * dispersion
        return np.fmin(enough, levels + 1).astype(np.int64)


@kernel
def count_tables(
    laws: CountLaws, room: Ints, loss: Floats, excess: Floats, sizes: Ints, complete: Flags
) -> int:
    """Write −log P(N ≤ n) and E(N − n)+ end to end, and return how many entries they take."""
    used = 0
    for i in range(len(room)):
        start, slope, mean = laws.start[i], laws.slope[i], laws.mean[i]
        # Upwards: P(n) is held as chance·exp(shift), since P(0) may be far below the smallest number.
        chance, within, shift, size = 1.0, 0.0, -laws.first_loss[i], 0
        scale, lower = math.exp(shift), 0
        while True:
            within += chance
            excess[used + size] = chance * scale
            if within * scale < 0.999:
                loss[used + size] = -shift - math.log(within)
                lower += 1
            ratio = (start + slope * size) / (size + 1)
            chance *= ratio
            size += 1
            if size == room[i] or chance * scale < 0.1 * NEGLIGIBLE * (1 - max(ratio, slope)):
                break
            if within > 1e100:
                shift += math.log(within)
                chance, within, scale = chance / within, 1.0, math.exp(shift)
        # What lies past the table: by difference while it is large, else term by term.
        more = beyond = 0.0
        if lower == size:
            more = -math.expm1(-loss[used + size - 1])
            beyond = mean
            for n in range(size):
                beyond += math.expm1(-loss[used + n])
        else:
            chance *= scale
            n = size
            while chance > 1e-16 * more and chance > 1e-30:
                more += chance
                beyond += chance * (n - size)
                chance *= (start + slope * n) / (n + 1)
                n += 1
        kept = size
        for n in range(size - 1, -1, -1):
            if n >= lower:
                loss[used + n] = -math.log1p(-more)
            if more < NEGLIGIBLE:
                kept = n + 1
            beyond = max(beyond, 0.0) + more
            more, excess[used + n] = more + excess[used + n], beyond
        sizes[i], complete[i] = kept, loss[used + kept - 1] < NEGLIGIBLE
        used += kept
    return used
