"""Modules that have moved, under the names by which pickles of release 0.1 know them.

Such a pickle of a decomposed `HouseholderGate` holds its whole DAG. To load, it needs every class
that it names, also in modules that have stayed, and the slots of the nodes.
"""

import importlib
import sys
import types
from typing import Any

#: Each old module's name, and the module that has its contents today.
_MOVED = {
    "dag.ladders": "reflections.paper",
    "lowering": "gates",
    "lowering.gate_list": "gates.gate_list",
    "maths": "gates",
    "maths.gates": "gates.kinds",
    "gates.tables": "gates.kinds",
    "passes.runs": "reflections.runs",
}


class _Moved(types.ModuleType):
    """A stand-in for an old module, which looks its attributes up in the new one."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Tools look through all modules, and should not load these.
            raise AttributeError(name)
        home = _MOVED[self.__name__.removeprefix("hhcore.")]
        return getattr(importlib.import_module(f"hhcore.{home}"), name)


sys.modules.update({f"hhcore.{old}": _Moved(f"hhcore.{old}") for old in _MOVED})
