"""Pyomo and HiGHS, behind one class that keeps to a clock and prints nothing."""

import logging
import math
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import pyomo.environ as pyomo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs
from pyomo.core.expr import LinearExpression

from spareopt.allocation.search import Clock
from spareopt.core.arrays import Floats
from spareopt.core.errors import Fault, InputError

Expression = Any
Options = Mapping[str, Any]
"""HiGHS's own, by name."""
_BATCH = 200
"""The rows that are sent to HiGHS between looks at the clock."""
_DEFAULTS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    # The start is good already, and these would spend most of the time looking for another.
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
_STOPPED_WITH_A_BOUND = (
    TerminationCondition.optimal,
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
)
# Pyomo's own logger writes to whatever was standard output when it was imported.
_SILENCE = logging.Logger("highs")
_SILENCE.addHandler(logging.NullHandler())
# Pyomo redirects the whole process's output during a solve.
_ONE_AT_A_TIME = threading.Lock()


class Solved(NamedTuple):
    has_solution: bool
    """If so, the variables hold it."""
    bound: float
    finished: bool


def check_options(options: Options) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    remedy = "correct or remove it under [highs] in the strategy file"
    faults = [
        Fault(f"HiGHS does not accept {name} = {value!r}", remedy)
        for name, value in options.items()
        if name != "log_to_console" and highs.setOptionValue(name, value) == highspy.HighsStatus.kError
    ]
    if faults:
        raise InputError(*faults)


def value_of(expression: Expression) -> float:
    return float(pyomo.value(expression))


def weighted_sum(weights: Floats, variables: Sequence[Expression]) -> Expression:
    return LinearExpression(constant=0, linear_coefs=weights.tolist(), linear_vars=list(variables))


class Programme:
    """Rows go to HiGHS in batches as they are added, so that building stops when the clock does."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.model = clock, pyomo.ConcreteModel()
        self.model.variables, self.model.rows = pyomo.VarList(), pyomo.ConstraintList()
        self.solver = Highs()
        self.solver.config.load_solution = False
        self.solver.config.solver_output_logger = _SILENCE
        # Options reach HiGHS only with a solve. This empty one silences its remarks on the rows to come.
        self.solver.highs_options = {"log_to_console": False}
        self._solve()
        for check in self.solver.update_config:
            self.solver.update_config[check] = False
        self.waiting: list[Expression] = []

    def variable(self, start: float, domain: Any = pyomo.Reals) -> Expression:
        variable = self.model.variables.add()
        variable.domain = domain
        variable.set_value(start, skip_validation=True)
        return variable

    def fraction(self, start: float) -> Expression:
        return self.variable(start, pyomo.UnitInterval)

    def binary(self, start: bool) -> Expression:
        return self.variable(int(start), pyomo.Binary)

    def require(self, relation: Expression) -> None:
        self.waiting.append(self.model.rows.add(relation))
        if len(self.waiting) >= _BATCH:
            self._send()

    def minimise(self, objective: Expression, gap: float, warm: bool, options: Options) -> Solved:
        """To within the absolute ``gap``; if ``warm``, from the values that the variables hold."""
        self._send()
        self.model.objective = pyomo.Objective(expr=objective)
        self.solver.set_objective(self.model.objective)
        self.clock.check()
        self.solver.config.warmstart = warm
        seconds = min(self.clock.left, float(options.get("time_limit", math.inf)))
        fixed = {"log_to_console": False, "time_limit": seconds}
        self.solver.highs_options = {**_DEFAULTS, "mip_abs_gap": gap, **options, **fixed}
        result = self._solve()
        if has_solution := result.best_feasible_objective is not None:
            for variable, value in result.solution_loader.get_primals().items():
                variable.set_value(value, skip_validation=True)
        ending, bound = result.termination_condition, result.best_objective_bound
        if ending == TerminationCondition.infeasible:
            return Solved(has_solution=False, bound=math.inf, finished=True)
        bound = bound if ending in _STOPPED_WITH_A_BOUND and bound is not None else -math.inf
        return Solved(has_solution, bound, finished=ending == TerminationCondition.optimal)

    def _solve(self) -> Any:
        with _ONE_AT_A_TIME:
            # HiGHS keeps one pool of threads for the process, and refuses to run with another number.
            if "threads" in self.solver.highs_options:
                highspy.Highs.resetGlobalScheduler(True)
            return self.solver.solve(self.model)

    def _send(self) -> None:
        self.clock.check()
        self.solver.add_constraints(self.waiting)
        self.waiting = []
