"""Exact quantum circuits for unitaries, isometries and states, by Householder reflections.

    matrix -> checked input -> constructions -> CircuitDAG -> passes -> GateList -> a framework

The public API is what `__all__` lists here, in `hhcore.ops` and in `hhcore.passes`. Each name is
imported at its first use, as Numba and SciPy take most of a second to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hhcore import moved  # noqa: F401
from hhcore.runtime.garbage import uncollected

if TYPE_CHECKING:
    from hhcore import ops, passes
    from hhcore.comparing import compare, draw
    from hhcore.dag.circuit import CircuitDAG
    from hhcore.dag.loading import load
    from hhcore.dag.verify import verify
    from hhcore.gates.gate_list import GateList
    from hhcore.gates.kinds import Gate
    from hhcore.lookups.circuit import LookupCircuit
    from hhcore.lookups.synthesize import estimate_lookups, synthesize_lookups
    from hhcore.passes.pipelines import optimize
    from hhcore.qr.factorize import factorize
    from hhcore.qr.factors import HouseholderQR
    from hhcore.reflections.paper import build_dag
    from hhcore.runtime.errors import InputError
    from hhcore.specifications.block_encoding import BlockEncoding
    from hhcore.specifications.channel import Channel
    from hhcore.specifications.isometry import Isometry
    from hhcore.specifications.mps import MatrixProductState
    from hhcore.specifications.povm import POVM
    from hhcore.synthesis.estimate import estimate
    from hhcore.synthesis.many import synthesize_many
    from hhcore.synthesis.resynthesize import resynthesize
    from hhcore.synthesis.synthesize import synthesize

__version__ = "0.2.0"

__all__ = [
    "POVM",
    "BlockEncoding",
    "Channel",
    "CircuitDAG",
    "Gate",
    "GateList",
    "HouseholderQR",
    "InputError",
    "Isometry",
    "LookupCircuit",
    "MatrixProductState",
    "build_dag",
    "compare",
    "draw",
    "estimate",
    "estimate_lookups",
    "factorize",
    "load",
    "ops",
    "optimize",
    "passes",
    "resynthesize",
    "synthesize",
    "synthesize_lookups",
    "synthesize_many",
    "verify",
]

#: The module that defines each public name.
_HOMES = {
    "BlockEncoding": "specifications.block_encoding",
    "Channel": "specifications.channel",
    "Isometry": "specifications.isometry",
    "MatrixProductState": "specifications.mps",
    "POVM": "specifications.povm",
    "CircuitDAG": "dag.circuit",
    "Gate": "gates.kinds",
    "GateList": "gates.gate_list",
    "HouseholderQR": "qr.factors",
    "InputError": "runtime.errors",
    "LookupCircuit": "lookups.circuit",
    "build_dag": "reflections.paper",
    "compare": "comparing",
    "draw": "comparing",
    "estimate": "synthesis.estimate",
    "estimate_lookups": "lookups.synthesize",
    "factorize": "qr.factorize",
    "load": "dag.loading",
    "optimize": "passes.pipelines",
    "resynthesize": "synthesis.resynthesize",
    "synthesize": "synthesis.synthesize",
    "synthesize_lookups": "lookups.synthesize",
    "synthesize_many": "synthesis.many",
    "verify": "dag.verify",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # A type checker would then accept any name.

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'hhcore' has no attribute {name!r}")
        with uncollected():
            module = importlib.import_module(f"hhcore.{_HOMES.get(name, name)}")
        globals()[name] = found = getattr(module, name) if name in _HOMES else module
        return found
