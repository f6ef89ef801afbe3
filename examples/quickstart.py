"""A first look at hhcore: the Householder method, its DAG, and its use in Cirq and PennyLane."""

import functools

import cirq
import numpy as np
import pennylane as qml
import scipy.stats

import hhcore
import hhcore_cirq
import hhcore_pennylane

say = functools.partial(print, flush=True)  # Each line shows at once, also through a pipe.


def two_qubit_gates(operations: cirq.OP_TREE) -> int:
    return sum(len(op.qubits) == 2 for op in cirq.decompose(operations))


def check(matrix: np.ndarray, expected: np.ndarray) -> None:
    """Compare a circuit's matrix with what it should be, global phase included."""
    error = np.abs(matrix - expected).max()
    say(f"   Largest error in the circuit's matrix: {error:.0e}")
    assert error < 1e-11


u = scipy.stats.unitary_group.rvs(8, random_state=1)
say("Parts 1 to 3 turn one random 8 x 8 unitary into a circuit on 3 qubits.")
say("The first run pauses in parts 1, 2 and 4 to compile inner loops. Later runs reuse them.")

say("\n1. The Householder method, and its DAG before and after optimisation")
factors = hhcore.factorize(u)
say(f"   The matrix is a product of {factors.n_reflectors} reflections and a diagonal.")
raw = hhcore.build_dag(factors)
say(f"   With a circuit for each reflection: {raw}")
paper = hhcore.optimize(raw, hhcore.passes.paper())
say(f"   After the passes of the paper:      {paper}")
dag = hhcore.optimize(raw)
say(f"   After hhcore's default passes:      {dag}")
check(dag.lower().apply(np.eye(8)), u)

say('\n2. The hook for cirq.decompose, which searches for a shorter circuit (method="auto")')
matrix_gate = cirq.MatrixGate(u).on(*cirq.LineQubit.range(3))
say(f"   Cirq alone:    {two_qubit_gates(matrix_gate)} two-qubit gates")
hooked = cirq.decompose(matrix_gate, intercepting_decomposer=hhcore_cirq.decomposer)
say(f"   With the hook: {two_qubit_gates(hooked)} two-qubit gates")
check(cirq.unitary(cirq.Circuit(hooked)), u)

say('\n3. A PennyLane template in place of qml.QubitUnitary, also with method="auto"')
to_gates = qml.transforms.decompose(gate_set={"CNOT", "RX", "RY", "RZ", "GlobalPhase"})
templates = {
    "qml.QubitUnitary:  ": qml.QubitUnitary(u, wires=range(3)),
    "HouseholderUnitary:": hhcore_pennylane.HouseholderUnitary(u, wires=range(3), method="auto"),
}
for label, template in templates.items():
    (tape,), _ = to_gates(qml.tape.QuantumScript([template]))
    say(f"   {label} {sum(op.name == 'CNOT' for op in tape.operations)} CNOTs")
check(qml.matrix(tape, wire_order=range(3)), u)

say("\n4. Shortening a circuit: a double excitation, as 8 Pauli rotations on 4 qubits")
qubits = cirq.LineQubit.range(4)
words = "XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"
signs = 1, 1, -1, -1, -1, -1, 1, 1
circuit = cirq.Circuit(
    cirq.PauliStringPhasor(cirq.DensePauliString(word).on(*qubits), exponent_neg=0.1 * sign)
    for word, sign in zip(words, signs, strict=True)
)
say(f"   As Cirq decomposes it: {two_qubit_gates(circuit)} two-qubit gates")
say("   (On the first run the next step compiles once, for about 15 s on two cores.)")
short = hhcore_cirq.resynthesize(circuit, effort=0)
say(f"   After resynthesize:    {two_qubit_gates(short)} two-qubit gates")
check(cirq.unitary(short), cirq.unitary(circuit))
