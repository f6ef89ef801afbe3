"""Random circuits with matrices among other gates give the same with hhcore as without it."""

import functools

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from differential import pick, random_matrix, random_options, seeds
from helpers import error

import hhcore
import hhcore_cirq as hc

QUBITS = [cirq.NamedQubit(f"q_{k}") for k in range(5)]  # as the reader of QASM names them
RESOLVERS = [hc.json_resolver, *cirq.DEFAULT_RESOLVERS]


def circuits(rng, noisy=False, qasm=False, storable=False):
    """Return a circuit with and without hhcore. It starts with a deterministic measurement."""
    entry = pick(rng, ["gate", "hook", "transformer", "to_circuit"])
    options = random_options(rng)
    output = {"basis": pick(rng, ["general", "rotations"]), "entangler": pick(rng, ["cnot", "cz"])}
    level = "gates" if storable else pick(rng, ["gates", "blocks"])
    start = [cirq.X(QUBITS[4]) ** int(rng.integers(2)), cirq.measure(QUBITS[4], key="m")]
    ours, plain = list(start), list(start)
    for _ in range(rng.integers(1, 4)):
        n = int(rng.integers(1, 4))
        *qubits, other = (QUBITS[k] for k in rng.permutation(4)[: n + 1])
        u = random_matrix(rng, n)
        matrix = [cirq.MatrixGate(u).on(*qubits)]
        parts = matrix
        if entry == "gate":
            parts = [hc.HouseholderGate(u, **options, **output).on(*qubits)]
        elif entry == "to_circuit":
            dag = hhcore.synthesize(u, **options)
            parts = list(hc.to_circuit(dag, qubits, level=level, **output).all_operations())
        wraps = [
            lambda ops: ops,
            lambda ops: [op.with_classical_controls("m") for op in ops],
            lambda ops: [cirq.ClassicallyControlledOperation(op.with_tags(1), ["m"]) for op in ops],
            lambda ops: [cirq.CircuitOperation(cirq.FrozenCircuit(ops), repetitions=2)],
            lambda ops: [cirq.CircuitOperation(cirq.FrozenCircuit(ops), repetitions=-1)],
            lambda ops, other=other: [op.controlled_by(other) for op in ops],
        ]
        wrap = pick(rng, wraps[:4] if qasm else wraps)
        before = [cirq.ry(rng.normal()).on(qubits[0]), cirq.H(other)]
        after = [cirq.CZ(other, qubits[0]) ** 0.5, cirq.rx(rng.normal()).on(qubits[0])]
        if noisy:
            after.append(cirq.amplitude_damp(0.2).on(qubits[0]))
        ours += [*before, *wrap(parts), *after]
        plain += [*before, *wrap(matrix), *after]
    circuit = cirq.Circuit(ours)
    if entry == "hook":
        hook = functools.partial(hc.decomposer, **options, **output)
        circuit = cirq.Circuit(cirq.decompose(circuit, intercepting_decomposer=hook))
    elif entry == "transformer":
        deep = cirq.TransformerContext(deep=True)
        circuit = hc.decompose_matrix_gates(circuit, context=deep, **options, **output)
    return circuit, cirq.Circuit(plain)


def state(circuit, **options):
    return cirq.Simulator(dtype=np.complex128).simulate(circuit, **options).final_state_vector


@pytest.mark.parametrize("seed", seeds(12))
def test_states_agree(seed):
    ours, plain = circuits(np.random.default_rng([0, seed]))
    assert error(state(ours), state(plain)) < 1e-7  # Cirq's controlled gates keep 8 digits.


@pytest.mark.parametrize("seed", seeds(12))
def test_noisy_density_matrices_agree(seed):
    run = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate
    ours, plain = circuits(np.random.default_rng([1, seed]), noisy=True)
    assert error(run(ours).final_density_matrix, run(plain).final_density_matrix) < 1e-7


@pytest.mark.parametrize("seed", seeds(12))
def test_states_agree_after_qasm(seed):
    ours, plain = circuits(np.random.default_rng([2, seed]), qasm=True)
    read = circuit_from_qasm(ours.to_qasm(qubit_order=QUBITS))
    overlap = np.vdot(state(read, qubit_order=QUBITS), state(plain, qubit_order=QUBITS))
    assert abs(overlap) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("seed", seeds(15))
def test_states_agree_after_json(seed):
    ours, plain = circuits(np.random.default_rng([3, seed]), storable=True)
    read = cirq.read_json(json_text=cirq.to_json(ours), resolvers=RESOLVERS)
    assert error(state(read), state(plain)) < 1e-7
