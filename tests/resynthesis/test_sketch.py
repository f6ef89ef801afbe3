"""Walls and slots, as the adapters use them."""

import logging

import numpy as np
import pytest
from circuits import random_circuit
from helpers import error, haar, on, run_gates

from hhcore import Gate, GateList
from hhcore.adapting import CircuitSketch, ResynthesisOptions, resynthesize_sketch
from hhcore.gates.template import Template
from hhcore.ops import PauliRotation

N = 5


def random_operations(seed):
    """Pauli rotations, half of them with slots, and some walls that are not unitary."""
    rng, operations = np.random.default_rng(seed), []
    for k in range(30):
        qubits = rng.permutation(N)[: rng.integers(1, 4)].tolist()
        if rng.random() < 0.15:
            operations.append(("wall", qubits, haar(len(qubits), k) + 1))
        else:
            paulis = "".join(rng.choice([*"XYZZ"], len(qubits)))
            operations.append(
                (paulis, qubits, rng.normal(), rng.choice([None, k % 4]), rng.normal())
            )
    return operations


def sketch_of(operations, is_body=False):
    sketch = CircuitSketch(N, is_body)
    for operation in operations:
        if operation[0] == "wall":
            sketch.add_wall(operation, operation[1])
        else:
            sketch.begin(operation, operation[1])
            sketch.add_pauli_rotation(*operation)
    return sketch


def product_of(parts, numbers):
    u = np.eye(2**N)
    for part in parts:
        if isinstance(part, GateList):
            u = run_gates(Template.of(part).bind(numbers), u)
        elif part[0] == "wall":
            u = on(part[2], part[1], N) @ u
        else:
            paulis, qubits, angle, slot, factor = part
            angle += 0 if slot is None else factor * numbers[slot]
            u = on(PauliRotation(paulis, qubits, angle).to_matrix(), qubits, N) @ u
    return u


def ends_of(parts, ready, walls):
    """The time at which each qubit is done, in two-qubit gates."""
    times = list(ready)
    for part in parts:
        if isinstance(part, GateList):
            pairs = [row[1:3] for row in part if row[2] >= 0]
        elif part[0] == "wall":
            end = max(times[q] for q in part[1]) + (walls == "count" and len(part[1]) == 2)
            for qubit in part[1] if walls != "ignored" else ():
                times[qubit] = end
            continue
        else:
            ladder = [*zip(part[1], part[1][1:], strict=False)]
            pairs = ladder + ladder[::-1]
        for a, b in pairs:
            times[a] = times[b] = max(times[a], times[b]) + 1
    return np.array(times)


DEVICES = [
    {},
    {"coupling": "line"},
    {"entangler": "rzz"},
    {"entangler": "sqrt_iswap"},
    {"minimize": "rotations"},
]


@pytest.mark.parametrize("seed", range(10))
def test_nothing_crosses_a_wall_and_slots_survive(seed):
    operations = random_operations(seed)
    options = ResynthesisOptions(effort=0, **DEVICES[seed % len(DEVICES)])
    parts = resynthesize_sketch(sketch_of(operations), options).parts
    walls = [part for part in parts if isinstance(part, tuple) and part[0] == "wall"]
    assert [*map(id, walls)] == [id(each) for each in operations if each[0] == "wall"]
    for numbers in np.zeros(4), np.random.default_rng(seed).normal(size=4):
        wanted = product_of(operations, numbers)
        assert error(product_of(parts, numbers), wanted) < 1e-12 * abs(wanted).max()


@pytest.mark.parametrize("seed", range(8))
def test_the_depth_is_kept_across_walls_and_in_any_surroundings(seed):
    operations, is_body = random_operations(seed), seed % 2 == 1
    options = ResynthesisOptions(effort=0, keep_depth=True)
    parts = resynthesize_sketch(sketch_of(operations, is_body), options).parts
    for walls in ("ignored", "wait", "count"):
        if is_body:
            for ready in 1000 * np.eye(N, dtype=int):
                new, old = (ends_of(each, ready, walls) for each in (parts, operations))
                assert (new <= np.maximum(old, 500)).all()
        new, old = (ends_of(each, [0] * N, walls) for each in (parts, operations))
        assert new.max() <= old.max()


def test_a_wall_does_not_cut_the_other_qubits():
    sketch = CircuitSketch(3)
    for name in "first", "second":
        sketch.begin(name, [0, 1])
        sketch.add_gate(Gate.CNOT, [0, 1])
        sketch.add_wall("measure", [2])
        sketch.begin("flip", [2])
        sketch.add_gate(Gate.X, [2])
    gates, *rest = resynthesize_sketch(sketch, ResynthesisOptions(effort=0)).parts
    assert len(gates) == 0
    assert rest == ["measure", "flip", "measure", "flip"]


def test_a_shape_is_searched_once_and_its_gates_cannot_be_edited(caplog):
    operations, options = random_operations(100), ResynthesisOptions(effort=0)
    with caplog.at_level(logging.DEBUG, "hhcore"):
        first, second = (resynthesize_sketch(sketch_of(operations), options) for _ in range(2))
        resynthesize_sketch(sketch_of(operations[1:]), options)
    assert sum(record.message.startswith("resynthesizing") for record in caplog.records) == 2
    assert first.history == second.history
    pairs = zip(first.parts, second.parts, strict=True)
    shared = [a for a, b in pairs if a is b and isinstance(a, GateList)]
    assert shared
    assert not any(gates.angles.flags.writeable for gates in shared)


@pytest.mark.parametrize("is_shortest", [False, True])
def test_a_clifford_t_circuit_comes_back_in_named_gates(is_shortest):
    sketch = CircuitSketch(4)
    sketch.begin("all", range(4))
    if is_shortest:
        sketch.add_pauli_rotation("ZZ", [0, 1], np.pi / 4)
    else:
        sketch.add_gates(random_circuit(0, 4, 60, [Gate.H, Gate.T, Gate.SX]), range(4))
    (gates,) = resynthesize_sketch(sketch, ResynthesisOptions(effort=0)).parts
    names = {"CNOT", "H", "X", "Y", "Z", "S", "SDG", "T", "TDG"}
    assert {Gate(kind).name for kind in gates.kind} <= names
