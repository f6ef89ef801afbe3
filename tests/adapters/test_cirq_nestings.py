"""A matrix in any nesting of wrappers comes out as Cirq defines it, and keeps to the device.

The expected unitary is worked out beside each wrapper with NumPy, for both values of the bit "m".
"""

import functools
from typing import NamedTuple

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from differential import pick, random_matrix, seeds
from helpers import error, haar

import hhcore_cirq as hc

QUBITS = cirq.LineQubit.range(4)
IDENTITY = np.eye(16)
PATH = [(QUBITS[a], QUBITS[b]) for a, b in [(2, 0), (0, 3), (3, 1)]]
STAR = [(QUBITS[a], QUBITS[b]) for a, b in [(1, 0), (2, 1), (1, 3)]]
COUPLINGS = [None, nx.Graph(PATH), nx.DiGraph(PATH), STAR]
ECR = (
    np.kron([[0, 1], [1, 0]], np.eye(2)) - np.kron([[0, -1j], [1j, 0]], [[0, 1], [1, 0]])
) / 2**0.5
#: Each option, and a test of the gates that it allows.
ENTANGLERS = [
    ("cnot", lambda gate: gate == cirq.CNOT),
    ("cz", lambda gate: gate == cirq.CZ),
    ("iswap", lambda gate: gate == cirq.ISWAP),
    (cirq.SQRT_ISWAP, lambda gate: gate == cirq.SQRT_ISWAP),
    ("ecr", lambda gate: error(cirq.unitary(gate), ECR) < 1e-15),
    ("rzz", lambda gate: isinstance(gate, cirq.ZZPowGate) and 0 <= gate.exponent <= 0.5),
    ("rxx", lambda gate: isinstance(gate, cirq.XXPowGate) and 0 <= gate.exponent <= 0.5),
]


class Case(NamedTuple):
    op: cirq.Operation
    #: The unitaries on all of QUBITS if the bit is 0, and if it is 1.
    branches: np.ndarray
    #: The values of the symbols that are still free in the operation.
    values: dict
    #: Cirq cannot invert a condition, nor a custom gate that has only a matrix.
    has_inverse: bool = True

    @property
    def is_quantum(self):
        return not cirq.control_keys(self.op)


class Phased(cirq.Gate):
    """A matrix whose columns have phases that depend on a parameter. It has no decomposition."""

    def __init__(self, u, t):
        self.u, self.t = u, t

    def _qid_shape_(self):
        return (2,) * (len(self.u).bit_length() - 1)

    def _has_unitary_(self):
        return not self._is_parameterized_()

    def _unitary_(self):
        if self._is_parameterized_():
            return NotImplemented
        return self.u * np.exp(1j * float(self.t) * np.arange(len(self.u)))

    def _is_parameterized_(self):
        return cirq.is_parameterized(self.t)

    def _parameter_names_(self):
        return cirq.parameter_names(self.t)

    def _resolve_parameters_(self, resolver, recursive):
        return Phased(self.u, resolver.value_of(self.t, recursive))


class Composite(cirq.Gate):
    """A custom gate that decomposes into one operation. Cirq supplies its inverse."""

    def __init__(self, op):
        self.op = op

    def _num_qubits_(self):
        return len(self.op.qubits)

    def _decompose_(self, qubits):
        return [self.op.with_qubits(*qubits)]


def on_all(u, qubits):
    return cirq.Circuit(cirq.MatrixGate(u).on(*qubits)).unitary(QUBITS)


def boxed(*ops, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(ops), **options)


def powers(case, exponent):
    return np.linalg.matrix_power(case.branches, exponent)


def leaf(rng):
    n = int(rng.integers(1, 3))
    u, qubits = random_matrix(rng, n), [QUBITS[k] for k in rng.permutation(4)[:n]]
    kind = rng.integers(4)
    if kind == 0:
        op, u = Phased(u, sympy.Symbol("t")).on(*qubits), cirq.unitary(Phased(u, 0.4))
        return Case(op, np.array([on_all(u, qubits)] * 2), {"t": 0.4}, has_inverse=False)
    gate = hc.HouseholderGate(u, method="zxz") if kind == 1 else cirq.MatrixGate(u)
    return Case(gate.on(*qubits), np.array([on_all(u, qubits)] * 2), {})


def inverse(rng, case):
    if case.has_inverse:
        return case._replace(op=cirq.inverse(case.op), branches=powers(case, -1))
    return None


def power(rng, case):
    exponent = pick(rng, [2, -2, 3] if case.has_inverse else [2, 3])
    try:
        op = case.op**exponent
    except TypeError:  # Cirq has no power of a condition, nor of a custom gate.
        return None
    return case._replace(op=op, branches=powers(case, exponent))


