import os
import signal
import subprocess
import sys
from pathlib import Path

import models
import pyomo.environ as pyo
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the command through /proc")


@pytest.fixture
def solving(tmp_path):
    """Returns a Python that is well into a solve, and the command's folder in /proc."""
    started = []

    def start(interface):
        python = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("long_solve.py"), interface],
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, "TMPDIR": str(tmp_path)},
            start_new_session=True,
            # A shell's background job ignores SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
        )
        started.append(python)
        assert any(line.split()[:1] == ["30"] for line in python.stdout)
        (command,) = (stat.parent for stat in Path("/proc").glob("[0-9]*/stat") if parent(stat) == python.pid)
        return python, command

    yield start
    for python in started:
        python.terminate()
        python.communicate()


def fields(stat):
    try:
        return stat.read_text().rpartition(")")[2].split()
    except OSError:
        return ["X", "0"]


def parent(stat):
    return int(fields(stat)[1])


def ended(command):
    return fields(command / "stat")[0] in "XZ"


@pytest.mark.parametrize(
    ("interface", "send", "outcome"),
    [
        ("classic", "killpg", "userInterrupt"),
        ("classic", "kill", "userInterrupt"),
        ("contrib", "killpg", "userInterrupt"),
        ("raising", "kill", "raised"),
    ],
)
def test_ctrl_c_loads_the_best_point(solving, tmp_path, interface, send, outcome):
    python, command = solving(interface)
    getattr(os, send)(python.pid, signal.SIGINT)
    assert python.stdout.readlines()[-1] == f"ended {outcome} True\n"
    assert ended(command)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_the_command_ends_with_python(solving, name):
    python, command = solving("classic")
    python.send_signal(signal.Signals[name])
    assert python.wait() == -signal.Signals[name]
    assert ended(command)


STUBBORN = """#!{python}
import os, signal, time
with open("pid", "w") as file:
    file.write(str(os.getpid()))
if {ignores}:
    signal.signal(signal.SIGTERM, lambda *_: os.kill(os.getppid(), signal.SIGINT))
print("." * 2**20, flush=True)  # returns once Python reads
os.kill(os.getppid(), signal.SIGINT)
time.sleep(600)
"""


@pytest.mark.parametrize("ignores", [False, True], ids=["before there is a point", "twice"])
def test_ctrl_c_without_a_result_is_raised(tmp_path, ignores):
    program = tmp_path / "stubborn"
    program.write_text(STUBBORN.format(python=sys.executable, ignores=ignores))
    program.chmod(0o755)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pyo.SolverFactory("trilha", executable=str(program)).solve(models.disc())
    finally:
        signal.signal(signal.SIGINT, handler)
    assert ended(Path("/proc", Path("pid").read_text()))
