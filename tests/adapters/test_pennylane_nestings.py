"""A replacement equals the outermost operation and keeps to the device, or it is refused."""

import functools
import itertools
import re

import networkx as nx
import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from differential import pick, seeds
from helpers import error, haar
from pennylane.ops.functions import bind_new_parameters

import hhcore
import hhcore_pennylane as hp
from hhcore import InputError

WIRES = ["a", 3, "c", 0, "e"]
ARROWS = [("a", 3), ("c", 3), ("c", 0), ("e", 0)]
RING = nx.Graph([*ARROWS, ("e", "a")])
OWN_GATES = {
    "cnot": qml.CNOT,
    "cz": qml.CZ,
    "iswap": qml.ISWAP,
    "sqrt_iswap": qml.SISWAP,
    "ecr": qml.ECR,
    "rzz": qml.IsingZZ,
    "rxx": qml.IsingXX,
}
FSIM = scipy.linalg.block_diag(1, scipy.linalg.expm([[0, -1.2j], [-1.2j, 0]]), np.exp(-0.4j))
MEASURED = [qml.measure("m0"), qml.measure("m1")]
BRANCHES = [*itertools.product((0, 1), repeat=2)]


class Holder(qml.operation.Operation):
    """A user's template, which has nothing but a decomposition."""

    num_params = 0

    def __init__(self, *parts):
        self.parts = parts
        super().__init__(wires=qml.wires.Wires.all_wires([part.wires for part in parts]))

    def decomposition(self):
        return list(self.parts)

    def map_wires(self, wire_map):
        return Holder(*(part.map_wires(wire_map) for part in self.parts))


def holds_in(condition, branch):
    read = (branch[int(each.wires[0][1])] for each in condition.measurements)
    return condition.processing_fn(*read)


def unitary(op, branch=(1, 1)):
    """On all the wires, where the measurements have given `branch`."""
    identity = np.eye(2 ** len(WIRES))
    if isinstance(op, list):
        return functools.reduce(lambda u, part: unitary(part, branch) @ u, op, identity)
    if isinstance(op, qml.ops.Conditional):
        return unitary(op.base, branch) if holds_in(op.meas_val, branch) else identity
    if isinstance(op, qml.ops.Adjoint):
        return unitary(op.base, branch).conj().T
    if isinstance(op, qml.ops.Pow):
        return scipy.linalg.fractional_matrix_power(unitary(op.base, branch), op.z)
    if isinstance(op, qml.ops.Controlled):
        on = qml.matrix(qml.Projector(op.control_values, op.control_wires), WIRES)
        return unitary(op.base, branch) @ on + identity - on
    if isinstance(op, qml.ops.Prod | Holder | qml.ControlledSequence):
        return unitary(op.decomposition(), branch)
    return np.asarray(qml.matrix(op, WIRES))


def gates_of(op):
    """The gates on several wires that PennyLane's decompositions leave of our operations."""
    if isinstance(op, qml.ops.Conditional):
        return gates_of(op.base)
    inner = getattr(op, "base", None)
    is_gate = isinstance(op, (*OWN_GATES.values(), qml.QubitUnitary))
    if is_gate or (isinstance(op, qml.ops.Adjoint) and type(inner) in (qml.ISWAP, qml.SISWAP)):
        return [op] if len(op.wires) > 1 else []
    if len(op.wires) == 1:
        return []
    return [gate for part in op.decomposition() for gate in gates_of(part)]


def assert_on_the_device(ops, coupling=None, entangler="cnot"):
    for gate in (gate for op in ops for gate in gates_of(op)):
        if isinstance(entangler, str):
            assert type(gate) is OWN_GATES[entangler]
            assert all(0 <= angle <= np.pi / 2 + 1e-12 for angle in gate.data)
        else:
            assert error(qml.matrix(gate), entangler) < 1e-14
        if coupling is not None:
            assert gate.wires.labels in getattr(coupling, "edges", coupling)


