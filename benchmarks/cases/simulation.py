"""The simulator against a plain Python event loop, and on two threads against one."""

from collections.abc import Iterator

import numpy as np

from benchmarks.baselines.event_loop import Part, share_of_time_up
from benchmarks.measure import Measurement, agree, best_time, speed_up
from spareopt.core.threads import using_threads
from spareopt.model.parts import CONTINUOUS, Parts
from spareopt.model.problem import ProblemData
from spareopt.probability.lifetimes import Weibull
from spareopt.single_site.simulation.engine import simulate_kit

PARTS, FLEET, HORIZON, WARM_UP = 100, 10, 100_000.0, 10_000.0
RUNS, PLAIN_RUNS = 80, 3
"""Times are compared run for run."""


def repair_shop() -> list[Part]:
    random = np.random.default_rng(0)
    quantity = random.integers(1, 4, PARTS).tolist()
    scale, shape = random.uniform(500, 1500, PARTS).tolist(), random.uniform(1.2, 3, PARTS).tolist()
    return [Part(scale[i], shape[i], q, max(1, q - i % 2), 30.0, 3, q + 1) for i, q in enumerate(quantity)]


def problem_of(shop: list[Part]) -> ProblemData:
    columns = {name: [getattr(part, name) for part in shop] for name in ("quantity", "required", "lead_time")}
    lives = [Weibull(part.scale, part.shape).row() for part in shop]
    channels = [part.channels for part in shop]
    parts = Parts.of(len(shop), life=lives, supply=CONTINUOUS, repair_channels=channels, **columns)
    return ProblemData(parts, HORIZON, fleet=FLEET)


def run() -> Iterator[Measurement]:
    shop = repair_shop()
    problem, levels = problem_of(shop), np.array([part.spares for part in shop])

    def ours(threads: int) -> np.ndarray:
        with using_threads(threads):
            return simulate_kit(problem, levels, RUNS, seed=0).up_over_time

    def plain() -> list[float]:
        return [share_of_time_up(shop, FLEET, WARM_UP, HORIZON, seed) for seed in range(PLAIN_RUNS)]

    one, up = best_time(lambda: ours(1))
    two, again = best_time(lambda: ours(2), warm_up=False)
    slow, plain_up = best_time(plain, warm_up=False)
    error = up.std(ddof=1) * np.sqrt(1 / RUNS + 1 / PLAIN_RUNS)
    agree(abs(up.mean() - np.mean(plain_up)) < 4 * error, "the simulated availability")
    agree(np.array_equal(up, again), "one thread and two")
    work = f"a run of {PARTS} repairable Weibull parts in a fleet of {FLEET}"
    yield speed_up(f"{work}, one thread", "a plain Python event loop", one / RUNS, slow / PLAIN_RUNS, 50)
    yield speed_up(f"{work}, two threads", "a plain Python event loop", two / RUNS, slow / PLAIN_RUNS, 50)
    yield speed_up(f"{work}, two threads", "one thread", two / RUNS, one / RUNS, 1.7)
