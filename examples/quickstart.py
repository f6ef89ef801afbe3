"""A spin chain's time evolution as an exact circuit, in Cirq and in PennyLane."""

import functools

import cirq
import numpy as np
import pennylane as qml
import scipy.linalg

import hhcore
import hhcore_cirq
import hhcore_pennylane

N = 5
X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def on(paulis: dict[int, np.ndarray]) -> np.ndarray:
    return functools.reduce(np.kron, [paulis.get(site, np.eye(2)) for site in range(N)])


hamiltonian = sum(on({k: Z, k + 1: Z}) for k in range(N - 1)) + sum(on({k: X}) for k in range(N))
u = scipy.linalg.expm(-0.7j * hamiltonian)

dag = hhcore.synthesize(u, method="auto")
own = cirq.quantum_shannon_decomposition(cirq.LineQubit.range(N), u)
print(f"exp(-iHt) of a {N}-spin Ising chain")
print(f"  two-qubit gates, Cirq's own: {sum(len(op.qubits) == 2 for op in own)}")
print(f"  two-qubit gates, hhcore's:   {dag.counts().cnot}")

circuit = hhcore_cirq.to_circuit(dag)
tape = qml.tape.QuantumScript(hhcore_pennylane.to_ops(dag))
matrices = {"Cirq": cirq.unitary(circuit), "PennyLane": qml.matrix(tape, wire_order=range(N))}
for framework, matrix in matrices.items():
    error = np.abs(matrix - u).max()
    print(f"  largest error in {framework}: {error:.0e}")
    assert error < 1e-11
