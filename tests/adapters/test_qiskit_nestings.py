"""What the pass returns equals the outermost operation, and keeps to the device.

`HHCORE_CASES=500 pytest tests/adapters/test_qiskit_nestings.py` runs a wide sample.
"""

import itertools

import networkx as nx
import numpy as np
import pytest
from differential import pick, random_matrix, seeds
from helpers import error, haar
from qiskit import QiskitError, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, ForLoopOp, IfElseOp, Parameter
from qiskit.circuit.library import (
    CXGate,
    CZGate,
    ECRGate,
    RXXGate,
    RZXGate,
    RZZGate,
    UnitaryGate,
    iSwapGate,
)
from qiskit.quantum_info import Operator

from hhcore_qiskit import DecomposeUnitaries, decompose

N = 5
MOST_QUBITS = 4
ENTANGLERS = [
    ("cnot", CXGate()),
    ("cz", CZGate()),
    ("ecr", ECRGate()),
    ("iswap", iSwapGate()),
    ("rzz", RZZGate),
    ("rxx", RXXGate),
    (RZXGate(1.1), RZXGate(1.1)),
    (haar(2, 3), UnitaryGate(haar(2, 3))),
]


def holding(op, qubits=None, n=None):
    circuit = QuantumCircuit(n or op.num_qubits)
    circuit.append(op, circuit.qubits if qubits is None else qubits)
    return circuit


def bound(circuit):
    return circuit.assign_parameters({each: 0.7 for each in circuit.parameters})


def leaf(rng):
    """Return a matrix, or a custom gate that has one among other gates."""
    matrix = UnitaryGate(random_matrix(rng, 2) if rng.random() < 0.8 else haar(1))
    if rng.random() < 0.4:
        return matrix
    circuit = QuantumCircuit(2, global_phase=0.3)
    circuit.ry(pick(rng, [0.4, Parameter("t")]), 0)
    circuit.append(matrix, rng.permutation(2)[: matrix.num_qubits].tolist())
    circuit.cy(1, 0)
    return circuit.to_gate()


def wrapped(rng, op):
    """Return the operation under a random wrapper, or as it is if Qiskit cannot wrap it so."""
    is_annotated = op.name == "annotated" or bool(rng.integers(2))
    how = pick(
        rng, ["inverse", "power", "control", "control", "repeat", "order", "bind", "reverse"]
    )
    if how == "inverse":
        return op.inverse(annotated=is_annotated)
    if how == "power":
        exponent = pick(rng, [2, -1, -2, 0, 0.5, -0.3])
        return bound(holding(op)).data[0].operation.power(exponent, annotated=is_annotated)
    if how == "control" and op.num_qubits < MOST_QUBITS:
        controls = int(rng.integers(1, MOST_QUBITS - op.num_qubits + 1))
        state = int(rng.integers(2**controls))
        return op.control(controls, ctrl_state=state, annotated=is_annotated)
    if how == "repeat" and op.name != "annotated":
        return op.repeat(2)
    if how == "bind":
        circuit = holding(op)
        values = {each: pick(rng, [0.9, 2 * each]) for each in circuit.parameters}
        return circuit.assign_parameters(values).data[0].operation
    if how == "reverse" and op.name != "annotated":
        return op.reverse_ops()
    return holding(op, rng.permutation(op.num_qubits).tolist()).to_gate()


def nested(rng):
    """Return a circuit of three wrappers round a matrix, and the qubits of the outermost gate."""
    flows = pick(rng, [0, 0, 1, 2])
    op = leaf(rng)
    for _ in range(3 - flows):
        op = wrapped(rng, op)
    qubits = rng.permutation(N)[: op.num_qubits].tolist()
    circuit = holding(op)
    circuit.add_bits([Clbit()])
    for _ in range(flows):
        outer = circuit.copy_empty_like()
        other = pick(rng, [None, circuit.compose(circuit)])
        flow = pick(
            rng,
            [IfElseOp((outer.clbits[0], 1), circuit, other), ForLoopOp(range(2), None, circuit)],
        )
        outer.append(flow, outer.qubits, outer.clbits)
        circuit = outer
    whole = QuantumCircuit(QuantumRegister(N), circuit.clbits)
    whole.append(circuit.data[0].operation, qubits, circuit.data[0].clbits)
    return whole, qubits


def on_branch(circuit, bit):
    """Return the gates that run if the classical bit has this value."""
    result = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    for step in circuit:
        op, qubits = step.operation, [circuit.find_bit(q).index for q in step.qubits]
        if isinstance(op, IfElseOp):
            blocks = op.blocks[:1] if bit else op.blocks[1:]
        elif isinstance(op, ForLoopOp):
            blocks = op.blocks * len(op.params[0])
        else:
            result.append(op, qubits)
            continue
        for block in blocks:
            result.compose(on_branch(block, bit), qubits, inplace=True)
    return result


def defined(rng):
    """Return a nesting that Qiskit can build and simulate, with its unitary on each branch."""
    while True:
        try:
            circuit, qubits = nested(rng)
            return circuit, qubits, [Operator(on_branch(bound(circuit), b)).data for b in (0, 1)]
        except (TypeError, AttributeError, QiskitError):
            continue


def random_coupling(rng, qubits):
    """Return the coupling option, and the pairs that it allows an operation on these qubits."""
    tree = [(int(rng.integers(k)), k)[:: pick(rng, [1, -1])] for k in range(1, N)]
    line = list(itertools.pairwise(qubits))
    return pick(
        rng,
        [
            (None, set(itertools.permutations(range(N), 2))),
            ("line", {*line, *(edge[::-1] for edge in line)}),
            (nx.Graph(tree), {*tree, *(edge[::-1] for edge in tree)}),
            (tree, set(tree)),
        ],
    )


def assert_on_the_device(circuit, pairs, entangler):
    for step in circuit:
        if len(step.qubits) > 1:
            assert tuple(circuit.find_bit(q).index for q in step.qubits) in pairs
            if isinstance(entangler, type):
                assert isinstance(step.operation, entangler)
                assert 0 <= step.params[0] <= np.pi / 2
            else:
                assert step.operation == entangler


@pytest.mark.parametrize("seed", seeds(24))
def test_nestings_agree(seed, monkeypatch):
    if seed % 6 == 5:  # Small gates then go the way of those that are too wide for a matrix.
        monkeypatch.setattr(decompose, "_MOST_DENSE_QUBITS", 2)
        monkeypatch.setattr(decompose, "MOST_CONTROLLED_QUBITS", 2)
    rng = np.random.default_rng(seed)
    circuit, qubits, unitaries = defined(rng)
    coupling, pairs = random_coupling(rng, qubits)
    entangler, gate = pick(rng, ENTANGLERS) if seed % 4 else ENTANGLERS[0]
    result = DecomposeUnitaries(coupling=coupling, entangler=entangler, effort=0)(circuit)
    assert set(result.parameters) <= set(circuit.parameters)
    for bit, unitary in enumerate(unitaries):
        branch = on_branch(bound(result), bit)
        # Qiskit's definition of a controlled matrix is only this accurate.
        assert error(Operator(branch).data, unitary) < 1e-6
        if coupling is not None or gate != CXGate():
            assert_on_the_device(branch, pairs, gate)
