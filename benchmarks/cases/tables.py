"""Stock tables of ageing spares, against RePyability and against NumPy."""

import math
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd

import spareopt
from benchmarks.ageing_parts import HORIZON, ageing_parts
from benchmarks.baselines.numpy_tables import shortages
from benchmarks.measure import Measurement, agree, best_time, duration, speed_up
from spareopt.api.loading import load_problem
from spareopt.core.threads import using_threads
from spareopt.model.parts import Parts
from spareopt.single_site.tables import stock_tables
from spareopt.studies.one_site.search import search
from spareopt.studies.one_site.table_cache import TableCache

_LEVEL = 20
_WARM_STANDBY = 0.88074098
"""Computed apart from this project."""


def run() -> Iterator[Measurement]:
    yield from _against_numpy()
    if find_spec("repyability"):
        yield _warm_standby()
        yield from _cold_series()


def _against_numpy() -> Iterator[Measurement]:
    frame = ageing_parts(10_000)
    parts = load_problem(frame, {"horizon": HORIZON}).parts
    levels, seconds = np.full(len(parts), _LEVEL), {}
    for threads in (1, 2):
        with using_threads(threads):
            seconds[threads], tables = best_time(lambda: stock_tables(parts, HORIZON, 1, levels), 15)
    ours = -np.expm1(
        -np.column_stack([tables.loss[tables.entries(levels * 0 + n)] for n in range(_LEVEL + 1)])
    )
    given = (HORIZON / frame["scale"].to_numpy(), frame["shape"].to_numpy(), frame["storage_rate"].to_numpy())
    # NumPy gets the coarsest mesh that keeps its error under 1e-6.
    for cells in range(32, 513, 16):
        if np.abs(shortages(*(values[:300] for values in given), _LEVEL, cells) - ours[:300]).max() < 1e-6:
            theirs, table = best_time(lambda cells=cells: shortages(*given, _LEVEL, cells), 1, warm_up=False)
            if np.abs(table - ours).max() < 1e-6:
                break
    agree(np.abs(table - ours).max() < 1e-6, "tables by NumPy")
    work = f"Tables of 10,000 ageing Weibull parts, 0 to {_LEVEL} spares"
    against = f"vectorised NumPy at error 1e-6 ({cells} cells, Richardson)"
    yield speed_up(f"{work}, one thread", against, seconds[1], theirs, 10)
    yield speed_up(f"{work}, two threads", "one thread", seconds[2], seconds[1], 1.8)


def _warm_standby() -> Measurement:
    from repyability import StandbyModel
    from surpyval import Weibull

    parts, level = Parts.of(1, life=spareopt.Weibull(1000, 2).row(), storage_rate=0.3), np.array([10])
    ours, tables = best_time(lambda: stock_tables(parts, 3000, 1, level), 300)
    units = [Weibull.from_params([1000, 2])] * 11
    theirs, lasts = best_time(lambda: StandbyModel(units, dormancy_factor=0.3).sf(3000))
    errors = abs(math.exp(-tables.loss[10]) - _WARM_STANDBY), abs(float(np.squeeze(lasts)) - _WARM_STANDBY)
    agree(errors[0] < 1e-8 and errors[1] < 1e-3, "warm standby")
    work = "Warm-standby table: Weibull 2, storage rate 0.3, 10 spares (error under 1e-8)"
    return speed_up(work, f"RePyability's `StandbyModel` (error {errors[1]:.0e})", ours, theirs, 5000)


def _cold_series() -> Iterator[Measurement]:
    from repyability import NonRepairableRBD
    from surpyval import Weibull

    frame: pd.DataFrame = ageing_parts(100).drop(columns="storage_rate")
    frame["cost"] = np.random.default_rng(1).integers(1, 20, len(frame))
    options = {"horizon": HORIZON, "budget": 3.0 * frame["cost"].sum()}
    frame["max_spares"] = 7
    problem = load_problem(frame, options)
    ours, found = best_time(lambda: search(problem, TableCache(problem)), 20)
    whole, _ = best_time(lambda: spareopt.optimise(frame, **options), 10)

    names = frame["part"].tolist()
    laws = {row.part: Weibull.from_params([row.scale, row.shape]) for row in frame.itertuples()}
    system = NonRepairableRBD(list(zip(["in", *names], [*names, "out"], strict=True)), laws)
    costs = dict(zip(names, frame["cost"].astype(float), strict=True))
    budget = options["budget"] + frame["cost"].sum()  # It pays for the installed units too.
    theirs, design = best_time(
        lambda: system.allocate_redundancy(costs, budget=budget, t=HORIZON, strategy="cold", max_units=8),
        1,
        False,
    )
    same = abs(design.reliability - math.exp(-found.allocation.loss)) < 1e-3
    agree(found.allocation.proven and same, "cold standby in series")
    against = "RePyability's `allocate_redundancy`"
    yield speed_up(
        "100 cold-standby Weibull parts in series: tables and proven kit", against, ours, theirs, 1000
    )
    work = "The same as one `optimise` call, with reading, mean availability and comparisons"
    yield Measurement(work, against, f"{theirs / whole:,.0f}× ({duration(whole)})")
