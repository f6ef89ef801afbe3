import numpy as np
import pytest
import qiskit.transpiler.passes
from helpers import error, haar, random_state
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import (
    HamiltonianGate,
    Initialize,
    Isometry,
    QFTGate,
    StatePreparation,
    UnitaryGate,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector

from hhcore import InputError
from hhcore_qiskit import DecomposeUnitaries

BASIS = {"basis_gates": ["cx", "u"]}
W = np.eye(256)[[1 << k for k in range(8)]].sum(0) / 8**0.5


def holding(gate, before=()):
    circuit = QuantumCircuit(gate.num_qubits)
    for qubit in before:
        circuit.ry(0.4 + qubit, qubit)
    circuit.append(gate, circuit.qubits)
    return circuit


def compiled(circuit, level=1, **options):
    return transpile(
        circuit, init_method="householder", optimization_level=level, **BASIS, **options
    )


def cnots(circuit):
    return circuit.count_ops().get("cx", 0)


def renamed(gate):
    gate.name = "oracle"
    return gate


def custom(gate):
    inner = holding(gate, before=[0])
    inner.global_phase = 0.3
    return holding(inner.to_gate()).to_gate()


class OnlyAnArray(Gate):
    def __init__(self):
        super().__init__("array", 3, [])

    def __array__(self, dtype=None, copy=None):
        return haar(3)


U = UnitaryGate(haar(3))
UNITARIES = {
    "renamed": (lambda: renamed(UnitaryGate(haar(3))), 14),
    "hamiltonian": (lambda: HamiltonianGate(haar(3) + haar(3).conj().T, 0.7), 14),
    "square isometry": (lambda: Isometry(haar(3), 0, 1), 14),
    "array": (OnlyAnArray, 14),
    "controlled": (lambda: U.control(1, annotated=False), 35),
    "open control": (lambda: U.control(1, ctrl_state=0, annotated=False).inverse(), 35),
    "annotated": (lambda: U.control(1, annotated=True), 35),
    "modifiers": (lambda: U.power(3, annotated=True).inverse(annotated=True).control(1), 35),
    "custom": (lambda: custom(U), 14),
    "inverse of custom": (lambda: custom(U).inverse(annotated=True), 14),
    "controlled custom": (lambda: custom(U).control(1, ctrl_state=0, annotated=True), 37),
    "plainly controlled custom": (lambda: custom(U).control(1, annotated=False), 37),
}


@pytest.mark.parametrize("name", UNITARIES)
def test_a_matrix_is_found_wherever_it_sits(name):
    gate, most = UNITARIES[name]
    circuit = holding(gate())
    result = compiled(circuit, qubits_initially_zero=False)
    assert cnots(result) <= most
    assert error(Operator(result).data, Operator(circuit).data) < 1e-7


@pytest.mark.parametrize(
    ("gate", "before", "most"),
    [
        (StatePreparation(W), [], 13),
        (renamed(StatePreparation(W)), [], 13),
        (holding(StatePreparation(W)).to_gate(), [], 13),
        (Isometry(haar(4)[:, :4], 0, 0), [0, 1], 26),
        (Isometry(haar(3)[:, :2], 1, 1), [0, 4], 6),
    ],
)
def test_states_and_isometries_on_fresh_qubits(gate, before, most):
    circuit = holding(gate, before)
    result = compiled(circuit)
    assert cnots(result) <= most
    assert error(Statevector(result).data, Statevector(circuit).data) < 1e-9


@pytest.mark.parametrize(
    ("gate", "before", "is_zero"),
    [
        (StatePreparation(random_state(3)), [1], True),
        (StatePreparation(random_state(3)), [], False),
        (StatePreparation(random_state(3)).inverse(), [], True),
        (renamed(StatePreparation(random_state(3)).inverse()), [], True),
        (StatePreparation(random_state(3)).control(1, annotated=True), [0], True),
        (StatePreparation("+01"), [], True),
        (Isometry(haar(3)[:, :2], 0, 0), [2], True),
        (QFTGate(3), [], True),
        (HamiltonianGate(np.eye(8), Parameter("t")), [], True),
    ],
)
def test_what_has_another_meaning_there_is_left_to_qiskit(gate, before, is_zero):
    circuit = holding(gate, before)
    result = DecomposeUnitaries(qubits_initially_zero=is_zero)(circuit)
    assert result.count_ops() == circuit.count_ops()


def test_initialize_resets_first():
    result = compiled(holding(Initialize(W), before=range(8)), qubits_initially_zero=False)
    assert (result.count_ops()["reset"], cnots(result)) == (8, 13)
    assert abs(np.vdot(Statevector(result).data, W)) > 1 - 1e-9


def test_control_flow_is_entered_and_a_loop_forgets_the_zeros():
    circuit = QuantumCircuit(7, 1)
    circuit.measure(6, 0)
    with circuit.if_test((0, 1)):
        circuit.prepare_state(random_state(3), range(3))
    with circuit.for_loop(range(2)):
        circuit.prepare_state(random_state(3), range(3, 6))
        circuit.append(U, range(3))
    steps = DecomposeUnitaries()(circuit).data
    branch, loop = (step.operation.blocks[0].count_ops() for step in steps[1:])
    assert (branch["cx"], loop["cx"], loop["state_preparation"]) == (3, 14, 1)


@pytest.mark.parametrize("controls", [1, 3, 7])
def test_never_more_cnots_than_qiskit_alone(controls):
    turn = UnitaryGate([[0.6, -0.8], [0.8, 0.6]])
    circuit = holding(turn.control(controls, annotated=True), before=range(controls + 1))
    result = compiled(circuit)
    assert cnots(result) <= cnots(transpile(circuit, optimization_level=1, **BASIS))
    assert error(Statevector(result).data, Statevector(circuit).data) < 1e-9


@pytest.mark.parametrize("level", range(4))
def test_the_stage_suits_a_backend_and_takes_options(level):
    backend = GenericBackendV2(3, ["cz", "rz", "sx", "x"], seed=0)
    options = {"unitary_synthesis_plugin_config": {"method": "zxz"}, "optimization_level": level}
    result = transpile(holding(custom(U)), backend, init_method="householder", **options)
    assert 14 < result.count_ops()["cz"] <= 19
    assert Operator.from_circuit(result).equiv(Operator(custom(U)))


def test_kept_names_and_bad_options():
    assert DecomposeUnitaries(keep=["unitary"])(holding(U)) == holding(U)
    with pytest.raises(InputError, match="no work qubits"):
        DecomposeUnitaries(work_qubits=1)


@pytest.mark.skipif(
    not hasattr(qiskit.transpiler.passes, "SynthesizeRZRotations"),
    reason="an older Qiskit hides the basis from a plugin, and approximates even exact gates",
)
@pytest.mark.parametrize("hook", ["unitary_synthesis_method", "init_method"])
@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(
    ("u", "most"),
    [
        (np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]], 7),
        (np.diag([1, 1, 1, 1j]), 3),
        (haar(2, real=True), None),
    ],
)
def test_clifford_t_costs_no_more_t_gates_than_qiskit_alone(u, most, level, hook):
    circuit = QuantumCircuit(len(u).bit_length() - 1)
    circuit.unitary(u, circuit.qubits)
    settings = {"basis_gates": ["cx", "h", "s", "sdg", "t", "tdg"], "optimization_level": level}
    ours, own = (transpile(circuit, **settings, **more) for more in ({hook: "householder"}, {}))
    mine, theirs = (
        each.count_ops().get("t", 0) + each.count_ops().get("tdg", 0) for each in (ours, own)
    )
    assert mine <= (most or 1.02 * theirs)
    assert Operator(ours).equiv(u, atol=1e-4)


