"""Converting nodes to and from the records of a saved circuit. docs/formats.md defines them."""

from typing import Any, NamedTuple

import numpy as np

from hhcore.gates.gate_list import as_rotations, changed, columns_of, from_rows
from hhcore.gates.kinds import QUBITS, Gate, gate_count
from hhcore.ops import DG, Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.angles import AngleOp
from hhcore.ops.base import Form, checked_qubits
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.runtime.arrays import Array, Real, qubits_for

#: The forms of the first four kinds of record. All the numbers here are part of the file format.
_FORMS = Form.RY_SERIES, Form.RZ_SERIES, Form.UCG, Form.PHASE_SERIES
_DG, _X_LAYER, _SUBCIRCUIT, _PAULI_ROTATION = 4, 5, 6, 7
#: The state of a D_G's work qubit, by the record's flags.
_WORK_STATES = None, "borrowed", "zeroed"
#: The bits in the flags of a multiplexor or a diagonal.
_INVERTED, _SPARSE = 1, 2
#: A gate of a subcircuit is stored as its kind, its target, its control and three angles.
_NUMBERS_PER_GATE = 6


class NodeRecord(NamedTuple):
    """One row of a saved circuit's table of nodes."""

    kind: int
    #: The bits of a multiplexor or diagonal, the work state of a D_G, or the index of a label.
    flags: int
    #: How many entries of the file's array of qubits belong to the node.
    n_qubits: int
    #: How many entries of the file's array of numbers belong to the node.
    n_numbers: int


def to_record(op: Op, labels: dict[tuple[str, str], int]) -> NodeRecord:
    """Return the record of a node.

    `labels` maps each pair of a label and a basis to its index. The node's pair is added if new.
    """
    n_qubits = len(op.qubits)
    if isinstance(op, AngleOp):
        encoding = op.encoding
        flags = (_INVERTED if encoding.inverted else 0) | (_SPARSE if encoding.sparse else 0)
        return NodeRecord(_FORMS.index(encoding.form), flags, n_qubits, encoding.size)
    if isinstance(op, DG):
        return NodeRecord(_DG, _WORK_STATES.index(op.work_state), n_qubits, 1)
    if isinstance(op, Subcircuit):
        label = labels.setdefault((op.label, op.outline.basis), len(labels))
        n_gates = gate_count(op.counts(), op.outline.basis)
        return NodeRecord(_SUBCIRCUIT, label, n_qubits, _NUMBERS_PER_GATE * n_gates)
    if isinstance(op, PauliRotation):
        label = labels.setdefault((op.paulis, "general"), len(labels))
        return NodeRecord(_PAULI_ROTATION, label, n_qubits, 1)
    return NodeRecord(_X_LAYER, 0, n_qubits, 0)


def numbers_of(op: Op) -> Real:
    """Return the numbers that the file stores for a node, as a flat array."""
    if isinstance(op, Subcircuit):
        return np.column_stack(columns_of(op.gates)).ravel()
    if isinstance(op, AngleOp):
        return op.encoding.numbers()
    if isinstance(op, PauliRotation):
        return np.array([op.angle])
    return np.array([op.phase] if isinstance(op, DG) else [])


def from_record(record: NodeRecord, wires: list[int], numbers: Array, header: dict[str, Any]) -> Op:
    """Return the node that a record describes, given its qubits and its numbers.

    Kernels do not check bounds, so an inconsistent record must raise an error here.
    """
    kind, flags, size = record.kind, record.flags, record.n_numbers
    qubits = checked_qubits(wires)
    if kind == _X_LAYER and not size:
        return XLayer(qubits).moved_to(qubits)
    if kind == _DG and size == 1:
        center = DG(qubits, phase=numbers[0])
        if state := _WORK_STATES[flags]:
            center = DG(qubits[:-1], phase=numbers[0], work_qubit=qubits[-1], work_state=state)
        return center.moved_to(qubits[: len(center.qubits)])  # DG has sorted the qubits.
    if kind == _PAULI_ROTATION and size == 1:
        return PauliRotation(header["labels"][flags], qubits, numbers[0])
    if kind == _SUBCIRCUIT and _are_gates(numbers.reshape(-1, _NUMBERS_PER_GATE), len(qubits)):
        gates = from_rows(len(qubits), numbers.reshape(-1, _NUMBERS_PER_GATE))
        if Gate.MATRIX in gates.kind or Gate.MATRIX_DG in gates.kind:
            gates = changed(gates, custom=header["entangler"])
        if flags in header.get("fused", ()):
            gates = as_rotations(gates)
        return Subcircuit.encoded(header["labels"][flags], qubits, gates)
    if kind < len(_FORMS) and size and flags <= _INVERTED | _SPARSE:
        form = _FORMS[kind]
        inverted, sparse = bool(flags & _INVERTED), bool(flags & _SPARSE)
        controls = len(qubits) if form is Form.PHASE_SERIES else len(qubits) - 1
        if form is Form.UCG:
            is_consistent = not sparse and size % 2 == 0 and qubits_for(size // 2) == controls
        else:
            is_consistent = qubits_for(size) <= controls
        if is_consistent:
            node = Diagonal if form is Form.PHASE_SERIES else Multiplexor
            return node.encoded(form, qubits, numbers, inverted, sparse)
    raise ValueError(f"a node of kind {kind} cannot have {len(qubits)} qubits and these numbers")


def _are_gates(table: Real, n: int) -> bool:
    """Return whether each row starts with a known kind of gate, and valid qubits out of `n`."""
    for kind, target, control in table[:, :3].tolist():
        if kind not in range(len(Gate)) or target not in range(n):
            return False
        if QUBITS[int(kind)] > 1:
            if control not in range(n) or control == target:
                return False
        elif control != -1:
            return False
    return True
