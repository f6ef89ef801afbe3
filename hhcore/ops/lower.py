"""Lowering nodes to gates, whole or in chunks."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hhcore.gates.gate_list import GateList
from hhcore.gates.tables import Counts, add_phases
from hhcore.ops.base import Op
from hhcore.ops.emit import Output, emit_nodes
from hhcore.ops.sequence import NodeList
from hhcore.runtime.arrays import Integers, Qubits
from hhcore.runtime.errors import check_choice, check_count
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import limited, run_split

BASES = ("general", "rotations")

#: A gate in a `GateList`: three small integers and three angles.
GATE_BYTES = 27
#: The peak memory for each operation of a framework, rounded up from Cirq's and PennyLane's.
OPERATION_BYTES = 900
STREAM_INSTEAD = "dag.stream() and dag.to_qasm(path) give the gates in bounded memory"

#: Gates written by one round of kernel calls. It bounds the memory beside the result.
_CHUNK = 1 << 20


def lower(dag: NodeList, basis: str, progress: bool) -> GateList:
    check_choice("basis", basis, BASES)
    count = gate_count(dag.counts(), basis)
    check_fits(count * GATE_BYTES, f"a list of {count} gates", STREAM_INSTEAD)
    ops = dag.ops
    return _lower(dag, ops, _bounds(ops, basis), basis, progress)


def stream(dag: NodeList, basis: str, max_gates: int, progress: bool) -> Iterator[GateList]:
    check_choice("basis", basis, BASES)
    check_count("max_gates", max_gates, 1)
    ops = dag.ops
    bounds = _bounds(ops, basis)
    return (
        _lower(dag, ops[first:stop], bounds[first : stop + 1] - bounds[first], basis, False)
        for first, stop in _tracked_chunks(dag, bounds, max_gates, progress)
    )


def gate_count(counts: Counts, basis: str) -> int:
    if basis == "rotations":
        return counts.cnot + counts.rotations + counts.cliffords
    return counts.cnot + counts.one_qubit


def _bounds(ops: Sequence[Op], basis: str) -> Integers:
    """Where the gates of each node start, and where the last node's end."""
    return np.cumsum([0, *(gate_count(op.counts(), basis) for op in ops)])


def _tracked_chunks(
    dag: NodeList, bounds: Integers, max_gates: int, progress: bool
) -> Iterable[tuple[int, int]]:
    if not progress:
        return _chunks(bounds, max_gates)
    chunks, ops = list(_chunks(bounds, max_gates)), dag.ops
    # Each reflection, however few its gates, reads a whole reflector and moves a whole frame.
    reflections = np.cumsum([0, *(op.kind == "dg" for op in ops)])
    work = bounds + reflections * 2.0**dag.n_qubits
    return tracked(chunks, (work[b] - work[a] for a, b in chunks), "gates", progress)


def _chunks(bounds: Integers, max_gates: int) -> Iterator[tuple[int, int]]:
    first = 0
    while first < len(bounds) - 1:
        fits = int(np.searchsorted(bounds, bounds[first] + max_gates, side="right")) - 1
        yield first, (first := max(fits, first + 1))


def _lower(
    dag: NodeList, ops: Sequence[Op], bounds: Integers, basis: str, progress: bool
) -> GateList:
    size = int(bounds[-1])
    kind, angles = np.empty(size, dtype=np.uint8), np.empty((size, 3))
    target, control = np.empty((2, size), dtype=np.int8)
    out = kind, target, control, angles
    with limited(dag.threads):
        phases = [
            _write(ops[first:stop], bounds[first : stop + 1], basis == "rotations", out)
            for first, stop in _tracked_chunks(dag, bounds, _CHUNK, progress)
        ]
    return GateList(
        n_qubits=dag.n_qubits,
        work_qubits=dag.work_qubits,
        basis=basis,
        kind=kind,
        target=target,
        control=control,
        angles=angles,
        global_phase=add_phases(phases),
    )


def _write(ops: Sequence[Op], bounds: Integers, rotations: bool, out: Output) -> float:
    """Pack the nodes into arrays, let the kernels write their gates, and return their phase."""
    rows: list[int] = []
    arrays, phases, filled = [], [], 0
    qubits: list[int] = []
    # Nodes share their qubit tuples, and all D_G share one table: each is packed once.
    qubits_at: dict[Qubits, int] = {}
    array_at: dict[int, int] = {}
    for op in ops:
        form, values, phase, inverted, sparse = op.recipe(rotations)
        wires = op.qubits
        if (start := array_at.setdefault(id(values), filled)) == filled:
            arrays.append(values)
            filled += len(values)
        if (first := qubits_at.setdefault(wires, len(qubits))) == len(qubits):
            qubits += wires
        rows += form, inverted, sparse, start, start + len(values), first, first + len(wires)
        if phase:
            phases.append(phase)
    nodes = np.array(rows, dtype=np.int64).reshape(-1, 7)
    numbers, packed = np.concatenate(arrays), np.array(qubits, dtype=np.int64)

    def work(first: int, stop: int) -> None:
        if not emit_nodes(nodes[first:stop], bounds[first:], numbers, packed, rotations, out):
            raise RuntimeError("a node's gates differ from its counts: this is a bug in hhcore")

    run_split(work, bounds)
    return add_phases(phases)
