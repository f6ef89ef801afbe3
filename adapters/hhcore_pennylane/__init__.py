"""hhcore in PennyLane: operations, differentiable templates, a transform and a graph rule.

Each part imports only those above it in this list.

- `context` finds out how PennyLane is running us: in a gradient transform, under controls, or
  under `qml.qjit`.
- `convert` turns a DAG, a matrix or a circuit with trainable angles into operations. It has
  `to_ops`, and every other entry point ends there.
- `templates` has `HouseholderUnitary`, `HouseholderAnsatz` and `BlockEncoding`.
- `transform` has `decompose_unitaries`, for tapes and for captured programs.
- `resynthesis` has `resynthesize`, which shortens a whole circuit.
- `rules` has the rules for PennyLane's graph decomposition system.
- `moved` keeps the module names that pickles of release 0.1 contain.
"""

from hhcore.adapting import require

_version = require("pennylane", extra="pennylane").__version__

try:
    from hhcore_pennylane import moved  # noqa: F401  Importing it registers the old names.
    from hhcore_pennylane.convert.dags import to_ops
    from hhcore_pennylane.convert.lookups import phase_gradient
    from hhcore_pennylane.resynthesis import resynthesize
    from hhcore_pennylane.rules import make_qubit_unitary_rule, qubit_unitary_rule
    from hhcore_pennylane.templates.ansatz import HouseholderAnsatz
    from hhcore_pennylane.templates.block_encoding import BlockEncoding
    from hhcore_pennylane.templates.unitary import HouseholderUnitary
    from hhcore_pennylane.transform import decompose_unitaries
except (AttributeError, ImportError, TypeError, ValueError) as error:
    if _version.startswith("0.45."):
        raise
    raise ImportError(
        f"hhcore_pennylane works with PennyLane 0.45, not {_version}: "
        'run pip install "pennylane==0.45.*"'
    ) from error

__all__ = [
    "BlockEncoding",
    "HouseholderAnsatz",
    "HouseholderUnitary",
    "decompose_unitaries",
    "make_qubit_unitary_rule",
    "phase_gradient",
    "qubit_unitary_rule",
    "resynthesize",
    "to_ops",
]
