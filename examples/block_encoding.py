"""A discrete Laplacian, which is not unitary, as the top left block of a circuit."""

import numpy as np
import pennylane as qml

from hhcore_pennylane import BlockEncoding

laplacian = 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)
encoding = BlockEncoding(laplacian, wires=range(4), method="auto")
circuit = qml.tape.QuantumScript(encoding.decomposition())
cnots = sum(op.name == "CNOT" for op in circuit.operations)
print(f"{cnots} CNOTs, at the scale {encoding.scale:.3f}")

block = qml.matrix(circuit, wire_order=range(4))[:8, :8]
error = np.abs(encoding.scale * block - laplacian).max()
print(f"largest error in the block: {error:.0e}")
assert error < 1e-11
