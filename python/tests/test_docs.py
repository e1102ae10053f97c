import os
import re
from pathlib import Path

import pytest


@pytest.mark.skipif("TRILHA_DOCS" not in os.environ, reason="TRILHA_DOCS is not set")
def test_the_manuals_program_prints_what_it_shows(capsys):
    page = Path(os.environ["TRILHA_DOCS"], "reference", "python.md").read_text("utf-8")
    program = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    names = {}
    exec(program, names)  # noqa: S102
    assert f"# {capsys.readouterr().out}" in program
    assert names["model"].x.value == pytest.approx(-3.9)
