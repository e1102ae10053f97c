"""trilha in Pyomo's new interface: pyomo.contrib.solver.common.factory.SolverFactory("trilha")."""

from __future__ import annotations

import contextlib
import re
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.common.errors import ApplicationError
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.contrib.solver.solvers.asl_sol_reader import asl_solve_code_to_solution_status, parse_asl_sol_file
from pyomo.contrib.solver.solvers.ipopt import Ipopt, IpoptConfig, IpoptSolutionLoader
from pyomo.core.base.block import BlockData
from pyomo.repn.plugins.nl_writer import NLWriterInfo

from trilha.pyomo import command
from trilha.pyomo.complementarity import native_conditions
from trilha.pyomo.warmstart import exported_multipliers

_CONDITIONS = {
    command.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    command.INTERRUPTED: TerminationCondition.interrupted,
    command.NO_PROGRESS: TerminationCondition.minStepLength,
}
_BEST_POINTS = {
    "optimal": SolutionStatus.feasible,
    "acceptable": SolutionStatus.feasible,
    "feasible": SolutionStatus.feasible,
    "not feasible": SolutionStatus.infeasible,
}


def _default_config() -> IpoptConfig:
    config = IpoptConfig()
    config.declare(
        "warmstart", ConfigValue(default=False, domain=bool, description="Start from the last solve's multipliers.")
    )
    defaults = [
        (config, "executable", "trilha"),
        (config, "symbolic_solver_labels", True),
        # The writer's presolve and scaling spoil multipliers, and the command has its own.
        (config.writer_config, "linear_presolve", False),
        (config.writer_config, "scale_model", False),
    ]
    for section, name, default in defaults:
        section.get(name).set_default_value(default)
        section.get(name).reset()
    return config


class Trilha(Ipopt):
    """Pyomo's Ipopt interface writes the model and loads the solution; this runs the command between."""

    CONFIG = _default_config()

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"executable": command.installed() or "trilha", **settings})

    def solve(self, model: BlockData, **settings: Any) -> Results:
        config = self.config(value=settings, preserve_implicit=True)
        with contextlib.ExitStack() as undo:
            if undo.enter_context(native_conditions(model)):
                # It would eliminate the variables that the conditions pair.
                settings["writer_config"] = config.writer_config(value={"linear_presolve": False})
            if config.warmstart:
                options = undo.enter_context(exported_multipliers(model))
                settings["solver_options"] = {**options, **config.solver_options.value()}
            return super().solve(model, **settings)

    def _get_version(self, exe: str | None) -> tuple[int, ...] | None:
        return command.version(exe) if exe else None

    def _run_ipopt(
        self,
        results: Results,
        config: IpoptConfig,
        nl_info: NLWriterInfo,
        basename: str,
        timer: HierarchicalTimer,
        model: BlockData,
    ) -> None:
        executable = config.executable.path()
        if executable is None:
            raise ApplicationError("the trilha command was not found")
        options = config.solver_options.value()
        if config.threads is not None:
            options["threads"] = config.threads
        arguments = command.arguments(executable, basename + ".nl", options, config.time_limit)
        timer.start("subprocess")
        try:
            results.solver_log = command.solve(arguments, basename + ".sol", config.tee)
        finally:
            timer.stop("subprocess")
        with open(basename + ".sol", encoding="utf-8") as file:
            sol = parse_asl_sol_file(file)

        asl_solve_code_to_solution_status(sol, results)
        results.termination_condition = _CONDITIONS.get(sol.solve_code, results.termination_condition)
        if best := re.search(r"; the best point is ([a-z ]+);", sol.message):
            results.solution_status = _BEST_POINTS.get(best[1], results.solution_status)
        results.solver_version = self._get_version(executable)
        results.extra_info.solver_message = sol.message
        results.extra_info.iteration_count = command.iterations(sol.message)
        results.solution_loader = IpoptSolutionLoader(sol_data=sol, nl_info=nl_info, pyomo_model=model)

        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            # Pyomo would raise this without the cause, and lose the point that Ctrl-C asked for.
            if config.load_solutions and sol.solve_code == command.INTERRUPTED:
                results.solution_loader.load_solution()
            raise NoOptimalSolutionError(f"{sol.message}\n{NoOptimalSolutionError.default_message}")
