"""Lowering nodes to gates, whole or in chunks."""

import bisect
import collections
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from hhcore.choices import BASES
from hhcore.gates.gate_list import (
    QUBIT_INDEX,
    GateList,
    changed,
    circuit,
    columns_of,
    common_custom,
    empty_columns,
    from_columns,
    picked,
)
from hhcore.gates.kinds import gate_count
from hhcore.gates.metrics import non_cliffords
from hhcore.gates.named import clifford_t, named
from hhcore.gates.simulate import Columns
from hhcore.ops.base import Op, Writer
from hhcore.ops.sequence import NodeList, opened
from hhcore.runtime.arrays import Integers, Qubits, add_phases
from hhcore.runtime.errors import InputError, check_choice, check_count, check_tolerance
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import limited, run_split

#: The bytes of a gate in a `GateList`: three small integers and three angles.
GATE_BYTES = 29
#: The peak memory for each operation of a framework, rounded up from Cirq's and PennyLane's.
OPERATION_BYTES = 900
STREAM_INSTEAD = "dag.stream() and dag.to_qasm(path) give the gates in bounded memory"

#: The bases that are made from the basis of rotations, by spelling each rotation as fixed gates.
_SPELLED_BASES = "named", "clifford_t"
#: The gates whose numbers are held at one time. It bounds the memory beside the result.
_CHUNK = 1 << 20
#: A longer reflection is written node by node, as its template would cost more than it saves.
_MOST_TEMPLATE_GATES = 1 << 14
#: So many nodes of one shape are written by one call of a kernel.
_LEAST_BATCH = 64
#: With fewer gates to a node, threads would only wait for each other in Python.
_LEAST_GATES_FOR_THREADS = 2000
#: The angles of this many gates fill at most one page of memory.
_GATES_PER_PAGE = 170
#: Few rotations take more Clifford+T gates than this.
_LONGEST_WORD = 400
#: The share of `precision` that is left for the rounding of the circuit itself.
_ROUNDING_SHARE = 0.02
#: A Clifford+T sequence cannot be checked to less than this in double precision.
_LEAST_ERROR = 5e-13


def check_basis(basis: str, precision: float | None) -> None:
    """Refuse an unknown basis, and a precision that it does not take."""
    check_choice("basis", basis, BASES)
    if precision is not None:
        check_tolerance("precision", precision)
        if basis != "clifford_t":
            raise InputError(f'precision is for basis="clifford_t"; "{basis}" is exact')


