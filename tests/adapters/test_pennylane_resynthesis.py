"""`resynthesize` against PennyLane's own matrices and simulators, and finite differences."""

import logging
import os

import numpy as np
import pennylane as qml
import pytest
from helpers import error, haar
from pennylane import numpy as pnp
from pennylane.tape import QuantumScript

import hhcore_pennylane as hp
from hhcore import InputError

CASES = range(int(os.environ.get("HHCORE_CASES", "6")))
WIRES = ["b", 2, "a", 0]
LINE = [("b", 2), (2, "b"), (2, "a"), ("a", 2), ("a", 0), (0, "a")]

#: PennyLane warns of this itself when autograd backpropagates through some of its phase gates.
ignoring_casts = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")


def hamiltonian(w):
    return 0.3 * qml.X(w[0]) @ qml.Y(w[1]) + 0.7 * qml.Z(w[1]) @ qml.Z(w[2]) + 0.2 * qml.I(w[0])


def hopping(w):
    return 0.3 * qml.X(w[0]) @ qml.X(w[1]) + qml.Y(w[0]) @ qml.Y(w[1])


#: Each makes an operation from an angle and four wires.
PARAMETRIC = {
    "RX": lambda t, w: qml.RX(t, w[0]),
    "PhaseShift": lambda t, w: qml.PhaseShift(t, w[0]),
    "GlobalPhase": lambda t, w: qml.GlobalPhase(t),
    "U3": lambda t, w: qml.U3(t, 0.4, -t, w[0]),
    "CRY": lambda t, w: qml.CRY(t, w[:2]),
    "CRot": lambda t, w: qml.CRot(0.3, t, np.pi / 2, w[:2]),
    "ControlledPhaseShift": lambda t, w: qml.ControlledPhaseShift(t, w[:2]),
    "IsingXY": lambda t, w: qml.IsingXY(t, w[:2]),
    "PSWAP": lambda t, w: qml.PSWAP(t, w[:2]),
    "MultiRZ": lambda t, w: qml.MultiRZ(t, w[:3]),
    "PauliRot": lambda t, w: qml.PauliRot(t, "XIYZ", w),
    "SingleExcitationPlus": lambda t, w: qml.SingleExcitationPlus(t, w[:2]),
    "DoubleExcitation": lambda t, w: qml.DoubleExcitation(t, w),
    "FermionicSingleExcitation": lambda t, w: qml.FermionicSingleExcitation(t, w[:3]),
    "FermionicDoubleExcitation": lambda t, w: qml.FermionicDoubleExcitation(t, w[:2], w[2:]),
    "evolve": lambda t, w: qml.evolve(hopping(w), t),
    "exp": lambda t, w: qml.exp(qml.X(w[0]) @ qml.Z(w[1]), 1j * t),
    "exp of an anti-Hermitian base": lambda t, w: qml.exp(1j * hopping(w), t),
    "TrotterProduct": lambda t, w: qml.TrotterProduct(hamiltonian(w), t, order=2),
    "ApproxTimeEvolution": lambda t, w: qml.ApproxTimeEvolution(hamiltonian(w), t, 2),
    "ctrl": lambda t, w: qml.ctrl(qml.IsingYY(t, w[:2]), w[2:], [0, 1]),
    "ctrl of a phase": lambda t, w: qml.ctrl(qml.PhaseShift(t, w[0]), w[1:3]),
    "ctrl of a Rot": lambda t, w: qml.ctrl(qml.Rot(t, 2 * t, 0.0, w[0]), w[1:3], [1, 0]),
    "adjoint": lambda t, w: qml.adjoint(qml.CRX(t, w[:2])),
    "pow": lambda t, w: qml.pow(qml.IsingZZ(t, w[:2]), 3),
}
FIXED = {
    "H": lambda w: qml.H(w[0]),
    "T": lambda w: qml.T(w[0]),
    "CNOT": lambda w: qml.CNOT(w[:2]),
    "CZ": lambda w: qml.CZ(w[:2]),
    "SWAP": lambda w: qml.SWAP(w[:2]),
    "ISWAP": lambda w: qml.ISWAP(w[:2]),
    "Toffoli": lambda w: qml.Toffoli(w[:3]),
    "root": lambda w: qml.pow(qml.CZ(w[:2]), 0.5),
    "matrix": lambda w: qml.QubitUnitary(haar(2), w[:2]),
    "QFT": lambda w: qml.QFT(w[:3]),
}


