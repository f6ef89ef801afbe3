"""Modules that have moved, under the names by which pickles of release 0.1 know them.

Such a pickle of a decomposed `HouseholderGate` holds its whole DAG. To load, it needs every class
that it names, also in modules that have stayed, and the slots of the nodes.
"""

import sys
import types

from hhcore.gates import gate_list, kinds
from hhcore.reflections import paper, runs

sys.modules.update(
    {
        "hhcore.dag.ladders": paper,
        "hhcore.lowering": types.ModuleType("hhcore.lowering"),
        "hhcore.lowering.gate_list": gate_list,
        "hhcore.maths": types.ModuleType("hhcore.maths"),
        "hhcore.maths.gates": kinds,
        "hhcore.gates.tables": kinds,
        "hhcore.passes.runs": runs,
    }
)
