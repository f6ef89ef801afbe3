"""A discrete Laplacian, which is not unitary, as the top left block of a circuit."""

import numpy as np
import pennylane as qml

from hhcore_pennylane import decompose_unitaries

laplacian = (2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)) / 4  # Its norm is below 1.
tape = qml.tape.QuantumScript([qml.BlockEncode(laplacian, wires=range(4))])
(circuit,), _ = decompose_unitaries(tape, also=qml.BlockEncode)
print(sum(op.name == "CNOT" for op in circuit.operations), "CNOTs")

error = np.abs(qml.matrix(circuit, wire_order=range(4))[:8, :8] - laplacian).max()
print(f"largest error in the block: {error:.0e}")
assert error < 1e-11
