"""One Trotter step of a Heisenberg chain, from its matrix alone, repeated to evolve a state."""

import cirq
import numpy as np
import scipy.linalg

import hhcore
import hhcore_cirq

N, TIME, STEPS = 5, 1.0, 40
qubits = cirq.LineQubit.range(N)
bonds = [
    sum(pauli(qubits[k]) * pauli(qubits[k + 1]) for pauli in (cirq.X, cirq.Y, cirq.Z)).matrix(
        qubits
    )
    for k in range(N - 1)
]
even, odd = (scipy.linalg.expm(-1j * TIME / STEPS * sum(bonds[k::2])) for k in (0, 1))

dag = hhcore.synthesize(odd @ even, method="auto")
print(
    f"one step: {dag.counts().cnot} CNOTs; a dense matrix: {hhcore.estimate(N, method='auto').cnot}"
)
assert dag.counts().cnot <= 3 * len(bonds)

NEEL = 0b01010
state = (hhcore_cirq.to_circuit(dag) * STEPS).final_state_vector(initial_state=NEEL)
exact = scipy.linalg.expm(-1j * TIME * sum(bonds))[:, NEEL]
fidelity = abs(np.vdot(exact, state)) ** 2
print(f"fidelity with the exact evolution after {STEPS} steps: {fidelity:.3f}")
assert fidelity > 0.99
