"""Drives trilha through each of Pyomo's interfaces.

usage: pyomo_check.py FOLDER, where FOLDER holds the program as trilha and as ipopt.
"""

import logging
import sys
import unittest
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.dependencies import numpy_available
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.ipopt import Ipopt

FOLDER = Path(sys.argv[1])


def budget(sign: int = 1, limit: float = 2) -> pyo.ConcreteModel:
    """At the optimum (0.75, 1.25) the dual is -1.5 sign, and that of x's bound is sign."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.75, None))
    m.y = pyo.Var(bounds=(0, 10))
    m.budget = pyo.Constraint(expr=m.x + m.y <= limit)
    distance = (m.x - 1) ** 2 + (m.y - 2) ** 2
    m.cost = pyo.Objective(expr=sign * distance, sense=pyo.minimize if sign > 0 else pyo.maximize)
    return m


def hs071(sign: int = 1) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    x = m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    cost = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    m.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
    m.volume = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) == 40)
    return m


def with_suffixes(m: pyo.ConcreteModel) -> pyo.ConcreteModel:
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for side in "LU":
        m.add_component(f"ipopt_z{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
        m.add_component(f"ipopt_z{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
    return m


def carry_bound_duals(m: pyo.ConcreteModel) -> None:
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(self.assertNoLogs("pyomo", logging.WARNING))

    def assert_budget(self, m: pyo.ConcreteModel, sign: int, dual: float, bound_dual: float) -> None:
        for got, want in [(m.x.value, 0.75), (m.y.value, 1.25), (dual, -1.5 * sign), (bound_dual, sign)]:
            self.assertAlmostEqual(got, want, delta=1e-6)


class Asl(Case):
    interface, program = "asl", "trilha"

    def solver(self) -> Any:
        return pyo.SolverFactory(self.interface, executable=str(FOLDER / self.program), solver=self.program)

    def condition(self, m: pyo.ConcreteModel, **options: Any) -> str:
        return str(self.solver().solve(m, load_solutions=False, options=options).solver.termination_condition)

    def test_duals_for_both_senses(self) -> None:
        for sign in (1, -1):
            m = with_suffixes(budget(sign))
            pyo.assert_optimal_termination(self.solver().solve(m, symbolic_solver_labels=True))
            self.assert_budget(m, sign, m.dual[m.budget], m.ipopt_zL_out[m.x])

    def test_verdicts(self) -> None:
        self.assertEqual(self.condition(budget(limit=-1)), "infeasible")
        self.assertEqual(self.condition(hs071(), max_iter=1, mu_strategy="adaptive"), "maxIterations")

    def test_warm_start(self) -> None:
        for sign in (1, -1):
            m = with_suffixes(hs071(sign))
            self.solver().solve(m)
            carry_bound_duals(m)
            self.assertEqual(self.condition(m, max_iter=1, warm_start_init_point="yes"), "optimal")
            self.assertEqual(self.condition(m, max_iter=1), "maxIterations")

    def test_scaling_factors_leave_the_duals_alone(self) -> None:
        m = with_suffixes(budget())
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.x, 50), (m.budget, 0.01), (m.cost, 20)])
        self.solver().solve(m, options={"nlp_scaling_method": "user-scaling"})
        self.assert_budget(m, 1, m.dual[m.budget], m.ipopt_zL_out[m.x])


class Classic(Asl):
    interface, program = "ipopt", "ipopt"

    def test_options_file(self) -> None:
        self.assertEqual(self.condition(hs071(), OF_max_iter=1), "maxIterations")


class ClassicUnderItsOwnName(Asl):
    interface, program = "ipopt", "trilha"


class Newer(Case):
    def solve(self, m: pyo.ConcreteModel, **arguments: Any) -> Any:
        return Ipopt(executable=FOLDER / "ipopt").solve(m, raise_exception_on_nonoptimal_result=False, **arguments)

    def test_duals_for_both_senses(self) -> None:
        for sign in (1, -1):
            m = budget(sign)
            loader = self.solve(m).solution_loader
            self.assert_budget(m, sign, loader.get_duals()[m.budget], loader.get_reduced_costs()[m.x])

    def test_verdicts(self) -> None:
        results = self.solve(budget(limit=-1), load_solutions=False)
        self.assertEqual(results.termination_condition, TerminationCondition.locallyInfeasible)
        results = self.solve(hs071(), load_solutions=False, solver_options={"max_iter": 1, "acceptable_iter": 3})
        self.assertEqual(results.termination_condition, TerminationCondition.iterationLimit)

    def test_output_is_parsed(self) -> None:
        info = self.solve(hs071(), time_limit=60).extra_info
        self.assertEqual(len(info.iteration_log), info.iteration_count + 1)
        self.assertAlmostEqual(info.incumbent_objective, 17.0140173, delta=1e-6)

    def test_warm_start(self) -> None:
        m = with_suffixes(hs071())
        self.solve(m)
        carry_bound_duals(m)
        warm = self.solve(m, load_solutions=False, solver_options={"warm_start_init_point": "yes"})
        cold = self.solve(m)
        self.assertLess(warm.extra_info.iteration_count, cold.extra_info.iteration_count)


@unittest.skipUnless(appsi.cmodel.cmodel_available and numpy_available, "APPSI needs its extension and NumPy")
class Appsi(Case):
    def solver(self) -> appsi.solvers.Ipopt:
        solver = appsi.solvers.Ipopt()
        solver.config.executable.set_path(str(FOLDER / "ipopt"))
        return solver

    def test_duals_for_both_senses(self) -> None:
        for sign in (1, -1):
            m, solver = budget(sign), self.solver()
            solver.solve(m)
            self.assert_budget(m, sign, solver.get_duals()[m.budget], solver.get_reduced_costs()[m.x])

    def test_solving_again_after_a_change(self) -> None:
        m, solver = budget(), self.solver()
        solver.solve(m)
        m.budget.deactivate()
        self.assertAlmostEqual(solver.solve(m).best_feasible_objective, 0, delta=1e-6)

    def test_verdicts(self) -> None:
        solver, conditions = self.solver(), appsi.base.TerminationCondition
        solver.config.load_solution = False
        crossed = budget()
        crossed.x.setub(0)
        for m in (budget(limit=-1), crossed):
            self.assertEqual(solver.solve(m).termination_condition, conditions.infeasible)
        solver.ipopt_options["max_iter"] = 1
        self.assertEqual(solver.solve(hs071()).termination_condition, conditions.maxIterations)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
