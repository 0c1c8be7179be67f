"""The model that one would write first: a binary for each level of each part, in Pyomo, solved by HiGHS."""

import multiprocessing
import time
from multiprocessing.connection import Connection

import numpy as np
import pyomo.environ as pyomo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from spareopt.allocation.problem import AllocationProblem


def timed(problem: AllocationProblem, gap: float, most_seconds: float) -> tuple[float, float, bool]:
    """The seconds taken, the loss reached, and whether the gap was. Start-up and imports are not counted.

    It runs in a process that can be ended, since on a large model HiGHS overruns its own limit by minutes.
    """
    ours, theirs = multiprocessing.Pipe()
    worker = multiprocessing.get_context("spawn").Process(target=_work, args=(theirs, problem, gap))
    worker.start()
    theirs.close()
    try:
        ours.recv()
        started = time.perf_counter()
        loss, finished = ours.recv() if ours.poll(most_seconds) else (np.inf, False)
        return time.perf_counter() - started, loss, finished
    finally:
        worker.kill()
        worker.join()


def _work(pipe: Connection, problem: AllocationProblem, gap: float) -> None:
    pipe.send(bool(Highs().available()))
    pipe.send(solve(problem, gap))


def solve(problem: AllocationProblem, gap: float) -> tuple[float, bool]:
    """The loss of HiGHS's best kit, and whether it reached the gap."""
    entries, offsets = range(len(problem.loss)), problem.offsets.tolist()
    # Unscaled, the losses fall below HiGHS's tolerances and it returns a wrong kit.
    loss, cost = (1e4 * problem.loss).tolist(), problem.use[0].tolist()
    model = pyomo.ConcreteModel()
    model.pick = pyomo.Var(entries, domain=pyomo.Binary)
    model.one_each = pyomo.Constraint(
        range(len(offsets) - 1),
        rule=lambda model, part: sum(model.pick[entry] for entry in range(*offsets[part : part + 2])) == 1,
    )
    model.budget = pyomo.Constraint(expr=sum(cost[e] * model.pick[e] for e in entries) <= problem.limits[0])
    model.loss = pyomo.Objective(expr=sum(loss[e] * model.pick[e] for e in entries))
    solver = Highs()
    solver.config.load_solution, solver.config.mip_gap = False, gap
    result = solver.solve(model)
    if result.best_feasible_objective is None:
        return np.inf, False
    result.solution_loader.load_vars()
    picked = [entry for entry in entries if model.pick[entry].value > 0.5]
    return float(problem.loss[picked].sum()), result.termination_condition == TerminationCondition.optimal
