"""The program as a whole process: start-up, a large problem, its scaling, and the first run."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.ageing_parts import HORIZON, ageing_parts
from benchmarks.measure import (
    ROOT,
    SHARED_DATA,
    Measurement,
    agree,
    at_most,
    best_time,
    duration,
    peak_gigabytes,
)

_IMPORTS = "import numpy, pandas, numba, scipy.special"


def run() -> Iterator[Measurement]:
    imports, _ = best_time(lambda: _python("-c", _IMPORTS), 5)
    against = f'`python -c "{_IMPORTS}"`'
    yield at_most("`spareopt --help`", against, best_time(lambda: _spareopt("--help"), 5)[0], imports, 0.5)
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_optimise_words(count, Path(folder)) for count in (10_000, 100_000))
        seconds, printed = best_time(lambda: _spareopt(*small), 5)
        agree(json.loads(printed)["status"] == "optimal", "10,000 parts are not proven")
        yield at_most(
            "`spareopt optimise --json`, 10,000 ageing Weibull parts, proven", against, seconds, imports, 4
        )
        longer, printed = best_time(lambda: _spareopt(*large), 2, warm_up=False)
        agree(json.loads(printed)["status"] == "optimal", "100,000 parts are not proven")
        yield at_most("The same with 100,000 parts", "10,000 parts", longer, seconds, 12)
        peak = peak_gigabytes(f"from spareopt.cli.app import app; app({large!r}, standalone_mode=False)")
        yield Measurement("Peak memory with 100,000 parts", "", f"{peak:.2f} GB", "under 2 GB", peak < 2)
    yield _first_run("ageing parts (`pump-station`)", str(ROOT / "models" / "pump-station" / "problem.toml"))
    if SHARED_DATA.is_dir():
        words = (str(SHARED_DATA / "life_support.csv"), "--horizon", "18980", "--budget", "8000")
        yield _first_run("exponential parts (life support)", *words)


def _python(*words: str, **environment: str) -> str:
    command = [sys.executable, *words]
    return subprocess.run(
        command, capture_output=True, check=True, text=True, cwd=ROOT, env=os.environ | environment
    ).stdout


def _spareopt(*words: str, **environment: str) -> str:
    return _python("-m", "spareopt", *words, **environment)


def _optimise_words(count: int, folder: Path) -> list[str]:
    parts, path = ageing_parts(count), folder / f"{count}.csv"
    parts.to_csv(path, index=False)
    return [
        "optimise",
        str(path),
        "--horizon",
        f"{HORIZON}",
        "--budget",
        f"{9 * parts['cost'].sum():.0f}",
        "--json",
    ]


def _first_run(what: str, *words: str) -> Measurement:
    with tempfile.TemporaryDirectory() as cache:
        first, second = (
            best_time(lambda: _spareopt("optimise", *words, NUMBA_CACHE_DIR=cache), 1, False)[0] for _ in "12"
        )
    return Measurement(
        f"First run after installing, {what}", "the second run", f"{duration(first)}, then {duration(second)}"
    )