def shortened(tape, **options):
    (new,), _ = hp.resynthesize(tape, **{"effort": 0, **options})
    return new


def transformed(circuit, device="default.qubit", **settings):
    return hp.resynthesize(qml.QNode(circuit, qml.device(device), **settings), effort=0)


def cnots(tape):
    return sum(len(op.wires) == 2 for op in tape.operations)


def unitary(tape, wires=WIRES):
    return qml.matrix(tape, wire_order=wires)


def trainable(value):
    return pnp.array(value, requires_grad=True)


def random_gates(seed, angles, count=6):
    """Make some gates, of which about half take their angles in turn from `angles`."""
    rng, ops = np.random.default_rng(seed), []
    for k in range(count):
        wires = [WIRES[j] for j in rng.permutation(4)]
        if rng.random() < 0.5:
            ops.append(PARAMETRIC[rng.choice([*PARAMETRIC])](angles[k % len(angles)], wires))
        else:
            ops.append(FIXED[rng.choice([*FIXED])](wires))
    return ops


@qml.transform
def with_dense_exponentials(tape):
    """Let default.mixed run the exponential of a sum, which it cannot decompose."""
    ops = [
        qml.QubitUnitary(op.matrix(), op.wires) if isinstance(op, qml.ops.Exp) else op
        for op in tape.operations
    ]
    return [tape.copy(operations=ops)], lambda results: results[0]


def differences(function, x, step=1e-5):
    """Return the Jacobian by central differences. Its last axis is that of `x`."""
    moves = step * np.eye(len(x))
    columns = [(function(x + move) - function(x - move)) / (2 * step) for move in moves]
    return np.stack(columns, axis=-1)


@pytest.fixture
def searches(caplog):
    """Return a function that counts the searches so far."""
    caplog.set_level(logging.DEBUG, "hhcore")
    return lambda: sum(line.startswith("resynthesizing") for line in caplog.messages)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_each_operation_keeps_its_matrix_and_its_parameter(name):
    def tape(t):
        return QuantumScript([qml.CZ(WIRES[:2]), PARAMETRIC[name](t, WIRES), qml.CZ(WIRES[:2])])

    for angle in (2.7, trainable(2.7)):
        new = shortened(tape(angle))
        assert error(unitary(new), unitary(tape(2.7))) < 1e-10
        assert all(op.name == "CNOT" for op in new if len(op.wires) > 1)
        assert bool(new.trainable_params) == qml.math.requires_grad(angle)
    # The gates for a trainable angle do not depend on its value.
    at_zero = shortened(tape(trainable(0.0)))
    assert [(op.name, op.wires) for op in at_zero] == [(op.name, op.wires) for op in new]


@pytest.mark.parametrize("seed", CASES)
def test_random_circuits_agree_in_matrix_wires_shots_and_measurements(seed):
    angles = [trainable(0.0), 0.8, trainable(np.pi / 2), np.pi / 2, trainable(-4.1)]
    measurements = [qml.expval(qml.X("idle")), qml.sample()]
    tape = QuantumScript(random_gates(seed, angles, 8), measurements, shots=[5, 7])
    plain = QuantumScript(random_gates(seed, [float(angle) for angle in angles], 8))
    before = [*tape.operations]
    new = shortened(tape, keep_depth=seed % 3 == 1, minimize=["cnots", "rotations"][seed % 3 == 2])
    assert error(unitary(QuantumScript(new.operations)), unitary(plain)) < 1e-9
    assert (new.wires, new.shots, new.measurements) == (tape.wires, tape.shots, measurements)
    values = new.get_parameters(trainable_only=False)
    assert new.trainable_params == sorted(qml.math.get_trainable_indices(values))
    assert all(a is b for a, b in zip(before, tape.operations, strict=True))


