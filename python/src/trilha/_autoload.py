"""Imports trilha.pyomo as soon as a program has imported pyomo.environ.

Pyomo has no entry point for solvers. trilha.pth imports this module at every
start of Python, so it imports nothing that is not loaded by then.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.abc import Loader
    from importlib.machinery import ModuleSpec
    from types import ModuleType


class PyomoFinder:
    def find_spec(
        self, name: str, path: "Sequence[str] | None", target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name != "pyomo.environ":
            return None
        # Only the later finders: an earlier one may be the caller.
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None and spec.loader is not None:
                spec.loader = PluginLoader(spec, spec.loader)  # type: ignore[assignment]
                return spec
        return None


class PluginLoader:
    def __init__(self, spec: "ModuleSpec", loader: "Loader") -> None:
        self.spec, self.loader = spec, loader

    def __getattr__(self, name: str) -> object:
        return getattr(self.loader, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self.spec.loader = self.loader
        self.loader.exec_module(module)
        try:
            import trilha.pyomo  # noqa: F401
        except Exception as error:  # noqa: BLE001 - a program that never asks for trilha must still run
            import logging

            logging.getLogger("pyomo.solvers").warning("The trilha plugin does not load in this Pyomo: %r", error)


sys.meta_path.insert(0, PyomoFinder())