class Case:
    """A matrix three wrappers deep, on at most four wires."""

    def __init__(self, seed, roots, wrappers):
        self.rng = rng = np.random.default_rng(seed)
        self.root = pick(rng, roots)
        self.device = {
            "coupling": pick(rng, [None, RING, ARROWS]),
            "entangler": pick(rng, ["cnot", "cnot", FSIM, *OWN_GATES]),
        }
        self.has_device = bool(self.device["coupling"]) or str(self.device["entangler"]) != "cnot"
        self.is_own = self.root.startswith("own")
        self.steps, self.is_moved = [pick(rng, wrappers) for _ in range(3)], False
        self.is_controlled = bool({"control", "sequence"} & {*self.steps})
        self.op = self.matrix()
        for step in self.steps:
            self.op = getattr(self, step)(self.op)

    def matrix(self):
        rng, n = self.rng, pick(self.rng, [1, 2, 2])
        u, start = haar(n, int(rng.integers(99))), rng.integers(4)
        wires = WIRES[start : start + n] if self.is_own else self.some(WIRES, n)
        if self.root == "own ansatz":
            return hp.HouseholderAnsatz(rng.normal(size=4**n), wires, method="auto", **self.device)
        if self.root == "own template":
            return hp.HouseholderUnitary(u, wires, method="zxz", **self.device)
        if self.root == "template":
            return hp.HouseholderUnitary(u, wires, method="zxz")
        if self.root == "also":
            return qml.SpecialUnitary(rng.normal(size=4**n - 1), wires)
        return qml.QubitUnitary(qml.numpy.array(u) if self.root == "trainable" else u, wires)

    def some(self, wires, count):
        return [wires[k] for k in self.rng.permutation(len(wires))[:count]]

    def another_wire(self, op):
        """In a list, which is empty if the operation would be too wide to synthesize quickly."""
        most = 3 if self.root in ("trainable", "own ansatz") else 4
        return self.some([w for w in WIRES if w not in op.wires], len(op.wires) < most)

    def neighbour(self, op):
        """A gate to stand beside it. A template's own device says nothing of such gates."""
        wires = self.some([*op.wires, *self.another_wire(op)], 2)
        if self.is_own or len(wires) < 2:
            return qml.RY(0.4, wires[:1])
        return pick(self.rng, [qml.CNOT(wires), qml.CRX(0.3, wires), qml.RY(0.4, wires[:1])])

    def adjoint(self, op):
        return qml.adjoint(op)

    def power(self, op):
        return qml.pow(op, pick(self.rng, [2, -1, -2, 0]))

    def fraction(self, op):
        return qml.pow(op, 0.3)

    def control(self, op):
        wires = self.another_wire(op)
        return qml.ctrl(op, wires, [self.rng.integers(2)]) if wires else op

    def sequence(self, op):
        wires = self.another_wire(op)
        return qml.ControlledSequence(op, wires) if wires else op

    def condition(self, op):
        return qml.ops.Conditional(pick(self.rng, [MEASURED[0], ~MEASURED[1]]), op)

    def product(self, op):
        return qml.prod(op, self.neighbour(op))

    def template(self, op):
        return Holder(op, self.neighbour(op), op)

    def wire_map(self, op):
        self.is_moved = True
        return op.map_wires(dict(zip(WIRES, self.some(WIRES, 5), strict=True)))

    def binding(self, op):
        if "sequence" in self.steps and "template" in self.steps:
            return op  # PennyLane cannot bind a sequence of something without data.
        turn = {1: lambda x: 0.9 * x, 2: lambda u: u[::-1]}
        return bind_new_parameters(op, [turn.get(np.ndim(x), lambda x: x)(x) for x in op.data])

    def may_refuse(self, has_coupling):
        """The causes that the manual names."""
        causes = []
        if "fraction" in self.steps:
            causes += ["fractional power"] * (self.root == "trainable")
            is_split = self.is_own or {"condition", "template", "sequence"} & {*self.steps}
            causes += ["cannot keep to the device"] * bool(is_split)
        if self.is_own and not has_coupling and self.is_controlled:
            causes += ["says nothing of its controls"]
        return causes


LINEAR = ["adjoint", "adjoint", "power", "control", "product", "template", "binding"]
WRAPPERS = [*LINEAR, "control", "fraction", "sequence", "condition", "wire_map"]
ROOTS = ["matrix", "matrix", "trainable", "template", "also", "own template", "own ansatz"]


@pytest.mark.parametrize("seed", [696, *seeds(40)])
def test_the_transform_and_the_outermost_operation_agree(seed):
    case = Case([0, seed], ROOTS, WRAPPERS)
    options = dict(case.device)
    has_other_gates = {"product", "template"} & {*case.steps} and case.is_controlled
    if case.is_own and not has_other_gates:  # Then the transform needs at most the coupling.
        is_told = case.is_moved or case.rng.random() < 0.6
        options = {"coupling": case.device["coupling"] if is_told else None}
    level = pick(case.rng, ["gates", "gates", "blocks"])
    try:
        (tape,), _ = hp.decompose_unitaries(
            qml.tape.QuantumScript([case.op]),
            also=qml.SpecialUnitary,
            effort=0,
            level=level,
            **options,
        )
    except InputError as refusal:
        causes = case.may_refuse(options["coupling"] is not None)
        if any(cause in str(refusal) for cause in causes):
            return
        raise
    for branch in BRANCHES if "condition" in case.steps else BRANCHES[:1]:
        assert error(unitary(tape.operations, branch), unitary(case.op, branch)) < 1e-9
    if case.has_device:
        assert_on_the_device(tape.operations, **case.device)


def decomposed(op):
    """By PennyLane alone, down to gates."""
    if gates_of(op) == [op] or len(op.wires) == 1:
        return [op]
    return [gate for part in op.decomposition() for gate in decomposed(part)]


