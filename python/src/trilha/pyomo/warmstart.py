"""Hands the multipliers of the last solve to the next."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from pyomo.core import Suffix
from pyomo.core.base.block import BlockData


@contextlib.contextmanager
def exported_multipliers(model: BlockData) -> Iterator[dict[str, str]]:
    """Exports what the model's import suffixes hold, and yields the options that make the command use it."""
    with contextlib.ExitStack() as undo:
        exported = []
        for source, target in [("dual", "dual"), ("ipopt_zL_out", "ipopt_zL_in"), ("ipopt_zU_out", "ipopt_zU_in")]:
            suffix = model.component(target)
            if suffix is None and isinstance(last := model.component(source), Suffix):
                suffix = Suffix(direction=Suffix.EXPORT)
                model.add_component(target, suffix)
                undo.callback(model.del_component, suffix)
                suffix.update(last)
            if isinstance(suffix, Suffix):
                undo.callback(setattr, suffix, "direction", suffix.direction)
                suffix.direction |= Suffix.EXPORT
                exported.append(len(suffix))
        yield {"warm_start_init_point": "yes"} if any(exported) else {}
