"""Strategies and warm starts side by side."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numba.core import event

from spareopt.core.declaration import changed
from spareopt.core.errors import InfeasibleError
from spareopt.core.progress import track
from spareopt.core.spelling import command
from spareopt.model.problem import ProblemData
from spareopt.model.results.bench import BenchResult
from spareopt.options import Strategy
from spareopt.studies.optimise import check_goal
from spareopt.studies.support import SupportSystem, support_for

Answer = TypeVar("Answer")
_REPEATS = 3
_QUICK_SECONDS = 0.05


@dataclass(frozen=True)
class _Run:
    status: str
    seconds: float = math.nan
    amount: float = math.nan
    """What is brought down: a loss, or money for a target."""
    bound: float = math.nan
    gap: float = math.nan


def bench(
    problems: Mapping[str, ProblemData], strategies: Sequence[Strategy], starts: Sequence[str]
) -> BenchResult:
    """Solve each problem by each strategy: from its own warm start, from none, and from ``starts``."""
    plan = [
        changed(strategy, warm_start=start)
        for strategy in strategies
        for start in dict.fromkeys(_starts_for(strategy, starts))
    ]
    for problem in problems.values():
        check_goal(problem)
    described, runs, kits = [], [], []
    for name, problem in track(problems.items(), "Problems", len(problems)):
        support, table_seconds = _warm(partial(_prepared, problem))
        found = [_timed(replace(problem, strategy=one), support) for one in track(plan, name, len(plan))]
        best = min((run.amount for run in found if run.status != "infeasible"), default=math.nan)
        objective = problem.objective.name if problem.target is None else "cost"
        about = {"parts": len(problem.parts), "objective": objective, "table_seconds": table_seconds}
        described.append({"problem": name, **about})
        for one, run in zip(plan, found, strict=True):
            case = {"problem": name, "strategy": one.name, "warm_start": one.warm_start}
            runs.append(case | _figures(problem, run, best))
        like_first = support.under(replace(problem, strategy=strategies[0]))
        for start, amount in like_first.start_amounts(starts).items():
            value, excess = _value(problem, amount), _excess(amount, best)
            kits.append({"problem": name, "warm_start": start, "value": value, "excess": excess})
    frame, own_starts = pd.DataFrame(runs), {one.name: one.warm_start for one in strategies}
    own = frame[frame["warm_start"] == frame["strategy"].map(own_starts)]
    start_frame = pd.DataFrame(kits, columns=["problem", "warm_start", "value", "excess"])
    unsolved = frame.loc[frame["status"] == "infeasible", "problem"].unique()
    return BenchResult(
        problems=pd.DataFrame(described).astype({"table_seconds": float}),
        strategies=_by_strategy(own),
        warm_starts=_by_start(frame, start_frame),
        starts=start_frame,
        runs=frame,
        profile=performance_profile(own),
        warnings=(
            *dict.fromkeys(text for problem in problems.values() for text in problem.warnings),
            *(f"Some runs found no kit for '{name}'; {command('optimise')} says why." for name in unsolved),
        ),
    )


def _starts_for(strategy: Strategy, starts: Sequence[str]) -> list[str]:
    """Marginal allocation is itself a start, so it is run only once."""
    others = ["none", *starts] if starts and strategy.method != "marginal" else []
    return [*others, str(strategy.warm_start)]


def _warm(work: Callable[[], Answer]) -> Answer:
    """The answer of a run in which nothing was imported, compiled or loaded from Numba's cache."""
    for _ in range(_REPEATS):
        modules = len(sys.modules)
        with event.install_recorder("numba:compiler_lock") as compiler:
            answer = work()
        if not compiler.buffer and len(sys.modules) == modules:
            break
    return answer


def _prepared(problem: ProblemData) -> tuple[SupportSystem, float | None]:
    support = support_for(problem)
    return support, support.prepare()


def _timed(problem: ProblemData, prepared: SupportSystem) -> _Run:
    """One run, or if it is too quick to time well, the quickest of a few."""
    runs = [_warm(partial(_solve, problem, prepared))]
    while runs[-1].seconds < _QUICK_SECONDS and len(runs) < _REPEATS:
        runs.append(_solve(problem, prepared))
    return min(runs, key=lambda run: run.seconds)


def _solve(problem: ProblemData, prepared: SupportSystem) -> _Run:
    with suppress(InfeasibleError):
        found = prepared.under(problem).search()
        return _Run(
            status="optimal" if found.allocation.proven else "feasible",
            seconds=found.seconds["solve"],
            amount=found.amount(problem),
            bound=_value(problem, found.allocation.bound),
            gap=found.allocation.gap,
        )
    return _Run("infeasible")


def _value(problem: ProblemData, amount: float) -> float:
    return problem.objective.value(amount) if problem.target is None else amount


def _excess(amount: float, best: float) -> float:
    """Like a gap, but to the best kit found: 0 for that kit, and at most 1."""
    return 0.0 if amount <= best else 1 - best / amount


def _figures(problem: ProblemData, run: _Run, best: float) -> dict[str, Any]:
    found = {"status": run.status, "value": _value(problem, run.amount), "bound": run.bound, "gap": run.gap}
    return found | {"excess": _excess(run.amount, best), "seconds": run.seconds}


def _proven(status: pd.Series) -> int:
    return int((status == "optimal").sum())


def _by_strategy(runs: pd.DataFrame) -> pd.DataFrame:
    figures = runs.groupby(["strategy", "warm_start"], sort=False).agg(
        proven=("status", _proven),
        median_seconds=("seconds", "median"),
        most_seconds=("seconds", "max"),
        worst_gap=("gap", "max"),
        worst_excess=("excess", "max"),
    )
    return figures.reset_index()


def _by_start(runs: pd.DataFrame, starts: pd.DataFrame) -> pd.DataFrame:
    """``time_ratio`` is the geometric mean, over problems, of the time from a start over that from none."""
    cold = runs.loc[runs["warm_start"] == "none", ["problem", "strategy", "seconds"]]
    paired = runs.merge(cold, on=["problem", "strategy"], suffixes=("", "_cold"))
    paired = paired.merge(starts, "left", on=["problem", "warm_start"], suffixes=("", "_start"))
    paired["log_ratio"] = np.log(paired["seconds"] / paired["seconds_cold"])
    paired["excess_start"] = paired["excess_start"].astype(float)
    figures = paired.groupby(["strategy", "warm_start"], sort=False).agg(
        start_excess=("excess_start", "mean"),
        proven=("status", _proven),
        median_seconds=("seconds", "median"),
        time_ratio=("log_ratio", "mean"),
    )
    return figures.assign(time_ratio=np.exp(figures["time_ratio"])).reset_index()


def performance_profile(runs: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's profile, a row a step. A run that proves nothing never counts."""
    proofs = runs[runs["status"] == "optimal"]
    ratios = proofs["seconds"] / proofs.groupby("problem")["seconds"].transform("min")
    rows = []
    for strategy in runs["strategy"].unique():
        own = ratios[proofs["strategy"] == strategy].to_numpy()
        steps = np.union1d([1.0], own).tolist()
        rows += [(strategy, step, (own <= step).sum() / runs["problem"].nunique()) for step in steps]
    return pd.DataFrame(rows, columns=["strategy", "ratio", "share"])
