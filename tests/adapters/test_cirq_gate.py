import gzip
import pickle
from pathlib import Path

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from cirq.contrib.qasm_import import circuit_from_qasm
from helpers import EXACT, X, error, haar

import hhcore
import hhcore.choices
import hhcore_cirq
from hhcore.adapting import read_coupling
from hhcore_cirq import HouseholderGate, decomposition, json_resolver

RESOLVERS = [json_resolver, *cirq.DEFAULT_RESOLVERS]


@pytest.mark.parametrize(
    ("n", "options"),
    [(1, {}), (2, {}), (2, {"method": "rotation", "entangler": "cz"}), (3, {"method": "zxz"})],
)
def test_cirqs_consistency_checks(n, options):
    cirq.testing.assert_implements_consistent_protocols(
        HouseholderGate(haar(n), **options),
        exponents=(0, -1, 0.5),
        setup_code="import numpy as np\nimport hhcore_cirq",
    )


def test_the_decomposition_is_lazy_and_cached(monkeypatch):
    calls, remembered = [], decomposition.remembered
    monkeypatch.setattr(
        decomposition, "remembered", lambda *given: calls.append(1) or remembered(*given)
    )
    op = HouseholderGate(haar(3)).on(*cirq.LineQubit.range(3))
    assert error(cirq.unitary(op), haar(3)) == len(calls) == 0
    assert cirq.decompose_once(op) == cirq.decompose_once(op)
    assert len(calls) == 1


def test_powers():
    gate = HouseholderGate(haar(3), method="rotation")
    assert error(cirq.unitary(cirq.inverse(gate)), haar(3).conj().T) == 0
    assert error(cirq.unitary(gate**3), np.linalg.matrix_power(haar(3), 3)) < 1e-13
    assert error(cirq.unitary(HouseholderGate(X) ** 0.5), cirq.unitary(cirq.X**0.5)) < 1e-15
    assert (gate**2).dag.method == "rotation"
    assert cirq.pow(gate, sympy.Symbol("t"), None) is None


def test_control_keeps_the_phase():
    op = HouseholderGate(1j * haar(2)).controlled().on(*cirq.LineQubit.range(3))
    assert error(cirq.unitary(cirq.Circuit(cirq.decompose(op))), cirq.unitary(op)) < 1e-8


def test_equality():
    tester = cirq.testing.EqualsTester()
    tester.add_equality_group(
        HouseholderGate(X), HouseholderGate(X.conj() + 0j), HouseholderGate(X) ** -1
    )
    tester.add_equality_group(HouseholderGate(-X))
    tester.add_equality_group(HouseholderGate(X, method="rotation"))
    assert cirq.approx_eq(HouseholderGate(X), HouseholderGate(X * np.exp(1e-10j)))


def test_the_gate_owns_its_matrix():
    u = haar(2)
    gate = HouseholderGate(u)
    u[:] = cirq.unitary(gate)[:] = 0
    assert error(cirq.unitary(gate), haar(2)) == 0


def test_diagram_json_and_pickle():
    gate = HouseholderGate(haar(2), work_qubits=1, basis="rotations")
    circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(2)))
    cirq.testing.assert_has_diagram(circuit, "0: ───Householder───\n      │\n1: ───#2────────────")
    assert cirq.read_json(json_text=cirq.to_json(circuit), resolvers=RESOLVERS) == circuit
    cirq.decompose(circuit)
    assert pickle.loads(pickle.dumps(circuit)) == circuit


def test_stored_json_opens():
    gate = cirq.read_json(Path(__file__).parents[1] / "fixtures" / "gate.json", resolvers=RESOLVERS)
    assert gate == HouseholderGate([[0, 1j], [1, 0]], method="rotation")


def test_qasm():
    gate = HouseholderGate(haar(4), work_qubits=1, work_state="zeroed")
    parsed = circuit_from_qasm(cirq.Circuit(gate.on(*cirq.LineQubit.range(4))).to_qasm())
    cirq.testing.assert_allclose_up_to_global_phase(cirq.unitary(parsed), haar(4), atol=1e-7)


@pytest.mark.parametrize(
    ("state", "kind"), [("zeroed", cirq.ops.CleanQubit), ("borrowed", cirq.ops.BorrowableQubit)]
)
def test_work_qubits_come_from_the_context(state, kind):
    qubits = cirq.LineQubit.range(5)
    op = HouseholderGate(haar(5), work_qubits=1, work_state=state).on(*qubits)
    context = cirq.DecompositionContext(cirq.SimpleQubitManager())
    circuit = cirq.Circuit(cirq.decompose_once(op, context=context))
    (work,) = circuit.all_qubits() - set(qubits)
    assert isinstance(work, kind)
    assert error(circuit.unitary([*qubits, work])[::2, ::2], haar(5)) < EXACT


@pytest.mark.parametrize(
    ("u", "options"),
    [(np.ones((2, 2)), {}), ([1, 0], {}), (X, {"method": "x"}), (X, {"entangler": 1})],
)
def test_mistakes_show_at_once(u, options):
    with pytest.raises(hhcore.InputError):
        HouseholderGate(u, **options)


