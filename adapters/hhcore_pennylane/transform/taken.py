"""The types of operation that the transform takes, and the check of `also=`."""

from typing import Any

import pennylane as qml
from pennylane.operation import Channel, Operator, StatePrepBase

from hhcore import InputError
from hhcore_pennylane.templates.block_encoding import BlockEncoding
from hhcore_pennylane.transform.contents import MATRICES

#: These have a decomposition, but stand for no matrix.
_NEVER_TAKEN = qml.ops.Conditional, qml.Snapshot


def taken_types(also: Any) -> tuple[type, ...]:
    """Return the types of operation that the transform takes, after checking `also`."""
    given = also if isinstance(also, tuple | list | set) else [also]
    types = tuple(qml.ops.Evolution if each is qml.evolve else each for each in given)
    for each in types:
        if not (isinstance(each, type) and issubclass(each, Operator)):
            raise InputError(f"also= takes types of operation, such as qml.StatePrep, not {each!r}")
        if not _can_be_taken(each):
            raise InputError(
                f"also= names {each.__name__}, which can never be taken: it has neither a matrix "
                "nor a state nor Kraus operators on qubits"
            )
    return (*MATRICES, BlockEncoding, *types)


def _can_be_taken(kind: Any) -> bool:
    """Return whether some operation of this class, or of a subclass, could be synthesized."""
    is_on_qutrits = kind.__module__.startswith("pennylane.") and "qutrit" in kind.__module__
    if is_on_qutrits or issubclass(kind, _NEVER_TAKEN):
        return False
    if issubclass(kind, Channel | StatePrepBase) or qml.list_decomps(kind):
        return True
    # Where the answer depends on the instance, a class has a property, which counts as true. But
    # the one that is inherited only looks for the rules above.
    decomposes = kind.has_decomposition and kind.has_decomposition is not Operator.has_decomposition
    if kind.has_matrix or kind.has_sparse_matrix or decomposes:
        return True
    return any(map(_can_be_taken, kind.__subclasses__()))
