"""The bases "named" and "clifford_t", in the core and in every way out."""

import importlib
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import cirq
import mpmath
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm2
import qiskit.qasm3
from helpers import X, controlled, error, haar, qft, random_dag, run_gates
from qiskit.quantum_info import Operator

import hhcore
import hhcore_cirq
import hhcore_pennylane
import hhcore_qiskit
from hhcore import Gate, InputError
from hhcore.cli.main import main
from hhcore.gates import named
from hhcore.ops import Multiplexor

TOFFOLI = controlled(X, 2)
TURNING = [Gate.RX, Gate.RY, Gate.RZ, Gate.ROT]


def t_gates(gates):
    return np.isin(gates.kind, [Gate.T, Gate.TDG]).sum()


def distance(gates, u):
    return np.linalg.norm(run_gates(gates, np.eye(len(u))) - u, 2)


@pytest.mark.parametrize("basis", ["named", "clifford_t"])
@pytest.mark.parametrize("axis", "yz")
def test_each_exact_angle_has_a_name(axis, basis):
    for k in range(-17, 18):
        dag = hhcore.CircuitDAG(1, [Multiplexor(axis, [], 0, [k * np.pi / 4])])
        gates = dag.lower(basis=basis)
        assert distance(gates, dag.to_matrix()) < 1e-14
        assert not np.isin(gates.kind, TURNING).any()
        assert (t_gates(gates), gates.basis) == (k % 2, basis)
        assert len(gates) <= (2 if axis == "z" else 6)


@pytest.mark.parametrize("seed", range(6))
def test_named_keeps_what_is_not_exact(seed):
    dag = random_dag(seed, 3)
    gates = dag.lower(basis="named")
    assert distance(gates, dag.to_matrix()) < 1e-12
    assert 0 < np.isin(gates.kind, TURNING).sum() <= dag.metrics().rotations  # Neighbours merge.
    assert t_gates(gates) <= dag.metrics().t


@pytest.mark.parametrize(
    ("u", "precision"), [(haar(1), 1e-10), (haar(2), 1e-2), (qft(3), 1e-5), (haar(1), 3)]
)
def test_the_precision_bounds_the_whole_circuit(u, precision, capsys):
    dag = hhcore.synthesize(u, method="auto", minimize="rotations", effort=0)
    gates, (t, rotations) = (
        dag.lower(basis="clifford_t", precision=precision, progress=True),
        dag.metrics()[3:],
    )
    assert distance(gates, u) <= precision
    assert not np.isin(gates.kind, [*TURNING, Gate.SX, Gate.SXDG]).any()
    assert t_gates(gates) <= t + rotations * (3 * np.log2(max(rotations / precision, 10)) + 4)
    assert "Clifford+T" in capsys.readouterr().err
    state = np.eye(len(u))
    for chunk in dag.stream(basis="clifford_t", precision=precision, max_gates=50):
        assert len(chunk) <= 50
        state = run_gates(chunk, state)
    assert np.linalg.norm(state - u, 2) <= precision


def test_only_an_approximation_needs_the_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygridsynth.gridsynth", None)
    assert t_gates(hhcore.synthesize(TOFFOLI).lower(basis="clifford_t", precision=1e-9)) == 7
    with pytest.raises(ImportError, match=r"\[clifford-t\]"):
        hhcore.synthesize(haar(1, 7)).lower(basis="clifford_t", precision=1e-3)


def test_threads_take_turns_at_the_library_and_leave_mpmaths_precision_alone(monkeypatch):
    library = importlib.import_module("pygridsynth.gridsynth")
    approximate, inside, crowds = library.gridsynth_gates, [], []

    def watched(*arguments, **options):
        inside.append(None)
        time.sleep(0.01)
        crowds.append(len(inside))
        try:
            return approximate(*arguments, **options)
        finally:
            inside.pop()

    def error_in_precisions(k):
        u, precision = np.diag(np.exp([-0.013j * k, 0.013j * k])), 10.0**-k
        gates = hhcore.synthesize(u).lower(basis="clifford_t", precision=precision)
        return distance(gates, u) / precision

    monkeypatch.setattr(library, "gridsynth_gates", watched)
    with mpmath.workdps(3), ThreadPoolExecutor(3) as pool:
        assert max(pool.map(error_in_precisions, (3, 4, 6))) <= 1
        assert mpmath.mp.dps == 3
    assert set(crowds) == {1}