@pytest.mark.parametrize("change", ["bind", "double", "reverse"])
def test_a_controlled_gate_is_not_read_from_a_stale_base(change):
    angle = Parameter("t")
    inner = holding(UnitaryGate(haar(2)))
    inner.ry(0.9 if change == "reverse" else angle, 0)
    circuit = holding(inner.to_gate().control(1, annotated=False))
    if change == "reverse":
        circuit = circuit.reverse_ops()
    else:
        circuit = circuit.assign_parameters([0.3 if change == "bind" else 2 * angle])
    result = compiled(circuit)
    assert result.parameters == circuit.parameters
    values = [0.7] * circuit.num_parameters
    ours, wanted = (Operator(each.assign_parameters(values)).data for each in (result, circuit))
    assert error(ours, wanted) < 1e-9


@pytest.mark.parametrize("kind", [StatePreparation, lambda state: Isometry(state, 0, 0)])
def test_a_reversed_state_is_not_read_from_its_stale_amplitudes(kind):
    gate = kind(random_state(3))
    assert gate.definition is not None  # Qiskit reverses only a definition that it has made.
    circuit = holding(gate.reverse_ops())
    assert abs(np.vdot(Statevector(circuit).data, random_state(3))) < 0.99
    assert error(Statevector(DecomposeUnitaries()(circuit)).data, Statevector(circuit).data) < 1e-9


def test_a_state_is_read_as_the_gate_normalized_and_copied_it():
    amplitudes, circuit = 3 * random_state(3), QuantumCircuit(3)
    circuit.initialize(amplitudes, normalize=True)
    amplitudes[:] = 0
    result = DecomposeUnitaries()(circuit)
    assert cnots(result) == 3
    assert error(Statevector(result).data, random_state(3)) < 1e-9


def test_powers_apply_in_turn():
    root_of_square = UnitaryGate(np.diag([1, -1j])).power(3, annotated=True).power(0.5).control(1)
    result = DecomposeUnitaries()(holding(root_of_square))
    assert error(Operator(result).data, np.diag([1, 1, 1, 1j**0.5])) < 1e-9


@pytest.mark.parametrize("controls", [1, 2])
def test_free_parameters_beside_a_controlled_matrix_can_still_be_assigned(controls):
    inner = holding(UnitaryGate(haar(1)))
    inner.ry(Parameter("t"), 0)
    circuit = holding(inner.to_gate().control(controls, ctrl_state=0, annotated=False))
    ours, wanted = (
        each.assign_parameters([0.7]) for each in (DecomposeUnitaries()(circuit), circuit)
    )
    assert error(Operator(ours).data, Operator(wanted).data) < 1e-9