@ignoring_casts
@pytest.mark.parametrize("seed", CASES)
def test_random_circuits_with_walls_agree_in_state_and_gradient(seed):
    def circuit(x):
        qml.StatePrep(haar(2)[:, 0], WIRES[1:3])
        random_gates([seed, 0], x, 3)
        qml.AmplitudeDamping(0.2, WIRES[seed % 4])
        qml.Barrier(WIRES[:2])
        random_gates([seed, 1], x[::-1], 3)
        qml.RY(x[0], "a")
        return qml.density_matrix(WIRES)

    def cost(qnode):
        return lambda x: pnp.real(pnp.sum(qnode(x) * haar(4)))

    x = np.array([0, np.pi / 2])
    plain = with_dense_exponentials(qml.QNode(circuit, qml.device("default.mixed")))
    node = transformed(circuit, "default.mixed")
    assert error(node(x), plain(x)) < 1e-9
    assert error(qml.grad(cost(node))(trainable(x)), differences(cost(plain), x)) < 1e-7


@pytest.mark.parametrize("method", ["deferred", "tree-traversal"])
@pytest.mark.parametrize("seed", CASES[::3])
def test_random_circuits_with_conditions_agree(seed, method):
    def circuit(x):
        qml.H("a")
        random_gates([seed, 2], x, 2)
        outcome = qml.measure("a", reset=seed % 2 == 1)
        qml.cond(outcome, lambda: branch(x[0]), lambda: branch(0.4))()
        random_gates([seed, 3], x, 2)
        return qml.probs(WIRES), qml.expval(qml.X("b") @ qml.X(2))

    def branch(t):
        qml.H("b")
        for _ in range(2):
            qml.ControlledPhaseShift(t, ["b", 2])
            qml.SWAP(["b", 2])

    x = np.array([0.7, -1.2])
    plain = qml.QNode(circuit, qml.device("default.qubit"), mcm_method=method)
    node = hp.resynthesize(plain, effort=0)
    assert error(np.hstack(node(trainable(x))), np.hstack(plain(x))) < 1e-9


def ansatz(x):
    """A short circuit in which CNOTs cancel, with a trainable phase and trainable coefficients."""
    qml.RY(0.6, 0)
    qml.H(1)
    qml.IsingZZ(x[0], [0, 1])
    qml.ControlledPhaseShift(x[1], [0, 1])
    words = [qml.X(1) @ qml.Y(2), qml.Y(1) @ qml.X(2)]
    qml.ApproxTimeEvolution(qml.dot([x[1], 0.5], words), x[0] + 1, 1)
    qml.CRX(x[0], [2, 0])
    return qml.expval(qml.X(0) + qml.Y(1) @ qml.Z(2) + qml.Y(0) @ qml.X(1))


START = np.array([0, np.pi / 2])
PLAIN = qml.QNode(ansatz, qml.device("default.qubit"))
METHODS = ["backprop", "parameter-shift", "adjoint", "finite-diff"]


@pytest.fixture(scope="module")
def slope():
    return differences(PLAIN, START)


@pytest.mark.parametrize("method", METHODS)
def test_gradients_with_autograd(method, slope):
    assert error(qml.grad(transformed(ansatz, diff_method=method))(trainable(START)), slope) < 1e-5


def test_gradients_on_lightning_and_by_a_gradient_transform(slope):
    x = trainable(START)
    assert error(qml.grad(transformed(ansatz, "lightning.qubit"))(x), slope) < 1e-7
    assert error(qml.gradients.param_shift(transformed(ansatz))(x), slope) < 1e-7


