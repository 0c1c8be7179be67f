"""A batch on two workers against one."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import spareopt
from benchmarks.ageing_parts import HORIZON, ageing_parts
from benchmarks.measure import Measurement, agree, best_time, speed_up

_PARTS = 1000


def _timed(parts: pd.DataFrame, scenarios: pd.DataFrame, workers: int) -> tuple[float, pd.DataFrame]:
    """The whole call, from starting the workers to writing the summary."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "parts.csv")
        parts.to_csv(file, index=False)
        seconds, result = best_time(
            lambda: spareopt.batch(file, folder, scenarios, workers=workers), repeats=1, warm_up=False
        )
    agree(result.solved == len(scenarios), "some cases failed")
    return seconds, result.cases[["availability", "cost"]]


def run() -> Iterator[Measurement]:
    parts = ageing_parts(_PARTS)
    horizons = np.linspace(HORIZON / 2, HORIZON, 200)
    scenarios = pd.DataFrame({"horizon": horizons, "budget": 5 * parts["cost"].sum()})
    _timed(parts, scenarios.iloc[[0, -1]], workers=1)  # Compiles the kernels.
    one, alone = _timed(parts, scenarios, workers=1)
    two, together = _timed(parts, scenarios, workers=2)
    agree(alone.equals(together), "one worker and two")
    work = f"batch of 200 horizons for {_PARTS:,} ageing parts, on two workers"
    yield speed_up(work, "one worker", two, one, 1.7)
