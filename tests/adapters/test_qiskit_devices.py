"""Qiskit's devices as they are built: direction, native gates, layouts and spare qubits."""

import networkx as nx
import numpy as np
import pytest
from helpers import error, haar
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    CCXGate,
    CXGate,
    CYGate,
    ECRGate,
    HGate,
    RZXGate,
    RZZGate,
    SGate,
    TdgGate,
    TGate,
    UGate,
    UnitaryGate,
    iSwapGate,
)
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Layout, Target
from qiskit.transpiler.passes import UnitarySynthesis

import hhcore
from hhcore import InputError
from hhcore_qiskit import DecomposeUnitaries, to_circuit

ONE_WAY = [(1, 0), (1, 2)]


def holding(u, qubits, n=None):
    circuit = QuantumCircuit(n or len(qubits))
    circuit.unitary(u, qubits)
    return circuit


def two_qubit(circuit):
    return [step for step in circuit if len(step.qubits) > 1]


def pairs(circuit):
    return {tuple(map(circuit.qubits.index, step.qubits)) for step in two_qubit(circuit)}


def names(circuit):
    return {step.name for step in two_qubit(circuit)}


@pytest.mark.parametrize(
    ("entangler", "name"),
    [("ecr", "ecr"), (ECRGate(), "ecr"), (CXGate(), "cx"), ("rxx", "rxx"), ("sycamore", "unitary")],
)
def test_to_circuit_keeps_the_numbers_and_directions_of_a_coupling(entangler, name):
    dag = hhcore.synthesize(haar(3), method="zxz", coupling=ONE_WAY, entangler=entangler)
    circuit = to_circuit(dag, qubits=range(3))
    assert (pairs(circuit), names(circuit)) == (set(ONE_WAY), {name})
    assert error(Operator(circuit).reverse_qargs().data, haar(3)) < 1e-12


def test_to_circuit_takes_any_distinct_indices():
    dag = hhcore.synthesize(haar(2))
    circuit = to_circuit(dag, qubits=[0, 2])
    assert error(Operator(circuit).data, Operator(holding(haar(2), [2, 0], 3)).data) < 1e-12
    for qubits, cause in ([0], "got 1"), ([1, 1], "distinct"), ([0, -1], "indices"), ("ab", "indi"):
        with pytest.raises(InputError, match=cause):
            to_circuit(dag, qubits=qubits)


@pytest.mark.parametrize("gate", [ECRGate(), CXGate(), CYGate(), iSwapGate(), RZXGate(1.1)])
def test_a_qiskit_gate_as_entangler_comes_out_as_that_gate(gate):
    wanted = UnitaryGate(gate) if gate.params else gate
    for given in gate, gate.to_matrix():
        circuit = to_circuit(hhcore.synthesize(haar(2), method="zxz", entangler=given))
        assert all(step.operation == wanted for step in two_qubit(circuit))
        assert error(Operator(circuit).data, haar(2)) < 1e-12


@pytest.mark.parametrize("name", ["ecr", "rzz", "rxx", "iswap"])
def test_the_hooks_take_the_entangler_and_the_edges_from_a_target(name):
    target = Target.from_configuration(["u", name], coupling_map=CouplingMap(ONE_WAY))
    circuit = holding(haar(3), [1, 2, 0])
    layout = {"target": target, "initial_layout": [0, 1, 2]}
    results = [
        DecomposeUnitaries(**layout)(circuit),
        UnitarySynthesis(target=target, method="householder")(circuit),
        transpile(circuit, init_method="householder", optimization_level=0, **layout),
    ]
    for result in results:
        assert (pairs(result), names(result)) == (set(ONE_WAY), {name})
        assert len(two_qubit(result)) <= 15
        assert error(Operator(result).data, Operator(circuit).data) < 1e-9


def test_a_gate_at_a_fixed_angle_is_not_taken_for_one_at_any():
    target = Target()
    target.add_instruction(UGate(*map(Parameter, "abc")))
    target.add_instruction(RZZGate(np.pi / 2))
    assert names(DecomposeUnitaries(target=target)(holding(haar(2), [0, 1]))) == {"cx"}


@pytest.mark.parametrize("as_layout", [False, True])
@pytest.mark.parametrize("physical", [[3, 1, 2], [4, 2, 3]])
def test_an_initial_layout_gives_the_true_edges(physical, as_layout):
    circuit = holding(haar(3), range(3))
    result = transpile(
        circuit,
        basis_gates=["cx", "u"],
        coupling_map=CouplingMap.from_line(5),
        initial_layout=Layout.from_intlist(physical, *circuit.qregs) if as_layout else physical,
        init_method="householder",
        routing_method="none",
    )
    assert result.count_ops()["cx"] <= 15
    assert Operator.from_circuit(result).equiv(Operator(holding(haar(3), range(3), 5)))


def test_a_layout_that_parts_the_qubits_is_left_to_the_router():
    circuit, line = holding(haar(3), range(3)), CouplingMap.from_line(5)
    result = DecomposeUnitaries(coupling_map=line, initial_layout=[0, 2, 4])(circuit)
    assert {frozenset(pair) for pair in pairs(result)} == {frozenset((0, 1)), frozenset((1, 2))}
    with pytest.raises(InputError, match="initial_layout"):
        DecomposeUnitaries(coupling_map=line, initial_layout=[0, 2])(circuit)


def test_a_matrix_is_routed_through_the_circuits_other_qubits_only():
    ring = nx.cycle_graph(5)
    circuit = holding(haar(2), [3, 0], 4)
    result = DecomposeUnitaries(coupling=ring)(circuit)
    assert {frozenset(pair) for pair in pairs(result)} == {*map(frozenset, nx.path_graph(4).edges)}
    assert error(Operator(result).data, Operator(circuit).data) < 1e-12
    with pytest.raises(InputError, match="does not join"):
        DecomposeUnitaries(coupling=[(0, 2), (2, 1)])(holding(haar(2), [0, 1]))


def test_a_loop_with_a_break_is_not_widened():
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(2)):
        circuit.unitary(haar(2), [0, 2])
        circuit.break_loop()
    with pytest.raises(InputError, match="does not join"):
        DecomposeUnitaries(coupling=ONE_WAY)(circuit)


def test_a_matrix_with_too_many_controls_to_be_dense_keeps_the_entangler():
    circuit = QuantumCircuit(13)
    circuit.append(UnitaryGate([[0, 1], [1, 0]]).control(12, annotated=True), range(13))
    assert names(DecomposeUnitaries(entangler="cz")(circuit)) == {"cz"}


def test_a_root_of_a_gate_with_free_parameters_is_refused_only_for_a_device():
    inner = holding(haar(2), [0, 1])
    inner.ry(Parameter("t"), 0)
    circuit = QuantumCircuit(2)
    circuit.append(inner.to_gate().power(0.5, annotated=True), [0, 1])
    assert DecomposeUnitaries()(circuit) == circuit
    with pytest.raises(InputError, match="fractional power"):
        DecomposeUnitaries(entangler="iswap")(circuit)


def test_a_clifford_t_target_keeps_its_toffoli():
    target = Target(num_qubits=3)
    for gate in HGate(), SGate(), TGate(), TdgGate():
        target.add_instruction(gate, {(k,): None for k in range(3)})
    target.add_instruction(CXGate(), dict.fromkeys([(0, 1), (1, 0), (1, 2), (2, 1)]))
    target.add_instruction(CCXGate(), {(0, 1, 2): None})
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    result = transpile(circuit, target=target, init_method="householder", optimization_level=1)
    assert result.count_ops() == {"ccx": 1}