def test_gradients_with_jax(slope):
    jax = pytest.importorskip("jax")
    x = jax.numpy.array(START)
    assert error(jax.grad(transformed(ansatz, diff_method="adjoint"))(x), slope) < 1e-7
    node = transformed(ansatz, diff_method="parameter-shift")
    assert error(jax.jit(jax.grad(node))(x), slope) < 1e-7
    assert error(qml.gradients.param_shift(node)(x), slope) < 1e-7


@pytest.mark.parametrize("method", ["backprop", "adjoint"])
def test_gradients_with_pytorch(method, slope):
    torch = pytest.importorskip("torch")
    x = torch.tensor(START, requires_grad=True)
    transformed(ansatz, diff_method=method)(x).backward()
    assert error(x.grad, slope) < 1e-7


def test_qjit_works_without_capture_and_is_refused_with_it(slope):
    pytest.importorskip("catalyst")
    node = hp.resynthesize(qml.QNode(ansatz, qml.device("lightning.qubit", wires=3)), effort=0)
    assert error(qml.qjit(qml.grad(node))(START), slope) < 1e-6
    qml.capture.enable()
    try:
        with pytest.raises(InputError, match="capture"):
            node(START)
    finally:
        qml.capture.disable()


def test_second_derivatives():
    expected = differences(lambda x: qml.grad(PLAIN)(trainable(x)), START)
    found = qml.jacobian(qml.grad(transformed(ansatz, max_diff=2)))(trainable(START))
    assert error(found, expected) < 1e-7


@ignoring_casts
def test_the_global_phase_has_its_gradient_and_each_snapshot_its_phase():
    def circuit(x):
        qml.H(0)
        qml.ControlledPhaseShift(x[0], [0, 1])
        qml.evolve(qml.X(1) + 0.5 * qml.I(1), x[1])
        qml.Snapshot("middle")
        qml.GlobalPhase(x[0])
        qml.SWAP([0, 1])
        return qml.state()

    x = np.array([0.3, 0.9])
    plain, node = qml.QNode(circuit, qml.device("default.qubit")), transformed(circuit)
    found, expected = qml.snapshots(node)(x), qml.snapshots(plain)(x)
    assert all(error(found[tag], state) < 1e-10 for tag, state in expected.items())
    jacobian = qml.jacobian(lambda x: qml.math.imag(node(x)))(trainable(x))
    assert error(jacobian, differences(plain, x).imag) < 1e-7


def test_broadcast_parameters():
    def circuit(x):
        qml.H(0)
        qml.ControlledPhaseShift(x, [0, 1])
        qml.IsingXX(np.array([0, 0.5, np.pi]), [0, 1])
        qml.CRY(x, [1, 0])
        return qml.state()

    x = trainable([0, np.pi / 2, 1.0])
    expected = qml.QNode(circuit, qml.device("default.qubit"))(x)
    assert error(transformed(circuit)(x), expected) < 1e-10


@pytest.mark.parametrize(
    "make", [qml.IsingZZ, qml.SingleExcitation, lambda t, wires: qml.CRot(t, 0.0, 0.0, wires)]
)
def test_a_plain_number_that_a_tape_lists_as_trainable_is_kept(make):
    def tape(t):
        ops = [qml.RY(0.4, 0), qml.H(1), make(t, [0, 1]), qml.RX(np.pi / 2, 0)]
        return QuantumScript(ops, [qml.expval(qml.Z(0) + qml.X(0))], trainable_params=[1])

    # The new angles are linear in the old one, so those for 0 and 1 give all the others.
    start, end = shortened(tape(0.0)), shortened(tape(1.0))
    moved = start.bind_new_parameters(end.get_parameters(), start.trainable_params)
    assert error(unitary(moved, [0, 1]), unitary(tape(1.0), [0, 1])) < 1e-10