def lower(dag: NodeList, basis: str, precision: float | None, progress: bool) -> GateList:
    """Return all gates of a DAG, as `CircuitDAG.lower` describes."""
    if precision is None and not progress and (gates := _at_hand(dag, basis)) is not None:
        return gates
    check_basis(basis, precision)
    count = gate_count(dag.counts(), basis)
    check_fits(count * GATE_BYTES, f"a list of {count} gates", STREAM_INSTEAD)
    if basis in _SPELLED_BASES:
        rotations = lower(dag, "rotations", None, progress)
        if basis == "clifford_t":
            count = _LONGEST_WORD * non_cliffords([rotations])[1]
            check_fits(3 * count * GATE_BYTES, f"a list of up to {count} gates", STREAM_INSTEAD)
        chunks = _cut([rotations], _CHUNK // (_LONGEST_WORD if basis == "clifford_t" else 1))
        parts = [*map(_speller(basis, [rotations], precision, progress), chunks)]
        whole = circuit(0, *parts)
        return changed(parts[0], columns_of(whole), global_phase=whole.global_phase)
    nodes = _at_most(dag.nodes(), _CHUNK, basis) if count > _CHUNK else dag.nodes()
    return _lower(dag, nodes, _bounds(nodes, basis), basis, progress)


def stream(
    dag: NodeList, basis: str, precision: float | None, max_gates: int, progress: bool
) -> Iterator[GateList]:
    """Return the gates of a DAG in successive lists, as `CircuitDAG.stream` describes."""
    check_basis(basis, precision)
    check_count("max_gates", max_gates, 1)
    is_one_list = not progress and gate_count(dag.counts(), basis) <= max_gates
    if is_one_list and (whole := _at_hand(dag, basis)) is not None:
        return iter([whole])
    if basis not in _SPELLED_BASES:
        return (gates for _, gates in stream_with_nodes(dag, basis, max_gates, progress))
    spell = _speller(basis, stream(dag, "rotations", None, _CHUNK, False), precision, progress)
    size = max(max_gates // _LONGEST_WORD, 1) if basis == "clifford_t" else max_gates
    chunks = _cut(stream(dag, "rotations", None, max_gates, progress and basis == "named"), size)
    return _cut(map(spell, chunks), max_gates)


def _at_hand(dag: NodeList, basis: str) -> GateList | None:
    return dag.gates_at_hand(basis != "general") if basis in ("general", "rotations") else None


def _cut(chunks: Iterable[GateList], size: int) -> Iterator[GateList]:
    for gates in chunks:
        for start in range(0, max(len(gates), 1), size):
            yield picked(gates, slice(start, start + size), 0.0 if start else gates.global_phase)


def _speller(
    basis: str, chunks: Iterable[GateList], precision: float | None, progress: bool
) -> Callable[[GateList], GateList]:
    """Return the function that spells rotations in the basis, with `precision` in all."""
    if basis == "named":
        return named
    count = non_cliffords(chunks)[1]
    if count and precision is None:
        raise InputError(f"{count} rotations must be approximated: give a precision, such as 1e-6")
    error = min((precision or 0) * (1 - _ROUNDING_SHARE) / count, 0.1) if count else 0
    if count and error < _LEAST_ERROR:
        least = count * _LEAST_ERROR / (1 - _ROUNDING_SHARE)
        raise InputError(
            f"with {count} rotations in double precision, precision must exceed {least:.2g}"
        )
    return functools.partial(clifford_t, error=error, progress=progress)


def stream_with_nodes(
    dag: NodeList, basis: str, max_gates: int, progress: bool
) -> Iterator[tuple[Sequence[Op], GateList]]:
    """Return successive runs of the DAG's nodes, each with its gates."""
    check_count("max_gates", max_gates, 1)
    nodes = _at_most(dag.nodes(), max_gates, basis)
    bounds = _bounds(nodes, basis)
    return (
        (nodes[a:b], _lower(dag, nodes[a:b], bounds[a : b + 1] - bounds[a], basis, False))
        for a, b in _tracked_chunks(dag, nodes, bounds, max_gates, progress)
    )


def _at_most(nodes: Iterable[Op], gates: int, basis: str) -> list[Op]:
    """Return the nodes, with each reflection of more than so many gates in its parts."""
    return opened(
        nodes, lambda node: node.center_count and gate_count(node.counts(), basis) > gates
    )


def _bounds(nodes: Sequence[Op], basis: str) -> Integers:
    """Return where the gates of each node start, and where those of the last one end."""
    return np.array([0, *itertools.accumulate([gate_count(op.counts(), basis) for op in nodes])])


def _tracked_chunks(
    dag: NodeList, nodes: Sequence[Op], bounds: Integers, max_gates: int, progress: bool
) -> Iterable[tuple[int, int]]:
    if not progress:
        return _chunks(bounds, max_gates)
    chunks = list(_chunks(bounds, max_gates))
    # Each reflection, however few its gates, reads a whole reflector and moves a whole frame.
    reflections = np.cumsum([0, *(node.center_count for node in nodes)])
    work = bounds + reflections * 2.0 ** min(dag.n_qubits, 64)
    return tracked(chunks, (work[b] - work[a] for a, b in chunks), "gates", progress)


def _chunks(bounds: Integers, max_gates: int) -> Iterator[tuple[int, int]]:
    """Yield the first and the stop index of each run of nodes with at most so many gates."""
    first = 0
    while first < len(bounds) - 1:
        fitting = bisect.bisect(bounds, int(bounds[first]) + max_gates) - 1
        stop = max(fitting, first + 1)
        yield first, stop
        first = stop


def _lower(
    dag: NodeList, nodes: Sequence[Op], bounds: Integers, basis: str, progress: bool
) -> GateList:
    out, phases = empty_columns(int(bounds[-1])), list[float]()
    with limited(dag.threads):
        for first, stop in _tracked_chunks(dag, nodes, bounds, _CHUNK, progress):
            chunk, own = nodes[first:stop], bounds[first : stop + 1]
            if np.diff(own).max() > _MOST_TEMPLATE_GATES:
                chunk = _at_most(chunk, _MOST_TEMPLATE_GATES, basis)
                own = own[0] + _bounds(chunk, basis)
            phases += _write(chunk, own, basis == "rotations", out)
    return from_columns(
        dag.n_qubits,
        out,
        work_qubits=dag.work_qubits,
        basis=basis,
        global_phase=add_phases(phases),
        custom=common_custom(node.custom for node in nodes),
    )


@uncollected()
def _write(nodes: Sequence[Op], bounds: Integers, rotations: bool, out: Columns) -> list[float]:
    """Write the gates of each node from its bound on, and return their phases in any order."""
    batches = _batches(nodes)
    is_batched = np.zeros(len(nodes), dtype=bool)
    for batch in batches:
        is_batched[batch] = True
    # For each node its numbers if it is in a batch, and else its `Writer`.
    found: list[Any] = []
    angles = out[3]

    def find_numbers() -> None:  # Numbers that are computed on demand must be read in time order.
        for node, in_batch in zip(nodes, is_batched.tolist(), strict=True):
            found.append(node.numbers(rotations) if in_batch else node.writer(rotations))

    def touch_pages(first: int, stop: int) -> None:
        angles[first:stop:_GATES_PER_PAGE].fill(0)

    # The first write to new memory is slow, so other threads do that while this one finds angles.
    run_split(touch_pages, range(len(angles) + 1 if bounds[0] == 0 else 1), find_numbers)

    phases: list[float] = []
    for batch in batches:
        node, rows = nodes[batch[0]], np.array([found[k] for k in batch])
        qubits = np.array(node.qubits, dtype=QUBIT_INDEX)
        phases += node.template(rotations).write_many(rows, qubits, out, bounds[batch]).tolist()
    single = np.flatnonzero(~is_batched)
    singles = [(nodes[k].qubits, found[k]) for k in single.tolist()]
    return phases + _write_singly(singles, bounds[single], np.diff(bounds)[single], out)


def _batches(nodes: Sequence[Op]) -> list[list[int]]:
    """Return the indices of each large set of nodes that differ only in their numbers."""
    if len(nodes) < _LEAST_BATCH:
        return []
    alike = collections.defaultdict(list)
    for index, node in enumerate(nodes):
        alike[node.batch_shape, node.qubits].append(index)
    return [own for (shape, _), own in alike.items() if shape and len(own) >= _LEAST_BATCH]


def _write_singly(
    writers: Sequence[tuple[Qubits, Writer]], starts: Integers, sizes: Integers, out: Columns
) -> list[float]:
    """Call each writer with its qubits and its start, and return the phases."""
    wires = {own: np.array(own, dtype=QUBIT_INDEX) for own in {qubits for qubits, _ in writers}}
    firsts, phases = starts.tolist(), [0.0] * len(writers)

    def write(first: int, stop: int) -> None:
        for k in range(first, stop):
            qubits, writer = writers[k]
            phases[k] = writer(wires[qubits], out, firsts[k])

    if sizes.sum() < _LEAST_GATES_FOR_THREADS * len(writers):
        write(0, len(writers))
    else:
        run_split(write, np.concatenate([[0], np.cumsum(sizes)]))
    return phases
