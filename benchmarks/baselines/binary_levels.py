"""The model that one would write first: a binary for each level of each part, in Pyomo, solved by HiGHS."""

import numpy as np
import pyomo.environ as pyomo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from spareopt.allocation.choices import Choices


def solve(choices: Choices, gap: float, seconds: float) -> tuple[float, bool]:
    """The loss of the best kit that HiGHS finds in that time, and whether it reached the gap."""
    entries, offsets = range(len(choices.loss)), choices.offsets.tolist()
    # Unscaled, the losses fall below HiGHS's tolerances and it returns a wrong kit.
    loss, cost = (1e4 * choices.loss).tolist(), choices.use[0].tolist()
    model = pyomo.ConcreteModel()
    model.pick = pyomo.Var(entries, domain=pyomo.Binary)
    model.one_each = pyomo.Constraint(
        range(len(offsets) - 1),
        rule=lambda model, part: sum(model.pick[entry] for entry in range(*offsets[part : part + 2])) == 1,
    )
    model.budget = pyomo.Constraint(expr=sum(cost[e] * model.pick[e] for e in entries) <= choices.limits[0])
    model.loss = pyomo.Objective(expr=sum(loss[e] * model.pick[e] for e in entries))
    solver = Highs()
    solver.config.load_solution, solver.config.mip_gap, solver.config.time_limit = False, gap, seconds
    result = solver.solve(model)
    if result.best_feasible_objective is None:
        return np.inf, False
    result.solution_loader.load_vars()
    picked = [entry for entry in entries if model.pick[entry].value > 0.5]
    return float(choices.loss[picked].sum()), result.termination_condition == TerminationCondition.optimal
