"""A large programme in a process of its own. HiGHS can overrun its time limit on one by minutes."""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from spareopt.allocation.search import Search

_GRACE_SECONDS = 1.0


def run_apart(job: Callable[..., None], search: Search, *arguments: Any) -> None:
    """``job(search, *arguments)``. If it has not returned when time is up, the search stays as it was."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((job, search, arguments)),
            capture_output=True,
            timeout=min(search.clock.left + _GRACE_SECONDS, 1e6),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path)},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return
    if done.returncode:
        reason = (
            done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
        )
        logging.getLogger("spareopt").warning(
            "HiGHS's process failed (%s); the kit is the best without it.", reason
        )
        return
    entries, bound = pickle.loads(done.stdout)
    search.offer(entries)
    search.raise_bound(bound)


def _serve() -> None:
    job, search, arguments = pickle.load(sys.stdin.buffer)
    # Whatever a library prints must not get into the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        job(search, *arguments)
        pickle.dump((search.entries, search.bound), answer)


if __name__ == "__main__":
    _serve()
