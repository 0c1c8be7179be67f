"""Run records for the tests, and their likelihood by SciPy."""

from pathlib import Path

import numpy as np
import pandas as pd

from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.probability.lifetimes.law import PARAMETERS
from tests.probability.scipy_laws import frozen

MODELS = Path(__file__).resolve().parents[2] / "models"
MOTORS = MODELS / "motors" / "runs.csv"


def ages(failed=(), running=()):
    return pd.DataFrame({"time": [*failed, *running], "failed": [1] * len(failed) + [0] * len(running)})


def dated(*rows, columns=("unit", "start", "stop")):
    return pd.DataFrame(rows, columns=list(columns))


def every_kind(life, size, seed):
    """Counted records: exact, right-, left- and interval-censored, and some of them left-truncated."""
    rng = np.random.default_rng(seed)
    time = frozen(life).rvs(size=size, random_state=rng)
    entry, until = rng.uniform(0, 500, size) * (rng.random(size) < 0.3), rng.uniform(600, 3000, size)
    failed = time < until
    inspected = failed & (rng.random(size) < 0.3)
    after = np.where(inspected, entry + 200 * ((time - entry) // 200), np.nan)
    seen = np.where(inspected, after + 200, np.minimum(time, until))
    columns = {"time": seen, "failed": failed * 1, "time_after": after, "entry": entry}
    return pd.DataFrame(columns | {"count": rng.integers(1, 3, size)})[time > entry]


def log_likelihood(life, records):
    """The plain twin of the kernels."""
    defaults = {"time": 0, "failed": 0, "time_after": np.nan, "entry": 0, "count": 1}
    time, failed, after, entry, count = (
        np.full(len(records), records.get(*item), float) for item in defaults.items()
    )
    law = frozen(life)
    alive = law.sf(time)
    seen = np.where(np.isnan(after), law.pdf(time), law.sf(np.nan_to_num(after)) - alive)
    return float(count @ np.log(np.where(failed == 1, seen, alive) / law.sf(entry)))


def life_of(result):
    law = NAMED_LAWS[result.distribution]
    return law(*(getattr(result, name) for name in PARAMETERS[: len(law.columns)]))