def control(rng, case):
    has_symbolic_count = case.values.keys() - {"t"}  # Cirq cannot control that.
    if len(case.op.qubits) > 2 or not case.is_quantum or has_symbolic_count:
        return None
    qubit, value = pick(rng, [q for q in QUBITS if q not in case.op.qubits]), int(rng.integers(2))
    sign = on_all(np.diag([1 - 2 * value, 2 * value - 1]), [qubit])
    active = (IDENTITY + sign) / 2
    op = cirq.ControlledOperation([qubit], case.op, [value])
    return case._replace(op=op, branches=active @ case.branches + IDENTITY - active)


def condition(rng, case):
    op = cirq.ClassicallyControlledOperation(case.op, ["m"])
    return case._replace(op=op, branches=np.array([IDENTITY, case.branches[1]]), has_inverse=False)


def repetition(rng, case):
    """Repeat the case and a second matrix, which shows the order. The count may be a symbol."""
    count = pick(rng, [-2, -1, -1, 0, 2] if case.has_inverse else [1, 2])
    u, qubits = haar(len(case.op.qubits[:2]), 5), case.op.qubits[:2]
    case = case._replace(branches=on_all(u, qubits) @ case.branches)
    name = f"n{rng.integers(1 << 30)}"
    given, values = (sympy.Symbol(name), {name: count}) if rng.random() < 0.3 else (count, {})
    op = boxed(case.op, cirq.MatrixGate(u).on(*qubits), repetitions=given)
    return case._replace(op=op, branches=powers(case, count), values=case.values | values)


def qubit_map(rng, case):
    images = [QUBITS[k] for k in rng.permutation(4)]
    op = boxed(case.op, qubit_map=dict(zip(QUBITS, images, strict=True)))
    return case._replace(op=op, branches=np.array([on_all(u, images) for u in case.branches]))


def binding(rng, case):
    return case._replace(op=boxed(case.op, param_resolver=case.values), values={})


def tag(rng, case):
    return case._replace(op=case.op.with_tags("tag"))


def composite(rng, case):
    if case.is_quantum and not case.values:
        return case._replace(op=Composite(case.op).on(*case.op.qubits))
    return None


WRAPPERS = [inverse, power, control, condition, repetition, qubit_map, binding, tag, composite]


def nesting(rng):
    case, depth = leaf(rng), 0
    while depth < 3:
        if (wrapped := pick(rng, WRAPPERS)(rng, case)) is not None:
            case, depth = wrapped, depth + 1
    return case


def on_branch(ops, bit):
    """Return the elementary operations that run for one value of the bit."""
    for op in ops:
        if op.classical_controls and not bit:
            continue
        op = op.without_classical_controls().untagged
        if isinstance(op, cirq.CircuitOperation):
            yield from on_branch(op.mapped_circuit().all_operations(), bit)
        else:
            yield op


def compiled(rng, case, is_allowed, options):
    """Decompose by the transformer, which may keep symbolic counts, or by `cirq.decompose`."""
    circuit = cirq.Circuit(case.op)
    if rng.random() < 0.6:
        circuit = cirq.resolve_parameters(circuit, {"t": 0.4} if "t" in case.values else {})
        return cirq.resolve_parameters(hc.decompose_matrix_gates(circuit, **options), case.values)

    def keep(op):
        gate = op.without_classical_controls().gate
        if len(op.qubits) == 1:
            return isinstance(gate, cirq.EigenGate | cirq.PhasedXZGate | cirq.PhasedXPowGate)
        return (
            isinstance(gate, cirq.EigenGate | cirq.MatrixGate)
            and len(op.qubits) == 2
            and is_allowed(gate)
        )

    hook = functools.partial(hc.decomposer, **options)
    circuit = cirq.resolve_parameters(circuit, case.values)
    return cirq.Circuit(cirq.decompose(circuit, intercepting_decomposer=hook, keep=keep))


@pytest.mark.parametrize("seed", seeds(40))
def test_nestings_agree_and_keep_to_the_device(seed):
    rng = np.random.default_rng([4, seed])
    case, coupling, (entangler, is_allowed) = (
        nesting(rng),
        pick(rng, COUPLINGS),
        pick(rng, ENTANGLERS),
    )
    options = {"coupling": coupling, "entangler": entangler, "method": "zxz", "effort": 0}
    circuit = compiled(rng, case, is_allowed, options)
    graph = nx.DiGraph(nx.complete_graph(QUBITS) if coupling is None else coupling)
    for bit, expected in enumerate(case.branches):
        ops = list(on_branch(circuit.all_operations(), bit))
        assert error(cirq.Circuit(ops).unitary(QUBITS), expected) < 1e-10
        for op in ops:
            if len(op.qubits) > 1:
                assert op.qubits in graph.edges
                assert is_allowed(op.gate)
            else:
                assert not isinstance(op.gate, cirq.MatrixGate | hc.HouseholderGate | Phased)