def test_the_trainable_parameters_of_walls_and_measurements_stay_listed():
    strength, coefficient = trainable(0.1), trainable(0.7)
    ops = [qml.SWAP([0, 1]), qml.RX(trainable(0.2), 0), qml.BitFlip(strength, 0)]
    tape = QuantumScript(ops, [qml.expval(coefficient * qml.Z(0))], trainable_params=[1, 2])
    assert shortened(tape).get_parameters() == [strength, coefficient]


def test_uccsd_loses_two_thirds_of_its_cnots():
    singles, doubles = qml.qchem.excitations_to_wires(*qml.qchem.excitations(4, 8))
    weights = np.random.default_rng(0).normal(size=len(singles) + len(doubles))
    start = qml.qchem.hf_state(4, 8)
    op = qml.UCCSD(trainable(weights), range(8), singles, doubles, start)
    tape = QuantumScript([op], [qml.state()])
    new = shortened(tape)
    (expanded,), _ = qml.transforms.decompose(
        tape, max_expansion=2, gate_set={"CNOT", "BasisState", "RX", "RZ", "Hadamard"}
    )
    assert cnots(new) <= cnots(expanded) / 3
    assert isinstance(new[0], qml.BasisState)
    assert error(*qml.device("default.qubit").execute([new, expanded])) < 1e-9


@pytest.mark.parametrize(
    ("size", "as_data"),
    [(1, np.array), (2, list), (3, lambda x: pnp.array(x, requires_grad=False))],
    ids=["numpy", "floats", "tensor"],
)
def test_one_search_serves_all_weights_and_data_with_and_without_gradients(size, as_data, searches):
    def circuit(weights, data):
        qml.RY(data[0], 0)
        qml.CRot(data[1], 2 * data[0] + 0.1, np.pi / 2, [0, 1])
        qml.QubitUnitary(haar(2, size), [0, 1])  # No other test has the same shape, then.
        qml.IsingXY(weights, [1, 0])
        return qml.expval(qml.Z(0))

    plain, node = qml.QNode(circuit, qml.device("default.qubit")), transformed(circuit)
    for weights, data in [(0.0, [0.0, np.pi / 2]), (0.4, [0.3, 0.8]), (0.5, [np.pi, 0.0])]:
        arguments = trainable(weights), as_data(data)
        assert abs(node(*arguments) - plain(*arguments)) < 1e-10
        assert abs(qml.grad(node)(*arguments) - qml.grad(plain)(*arguments)) < 1e-10
        node(pnp.array(weights, requires_grad=False), arguments[1])
    qml.draw(node)(*arguments)
    assert searches() == 1


def test_constants_merge_around_trainable_rotations():
    @hp.resynthesize(effort=0)
    @qml.qnode(qml.device("default.qubit"))
    def circuit(t):
        qml.RY(t, 0)
        for angle in (0.1, 0.2, 0.3, 0.4):
            qml.CRZ(angle, [0, 1])
        return qml.expval(qml.X(0))

    assert cnots(qml.workflow.construct_tape(circuit)(trainable(0.0))) <= 2


def test_a_quantum_function_and_a_qnode_after_another_transform():
    def layer(t):
        qml.IsingZZ(t, [0, 1])
        qml.RZ(np.pi, 0)
        qml.IsingZZ(2 * t, [0, 1])

    def circuit(t, layer=layer):
        qml.H(0)
        layer(t)
        return qml.expval(qml.Y(0))

    t, node = trainable(0.0), qml.QNode(circuit, qml.device("default.qubit"))
    inner = hp.resynthesize(layer, effort=0)
    outer = hp.resynthesize(qml.transforms.cancel_inverses(node), effort=0)
    assert abs(qml.grad(node)(t, inner) + 3) < 1e-10
    assert abs(qml.grad(outer)(t) + 3) < 1e-10
    for tape in qml.workflow.construct_tape(node)(t, inner), qml.workflow.construct_tape(outer)(t):
        assert cnots(tape) <= 2
        assert len(tape.trainable_params) == 2


