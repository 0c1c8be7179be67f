"""The optimisers on ready tables: against a plain Pyomo and HiGHS model, and on large and tangled systems."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import poisson

import spareopt
from benchmarks.measure import (
    SHARED_DATA,
    Measurement,
    agree,
    at_most,
    best_time,
    duration,
    peak_gigabytes,
    speed_up,
)
from spareopt.allocation.allocate import allocate
from spareopt.allocation.curve import efficient_curve
from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Floats, offsets_of, place_in_row, row_of_entry
from spareopt.model.structure.expression import parse_structure
from spareopt.options import Strategy
from spareopt.studies.families import family
from spareopt.studies.one_site.candidates import candidates_for
from spareopt.studies.one_site.table_cache import TableCache

_EXACT = Strategy(method="exact")
_BASELINE_SECONDS = 30
_LEAST_SHORTAGE = 1e-9


def poisson_problem(
    means: Floats, each: Floats, limits: Floats, structure: str | None = None
) -> AllocationProblem:
    """``each`` is what a spare uses, by resource and part. In ``structure``, parts are named by number."""
    offsets = offsets_of(poisson.isf(_LEAST_SHORTAGE, means).astype(np.int64) + 1)
    level, part = place_in_row(offsets), row_of_entry(offsets)
    system = parse_structure(structure, [str(name) for name in range(len(means))]) if structure else None
    loss = -poisson.logcdf(level, means[part])
    return AllocationProblem(offsets, loss, each.take(part, axis=1) * level, limits, structure=system)


def random_problem(
    parts: int, spares: float, limits: int = 1, structure: str | None = None
) -> AllocationProblem:
    """Mean demands of 0.5 to 2.5 and uses of 1 to 100, all independent. A limit pays for ``spares`` each."""
    rng = np.random.default_rng(parts)
    each = 10 ** rng.uniform(0, 2, (limits, parts))
    return poisson_problem(rng.uniform(0.5, 2.5, parts), each, spares * each.sum(axis=1), structure)


def refinery() -> AllocationProblem:
    parts = pd.read_csv(SHARED_DATA / "refinery.csv")
    return poisson_problem(
        90 * parts["demand_rate"].to_numpy(), parts["cost"].to_numpy()[None], np.array([8e6])
    )


def _nested(parts: int) -> AllocationProblem:
    problem = family("nested", parts)
    return candidates_for(problem, TableCache(problem).reaching(), open_ends=False).allocation_problem


def _tree(parts: range, kind: str = "series") -> str:
    """Series and parallel blocks in turn, of three members each."""
    if len(parts) == 1:
        return str(parts[0])
    inner = "parallel" if kind == "series" else "series"
    return f"{kind}({', '.join(_tree(parts[first::3], inner) for first in range(min(3, len(parts))))})"


def _grid_paths() -> str:
    """Every path from corner to corner of a grid of 4 by 3 points with three diagonals: 20 links."""
    links = [(point, point + 1) for point in range(12) if point % 4 < 3]
    links += [(point, point + 4) for point in range(8)] + [(0, 5), (2, 7), (5, 10)]

    def paths(points: list[int], used: list[int]) -> Iterator[list[int]]:
        if points[-1] == 11:
            yield used
            return
        for link, ends in enumerate(links):
            if points[-1] in ends and sum(ends) - points[-1] not in points:
                yield from paths([*points, sum(ends) - points[-1]], [*used, link])

    return f"paths({', '.join(map(str, paths([0], [])))})"


def _against_highs(name: str, problem: AllocationProblem) -> Measurement:
    from benchmarks.baselines import binary_levels

    ours, found = best_time(lambda: allocate(problem, _EXACT), 5)
    theirs, loss, finished = binary_levels.timed(problem, _EXACT.gap, _BASELINE_SECONDS)
    agree(found.proven and found.bound <= loss * (1 + 1e-9), f"{name}: HiGHS beats the bound")
    agree(not finished or abs(loss / found.loss - 1) < 1e-5, f"{name}: the optima")
    against = "Pyomo and HiGHS, a binary a level"
    row = speed_up(f"proven kit from ready tables, {name}", against, ours, theirs, 100)
    if finished:
        return row
    return replace(row, against=f"{against}, stopped unproven", measured=f"at least {row.measured}")


def _proof(work: str, problem: AllocationProblem, target_gap: float) -> Measurement:
    seconds, found = best_time(lambda: allocate(problem, _EXACT), 1, warm_up=False)
    gap = f"{found.gap:.1e}" if found.gap > 1e-12 else "0"
    measured = f"gap {gap} in {duration(seconds)}, at availability {np.exp(-found.loss):.6f}"
    return Measurement(
        work, "", measured, f"{target_gap:g} in 60 s", found.gap <= target_gap and seconds < 60
    )


def _refinery_rows() -> Iterator[Measurement]:
    problem = refinery()
    yield _against_highs("refinery", problem)
    imports = "from benchmarks.cases.allocation import _EXACT, allocate, refinery\n"
    peak = peak_gigabytes(imports + "allocate(refinery(), _EXACT)")
    yield Measurement("peak memory, proven refinery kit", "", f"{peak:.2f} GB", "1 GB", peak < 1)
    one, found = best_time(lambda: allocate(problem, _EXACT), 5)
    whole, curve = best_time(lambda: efficient_curve(problem), 5)
    agree(abs(np.interp(8e6, curve.cost, curve.loss) / found.loss - 1) < 1e-5, "the curve misses the kit")
    yield at_most("refinery's whole curve from ready tables", "one proven kit", whole, one, 3)
    file, options = SHARED_DATA / "refinery.csv", {"time_unit": "days", "horizon": 90}
    one, _ = best_time(lambda: spareopt.optimise(file, budget=8e6, **options), 5)
    whole, _ = best_time(lambda: spareopt.curve(file, **options), 5)
    yield at_most("refinery's whole `curve`, from the file", "one `optimise`", whole, one, 3)


def run() -> Iterator[Measurement]:
    if SHARED_DATA.is_dir():
        yield from _refinery_rows()
    small, large, huge = random_problem(100, 6), random_problem(10_000, 8), random_problem(100_000, 9)
    yield _against_highs("10,000 parts", large)
    seconds = [best_time(lambda each=each: allocate(each, _EXACT), 5)[0] for each in (small, large, huge)]
    yield Measurement("proven kit from ready tables, 100 parts", "", duration(seconds[0]))
    yield at_most("proven kit from ready tables, 100,000 parts", "10,000 parts", seconds[2], seconds[1], 12)

    allocate(_nested(20), _EXACT)
    allocate(random_problem(5, 2, 2, "parallel(0, k_of_n(2, 1, 2, 3))"), _EXACT)
    yield _proof("500 parts in series under three limits", random_problem(500, 6.5, limits=3), 1e-4)
    yield _proof("1,000 parts in nested blocks of 10", _nested(1000), 1e-4)
    deep = random_problem(1000, 0.01, structure=_tree(range(1000)))
    yield _proof("1,000 parts in one tree, 7 blocks deep", deep, 1e-4)
    yield _proof(
        "a network of 20 parts, not series-parallel", random_problem(20, 0.6, 1, _grid_paths()), 1e-6
    )