@pytest.mark.parametrize("version", ["2.0", "3.0"])
@pytest.mark.parametrize("u", [haar(2), np.eye(4), [[1j]]], ids=["dense", "identity", "phase"])
def test_in_qasm_a_condition_holds_for_the_whole_gate_and_no_further(u, version):
    a, b, c = cirq.LineQubit.range(3)
    gate = HouseholderGate(u)
    op = gate.on(*[a, b][: gate.num_qubits()]).with_classical_controls("m")
    text = cirq.Circuit(cirq.measure(c, key="m"), op, cirq.Moment(cirq.S(a))).to_qasm(
        version=version
    )
    lines = [line for line in text.partition("measure")[2].splitlines()[1:] if ";" in line]
    assert lines[-1] == "s q[0];"
    assert {line.count("if (") for line in lines[:-1]} == {1}


def test_decomposing_keeps_an_idle_qubit():
    op = HouseholderGate(np.kron(X, np.eye(2))).on(*cirq.LineQubit.range(2))
    assert error(cirq.unitary(cirq.Circuit(cirq.decompose(op))), np.kron(X, np.eye(2))) < EXACT


def test_a_rounded_matrix_keeps_its_structure():
    gate = HouseholderGate(np.kron(haar(2), haar(1)).round(8), method="auto")
    stored = cirq.read_json(json_text=cirq.to_json(gate), resolvers=RESOLVERS)
    for each in gate, gate**-1, stored, pickle.loads(pickle.dumps(gate)):
        assert each.dag.counts().cnot == 3


class OnlyAMatrix(cirq.testing.TwoQubitGate):
    def _unitary_(self):
        return haar(2, 1)


@pytest.mark.parametrize(
    "entangler",
    [*hhcore.choices.ENTANGLERS, cirq.CZ**0.5, cirq.MatrixGate(haar(2, 1)), OnlyAMatrix()],
)
def test_qasm_with_every_entangler_and_a_condition(entangler):
    *qubits, flag = order = [cirq.NamedQubit(f"q_{k}") for k in range(3)]
    op = HouseholderGate(haar(2), method="zxz", entangler=entangler).on(*qubits)
    for bit, u in enumerate([np.eye(4), haar(2)]):
        start = [cirq.X(flag) ** bit, cirq.measure(flag, key="m")]
        read = circuit_from_qasm(cirq.Circuit(start, op.with_classical_controls("m")).to_qasm())
        state = cirq.Simulator().simulate(read, qubit_order=order).final_state_vector
        assert abs(np.vdot(state[bit::2], u[:, 0])) == pytest.approx(1, abs=1e-5)


def test_controls_keep_the_device_without_a_hook():
    a, b, c = cirq.LineQubit.range(3)
    gate = HouseholderGate(haar(2), method="zxz", coupling=[(b, a), (b, c)], entangler="iswap")
    expected = np.kron(np.diag([1, 0]), haar(2)) + np.kron(np.diag([0, 1]), np.eye(4))
    for op in (
        gate.on(a, c).controlled_by(b, control_values=[0]),
        cirq.ControlledOperation([b], gate.on(a, c), [0]),
    ):
        parts = cirq.decompose(op, keep=lambda op: len(op.qubits) < 3)
        assert {part for part in parts if part.qubits[1:]} == {cirq.ISWAP(b, a), cirq.ISWAP(b, c)}
        assert error(cirq.Circuit(parts).unitary([b, a, c]), expected) < EXACT


def test_editing_the_dag_changes_no_later_circuit():
    gate, qubits = HouseholderGate(haar(2, 3), method="auto"), cirq.LineQubit.range(2)
    for _ in range(2):
        gate.dag.graph.add_node("x", op=hhcore.ops.XLayer([0]))
        assert error(cirq.unitary(hhcore_cirq.to_circuit(gate.dag)), haar(2, 3)) < EXACT
        for each in gate, cirq.MatrixGate(haar(2, 3)):
            circuit = hhcore_cirq.decompose_matrix_gates(cirq.Circuit(each.on(*qubits)))
            assert error(cirq.unitary(circuit), haar(2, 3)) < EXACT


def test_a_stored_gate_keeps_the_direction_of_its_edges():
    gate = HouseholderGate(haar(2, 3), coupling=[(1, 0)])
    from_json = cirq.read_json(json_text=cirq.to_json(gate), resolvers=RESOLVERS)
    for stored in from_json, pickle.loads(pickle.dumps(gate)):
        assert stored.options["coupling"] == ((1, 0),)


@pytest.mark.parametrize("form", ["json", "pickle"])
def test_gates_for_a_device_from_release_0_1_keep_to_their_graph(form):
    """That release stored each edge once, and its edges had no direction."""
    folder = Path(__file__).parents[1] / "fixtures" / "release_0_1"
    if form == "json":
        gates = cirq.read_json(folder / "device_gates.json", resolvers=RESOLVERS)
    else:
        gates = pickle.loads(gzip.decompress((folder / "device_gates.pickle.gz").read_bytes()))
    a, b, c = cirq.GridQubit.rect(1, 3)
    edges = {(a, b), (b, a), (b, c), (c, b)}
    assert gates["graph"].options["coupling"] == read_coupling(nx.path_graph([a, b, c]))
    assert set(gates["numbered"].options["coupling"]) == {(0, 1), (1, 0), (1, 2), (2, 1)}
    entanglers = {"graph": cirq.SQRT_ISWAP, "numbered": cirq.CNOT, "text": cirq.CNOT}
    for name, entangler in entanglers.items():
        operations = cirq.decompose_once(gates[name].on(a, b, c))
        two_qubit = [op for op in operations if len(op.qubits) > 1]
        assert {op.gate for op in two_qubit} == {entangler}
        assert {op.qubits for op in two_qubit} <= edges
        assert error(cirq.unitary(cirq.Circuit(operations)), cirq.unitary(gates[name])) < 1e-11