class Opaque(qml.operation.Operation):
    """An operation with neither a matrix nor a decomposition."""


WALLS = {
    "barrier": lambda: qml.Barrier([0, 1]),
    "barrier without wires": qml.Barrier,
    "snapshot": qml.Snapshot,
    "channel": lambda: qml.DepolarizingChannel(0.1, 0),
    "measurement": lambda: qml.measure(0).measurements[0],
    "basis state": lambda: qml.BasisState([1], [0]),
    "Mottonen": lambda: qml.MottonenStatePreparation(haar(1)[:, 0], [0]),
    "trainable matrix": lambda: qml.QubitUnitary(trainable(np.eye(2)), 0),
    "not unitary": lambda: qml.QubitUnitary(np.diag([1, 0.5]), 0),
    "real exponential": lambda: qml.exp(qml.Z(0), trainable(0.0)),
    "words that do not commute": lambda: qml.evolve(qml.X(0) + qml.Z(0), trainable(0.1)),
    "trainable root": lambda: qml.pow(qml.RZ(trainable(7.0), 0), 0.5),
    "zeroed work wire": lambda: qml.MultiControlledX(
        [0, 2, 3, 4], work_wires=[1], work_wire_type="zeroed"
    ),
    "own device": lambda: hp.HouseholderUnitary(haar(2), [0, 1], entangler="cz"),
    "opaque": lambda: Opaque(wires=[0]),
}


@pytest.mark.parametrize("name", WALLS)
def test_a_wall_stays_and_nothing_crosses_it(name):
    wall = WALLS[name]()
    ops = [qml.CNOT([0, 1]), wall, qml.CNOT([0, 1]), qml.CZ([1, 0]), qml.CZ([1, 0])]
    new = shortened(QuantumScript(ops))
    kept = [op for op in new if op is wall or len(op.wires) > 1]
    assert [op is wall for op in kept] == [False, True, False]


def test_a_conditional_is_entered_only_where_that_saves_cnots():
    outcome = qml.measure(0)
    single = qml.ops.Conditional(~outcome, qml.CRX(0.3, [1, 2]))
    branch = [qml.ops.Conditional(outcome, qml.CRZ(angle, [1, 2])) for angle in (0.3, 0.4)]
    new = shortened(QuantumScript([*outcome.measurements, single, *branch]))
    assert new[1] is single
    assert all(op.meas_val is outcome for op in new.operations[2:])
    assert [op.base.name for op in new.operations[2:] if len(op.wires) == 2] == ["CNOT"] * 2


def test_a_decomposition_that_drops_a_phase_is_not_trusted():
    class Careless(qml.operation.Operation):
        compute_matrix = staticmethod(lambda: 1j * qml.SWAP.compute_matrix())
        compute_decomposition = staticmethod(lambda wires: [qml.SWAP(wires)])

    tape = QuantumScript([Careless(wires=[0, 1]), qml.SWAP([0, 1])])
    assert error(unitary(shortened(tape), [0, 1]), 1j * np.eye(4)) < 1e-10


def test_a_tiny_phase_under_controls_is_not_rounded_away():
    tape = QuantumScript([qml.ctrl(qml.PhaseShift(5e-6, WIRES[0]), WIRES[1:])])
    assert error(unitary(shortened(tape)), unitary(tape)) < 1e-10


def test_wide_pauli_rotations_are_never_made_dense():
    word = qml.prod(*map(qml.X, range(40)))
    ops = [qml.evolve(word, trainable(0.1)), qml.PauliRot(0.3, "X" * 40, range(40))]
    assert cnots(shortened(QuantumScript(ops))) <= 2 * 39


