"""The forms in which a caller may give a circuit."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import GateList
from hhcore.inputs.checked import check_input
from hhcore.inputs.convert import as_array
from hhcore.inspection.story import Story
from hhcore.ops import Op
from hhcore.ops.base import checked_qubits
from hhcore.runtime.arrays import Array, Qubits
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import DEFAULT_ATOL

_FORMS = "a CircuitDAG, a GateList, or a sequence of nodes and (matrix, qubits) pairs"


class Entry(NamedTuple):
    """A part of a caller's circuit."""

    qubits: Qubits
    #: Its gates, on qubits that are numbered by their places, or its matrix.
    action: GateList | Array


def is_circuit(given: Any) -> bool:
    """Return whether something that may be a matrix or a circuit is a circuit."""
    if not isinstance(given, list | tuple):
        return isinstance(given, CircuitDAG | GateList)
    if not given or isinstance(given[0], Op):
        return True
    # The first entry of a matrix is a number, where a circuit's first pair has a whole matrix.
    first = given[0]
    return isinstance(first, list | tuple) and len(first) == 2 and _has_rows(first[0])


def _has_rows(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return bool(given) and isinstance(given[0], list | tuple | np.ndarray)
    return len(getattr(given, "shape", ())) == 2


def read_circuit(circuit: Any, least_qubits: int = 0) -> tuple[CircuitDAG, list[Entry]]:
    """Return an empty DAG on the circuit's qubits, and the circuit's parts in time order.

    A sequence does not say how many qubits it has, so it gets those up to the highest that it
    uses, or `least_qubits`.
    """
    if isinstance(circuit, CircuitDAG):
        empty = circuit.derive([], history=(), story=Story())
        return empty, [_entry(circuit.lower(basis="rotations"))]
    if isinstance(circuit, GateList):
        return CircuitDAG(circuit.n_qubits, work_qubits=circuit.work_qubits), [_entry(circuit)]
    if hasattr(circuit, "shape"):
        raise InputError(f"a circuit is {_FORMS}. For a matrix, call hhcore.synthesize")
    package = type(circuit).__module__.partition(".")[0]
    if adapter := _ADAPTERS.get(package):
        raise InputError(f"a circuit is {_FORMS}. For one of {package}, use {adapter}")
    if isinstance(circuit, str) or not isinstance(circuit, Iterable):
        raise InputError(f"a circuit is {_FORMS}, not {type(circuit).__name__}")
    entries = [_read(index, item) for index, item in enumerate(circuit)]
    highest = max((qubit for entry in entries for qubit in entry.qubits), default=-1)
    return CircuitDAG(max(highest + 1, least_qubits)), entries


_ADAPTERS = {
    "cirq": "hhcore_cirq.resynthesize",
    "pennylane": "hhcore_pennylane.resynthesize",
    "qiskit": "hhcore_qiskit.Resynthesize",
}


def _entry(gates: GateList) -> Entry:
    return Entry(tuple(range(gates.n_qubits + gates.work_qubits)), gates)


def _read(index: int, item: Any) -> Entry:
    """Return the item at this index of a sequence, or refuse it."""
    if isinstance(item, Op):
        return Entry(item.qubits, item.local_gates(rotations=True))
    try:
        if not isinstance(item, tuple | list) or len(item) != 2:
            raise InputError(f"expected a node or (matrix, qubits), not {type(item).__name__}")
        matrix, qubits = as_array(item[0]), checked_qubits(item[1])
        if matrix.shape != (1 << len(qubits),) * 2:
            raise InputError(f"a matrix of shape {matrix.shape} cannot act on {len(qubits)} qubits")
        exact = check_input(matrix, overwrite=False, atol=DEFAULT_ATOL).matrix
    except InputError as error:
        raise InputError(f"item {index} of the circuit: {error}") from error
    return Entry(qubits, np.asarray(exact, dtype=np.complex128))
