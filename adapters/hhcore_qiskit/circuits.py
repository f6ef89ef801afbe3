"""Converting a DAG, or a list of gates, to a Qiskit circuit."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Qubit
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping

from hhcore import CircuitDAG, Gate, GateList, InputError
from hhcore.adapting import (
    KINDS,
    ROUNDING,
    Complex,
    add_phases,
    check_request,
    checked_labels,
    kinds_with,
    retargeted,
)

#: The method of `QuantumCircuit` that adds each kind of gate. Any other kind goes by its matrix.
_METHODS: dict[int, str] = {Gate.CNOT: "cx", Gate.ROT: "u"}
_METHODS |= {kind: kind.name.lower() for kind in Gate if hasattr(QuantumCircuit, kind.name.lower())}


def to_circuit(
    dag: CircuitDAG,
    *,
    basis: str = "general",
    precision: float | None = None,
    entangler: Any = None,
    qubits: Iterable[int] | None = None,
) -> QuantumCircuit:
    """Return the DAG as a circuit whose `Operator` is the matrix, global phase included.

    Qiskit's qubit 0 is the least significant, so data qubit k becomes its qubit n - 1 - k. Work
    qubits keep their numbers, from n on.

    Args:
        basis: "rotations" for `rx`, `ry`, `rz`, `x` and `h`, or "general" for those and `u`.
            "named" and "clifford_t", with its `precision`, are as in `CircuitDAG.lower`.
        entangler: as in `hhcore.synthesize`. By default the DAG's own stays. One that Qiskit has no
            name for becomes a `UnitaryGate`.
        qubits: Qiskit's index for each data qubit and then each work qubit, in place of that
            order. `range(n)` keeps the numbers of the DAG's `coupling`. The matrix's most
            significant qubit is then Qiskit's qubit 0.

    >>> import hhcore
    >>> dict(to_circuit(hhcore.synthesize([[0, 1], [1, 0]])).count_ops())
    {'u': 1}
    """
    check_request(dag, "gates", basis, precision)
    indices = None
    if qubits is not None:
        indices = checked_labels(dag, qubits)
        if not all(isinstance(index, numbers.Integral) and index >= 0 for index in indices):
            raise InputError(f"qubits must be indices from 0 on, got {indices}")
    return from_gates(retargeted(dag, entangler).lower(basis=basis, precision=precision), indices)


def from_gates(
    gates: GateList, indices: Sequence[int] | None = None, entangler: QiskitGate | None = None
) -> QuantumCircuit:
    """Return the circuit of some gates, on `indices` or else in the order of `to_circuit`.

    An `entangler` is put on the control and the target in place of every two-qubit gate.
    """
    n = gates.n_qubits
    if indices is None:
        indices = [*reversed(range(n)), *range(n, n + gates.work_qubits)]
    circuit = QuantumCircuit(int(max(indices, default=-1)) + 1)
    qubits = [circuit.qubits[index] for index in indices]
    circuit.global_phase = append_gates(circuit, gates, qubits, entangler)
    return circuit


def append_gates(
    circuit: QuantumCircuit,
    gates: GateList,
    qubits: Sequence[Qubit],
    entangler: QiskitGate | None = None,
    symbols: Sequence[Any] = (),
) -> float:
    """Append gates on these qubits of a circuit, and return the global phase that they lack.

    The `entangler` is as in `from_gates`. `symbols` has the expression for each slot of a template.
    """
    symbolic = _symbolic_angles(gates, symbols)
    native = {kind: getattr(circuit, name) for kind, name in _METHODS.items()}
    kinds = kinds_with(gates.custom)
    # Finding a gate by its matrix is slow, and a circuit repeats the same entangler.
    by_matrix: dict[tuple[float, ...], tuple[QiskitGate, bool]] = {}
    for row, (kind, target, control, a, b, c) in enumerate(gates):
        first = symbolic.get(row, a)
        angles = (b, c, first) if kind == Gate.ROT else (first, b, c)[: len(KINDS[kind].axes)]
        own = [qubits[target]] if control < 0 else [qubits[control], qubits[target]]
        if entangler is not None and control >= 0:
            circuit.append(entangler, own)
        elif kind in native:
            native[kind](*angles, *own)
        else:
            key = (kind, a, b, c)
            if key not in by_matrix:
                by_matrix[key] = gate_for(kinds[kind].matrix(a, b, c))
            gate, is_target_first = by_matrix[key]
            circuit.append(gate, own[::-1] if is_target_first else own)
    # A u gate is a ROT times the phase of half the sum of its outer angles.
    excess = gates.angles[gates.kind == Gate.ROT, ::2].ravel() / 2
    return add_phases([gates.global_phase, *(-excess).tolist()])


def _symbolic_angles(gates: GateList, symbols: Sequence[Any]) -> dict[int, Any]:
    """Return the expression for the angle of each rotation that has a slot, by the gate's row."""
    if gates.slots is None:
        return {}
    angles = {}
    for row in np.flatnonzero(gates.slots.number[:, 0] >= 0).tolist():
        symbol, factor = symbols[gates.slots.number[row, 0]], float(gates.slots.factor[row, 0])
        scaled = symbol if factor == 1 else factor * symbol
        angles[row] = scaled + constant if (constant := float(gates.angles[row, 0])) else scaled
    return angles


def gate_for(matrix: Complex) -> tuple[QiskitGate, bool]:
    """Return Qiskit's gate for a matrix on (control, target), and whether it takes them reversed.

    It is a standard gate where one has that matrix, and otherwise a `UnitaryGate` of the matrix.
    """
    if len(matrix) == 2:
        return UnitaryGate(matrix, check_input=False), False
    standard = get_standard_gate_name_mapping().values()
    fixed = [gate for gate in standard if gate.num_qubits == 2 and not gate.params]
    # Qiskit's first qubit is the least significant, and ours is the most significant.
    control_first = exchanged(matrix)
    for gate in fixed:
        if _has_matrix(gate, control_first):
            return gate, False
        if _has_matrix(gate, matrix):
            return gate, True
    is_symmetric = abs(control_first - matrix).max() <= 4 * ROUNDING
    return UnitaryGate(matrix, check_input=False), not is_symmetric


def _has_matrix(gate: QiskitGate, matrix: Complex) -> bool:
    return bool(abs(gate.to_matrix() - matrix).max() <= 4 * ROUNDING)


def exchanged(matrix: Complex) -> Complex:
    """Return a two-qubit matrix with its qubits exchanged, between Qiskit's order and ours."""
    return matrix[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]
