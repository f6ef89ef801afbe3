"""hhcore in PennyLane: operations, differentiable templates, a transform and a graph rule."""

from hhcore.adapting import require

require("pennylane", extra="pennylane")

from hhcore_pennylane.ansatz import HouseholderAnsatz
from hhcore_pennylane.operations import to_ops
from hhcore_pennylane.rules import make_qubit_unitary_rule, qubit_unitary_rule
from hhcore_pennylane.transform import decompose_unitaries
from hhcore_pennylane.unitary import HouseholderUnitary

__all__ = [
    "HouseholderAnsatz",
    "HouseholderUnitary",
    "decompose_unitaries",
    "make_qubit_unitary_rule",
    "qubit_unitary_rule",
    "to_ops",
]
