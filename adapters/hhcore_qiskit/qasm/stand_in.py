"""A list of gates that stands for a circuit with walls and parameters, to measure and verify it."""

import zlib
from collections import Counter
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate

from hhcore import GateList, synthesize
from hhcore.adapting import Complex, Entangler
from hhcore_qiskit.resynthesis.opening import OpenedCircuit, Opener
from hhcore_qiskit.resynthesis.spelling import CircuitStep, SketchWriter
from hhcore_qiskit.resynthesis.symbols import is_symbolic


def stand_in(circuit: QuantumCircuit, entangler: Any, marks_walls: bool = False) -> GateList:
    """Return a circuit's gates, with each block of control flow once, and without its walls.

    Qiskit's qubit k is qubit k. Each parameter gets a random value that depends only on its name.
    With `marks_walls`, a wall becomes a random gate on each of its qubits, so that two circuits
    get the same unitary only if no gate has crossed a wall.
    """
    writer = SketchWriter(range(circuit.num_qubits), Entangler.of(entangler))
    walls_passed: Counter[int] = Counter()

    def add(opened: OpenedCircuit) -> None:
        for phase in opened.phases:
            writer.sketch.add_phase(_value(phase))
        for position, step in enumerate(opened.steps):
            if position in opened.blocks:
                for block in opened.blocks[position]:
                    add(block)
            elif not step.is_wall:
                writer.write(step._replace(op=_bound(step.op)))
            elif marks_walls:
                walls_passed.update(step.qubits)
                for qubit in step.qubits:
                    angles = np.random.default_rng([qubit, walls_passed[qubit]]).random(3)
                    writer.write(CircuitStep(UGate(*angles), (qubit,)))

    add(Opener().opened(circuit))
    (segment,) = writer.sketch.segments
    return segment.gates(circuit.num_qubits, _gates_of)


def _gates_of(matrix: Complex) -> GateList:
    return synthesize(matrix, method="auto", effort=0).lower()


def _bound(op: Any) -> Any:
    """Return an elementary gate with a number for each of its angles."""
    return op.base_class(*map(_value, op.params)) if any(map(is_symbolic, op.params)) else op


def _value(angle: Any) -> float:
    if not is_symbolic(angle):
        return float(angle)
    values = {each: zlib.crc32(each.name.encode()) / 2**32 for each in angle.parameters}
    return float(angle.bind(values))
