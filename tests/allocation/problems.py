"""Seeded problems, and their optimum by enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from spareopt.allocation.allocate import allocate
from spareopt.allocation.parameters import DEFAULTS
from spareopt.allocation.problem import AllocationProblem, NoFeasiblePicks
from spareopt.core.arrays import offsets_of, place_in_row, row_of_entry
from spareopt.model.structure.expression import parse_structure
from spareopt.options import Strategy
from tests.model.structures import BRIDGE, enumerated_loss, random_structure

KINDS = ("poisson", "non-convex", "ties", "tiny", "wide", "infinite")


def poisson_problem(means, costs, limits, target=None, structure=None, shortage=1e-12):
    """``costs`` has a row for each limit."""
    means = np.asarray(means, dtype=float)
    offsets = offsets_of(poisson.isf(shortage, means).astype(np.int64) + 1)
    level, part = place_in_row(offsets), row_of_entry(offsets)
    short = poisson.sf(level, means[part])
    loss = np.where(short < 0.5, -np.log1p(-np.minimum(short, 0.5)), -poisson.logcdf(level, means[part]))
    use = np.atleast_2d(costs).astype(float)[:, part] * level
    return AllocationProblem(offsets, loss, use, np.array(limits, dtype=float, ndmin=1), target, structure)


def bridge(budget=20):
    return poisson_problem(
        [1, 1.5, 2, 0.8, 1.2], [4, 3, 2, 6, 1], budget, structure=parse_structure(BRIDGE, "abcde")
    )


def many_parts(parts, limits=1, seed=0, structure=None, spares=5.5):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 20, (limits, parts))
    return poisson_problem(rng.uniform(0.3, 3, parts), costs, spares * costs.sum(axis=1), structure=structure)


def solve(problem, method="exact", parameters=DEFAULTS, **settings):
    return allocate(problem, Strategy(method=method, **settings), parameters=parameters)


def tables(losses, costs, budget=np.inf, target=None, structure=None):
    """From a list of losses and a list of costs for each item."""
    offsets = offsets_of(np.array([len(each) for each in losses]))
    use = np.concatenate(costs, dtype=float)[None]
    return AllocationProblem(
        offsets, np.concatenate(losses, dtype=float), use, np.array([budget]), target, structure
    )


def _random_table(rng, kind, levels):
    if kind == "poisson":
        return -poisson.logcdf(np.arange(levels), rng.uniform(0.1, 2.5))
    if kind == "ties":
        return np.sort(rng.integers(0, 6, levels))[::-1] / 8
    if kind == "non-convex":
        return np.sort(rng.uniform(0, 1, levels))[::-1] + rng.uniform(0, 0.2, levels)
    powers = {"tiny": (-10, -8), "wide": (-15, 2.95), "infinite": (-3, 0.5)}[kind]
    loss = np.sort(10 ** rng.uniform(*powers, levels))[::-1]
    loss[: rng.integers(0, 2) * (kind == "infinite")] = np.inf
    return loss


def random_problem(seed, structured=False):
    """Seeds run through the kinds of table, one to three limits, and budget and target."""
    rng = np.random.default_rng(seed)
    kind, rows, has_target = KINDS[seed % 6], 1 + seed // 6 % 3, seed // 18 % 2
    items = int(rng.integers(2, 7))
    offsets = offsets_of(rng.integers(1, 6, items))
    loss = np.concatenate([_random_table(rng, kind, levels) for levels in np.diff(offsets)])
    each = (
        rng.integers(0, 5, (rows, items)) * 0.1 if rng.random() < 0.5 else rng.uniform(0.1, 9, (rows, items))
    )
    use = each[:, row_of_entry(offsets)] * (place_in_row(offsets) + (rng.random() < 0.2)) ** rng.choice(
        [1, 1, 0.7]
    )
    limits = np.round(use[:, offsets[1:] - 1].sum(axis=1) * rng.uniform(0.15, 1.05, rows), 1)
    problem = AllocationProblem(
        offsets, loss, use, limits, None, random_structure(rng, items) if structured else None
    )
    if not has_target:
        return problem
    limits[0] = np.inf if rng.random() < 0.7 else limits[0]
    losses = all_kits(problem)[0]
    target = np.quantile(losses, rng.uniform(0, 0.6), method="lower") * rng.choice([1, 1.01, 0.9])
    return replace(problem, target=float(min(target, 1e4)))


def all_kits(problem):
    """The loss and the use of every kit."""
    entries = np.array(
        list(itertools.product(*itertools.starmap(range, itertools.pairwise(problem.offsets))))
    )
    losses = problem.loss[entries]
    loss = losses.sum(axis=1) if problem.structure is None else enumerated_loss(problem.structure, losses)
    return loss, problem.use[:, entries].sum(axis=2).T


def enumerated_optimum(problem):
    """The best value and the least money that has it, or None."""
    loss, used = all_kits(problem)
    feasible = (used <= problem.limits * (1 + 1e-12)).all(axis=1)
    if problem.target is not None:
        feasible &= loss <= problem.target * (1 + 1e-12)
    if not feasible.any():
        return None
    value = (loss if problem.target is None else used[:, 0])[feasible]
    return value.min(), used[feasible, 0][value <= value.min() * (1 + 1e-15)].min()


def check_against_enumeration(problem, method, cheapest=False, **options):
    """Feasible picks and a true bound from any method; the optimum, proven, from all but marginal."""
    strategy, optimum = Strategy(method=method, gap=1e-7), enumerated_optimum(problem)
    if optimum is None:
        with pytest.raises(NoFeasiblePicks) as raised:
            allocate(problem, strategy, **options)
        assert raised.value.proven
        return None
    found, (best, least_money) = allocate(problem, strategy, **options), optimum
    kit = np.ravel_multi_index(found.picks, np.diff(problem.offsets))
    loss, used = (each[kit] for each in all_kits(problem))
    assert found.loss == pytest.approx(loss, rel=1e-12, abs=0)
    assert found.used == pytest.approx(used)
    assert (used <= problem.limits * (1 + 1e-12)).all()
    assert problem.target is None or loss <= problem.target * (1 + 2e-12)
    assert found.bound <= best * (1 + 1e-11)
    if method != "marginal":
        assert found.proven
        assert (loss if problem.target is None else used[0]) == pytest.approx(best, rel=1e-7, abs=0)
    if cheapest:
        assert used[0] <= least_money * (1 + 1e-9)
    return found
