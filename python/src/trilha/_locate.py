"""Where an installer puts the command."""

from __future__ import annotations

import functools
import importlib.metadata
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

NAME = "trilha.exe" if os.name == "nt" else "trilha"


@functools.cache
def find_command() -> str:
    for path in _candidates():
        if path.is_file():
            return os.path.abspath(path)
    raise FileNotFoundError(f"{NAME} is neither where it was installed nor on the PATH: install the wheel again")


def _candidates() -> Iterator[Path]:
    # pip install --target records a place that it does not use.
    yield Path(__file__).parent.parent / "bin" / NAME
    for distribution in importlib.metadata.distributions(name="trilha"):
        for file in distribution.files or ():
            if file.name == NAME:
                yield Path(file.locate())
    if on_path := shutil.which(NAME):
        yield Path(on_path)
