"""The formulas of a life law of any kind, for kernels and for whole arrays of laws."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any, Final

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.core.jit import inner_kernel, kernel, scalar_kernel, spliced_kernel
from spareopt.probability.lifetimes import Exponential, Gamma, Weibull
from spareopt.probability.lifetimes.law import KIND, LAWS, NO_LAW, SCALE, SHAPE, LifeLaw

NAMED_LAWS: Final = {law.name: law for law in LAWS if law.name}


def _by_kind(name: str, arguments: str, general: Any = None, first: Sequence[str] = ()) -> Callable[..., Any]:
    """A function of a law and ``arguments`` that runs the law's own formula ``name``, or else ``general``.

    The statements ``first`` deal with the ends of its range, for all laws alike. Numba cannot index a table
    of functions cheaply, so the chain of ``if`` is written out from the registry.
    """
    tests = defaultdict(list)
    for law in LAWS:
        if formula := getattr(law, name, general):
            tests[formula].append(f"kind == {law.kind}")
    lines = [
        f"def {name}(law, {arguments}):",
        f"kind, scale, shape = law[{KIND}], law[{SCALE}], law[{SHAPE}]",
        *first,
    ]
    for i, formula in enumerate(tests):
        lines.append(
            f"if {' or '.join(tests[formula])}: return case_{i}({', '.join(signature(formula).parameters)})"
        )
    names: dict[str, Any] = {f"case_{i}": formula for i, formula in enumerate(tests)}
    source = "\n    ".join([*lines, "raise ValueError('unknown kind of life law')"])
    exec(source, names := names | {"__name__": __name__, "inf": math.inf})
    return names[name]


log_survival = scalar_kernel(_by_kind("log_survival", "t", first=["if t <= 0: return 0.0"]))
"""log R(t), the log of the chance that a new unit outlives t."""
log_density = scalar_kernel(_by_kind("log_density", "t"))
mean_life = scalar_kernel(_by_kind("mean", ""))
fitted = scalar_kernel(_by_kind("fitted", "life, weibull_shape"))


@spliced_kernel
def _age_by_newton(law: Floats, log_alive: float) -> float:
    """Newton's method on log(−log R) against log t, which is nearly straight, kept inside a bracket."""
    wanted = math.log(-log_alive)
    low, high = -700.0, 700.0
    log_t = min(math.log(mean_life(law)), 699.0)
    for _ in range(200):
        t = math.exp(log_t)
        here = log_survival(law, t)
        miss = math.log(-here) - wanted
        low, high = (low, log_t) if miss > 0 else (log_t, high)
        step = miss * here / (t * math.exp(log_density(law, t) - here))
        if abs(miss) < 1e-8:
            return math.exp(log_t + step)
        log_t = log_t + step if low < log_t + step < high else 0.5 * (low + high)
    return math.exp(log_t)


_ENDS = ["if log_alive >= 0: return 0.0", "if log_alive == -inf: return inf"]
age_at = scalar_kernel(_by_kind("age_at", "log_alive", _age_by_newton, first=_ENDS))
"""The age at which log R has fallen to ``log_alive``."""


@spliced_kernel
def _spread_by_quartiles(law: Floats) -> float:
    return 0.75 * (age_at(law, math.log(0.25)) - age_at(law, math.log(0.75)))


@spliced_kernel
def _weigh_one_by_one(law: Floats, ages: Floats, log_weights: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = math.exp(log_density(law, ages[i]) + log_weights[i])


spread_of = inner_kernel(_by_kind("spread", "", _spread_by_quartiles))
weigh_densities = inner_kernel(_by_kind("weigh_densities", "ages, log_weights, out", _weigh_one_by_one))


@kernel
def _fill_means(laws: Floats, means: Floats) -> None:
    for i in range(len(means)):
        means[i] = math.nan if laws[i, KIND] == NO_LAW else mean_life(laws[i])


@kernel
def _fill_log_survivals(laws: Floats, ages: Floats, out: Floats) -> None:
    for i in range(len(ages)):
        out[i] = log_survival(laws[i if len(laws) > 1 else 0], ages[i])


def _needs_kernels(laws: Floats) -> bool:
    """A list of exponential parts should not wait for the compiler."""
    return bool(((laws[:, KIND] != Exponential.kind) & (laws[:, KIND] != NO_LAW)).any())


def mean_lives(laws: Floats) -> Floats:
    """The mean of each row's law; NaN where there is none."""
    means = np.where(laws[:, KIND] == NO_LAW, np.nan, laws[:, SCALE])
    if _needs_kernels(laws):
        _fill_means(np.array(laws, float, order="C"), means)
    return means


def log_survivals(laws: Floats, ages: Floats) -> Floats:
    """log R(age), for one law's row or for a row an age."""
    laws, ages = np.array(laws, float, order="C", ndmin=2), np.array(ages, float)
    if not _needs_kernels(laws):
        return -np.where(laws[:, SCALE] < np.inf, ages, 0) / laws[:, SCALE]
    _fill_log_survivals(laws, ages, out := np.empty(len(ages)))
    return out


def survival(laws: Floats, ages: Floats) -> Floats:
    return np.exp(log_survivals(laws, ages))


def is_exponential(laws: Floats) -> Flags:
    """Which rows have no memory, under whatever name."""
    kind = laws[:, KIND]
    return (kind == Exponential.kind) | (
        ((kind == Weibull.kind) | (kind == Gamma.kind)) & (laws[:, SHAPE] == 1)
    )


def law_of(row: Floats) -> LifeLaw:
    """The named law that a row stands for."""
    law = LAWS[int(row[KIND])]
    return law(*row[SCALE : SCALE + len(law.columns)].tolist())
