"""A large programme in a subprocess, which can be ended: HiGHS may overrun its time limit by minutes."""

import logging
import math
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace

from spareopt.allocation.search import LONGEST_WAIT, Search

_GRACE_SECONDS = 1.0


def run_in_subprocess(job: Callable[[Search], None], search: Search) -> None:
    """``job(search)``. If it has not returned when time is up, the search stays as it was."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((job, search)),
            capture_output=True,
            timeout=min(search.clock.left + _GRACE_SECONDS, LONGEST_WAIT),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path)},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return
    if done.returncode:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        message = "HiGHS's process failed (%s); the kit is the best without it."
        logging.getLogger("spareopt").warning(message, last_line or f"status {done.returncode}")
        return
    incumbent, bound = pickle.loads(done.stdout)
    search.offer(incumbent)
    search.raise_bound(bound)


def _serve() -> None:
    """Run the job, which must not start a subprocess in its turn."""
    job, search = pickle.load(sys.stdin.buffer)
    search.parameters = replace(search.parameters, subprocess_above=math.inf)
    # Whatever a library prints must not get into the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        job(search)
        pickle.dump((search.incumbent, search.bound), answer)


if __name__ == "__main__":
    _serve()
