"""Channels and matrix product states in the transform, and the types that `also=` refuses."""

import numpy as np
import pennylane as qml
import pytest
from helpers import EXACT, error, haar, random_state

import hhcore
import hhcore_pennylane as hp

KRAUS = list(haar(4)[:, :4].reshape(4, 4, 4))
ZEROED = {"work_wires": ["v", "w"], "work_state": "zeroed"}


def decomposed(*ops, **arguments):
    (tape,), _ = hp.decompose_unitaries(qml.tape.QuantumScript(ops), **{"effort": 0} | arguments)
    return tape.operations


def density(ops, wires, device="default.mixed"):
    """The state of some wires after the operations, whose inputs are entangled with another."""
    start = qml.QubitUnitary(haar(3, 5), [0, 1, "other"])
    tape = qml.tape.QuantumScript([start, *ops], [qml.density_matrix([*wires, "other"])])
    return qml.execute([tape], qml.device(device))[0]


def pairs(ops):
    return [op for op in ops if len(op.wires) > 1 and op.name not in ("Allocate", "Deallocate")]


@pytest.mark.parametrize(
    "op",
    [
        qml.QubitChannel(KRAUS, [1, 0]),
        qml.QubitChannel([haar(1)], 1),
        qml.AmplitudeDamping(0.3, 1),
        qml.DepolarizingChannel(0.2, 0),
        qml.ResetError(0.1, 0.2, 0),
        qml.PauliError("XY", 0.3, [0, 1]),
        qml.ThermalRelaxationError(0.2, 1.0, 1.5, 0.3, 0),
    ],
    ids=lambda op: op.name,
)
def test_a_channel_becomes_gates_and_its_ancillas_come_back(op):
    gates = decomposed(op, also=qml.operation.Channel, method="zxz", **ZEROED)
    assert not any(isinstance(gate, qml.operation.Channel) for gate in gates)
    wires = [0, 1, "v", "w"]
    idle = [qml.RZ(0.0, wire) for wire in wires]
    assert error(density(idle + gates, wires), density([*idle, op], wires)) < 1e-7


@pytest.mark.parametrize("arguments", [{}, {"work_wires": "w", "work_state": "zeroed"}])
def test_channels_in_a_row_run_on_a_simulator_of_pure_states(arguments):
    ops = [qml.AmplitudeDamping(0.3, 0), qml.CNOT([0, 1]), qml.AmplitudeDamping(0.6, 1)]
    gates = decomposed(*ops, also=qml.AmplitudeDamping, **arguments)
    assert len(pairs(gates)) <= 5
    assert error(density(gates, [0, 1], "default.qubit"), density(ops, [0, 1])) < 1e-7


@pytest.mark.parametrize(
    ("coupling", "edges"),
    [("line", [(0, "v"), ("v", "w")]), ([(0, 1), (1, "w"), ("w", "v")],) * 2],
)
def test_a_channel_keeps_to_the_device(coupling, edges):
    op = qml.QubitChannel(list(haar(3)[:, :2].reshape(4, 2, 2)), 0)
    gates = decomposed(op, also=type(op), coupling=coupling, entangler="cz", **ZEROED)
    assert all(gate.name == "CZ" and {*gate.wires} in [*map(set, edges)] for gate in pairs(gates))
    assert error(density(gates, [0, 1]), density([op], [0, 1])) < EXACT


def test_a_channel_under_a_condition():
    outcome, channel = qml.measure(1), qml.AmplitudeDamping(0.4, 0)
    ops = [*outcome.measurements, qml.ops.Conditional(outcome, channel)]
    gates = decomposed(*ops, also=type(channel), **ZEROED)
    zero, one = np.diag([1, 0]), np.diag([0, 1])
    kraus = [np.kron(np.eye(2), zero), *(np.kron(k, one) for k in channel.kraus_matrices())]
    assert error(density(gates, [0, 1]), density([qml.QubitChannel(kraus, [0, 1])], [0, 1])) < 1e-7


def test_only_the_named_channels_are_taken_and_gradients_pass_them():
    def f(angle):
        qml.RY(angle, 0)
        qml.AmplitudeDamping(0.3, 0)
        qml.BitFlip(angle / 4, 0)
        return qml.expval(qml.Z(0))

    node = qml.QNode(f, qml.device("default.mixed"), diff_method="parameter-shift")
    angle = qml.numpy.array(0.8)
    ours = hp.decompose_unitaries(node, also=qml.AmplitudeDamping, **ZEROED)
    assert qml.grad(ours)(angle) == pytest.approx(qml.grad(node)(angle))
    with pytest.raises(hhcore.InputError, match="BitFlip is trainable"):
        qml.grad(hp.decompose_unitaries(node, also=qml.BitFlip, **ZEROED))(angle)


@pytest.mark.parametrize(
    ("op", "arguments", "message"),
    [
        (qml.BitFlip(0.1, 0), {"work_wires": "w"}, 'pass work_state="zeroed"'),
        (qml.BitFlip(0.1, 0), {"coupling": [(0, 1)]}, "name such wires in work_wires="),
        (qml.QubitChannel(KRAUS, [0, "w"]), ZEROED, "needs 2 ancillas"),
        (qml.QubitChannel(KRAUS, 0), ZEROED, "on 1 wires"),
        (qml.ctrl(qml.BitFlip(0.1, 0), 1), ZEROED, "is a channel"),
        (qml.adjoint(qml.BitFlip(0.1, 0)), ZEROED, "is a channel"),
    ],
)
def test_channels_that_are_refused(op, arguments, message):
    with pytest.raises(hhcore.InputError, match=message):
        decomposed(op, also=qml.operation.Channel, **arguments)


