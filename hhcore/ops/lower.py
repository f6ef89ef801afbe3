"""Lowering nodes to gates, whole or in chunks."""

import bisect
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from hhcore.choices import BASES
from hhcore.gates.gate_list import GateList, changed, circuit, columns_of, picked
from hhcore.gates.kinds import gate_count
from hhcore.gates.named import clifford_t, named
from hhcore.ops.bundle import Bundle, Unit, unbundled
from hhcore.ops.dg import DG
from hhcore.ops.metrics import non_cliffords
from hhcore.ops.packing import empty_columns, write_gates
from hhcore.ops.rewritten import filled
from hhcore.ops.sequence import NodeList
from hhcore.runtime.arrays import Integers
from hhcore.runtime.errors import InputError, check_choice, check_count, check_tolerance
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import limited

#: A gate in a `GateList`: three small integers and three angles.
GATE_BYTES = 27
#: The peak memory for each operation of a framework, rounded up from Cirq's and PennyLane's.
OPERATION_BYTES = 900
STREAM_INSTEAD = "dag.stream() and dag.to_qasm(path) give the gates in bounded memory"

#: Gates written by one round of kernel calls. It bounds the memory beside the result.
_CHUNK = 1 << 20
#: Few rotations take more Clifford+T gates than this.
_LONGEST_WORD = 400
#: The share of `precision` that is left for the rounding of the circuit itself.
_SPARED = 0.02
#: A sequence cannot be checked to less than this in double precision.
_LEAST_ERROR = 5e-13


def check_basis(basis: str, precision: float | None) -> None:
    check_choice("basis", basis, BASES)
    if precision is not None:
        check_tolerance("precision", precision)
        if basis != "clifford_t":
            raise InputError(f'precision is for basis="clifford_t"; "{basis}" is exact')


def lower(dag: NodeList, basis: str, precision: float | None, progress: bool) -> GateList:
    if precision is None and not progress and (gates := _at_hand(dag, basis)) is not None:
        return gates
    check_basis(basis, precision)
    count = gate_count(dag.counts(), basis)
    check_fits(count * GATE_BYTES, f"a list of {count} gates", STREAM_INSTEAD)
    if basis in BASES[2:]:
        rotations = lower(dag, "rotations", None, progress)
        if basis == "clifford_t":
            count = _LONGEST_WORD * non_cliffords([rotations])[1]
            check_fits(3 * count * GATE_BYTES, f"a list of up to {count} gates", STREAM_INSTEAD)
        chunks = _cut([rotations], _CHUNK // (_LONGEST_WORD if basis == "clifford_t" else 1))
        parts = [*map(_speller(basis, [rotations], precision, progress), chunks)]
        whole = circuit(0, *parts)
        return changed(parts[0], columns_of(whole), global_phase=whole.global_phase)
    units = dag.units()
    return _lower(dag, units, _bounds(units, basis), basis, progress)


def stream(
    dag: NodeList, basis: str, precision: float | None, max_gates: int, progress: bool
) -> Iterator[GateList]:
    check_basis(basis, precision)
    check_count("max_gates", max_gates, 1)
    is_one_list = not progress and gate_count(dag.counts(), basis) <= max_gates
    if is_one_list and (whole := _at_hand(dag, basis)) is not None:
        return iter([whole])
    if basis not in BASES[2:]:
        return (gates for _, gates in stream_units(dag, basis, max_gates, progress))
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
    """For the gates as rotations. The errors of the arbitrary ones add up to `precision`."""
    if basis == "named":
        return named
    count = non_cliffords(chunks)[1]
    if count and precision is None:
        raise InputError(f"{count} rotations must be approximated: give a precision, such as 1e-6")
    error = min((precision or 0) * (1 - _SPARED) / count, 0.1) if count else 0
    if count and error < _LEAST_ERROR:
        least = count * _LEAST_ERROR / (1 - _SPARED)
        raise InputError(
            f"with {count} rotations in double precision, precision must exceed {least:.2g}"
        )
    return functools.partial(clifford_t, error=error, progress=progress)


def stream_units(
    dag: NodeList, basis: str, max_gates: int, progress: bool
) -> Iterator[tuple[Sequence[Unit], GateList]]:
    """Successive stretches of units, each with its gates."""
    check_count("max_gates", max_gates, 1)
    units = dag.units()
    if any(isinstance(u, Bundle) and gate_count(u.counts(), basis) > max_gates for u in units):
        units = unbundled(units)
    bounds = _bounds(units, basis)
    return (
        (units[a:b], _lower(dag, units[a:b], bounds[a : b + 1] - bounds[a], basis, False))
        for a, b in _tracked_chunks(dag, units, bounds, max_gates, progress)
    )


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
    out, rotations = empty_columns(int(bounds[-1])), basis == "rotations"
    with limited(dag.threads):
        parts = [
            write_gates(filled(units[a:b], rotations), int(bounds[a]), rotations, out)
            for a, b in _tracked_chunks(dag, units, bounds, _CHUNK, progress)
        ]
    whole = parts[0] if len(parts) == 1 else circuit(0, *parts)
    return changed(whole, out, n_qubits=dag.n_qubits, work_qubits=dag.work_qubits, basis=basis)
