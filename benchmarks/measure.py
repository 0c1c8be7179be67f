"""What every benchmark case uses."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Measurement:
    """A row of the table in docs/benchmarks.md."""

    work: str
    against: str
    measured: str
    target: str = ""
    met: bool | None = None
    """None where there is no target."""


def best_time(work: Callable[[], Answer], repeats: int = 3, warm_up: bool = True) -> tuple[float, Answer]:
    """The shortest of several wall times, and the answer."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return min(times), answer


def peak_gigabytes(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs ``code`` (Linux)."""
    probe = "\nprint(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    done = subprocess.run([sys.executable, "-c", code + probe], capture_output=True, check=True, cwd=ROOT)
    return int(done.stdout.split()[-1]) * 1024 / 1e9


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def speed_up(work: str, against: str, ours: float, theirs: float, target: float) -> Measurement:
    ratio = theirs / ours
    times = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    measured = f"{times}× ({duration(ours)} against {duration(theirs)})"
    return Measurement(work, against, measured, f"{target:,g}×", ratio >= target)


def at_most(work: str, against: str, ours: float, theirs: float, target: float) -> Measurement:
    measured = f"{ours / theirs:.2f} times as long ({duration(ours)} against {duration(theirs)})"
    return Measurement(work, against, measured, f"at most {target:g}", ours <= target * theirs)


def agree(condition: bool, what: str) -> None:
    """A comparison counts only if both sides give the same answer."""
    if not condition:
        raise AssertionError(f"the answers differ: {what}")
