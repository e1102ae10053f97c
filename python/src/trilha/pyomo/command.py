"""What both interfaces say to the command, and what they make of its answer."""

from __future__ import annotations

import functools
import math
import re
import subprocess
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TextIO

from pyomo.common.errors import ApplicationError

import trilha
from trilha.pyomo import process

# Pyomo reads only the hundreds of a result code.
ITERATION_LIMIT = 400
TIME_LIMIT = 401
INTERRUPTED = 402
NO_PROGRESS = 500

_WARNING = "trilha: warning: "
_RESULT_CODE = re.compile(rb"^(objno -?\d+) (\d+)$", re.MULTILINE)


def installed() -> str | None:
    try:
        return trilha.executable()
    except FileNotFoundError:
        return None


@functools.cache
def version(executable: str) -> tuple[int, ...] | None:
    """Returns None for a program that is not trilha."""
    try:
        run = subprocess.run([executable, "--version"], capture_output=True, timeout=30, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.match(rb"trilha (\d+)\.(\d+)\.(\d+)", run.stdout)
    return tuple(map(int, found.groups())) if found else None


def arguments(executable: str, nl_file: str, options: Mapping[str, object], time_limit: float | None) -> list[str]:
    # OF_ sends an option to Ipopt's options file. Here the command line takes them all.
    named = {name.removeprefix("OF_"): value for name, value in options.items()}
    if time_limit is not None and time_limit != math.inf:
        # Pyomo allows a limit of 0, and the command does not.
        named["max_cpu_time"] = time_limit or 1e-9
    return [executable, nl_file, "-AMPL", *(f"{name}={value}" for name, value in named.items())]


def solve(command: Sequence[str], sol_file: str, streams: Sequence[TextIO]) -> str:
    """Runs the command, and returns its output once it has written sol_file."""
    try:
        run = process.run(command, streams)
    except OSError as error:
        raise ApplicationError(f"trilha could not be run: {error}") from error
    # A Ctrl-C that the result does not show must not vanish.
    if run.interrupted and (run.status != 0 or result_code(sol_file) != INTERRUPTED):
        raise KeyboardInterrupt
    lines = run.output.splitlines()
    if run.status != 0:
        causes = [line for line in lines if line.startswith("trilha: ")] or lines[-20:]
        raise ApplicationError("\n".join([f"trilha ended with status {run.status}", *causes]))
    for line in lines:
        if line.startswith(_WARNING):
            warnings.warn("trilha: " + line.removeprefix(_WARNING), stacklevel=1)
    return run.output


def result_code(sol_file: str) -> int | None:
    found = _RESULT_CODE.search(Path(sol_file).read_bytes())
    return int(found[2]) if found else None


def with_result_code(sol_file: str, code: int) -> bytes:
    return _RESULT_CODE.sub(rb"\1 %d" % code, Path(sol_file).read_bytes())


def iterations(message: str) -> int | None:
    found = re.search(r"iterations=(\d+) evaluations=\d+$", message)
    return int(found[1]) if found else None
