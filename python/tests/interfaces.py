"""Pyomo's two interfaces behind one call. Nothing here imports trilha: users need not."""

from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory


class Answer(NamedTuple):
    condition: str
    message: str
    iterations: int


def classic(model, *, options=None, time_limit=None, **settings):
    solver = pyo.SolverFactory("trilha").solve(model, options=options or {}, timelimit=time_limit, **settings).solver
    return Answer(solver.termination_condition.name, solver.message, solver.iterations)


def contrib(model, *, options=None, **settings):
    settings.setdefault("raise_exception_on_nonoptimal_result", False)
    results = SolverFactory("trilha").solve(model, solver_options=options or {}, **settings)
    condition = results.termination_condition.name
    info = results.extra_info
    return Answer(_CLASSIC_NAMES.get(condition, condition), info.solver_message, info.iteration_count)


_CLASSIC_NAMES = {
    "convergenceCriteriaSatisfied": "optimal",
    "locallyInfeasible": "infeasible",
    "iterationLimit": "maxIterations",
    "interrupted": "userInterrupt",
    "error": "internalSolverError",
}
