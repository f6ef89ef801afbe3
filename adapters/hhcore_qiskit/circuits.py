"""From a DAG to a Qiskit circuit."""

from typing import Any

from qiskit import QuantumCircuit

from hhcore import CircuitDAG, Gate, GateList
from hhcore.adapting import KINDS, add_phases, check_request, kinds_with, retargeted

#: The method of a circuit that adds each kind. Any other kind goes by its matrix.
_METHODS: dict[int, str] = {Gate.CNOT: "cx", Gate.ROT: "u"}
_METHODS |= {kind: kind.name.lower() for kind in Gate if hasattr(QuantumCircuit, kind.name.lower())}


def to_circuit(
    dag: CircuitDAG,
    *,
    basis: str = "general",
    precision: float | None = None,
    entangler: Any = None,
) -> QuantumCircuit:
    """The DAG as a circuit whose `Operator` is the matrix, global phase included.

    Qiskit's qubit 0 is the least significant, so data qubit k becomes its qubit n - 1 - k. Work
    qubits keep their numbers, from n on.

    Args:
        basis: "rotations" for `rx`, `ry`, `rz`, `x` and `h`, or "general" for those and `u`.
            "named" and "clifford_t", with its `precision`, are as in `CircuitDAG.lower`.
        entangler: as in `hhcore.synthesize`. By default the DAG's own stays. One that Qiskit has no
            name for becomes a `UnitaryGate`.

    >>> import hhcore
    >>> dict(to_circuit(hhcore.synthesize([[0, 1], [1, 0]])).count_ops())
    {'u': 1}
    """
    check_request(dag, "gates", basis, precision)
    return from_gates(retargeted(dag, entangler).lower(basis=basis, precision=precision))


def from_gates(gates: GateList) -> QuantumCircuit:
    n = gates.n_qubits
    # A u gate is a ROT times the phase of half the sum of its outer angles.
    excess = gates.angles[gates.kind == Gate.ROT, ::2].ravel() / 2
    phase = add_phases([gates.global_phase, *(-excess).tolist()])
    circuit = QuantumCircuit(n + gates.work_qubits, global_phase=phase)
    qubits = [*reversed(circuit.qubits[:n]), *circuit.qubits[n:]]
    native = {kind: getattr(circuit, name) for kind, name in _METHODS.items()}
    for kind, target, control, a, b, c in gates:
        angles = (b, c, a) if kind == Gate.ROT else (a, b, c)[: len(KINDS[kind].axes)]
        own = [qubits[target]] if control < 0 else [qubits[control], qubits[target]]
        if kind in native:
            native[kind](*angles, *own)
        else:
            circuit.unitary(kinds_with(gates.custom)[kind].matrix(a, b, c), own[::-1])
    return circuit
