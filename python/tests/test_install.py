import importlib.metadata
import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import interfaces
import models

import trilha


def python(program):
    """Runs as in an environment that is not activated."""
    environment = {**os.environ, "PATH": os.defpath}
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout.strip()


def test_the_command_is_the_binary_itself():
    command = Path(trilha.executable())
    assert command.parent.samefile(sysconfig.get_path("scripts"))
    assert b"Go buildinf:" in command.read_bytes()
    line = subprocess.check_output([command, "--version"], text=True)
    assert line.split()[:2] == ["trilha", importlib.metadata.version("trilha")]


def test_python_starts_without_loading_pyomo():
    loaded = python("import sys; print(*sorted(name for name in sys.modules if name.startswith(('pyomo', 'trilha'))))")
    assert loaded == "trilha trilha._autoload"


def test_registered_in_any_order_of_imports():
    check = "; from pyomo.opt import SolverFactory as F; s = F('trilha'); print(type(s).__name__, s.available())"
    for imports in (
        "import pyomo.environ",
        "from pyomo.environ import *",
        "import pyomo.kernel",
        "import trilha.pyomo.contrib, pyomo.environ",
        "import importlib.util as u; u.find_spec('pyomo.environ'); import pyomo.environ",
    ):
        assert python(imports + check) == "ClassicTrilha True", imports


def test_a_plugin_that_fails_leaves_pyomo_working():
    output = python("import sys; sys.modules['trilha.pyomo'] = None; import pyomo.environ; print('running')")
    assert "plugin does not load" in output
    assert output.endswith("running")


def test_solving_in_another_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(interfaces.classic, models.disc()).result().condition == "optimal"
