"""From a DAG to a Qiskit circuit."""

from qiskit import QuantumCircuit

from hhcore import CircuitDAG, Gate
from hhcore.adapting import add_phases, check_request


def to_circuit(dag: CircuitDAG, *, basis: str = "general") -> QuantumCircuit:
    """The DAG as a circuit whose `Operator` is the matrix, global phase included.

    Qiskit's qubit 0 is the least significant, so data qubit k becomes its qubit n - 1 - k. Work
    qubits keep their numbers, from n on.

    Args:
        basis: "rotations" for `rx`, `ry`, `rz`, `x` and `h`, or "general" for those and `u`.

    >>> import hhcore
    >>> dict(to_circuit(hhcore.synthesize([[0, 1], [1, 0]])).count_ops())
    {'u': 1}
    """
    check_request(dag, "gates", basis)
    gates, n = dag.lower(basis=basis), dag.n_qubits
    # A u gate is a ROT times the phase of half the sum of its outer angles.
    excess = gates.angles[gates.kind == Gate.ROT, ::2].ravel() / 2
    phase = add_phases([gates.global_phase, *(-excess).tolist()])
    circuit = QuantumCircuit(n + dag.work_qubits, global_phase=phase)
    qubits = [*reversed(circuit.qubits[:n]), *circuit.qubits[n:]]
    rotations = {Gate.RX: circuit.rx, Gate.RY: circuit.ry, Gate.RZ: circuit.rz}
    for kind, target, control, a, b, c in gates:
        if kind == Gate.CNOT:
            circuit.cx(qubits[control], qubits[target])
        elif kind == Gate.ROT:
            circuit.u(b, c, a, qubits[target])
        elif kind in rotations:
            rotations[Gate(kind)](a, qubits[target])
        else:
            (circuit.x if kind == Gate.X else circuit.h)(qubits[target])
    return circuit
