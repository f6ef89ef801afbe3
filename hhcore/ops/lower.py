"""Lowering nodes to gates, whole or in chunks."""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import Counts
from hhcore.ops.bundle import Bundle, Unit, unbundled
from hhcore.ops.dg import DG
from hhcore.ops.packing import write_gates
from hhcore.ops.sequence import NodeList
from hhcore.runtime.arrays import Integers, add_phases
from hhcore.runtime.errors import check_choice, check_count
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import limited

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
    units = dag.units()
    return _lower(dag, units, _bounds(units, basis), basis, progress)


def stream(dag: NodeList, basis: str, max_gates: int, progress: bool) -> Iterator[GateList]:
    return (gates for _, gates in stream_units(dag, basis, max_gates, progress))


def stream_units(
    dag: NodeList, basis: str, max_gates: int, progress: bool
) -> Iterator[tuple[Sequence[Unit], GateList]]:
    """Successive stretches of units, each with its gates."""
    check_choice("basis", basis, BASES)
    check_count("max_gates", max_gates, 1)
    units = dag.units()
    if any(isinstance(u, Bundle) and gate_count(u.counts(), basis) > max_gates for u in units):
        units = unbundled(units)
    bounds = _bounds(units, basis)
    return (
        (units[a:b], _lower(dag, units[a:b], bounds[a : b + 1] - bounds[a], basis, False))
        for a, b in _tracked_chunks(dag, units, bounds, max_gates, progress)
    )


def gate_count(counts: Counts, basis: str) -> int:
    if basis == "rotations":
        return counts.cnot + counts.rotations + counts.cliffords
    return counts.cnot + counts.one_qubit


def _bounds(units: Sequence[Unit], basis: str) -> Integers:
    """Where the gates of each unit start, and where the last one's end."""
    return np.array([0, *itertools.accumulate([gate_count(u.counts(), basis) for u in units])])


def _tracked_chunks(
    dag: NodeList, units: Sequence[Unit], bounds: Integers, max_gates: int, progress: bool
) -> Iterable[tuple[int, int]]:
    if not progress:
        return _chunks(bounds, max_gates)
    chunks = list(_chunks(bounds, max_gates))
    # Each reflection, however few its gates, reads a whole reflector and moves a whole frame.
    reflections = np.cumsum([0, *(isinstance(unit, DG | Bundle) for unit in units)])
    work = bounds + reflections * 2.0**dag.n_qubits
    return tracked(chunks, (work[b] - work[a] for a, b in chunks), "gates", progress)


def _chunks(bounds: Integers, max_gates: int) -> Iterator[tuple[int, int]]:
    first = 0
    while first < len(bounds) - 1:
        fits = bisect.bisect(bounds, int(bounds[first]) + max_gates) - 1
        yield first, (first := max(fits, first + 1))


def _lower(
    dag: NodeList, units: Sequence[Unit], bounds: Integers, basis: str, progress: bool
) -> GateList:
    size = int(bounds[-1])
    kind, angles = np.empty(size, dtype=np.uint8), np.empty((size, 3))
    target, control = np.empty((2, size), dtype=np.int8)
    out = kind, target, control, angles
    with limited(dag.threads):
        phases = [
            write_gates(units[first:stop], int(bounds[first]), basis == "rotations", out)
            for first, stop in _tracked_chunks(dag, units, bounds, _CHUNK, progress)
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
