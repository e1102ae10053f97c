"""trilha in Pyomo's classic interface: pyomo.environ.SolverFactory("trilha")."""

from __future__ import annotations

import contextlib
import logging
import sys
import time
from pathlib import Path
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.base.block import BlockData
from pyomo.opt import ProblemFormat, ResultsFormat, SolverStatus, TerminationCondition
from pyomo.opt.solver import SystemCallSolver

from trilha.pyomo import command
from trilha.pyomo.complementarity import native_conditions
from trilha.pyomo.warmstart import exported_multipliers

_CONDITIONS = {
    command.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    command.INTERRUPTED: TerminationCondition.userInterrupt,
    command.NO_PROGRESS: TerminationCondition.minStepLength,
}


class ClassicTrilha(SystemCallSolver):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**{**settings, "type": "trilha"})
        self._valid_problem_formats = [ProblemFormat.nl]
        self._valid_result_formats = {ProblemFormat.nl: [ResultsFormat.sol]}
        self.set_problem_format(ProblemFormat.nl)
        self._capabilities = Bunch(linear=True, quadratic_objective=True, quadratic_constraint=True)

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, *, warmstart: bool = False, **settings: Any) -> Any:
        if not isinstance(model, str):
            settings.setdefault("symbolic_solver_labels", True)
        with contextlib.ExitStack() as undo:
            if isinstance(model, BlockData) and model.is_constructed():
                undo.enter_context(native_conditions(model))
                if warmstart:
                    options = undo.enter_context(exported_multipliers(model))
                    settings["options"] = {**options, **settings.get("options", {})}
            return super().solve(model, **settings)

    def create_command_line(self, executable: str, problem_files: list[str]) -> Bunch:
        self._soln_file = self._results_file = str(Path(problem_files[0]).with_suffix(".sol"))
        # The pyomo command names the solver among the options.
        options = {name: value for name, value in self.options.items() if name != "solver"}
        arguments = command.arguments(executable, problem_files[0], options, self._timelimit)
        return Bunch(cmd=arguments, log_file=self._log_file)

    def process_output(self, rc: int) -> Any:
        code = command.result_code(self._soln_file)
        if code == command.NO_PROGRESS:
            # Pyomo's reader keeps the point after a limit, and drops it after a failure.
            self._results_file = TempfileManager.create_tempfile(suffix=".sol")
            Path(self._results_file).write_bytes(command.with_result_code(self._soln_file, command.ITERATION_LIMIT))
        results = super().process_output(rc)
        solver = results.solver
        solver.name, solver.id = "trilha", code
        solver.iterations = command.iterations(solver.message)
        if code in _CONDITIONS:
            solver.termination_condition = _CONDITIONS[code]
        if solver.status == SolverStatus.error and self._load_solutions:
            # Pyomo is about to raise an error that does not give the cause.
            logging.getLogger("pyomo.solvers").error(solver.message.replace("\\x3a", ":"))
        return results

    def _default_executable(self) -> str | None:
        return command.installed()

    def _default_results_format(self, prob_format: ProblemFormat) -> ResultsFormat:
        return ResultsFormat.sol

    def _get_version(self) -> tuple[int, ...] | None:
        executable = self.executable()
        return command.version(executable) if executable else None

    def _execute_command(self, line: Bunch) -> tuple[int, str]:
        started = time.perf_counter()
        try:
            output = command.solve(line.cmd, self._soln_file, [sys.stdout] if self._tee else [])
        except BaseException:
            # Pyomo removes its files only after a solve that returns.
            TempfileManager.pop(remove=not self._keepfiles)
            raise
        self._last_solve_time = time.perf_counter() - started
        return 0, output
