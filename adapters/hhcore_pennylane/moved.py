"""Modules that have moved, under the names by which pickles of release 0.1 know them.

Such a pickle names the module of each of our operations in it, or of a public function.
"""

import importlib
import sys

_MOVED = {
    "ansatz": "templates.ansatz",
    "blocks": "convert.blocks",
    "gates": "convert.gates",
    "operations": "convert.dags",
    "series": "convert.series",
    "unitary": "templates.unitary",
}

for _old, _new in _MOVED.items():
    sys.modules[f"hhcore_pennylane.{_old}"] = importlib.import_module(f"hhcore_pennylane.{_new}")
