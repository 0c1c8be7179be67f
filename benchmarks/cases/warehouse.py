"""Mixture fitting, the policy simulator, and a plan for a large catalogue."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.baselines.warehouse import numpy_log_likelihood, plain_replay, scipy_mixture
from benchmarks.measure import Measurement, agree, best_time, duration, peak_gigabytes, speed_up
from spareopt.warehouse.demand.mixture import log_likelihood
from spareopt.warehouse.demand.mixture_fit import fit_mixtures
from spareopt.warehouse.policy.simulator import Policy, simulate

_PLAN = """
import pathlib, time
import spareopt
from benchmarks.catalogues import catalogue

spareopt.warehouse_plan(catalogue("lumpy", 50, 60), budget=500)
history = catalogue("lumpy", {parts}, 60)
started = time.perf_counter()
spareopt.warehouse_plan(history, budget=100 * {parts})
pathlib.Path({file!r}).write_text(str(time.perf_counter() - started))
"""


def run() -> Iterator[Measurement]:
    yield from _mixtures()
    yield from _simulator()
    yield from _scaling()


def _two_classes(random: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return random.poisson(1.5 * random.poisson(0.8, shape) + 15 * random.poisson(0.1, shape)).astype(float)


def _mixtures() -> Iterator[Measurement]:
    samples = _two_classes(np.random.default_rng(0), (60, 365))
    ours, found = best_time(lambda: [fit_mixtures(sample)[-1].log_likelihood for sample in samples])
    compiled = partial(log_likelihood, gradient=np.empty((0, 2)))
    for name, likelihood in (("in NumPy", numpy_log_likelihood), ("compiled", compiled)):
        fit = partial(scipy_mixture, likelihood=likelihood)
        theirs, plain = best_time(lambda fit=fit: [fit(sample) for sample in samples], 2, warm_up=False)
        agree(np.mean(np.array(found) >= np.array(plain) - 1e-3) >= 0.95, "the mixtures' likelihoods")
        work = "demand mixtures for 60 parts of 365 days, classes chosen by BIC"
        yield speed_up(work, f"scipy.optimize on the same likelihood, {name}", ours, theirs, 30)


def _simulator() -> Iterator[Measurement]:
    paths, levels = _two_classes(np.random.default_rng(1), (200, 365)), np.arange(10.0, 90, 2)
    rows = paths.tolist()
    for name, lost_sales in (("backorders", False), ("lost sales", True)):
        ours, runs = best_time(partial(simulate, paths, levels, Policy(7, 5.0, lost_sales)), 10)

        def plain(lost_sales: bool = lost_sales) -> list[list[tuple[float, float]]]:
            return [
                [plain_replay(row, top - 5, top, 7, lost_sales) for top in levels.tolist()] for row in rows
            ]

        theirs, expected = best_time(plain, 2, warm_up=False)
        agree(np.allclose(np.dstack([runs.short, runs.stock]), expected), "the simulated shortage and stock")
        work = f"stock policy with {name}: 40 levels, 200 runs of 365 days"
        yield speed_up(work, "a plain Python loop", ours, theirs, 100)


def _plan(parts: int) -> tuple[float, float]:
    """Seconds and peak gigabytes, in a fresh process."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "seconds")
        memory = peak_gigabytes(_PLAN.format(parts=parts, file=str(file)))
        return float(file.read_text()), memory


def _scaling() -> Iterator[Measurement]:
    (small, _), (large, memory) = _plan(5000), _plan(50_000)
    work = "warehouse plan for 50,000 parts of 60 months"
    measured = f"{large / small:.3g}× as long ({duration(large)} against {duration(small)})"
    yield Measurement(work, "5,000 parts", measured, "at most 12×", large <= 12 * small)
    yield Measurement(f"{work}: peak memory", "", f"{memory:.2f} GB", "under 2 GB", memory < 2)
