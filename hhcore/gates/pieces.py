"""Circuits as lists of one- and two-qubit matrices, and the fewest CNOTs for those."""

import functools
import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from hhcore.gates.paulis import PAULIS, SWAP, applied
from hhcore.gates.tables import ROT, X, add_phases, as_rot, as_table, fuse, su2_of
from hhcore.gates.two_qubit import cnot_counts, two_qubit_circuits
from hhcore.runtime.arrays import Array, Complex, Qubits, Real, dagger
from hhcore.runtime.tolerances import CLEAN

#: A matrix and its qubits, the most significant first.
Piece: TypeAlias = tuple[Qubits, Complex]

#: The choices of swaps that are kept at each step.
_BEAM = 256
CNOT_MATRIX: Complex = np.eye(4, dtype=np.complex128)[[0, 1, 3, 2]]


def pieces_of(table: Real) -> list[Piece]:
    """One for each gate of a table of CNOTs and one-qubit gates."""
    pieces: list[Piece] = []
    for kind, target, control, *angles in table.tolist():
        if control >= 0:
            pieces.append(((int(control), int(target)), CNOT_MATRIX))
            continue
        a, b = su2_of(int(kind), *angles)
        matrix = np.array([[a, -b.conjugate()], [b, a.conjugate()]])
        pieces.append(((int(target),), 1j * matrix if kind >= X else matrix))
    return pieces


def inverse_pieces(pieces: Sequence[Piece]) -> list[Piece]:
    return [(qubits, dagger(matrix)) for qubits, matrix in reversed(pieces)]


def run_pieces(pieces: Iterable[Piece], states: Array) -> Array:
    for qubits, matrix in pieces:
        states = applied(matrix, qubits, states)
    return states


def merged(pieces: Iterable[Piece]) -> list[Piece]:
    """One piece for each stretch on a pair of qubits, and for each qubit that has none."""
    result: list[Piece] = []
    last: dict[int, int] = {}
    waiting: dict[int, Complex] = {}
    for qubits, matrix in pieces:
        ends = {last.get(qubit) for qubit in qubits}
        if len(ends) == 1 and (at := ends.pop()) is not None:
            own, product = result[at]
            result[at] = own, applied(matrix, [*map(own.index, qubits)], product)
        elif len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting.get(qubits[0], PAULIS[0])
        else:
            first, second = (waiting.pop(qubit, PAULIS[0]) for qubit in qubits)
            last.update(dict.fromkeys(qubits, len(result)))
            result.append((qubits, matrix @ np.kron(first, second)))
    return result + [((qubit,), matrix) for qubit, matrix in waiting.items()]


def with_swaps(pieces: Iterable[Piece], ends: Sequence[int], tolerance: float) -> list[Piece]:
    """The pieces, and then whatever brings each qubit q to `ends[q]`.

    A swap takes three CNOTs alone, but at most one beside a two-qubit gate, and it may even save
    one. A beam search picks the gates that take one along.
    """
    pieces = merged(pieces)
    pairs = [piece for piece in pieces if len(piece[0]) == 2]
    stack = np.array([matrix for _, matrix in pairs]).reshape(-1, 4, 4)
    extra = (cnot_counts(SWAP @ stack, tolerance) - cnot_counts(stack, tolerance)).tolist()
    distance = functools.cache(lambda places: len(_swaps(places, ends)))
    # For each place of every qubit: the extra CNOTs, and a bit for each gate that takes a swap.
    beam = {tuple(range(len(ends))): (0, 0)}
    for index, ((a, b), _) in enumerate(pairs):
        for places, (cost, chosen) in list(beam.items()):
            option = cost + extra[index], chosen | 1 << index
            other = _exchanged(places, a, b)
            beam[other] = min(option, beam.get(other, option))
        beam = dict(heapq.nsmallest(_BEAM, beam.items(), lambda e: e[1][0] + 2 * distance(e[0])))
    _, (_, chosen) = min(beam.items(), key=lambda entry: entry[1][0] + 3 * distance(entry[0]))
    result, places = list[Piece](), tuple(range(len(ends)))
    for index, (qubits, matrix) in enumerate(pieces):
        swaps = chosen >> index & 1
        result.append((tuple(places[q] for q in qubits), SWAP @ matrix if swaps else matrix))
        places = _exchanged(places, *qubits) if swaps else places
    return result + [(pair, SWAP) for pair in _swaps(places, ends)]


def _exchanged(places: Qubits, a: int, b: int) -> Qubits:
    result = list(places)
    result[a], result[b] = result[b], result[a]
    return tuple(result)


def _swaps(places: Qubits, ends: Sequence[int]) -> list[Qubits]:
    """The fewest that take what is at each of `places` to the same entry of `ends`."""
    swaps: list[Qubits] = []
    for qubit, end in enumerate(ends):
        if places[qubit] != end:
            swaps.append((places[qubit], end))
            places = _exchanged(places, qubit, places.index(end))
    return swaps


def table_of(pieces: Iterable[Piece], n: int, tolerance: float) -> tuple[Real, float]:
    """The gates and the global phase. To save CNOTs they may move by `tolerance`."""
    pieces = merged(pieces)
    stack = np.array([matrix for qubits, matrix in pieces if len(qubits) == 2]).reshape(-1, 4, 4)
    stack = 1.5 * stack - 0.5 * stack @ dagger(stack) @ stack
    tables, found = two_qubit_circuits(stack, tolerance + CLEAN)
    phases = found.tolist()
    for _, matrix in pieces[len(tables) :]:
        angles, phase = as_rot(matrix)
        tables.append(as_table([(ROT, 0, -1, *angles)]))
        phases.append(phase)
    for table, (qubits, _) in zip(tables, pieces, strict=True):
        table[:, 1:3] = np.array([*qubits, -1])[table[:, 1:3].astype(int)]
    table, _ = fuse(np.concatenate([as_table([]), *tables]), n, True)
    return table, add_phases(phases)


def local_pieces(act: Callable[[Complex], Complex], n: int) -> list[Piece]:
    """The factors, phase included, of an operator that is a product of one-qubit gates."""
    bits = 1 << np.arange(n)[::-1]
    images = act((np.arange(1 << n)[:, None] == [0, *bits]).astype(np.complex128))
    row = int(abs(images[:, 0]).argmax())
    pieces: list[Piece] = []
    for qubit, bit in enumerate(bits.tolist()):
        part = images[np.ix_([row & ~bit, row | bit], [0, 1 + qubit])]
        left, _, right = np.linalg.svd(part * (images[row, 0].conjugate() if qubit else 1))
        pieces.append(((qubit,), left @ right))
    return pieces
