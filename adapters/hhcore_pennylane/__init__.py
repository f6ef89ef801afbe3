"""hhcore in PennyLane: operations, differentiable.shapes, a transform and a graph rule."""

from hhcore.adapting import require

_version = require("pennylane", extra="pennylane").__version__

try:
    from hhcore_pennylane.ansatz import HouseholderAnsatz
    from hhcore_pennylane.operations import to_ops
    from hhcore_pennylane.rules import make_qubit_unitary_rule, qubit_unitary_rule
    from hhcore_pennylane.transform import decompose_unitaries
    from hhcore_pennylane.unitary import HouseholderUnitary
except (AttributeError, ImportError, TypeError, ValueError) as error:
    if _version.startswith("0.45."):
        raise
    raise ImportError(
        f"hhcore_pennylane works with PennyLane 0.45, not {_version}: "
        'run pip install "pennylane==0.45.*"'
    ) from error

__all__ = [
    "HouseholderAnsatz",
    "HouseholderUnitary",
    "decompose_unitaries",
    "make_qubit_unitary_rule",
    "qubit_unitary_rule",
    "to_ops",
]
