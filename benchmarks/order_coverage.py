"""How often a 95% order really suffices, on simulated fleets: ``python -m benchmarks.order_coverage``.

Units start at random over half a mean life and restart at once. The order, for half a mean life, is placed
on a random day when the fleet has had 1, 5 or 30 failures. The truth is drawn with NumPy alone.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.life_data.ordering.order import METHODS
from spareopt.life_data.ordering.request import OrderRequest
from spareopt.life_data.runs import dated_runs
from spareopt.model.table import Table
from spareopt.options import OrderMethod

Lives = Callable[[np.random.Generator, tuple[int, ...]], Floats]
FAILURES_SEEN = (1, 5, 30)
UNITS = 20
_TRUE_PATHS = 200


def _weibull(shape: float) -> Lives:
    return lambda rng, size: 1000 * rng.weibull(shape, size)


def _early_and_worn(rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
    return np.where(rng.random(size) < 0.2, 100 * rng.weibull(0.8, size), 1000 * rng.weibull(3.5, size))


TRUTHS: dict[str, Lives] = {
    "Weibull, shape 0.7": _weibull(0.7),
    "exponential": _weibull(1),
    "Weibull, shape 2": _weibull(2),
    "Weibull, shape 3.5": _weibull(3.5),
    "lognormal, σ 0.5": lambda rng, size: rng.lognormal(np.log(1000), 0.5, size),
    "20% early failures, then wear-out": _early_and_worn,
}


def _history(lives: Lives, seen: int, mean: float, rng: np.random.Generator) -> tuple[Table, float, Floats]:
    """The fleet's whole log, a day by which it has had ``seen`` failures, and its units' ages then."""
    first = rng.uniform(0, mean / 2, (UNITS, 1))
    days = np.cumsum(np.hstack([first, lives(rng, (UNITS, seen + 1))]), axis=1)
    start, stop = days[:, :-1], days[:, 1:]
    today = rng.uniform(*np.sort(stop, axis=None)[seen - 1 : seen + 1])
    begun = start <= today
    # Units that have not started yet are not known to the forecast, so they stay out of the truth too.
    frame = pd.DataFrame({"unit": np.nonzero(begun)[0].astype(str)})
    for name, column in (("start", start), ("stop", stop)):
        frame[name] = (column[begun] * 86_400e6).astype("datetime64[us]")
    table = Table("fleet", frame, frame[[]], np.arange(len(frame)) + 2, {})
    return table, today, today - start[begun & (stop > today)]


def _true_failures(lives: Lives, ages: Floats, period: float, rng: np.random.Generator) -> Floats:
    """The failures in each of many sample paths. A unit's life is drawn until it exceeds its age."""
    aged = np.broadcast_to(ages, (_TRUE_PATHS, len(ages)))
    left = lives(rng, aged.shape) - aged
    while (again := left <= 0).any():
        left[again] = lives(rng, (int(again.sum()),)) - aged[again]
    failures = np.zeros(_TRUE_PATHS)
    while (failed := left < period).any():
        failures += failed.sum(axis=1)
        left[failed] += lives(rng, (int(failed.sum()),))
    return failures


def coverage(truth: str, seen: int, fleets: int, method: OrderMethod = "renewal") -> tuple[Floats, Floats]:
    """By fleet: the true chance that the order suffices, and its ratio to what the true law needs."""
    lives, rng = TRUTHS[truth], np.random.default_rng([list(TRUTHS).index(truth), seen])
    mean = float(lives(rng, (100_000,)).mean())
    chances, sizes = np.empty(fleets), np.empty(fleets)
    for fleet in range(fleets):
        table, today, ages = _history(lives, seen, mean, rng)
        request = OrderRequest(period=mean / 2, left_after=0, method=method, paths=2000, seed=fleet)
        order = METHODS[method].need(dated_runs(table, "days", today), request).spares[0]
        failures = _true_failures(lives, ages, mean / 2, rng)
        chances[fleet] = (failures <= order).mean()
        sizes[fleet] = order / max(np.quantile(failures, 0.95, method="inverted_cdf"), 1)
    return chances, sizes


def _cell(chances: Floats, sizes: Floats) -> str:
    error = chances.std() / len(chances) ** 0.5
    return f"{100 * chances.mean():.1f} ± {100 * error:.1f}% ({np.median(sizes):.1f}×)"


def main(fleets: int = 200) -> None:
    print("| true life | " + " | ".join(f"{seen} seen" for seen in FAILURES_SEEN) + " |")
    cells = {truth: [coverage(truth, seen, fleets) for seen in FAILURES_SEEN] for truth in TRUTHS}
    simple = [
        [coverage(truth, seen, fleets // 5, "limited-data") for seen in FAILURES_SEEN] for truth in TRUTHS
    ]
    rows = {truth: np.array(row) for truth, row in cells.items()}
    rows["all"] = np.concatenate(list(rows.values()), axis=2)
    rows["all, by `limited-data`"] = np.concatenate(simple, axis=2)
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(_cell(*cell) for cell in row)} |")


if __name__ == "__main__":
    main()
