"""The nodes of a circuit DAG. They are immutable, and offer their angles as read-only arrays.

Each kind is beside its mathematics: `walsh` for rotation multiplexors and diagonals, `ucg` for
SU(2) multiplexors, and `zero_phase` for D_G. `lower` turns nodes into gates.
"""

from hhcore.ops.base import Op
from hhcore.ops.dg import DG
from hhcore.ops.diagonal import Diagonal
from hhcore.ops.multiplexor import Multiplexor
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.ops.subcircuit import Subcircuit
from hhcore.ops.x_layer import XLayer

__all__ = ["DG", "Diagonal", "Multiplexor", "Op", "PauliRotation", "Subcircuit", "XLayer"]
