"""Nodes as the integers and numbers that a saved file holds. docs/formats.md defines them."""

from typing import Any

import numpy as np

from hhcore.gates.gate_list import as_rotations, changed, columns_of, from_rows
from hhcore.gates.kinds import QUBITS, Gate, gate_count
from hhcore.ops import DG, Diagonal, Multiplexor, Op, Subcircuit, XLayer
from hhcore.ops.angles import AngleOp
from hhcore.ops.base import Form, checked_qubits
from hhcore.ops.pauli_rotation import PauliRotation
from hhcore.runtime.arrays import Array, Real, qubits_for

#: The first four kinds. These numbers are part of the format.
_FORMS = Form.RY_SERIES, Form.RZ_SERIES, Form.UCG, Form.PHASE_SERIES
_DG, _X_LAYER, _SUBCIRCUIT, _PAULI_ROTATION = 4, 5, 6, 7
_WORK_STATES = None, "borrowed", "zeroed"


def to_record(op: Op, labels: dict[tuple[str, str], int]) -> tuple[int, int, int, int]:
    """The kind, the flags, and how many qubits and numbers the node has. It adds to `labels`."""
    if isinstance(op, AngleOp):
        kept = op.encoding
        return _FORMS.index(kept.form), kept.inverted + 2 * kept.sparse, len(op.qubits), kept.size
    if isinstance(op, DG):
        return _DG, _WORK_STATES.index(op.work_state), len(op.qubits), 1
    if isinstance(op, Subcircuit):
        label = labels.setdefault((op.label, op.outline.basis), len(labels))
        size = gate_count(op.counts(), op.outline.basis)
        return _SUBCIRCUIT, label, len(op.qubits), 6 * size
    if isinstance(op, PauliRotation):
        return (
            _PAULI_ROTATION,
            labels.setdefault((op.paulis, "general"), len(labels)),
            len(op.qubits),
            1,
        )
    return _X_LAYER, 0, len(op.qubits), 0


def numbers_of(op: Op) -> Real:
    if isinstance(op, Subcircuit):
        return np.column_stack(columns_of(op.gates)).ravel()
    if isinstance(op, AngleOp):
        return op.encoding.numbers()
    if isinstance(op, PauliRotation):
        return np.array([op.angle])
    return np.array([op.phase] if isinstance(op, DG) else [])


def from_record(
    kind: int, flags: int, wires: list[int], numbers: Array, header: dict[str, Any]
) -> Op:
    """The node. Kernels do not check bounds, so a record that does not add up must stop here."""
    qubits, size = checked_qubits(wires), len(numbers)
    if kind == _X_LAYER and not size:
        return XLayer(qubits).moved_to(qubits)
    if kind == _DG and size == 1:
        center = DG(qubits, phase=numbers[0])
        if state := _WORK_STATES[flags]:
            center = DG(qubits[:-1], phase=numbers[0], work_qubit=qubits[-1], work_state=state)
        return center.moved_to(qubits[: len(center.qubits)])  # That undoes their sorting.
    if kind == _PAULI_ROTATION and size == 1:
        return PauliRotation(header["labels"][flags], qubits, numbers[0])
    if kind == _SUBCIRCUIT and _is_table(table := numbers.reshape(-1, 6), len(qubits)):
        gates = from_rows(len(qubits), table)
        if Gate.MATRIX in gates.kind or Gate.MATRIX_DG in gates.kind:
            gates = changed(gates, custom=header["entangler"])
        gates = as_rotations(gates) if flags in header.get("fused", ()) else gates
        return Subcircuit.encoded(header["labels"][flags], qubits, gates)
    if kind < len(_FORMS) and size and flags < 4:
        form, inverted, sparse = _FORMS[kind], bool(flags & 1), bool(flags & 2)
        controls = len(qubits) - (form is not Form.PHASE_SERIES)
        is_ucg = not sparse and size % 2 == 0 and qubits_for(size // 2) == controls
        if is_ucg if form is Form.UCG else qubits_for(size) <= controls:
            node = Diagonal if form is Form.PHASE_SERIES else Multiplexor
            return node.encoded(form, qubits, numbers, inverted, sparse)
    raise ValueError(f"a node of kind {kind} cannot have {len(qubits)} qubits and these numbers")


def _is_table(table: Real, n: int) -> bool:
    return all(
        kind in range(len(Gate))
        and target in range(n)
        and (control in range(n) and control != target if QUBITS[int(kind)] > 1 else control == -1)
        for kind, target, control in table[:, :3].tolist()
    )