def test_default_mixed_needs_named_ancillas():
    @qml.qnode(qml.device("default.mixed"))
    def circuit():
        qml.BitFlip(0.1, 0)
        return qml.probs(0)

    with pytest.raises(hhcore.InputError, match="name such wires in work_wires="):
        hp.decompose_unitaries(circuit, also=qml.BitFlip)()


def random_tensors(bonds):
    """Tensors in no canonical form, and of no particular norm."""
    rng = np.random.default_rng(0)
    sides = zip([1, *bonds], [*bonds, 1], strict=True)
    tensors = [rng.normal(size=(left, 2, right, 2)) @ [1, 1j] for left, right in sides]
    return [tensors[0][0], *tensors[1:-1], tensors[-1][..., 0]]


def contracted(tensors):
    state = tensors[0]
    for tensor in tensors[1:]:
        state = np.tensordot(state, tensor, 1)
    return state.ravel() / np.linalg.norm(state)


def prepared(ops, wires):
    tape = qml.tape.QuantumScript(ops, [qml.state()])
    return qml.execute([tape], qml.device("default.qubit", wires=wires))[0]


@pytest.mark.parametrize("arguments", [{}, {"coupling": "line", "entangler": "cz"}])
def test_a_matrix_product_state_needs_no_work_wire(arguments):
    tensors, wires = random_tensors([2, 4, 2, 2]), [3, "a", 0, 2, 1]
    gates = decomposed(qml.MPSPrep(tensors, wires), also=qml.MPSPrep, **arguments)
    assert error(prepared(gates, wires), contracted(tensors)) < EXACT
    if arguments:
        places = [[*map(wires.index, gate.wires)] for gate in pairs(gates)]
        assert {abs(a - b) for a, b in places} == {1}


@pytest.mark.parametrize("gauge", ["canonical", "to be made canonical", "any"])
@pytest.mark.parametrize("before", [[], [qml.H(1)]])
def test_with_work_wires_the_state_is_that_of_pennylanes_circuit(gauge, before):
    tensors = random_tensors([2, 2, 2])
    if gauge == "canonical":
        tensors = qml.right_canonicalize_mps(tensors)
    op = qml.MPSPrep(tensors, range(4), ["w"], right_canonicalize=gauge == "to be made canonical")
    gates, wires = decomposed(*before, op, also=qml.MPSPrep), [*range(4), "w"]
    assert error(prepared(gates, wires), prepared([*before, op], wires)) < EXACT
    assert any("w" in gate.wires for gate in pairs(gates)) == (gauge == "any" or bool(before))


def test_a_long_chain_is_never_made_dense():
    tensors = random_tensors([2] * 39)
    gates = decomposed(qml.MPSPrep(tensors, range(40)), also=qml.MPSPrep)
    assert len(pairs(gates)) <= 3 * 39
    # The chain of tensors that the gates make, with no bond cut.
    sites, phase = [np.eye(1, 2).reshape(1, 2, 1)] * 40, 1
    for gate in gates:
        if gate.name == "GlobalPhase":
            phase *= np.exp(-1j * gate.data[0])
            continue
        first, count = min(gate.wires), len(gate.wires)
        block = sites[first] if count == 1 else np.tensordot(*sites[first : first + 2], 1)
        u = gate.matrix(wire_order=range(first, first + count))
        block = u @ block.reshape(len(block), len(u), -1)
        if count == 1:
            sites[first] = block
        else:
            q, r = np.linalg.qr(block.reshape(2 * len(block), -1))
            sites[first : first + 2] = q.reshape(len(block), 2, -1), r.reshape(len(r), 2, -1)

    def overlap(bra, ket):
        carried = np.ones((1, 1))
        for a, b in zip(bra, ket, strict=True):
            carried = np.einsum("ab,aic,bid->cd", carried, a.conj(), b)
        return carried.item()

    wanted = [tensors[0][None], *tensors[1:-1], tensors[-1][..., None]]
    assert abs(phase * overlap(wanted, sites) / overlap(wanted, wanted) ** 0.5 - 1) < EXACT


def test_trainable_tensors_are_not_frozen():
    op = qml.MPSPrep([qml.numpy.array(tensor) for tensor in random_tensors([2, 2])], range(3))
    assert decomposed(op, also=qml.MPSPrep)[-1] is op


@pytest.mark.parametrize(
    "kind",
    [
        qml.ops.MidMeasure,
        qml.ops.Conditional,
        qml.Snapshot,
        qml.QubitDensityMatrix,
        qml.Displacement,
        qml.QutritUnitary,
        qml.QutritChannel,
    ],
)
def test_a_type_that_can_never_be_taken_is_an_error(kind):
    with pytest.raises(hhcore.InputError, match=f"{kind.__name__}, which can never be taken"):
        decomposed(qml.H(0), also=[qml.StatePrep, kind])


@pytest.mark.parametrize("kind", [qml.operation.Operator, qml.operation.StatePrepBase])
def test_a_base_class_stands_for_its_subclasses(kind):
    state = random_state(2)
    gates = decomposed(qml.StatePrep(state, [0, 1]), also=kind)
    assert [gate.name for gate in pairs(gates)] == ["CNOT"]
    assert error(prepared(gates, [0, 1]), state) < EXACT