def test_a_clifford_t_circuit_stays_one():
    tape = QuantumScript([qml.Toffoli([0, 1, 2]), qml.T(0), qml.Toffoli([0, 1, 3]), qml.CY([3, 0])])
    new = shortened(tape)
    assert error(unitary(new, range(4)), unitary(tape, range(4))) < 1e-10
    assert all(op.name == "GlobalPhase" or not op.data for op in new)


@pytest.mark.parametrize(("entangler", "name"), [("cnot", "CNOT"), ("ecr", "ECR")])
def test_a_device_on_wire_labels(entangler, name):
    outcome = qml.measure("b")
    ops = [qml.CRY(trainable(0.5), ["b", 0]), qml.SWAP(["b", "a"])]
    conditional = [*outcome.measurements, qml.ops.Conditional(outcome, qml.CZ([2, 0]))]
    options = {"coupling": LINE, "entangler": entangler}
    new = shortened(QuantumScript(ops), **options)
    assert error(unitary(new), unitary(QuantumScript(ops))) < 1e-9
    assert new.wires.tolist() == ["b", 0, "a", 2]
    for tape in new, shortened(QuantumScript(conditional), **options):
        pairs = [getattr(op, "base", op) if "Cond" in op.name else op for op in tape]
        assert {op.name for op in pairs if len(op.wires) > 1} == {name}
        assert {op.wires.labels for op in pairs if len(op.wires) > 1} <= set(LINE)


def test_a_line_takes_integer_wires_in_their_order():
    new = shortened(QuantumScript([qml.CZ([2, 0]), qml.CZ([0, 1])]), coupling="line")
    assert {abs(op.wires[0] - op.wires[1]) for op in new if len(op.wires) == 2} == {1}


def test_drop_tol_is_one_bound_for_the_circuit_and_its_branches():
    def tape(angle):
        outcome = qml.measure(0)
        small = [qml.CRZ(angle, [1, 2]), qml.CRX(angle, [2, 1])]
        branch = [qml.ops.Conditional(outcome, op) for op in small]
        return QuantumScript([qml.X(0), *small, *outcome.measurements, *branch])

    def if_measured_one(tape):
        ops = [op.base if "Cond" in op.name else op for op in tape if "MidMeasure" not in op.name]
        return unitary(QuantumScript(ops), range(3))

    assert cnots(shortened(tape(1e-5), drop_tol=1e-2)) == 0
    moved = if_measured_one(shortened(tape(8e-3), drop_tol=1e-2)) - if_measured_one(tape(8e-3))
    assert np.linalg.norm(moved, 2) <= 1e-2


@pytest.mark.parametrize(
    ("options", "cause"), [({"effort": 7}, "effort"), ({"coupling": [(0, 5)]}, "coupling")]
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        shortened(QuantumScript([qml.CNOT([0, 1])]), **options)


def test_tapes_without_gates():
    assert shortened(QuantumScript()).operations == []
    assert shortened(QuantumScript([qml.Identity("a")], [qml.state()])).wires.tolist() == ["a"]


@pytest.mark.parametrize(("kind", "entangler"), [(qml.IsingZZ, "rzz"), (qml.IsingXX, "rxx")])
def test_a_trainable_entangler_on_an_edge_stays_one_gate(kind, entangler):
    angle = qml.numpy.array(0.3, requires_grad=True)
    for wires, most in ([0, 1], 1), ([0, 2], 8):
        tape = qml.tape.QuantumScript([*map(qml.Hadamard, range(3)), kind(angle, wires)])
        (short,), _ = hp.resynthesize(tape, effort=0, entangler=entangler, coupling="line")
        pairs = [op.wires for op in short.operations if len(op.wires) == 2]
        assert len(pairs) <= most
        assert all(abs(a - b) == 1 for a, b in pairs)
        assert np.allclose(*(qml.matrix(each, wire_order=range(3)) for each in (tape, short)))