def test_a_sequence_that_misses_is_not_returned(monkeypatch):
    monkeypatch.setattr(named, "_gridsynth", lambda *_: [Gate.T])
    with pytest.raises(RuntimeError, match="missed"):
        hhcore.synthesize(haar(1)).lower(basis="clifford_t", precision=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "clifford_t"}, "3 rotations must be approximated"),
        ({"basis": "clifford_t", "precision": 1e-15}, "must exceed"),
        ({"basis": "clifford_t", "precision": -1}, "precision"),
        ({"basis": "clifford_t", "precision": np.nan}, "precision"),
        ({"basis": "named", "precision": 1e-3}, "precision is for"),
    ],
)
def test_bad_requests(options, message):
    dag = hhcore.synthesize(haar(1))
    for ask in dag.lower, dag.stream, dag.to_qasm:
        with pytest.raises(InputError, match=message):
            ask(**options)


@pytest.mark.parametrize(
    ("u", "options"),
    [(1j * TOFFOLI, {"basis": "named"}), (qft(3), {"basis": "clifford_t", "precision": 1e-5})],
)
def test_every_way_out_has_its_own_gates(u, options, tmp_path, capsys):
    dag, within = hhcore.synthesize(u, method="auto"), options.get("precision", 1e-12)
    count = t_gates(dag.lower(**options))
    op = cirq.MatrixGate(u).on(*cirq.LineQubit.range(3))
    for circuit in (
        hhcore_cirq.to_circuit(dag, **options),
        hhcore_cirq.decompose_matrix_gates(cirq.Circuit(op), **options),
    ):
        assert error(cirq.unitary(circuit), u) < within
        others = [op.gate for op in circuit.all_operations() if not cirq.has_stabilizer_effect(op)]
        assert sum(gate in (cirq.T, cirq.T**-1) for gate in others) == len(others) == count
    tape = qml.tape.QuantumScript([qml.QubitUnitary(u, range(3))])
    for ops in (
        hhcore_pennylane.to_ops(dag, **options),
        hhcore_pennylane.decompose_unitaries(tape, **options)[0][0].operations,
    ):
        assert error(qml.matrix(qml.tape.QuantumScript(ops), range(3)), u) < within
        assert sum(op.name in ("T", "Adjoint(T)") for op in ops) == count
        assert all(op.name == "GlobalPhase" for op in ops if op.data)
    np.save(tmp_path / "u.npy", u)
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert main(["synth", str(tmp_path / "u.npy"), "--method=auto", "-o", "-", *flags]) == 0
    text = capsys.readouterr().out
    assert text == dag.to_qasm(**options)
    assert not re.search(r"(?m)^(r[xyz]|p|u)\b", text)
    for circuit in (
        hhcore_qiskit.to_circuit(dag, **options),
        qiskit.qasm3.loads(text).reverse_bits(),
    ):
        assert error(Operator(circuit).data, u) < within
        assert circuit.count_ops()["t"] + circuit.count_ops()["tdg"] == count
    assert Operator(qiskit.qasm2.loads(dag.to_qasm(version=2, **options)).reverse_bits()).equiv(
        u, atol=1e-4
    )


def test_the_cirq_gate_stores_its_precision():
    gate = hhcore_cirq.HouseholderGate(
        haar(1), basis="clifford_t", precision=1e-3, minimize="rotations"
    )
    resolvers = [hhcore_cirq.json_resolver, *cirq.DEFAULT_RESOLVERS]
    assert cirq.read_json(json_text=cirq.to_json(gate), resolvers=resolvers).options == gate.options
    assert gate.options["precision"] == 1e-3


def test_clifford_t_is_refused_where_it_cannot_hold():
    with pytest.raises(InputError, match='level="gates"'):
        hhcore_cirq.to_circuit(hhcore.synthesize(X), basis="clifford_t", level="blocks")
    tape = qml.tape.QuantumScript([qml.QubitUnitary(qml.numpy.array(haar(1)), 0)])
    with pytest.raises(InputError, match="no gradient"):
        hhcore_pennylane.decompose_unitaries(tape, basis="clifford_t", precision=1e-3)