@pytest.mark.parametrize("seed", seeds(16))
def test_a_templates_decomposition_and_the_outermost_operation_agree(seed):
    case = Case([1, seed], ["own template", "own ansatz"], LINEAR)
    if not case.has_device:
        return
    try:
        ops = decomposed(case.op)
    except qml.exceptions.DecompositionUndefinedError:  # PennyLane has none for some powers.
        assert "power" in case.steps
        return
    except InputError as refusal:
        if "control" in case.steps and re.search("qml.ctrl.*decompose_unitaries", str(refusal)):
            return
        raise
    assert error(unitary(ops), unitary(case.op)) < 1e-9
    assert_on_the_device(ops, **case.device)


def transformed(*ops, **options):
    return hp.decompose_unitaries(qml.tape.QuantumScript(ops), **options)[0][0].operations


@pytest.mark.parametrize("options", [{}, {"also": Holder}, {"entangler": "iswap", "effort": 0}])
def test_a_condition_inside_a_template_holds(options):
    toffoli = qml.ops.Conditional(MEASURED[0], qml.Toffoli(["e", "a", 0]))
    op = Holder(qml.QubitUnitary(haar(2, 5), [3, "c"]), toffoli)
    ops = transformed(op, **options)
    for branch in BRANCHES[1:3]:
        assert error(unitary(ops, branch), unitary(op, branch)) < 1e-10


@pytest.mark.parametrize("has_graph", [False, True])
@pytest.mark.parametrize("own", [{"coupling": ARROWS[:1]}, {"coupling": RING}, {"entangler": "cz"}])
def test_pennylane_may_not_control_each_gate_of_a_template_for_a_device(own, has_graph):
    op = qml.ctrl(hp.HouseholderUnitary(haar(2), ["a", 3], **own), ["c", 0])
    gates = {"CNOT", "CZ", "RX", "RY", "RZ", "GlobalPhase"}
    with qml.decomposition.toggle_graph_ctx(has_graph), pytest.raises(InputError, match="ctrl"):
        qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=gates)
    if "coupling" in own:
        with pytest.raises(InputError, match="says nothing of its controls"):
            transformed(op)


def test_the_other_parts_of_an_opened_template_keep_to_the_device():
    matrix, trainable = qml.QubitUnitary(haar(1), "a"), qml.IsingXY(qml.numpy.array(0.2), [3, "a"])
    small = qml.ctrl(Holder(matrix, qml.GlobalPhase(0.3)), ["c", 3], [1, 0])
    wide = Holder(matrix, qml.QFT(WIRES), trainable)
    device = {"coupling": ARROWS, "entangler": "cz"}
    ops = transformed(small, wide, effort=0, **device)
    assert error(unitary(ops), unitary([small, wide])) < 1e-9
    assert_on_the_device(ops, **device)


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("diff_method", ["backprop", "parameter-shift"])
@pytest.mark.parametrize("is_transformed", [False, True])
def test_gradients_flow_through_wrappers(is_transformed, diff_method):
    def circuit(x):
        weights = x * np.array([1, -2, 0.5, 3])
        ansatz = hp.HouseholderAnsatz(weights, [1], entangler="iswap", method="auto")
        qml.H(0), qml.RY(0.3, 1)
        inverse = qml.adjoint(ansatz)
        if is_transformed:
            qml.ctrl(qml.pow(inverse, 2), 0, [0])
        return qml.expval(qml.X(0) @ qml.Y(1))

    device = qml.device("default.qubit")
    plain, node = qml.QNode(circuit, device), qml.QNode(circuit, device, diff_method=diff_method)
    slope = qml.grad(hp.decompose_unitaries(node) if is_transformed else node)(qml.numpy.array(0.3))
    assert abs(slope - (plain(0.3 + 1e-6) - plain(0.3 - 1e-6)) / 2e-6) < 1e-7


def test_a_batch_of_exponents():
    op = qml.pow(qml.QubitUnitary(haar(1), "a"), np.array([2, 0.5]))
    assert error(qml.matrix(qml.tape.QuantumScript(transformed(op))), qml.matrix(op)) < 1e-10


def test_wide_controls_for_a_device_are_refused():
    op = qml.ctrl(qml.QubitUnitary(haar(1), 0), range(1, 20))
    for options in {"coupling": "line"}, {"entangler": "iswap"}:
        with pytest.raises(InputError, match="at most 12 wires, not 20"):
            transformed(qml.adjoint(op), **options)


@pytest.mark.parametrize("entangler", ["sqrt_iswap", "rzz", FSIM], ids=["named", "rzz", "matrix"])
def test_the_inverse_of_a_block_keeps_the_entangler(entangler):
    dag = hhcore.synthesize(haar(2), method="auto", coupling="1>0", entangler=entangler)
    ops = [qml.adjoint(op) for op in reversed(hp.to_ops(dag, [3, "a"], level="blocks"))]
    gates = [gate for op in ops for gate in decomposed(op)]
    assert error(unitary(gates), unitary(qml.QubitUnitary(haar(2), [3, "a"])).conj().T) < 1e-10
    assert_on_the_device(gates, ARROWS, entangler)
