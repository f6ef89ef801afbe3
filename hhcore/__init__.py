"""Exact quantum circuits for unitaries, isometries and states, by Householder reflections.

    matrix -> checked input -> constructions -> CircuitDAG -> passes -> GateList -> a framework

The public API is what `__all__` lists here, in `hhcore.ops` and in `hhcore.passes`.
"""

from hhcore import moved, ops, passes  # noqa: F401
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.loading import load
from hhcore.dag.verify import verify
from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import Gate
from hhcore.inspection.picture import draw
from hhcore.inspection.tables import compare
from hhcore.passes.pipelines import optimize
from hhcore.qr.factorize import factorize
from hhcore.qr.factors import HouseholderQR
from hhcore.reflections.paper import build_dag
from hhcore.runtime.errors import InputError
from hhcore.synthesis.estimate import estimate
from hhcore.synthesis.synthesize import synthesize

__version__ = "0.1.0"

__all__ = [
    "CircuitDAG",
    "Gate",
    "GateList",
    "HouseholderQR",
    "InputError",
    "build_dag",
    "compare",
    "draw",
    "estimate",
    "factorize",
    "load",
    "ops",
    "optimize",
    "passes",
    "synthesize",
    "verify",
]
