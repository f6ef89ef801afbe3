"""Circuits as lists of one- and two-qubit matrices, and the fewest CNOTs for those."""

import functools
import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from hhcore.gates.gate_list import GateList, circuit, from_rows, fused, gate, placed
from hhcore.gates.kinds import ROT, kinds_with
from hhcore.gates.paulis import PAULIS, SWAP, applied
from hhcore.gates.su2 import as_rot
from hhcore.gates.two_qubit import cnot_counts, two_qubit_circuits
from hhcore.runtime.arrays import Array, Complex, Qubits, dagger
from hhcore.runtime.tolerances import CLEAN

#: A matrix and its qubits, the most significant first.
Block: TypeAlias = tuple[Qubits, Complex]

#: The width of the beam search in `with_swaps`.
_BEAM_WIDTH = 256


def blocks_of(gates: GateList) -> list[Block]:
    """Return a block for each gate. The first block carries the global phase."""
    blocks: dict[int, Block] = {}
    for kind in np.unique(gates.kind).tolist():
        row = kinds_with(gates.custom)[kind]
        places, size = np.flatnonzero(gates.kind == kind), 1 << row.qubits
        stack = np.broadcast_to(row.matrix(*gates.angles[places].T), (len(places), size, size))
        qubits = np.column_stack([gates.control, gates.target])[places, -row.qubits :]
        for place, own, matrix in zip(places.tolist(), qubits.tolist(), stack, strict=True):
            blocks[place] = tuple(own), matrix
    (first, matrix), *others = [blocks[j] for j in range(len(gates))] or [((0,), PAULIS[0])]
    return [(first, matrix * np.exp(1j * gates.global_phase)), *others]


def block_places(gates: GateList) -> list[tuple[set[int], list[int]]]:
    """Return the qubits and the gate indices of each run of gates on one pair of qubits.

    A one-qubit gate joins the run before it, or else the first run on its qubit. The gates of each
    qubit that is in no pair form a group of their own, and those groups come last.
    """
    groups: list[tuple[set[int], list[int]]] = []
    last, waiting = dict[int, int](), dict[int, list[int]]()
    for j, (_, target, control, *_) in enumerate(gates):
        if control >= 0 and last.get(control, -1) != last.get(target, -2):
            last[control] = last[target] = len(groups)
            before = waiting.pop(control, []) + waiting.pop(target, [])
            groups.append(({control, target}, sorted(before)))
        if target in last:
            groups[last[target]][1].append(j)
        else:
            waiting.setdefault(target, []).append(j)
    return groups + [({qubit}, places) for qubit, places in waiting.items()]


def inverse_blocks(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks of the inverse circuit."""
    return [(qubits, dagger(matrix)) for qubits, matrix in reversed(blocks)]


def run_blocks(blocks: Iterable[Block], states: Array) -> Array:
    """Return the states, which are columns, after the blocks have acted on them."""
    for qubits, matrix in blocks:
        states = applied(matrix, qubits, states)
    return states


def merged(blocks: Iterable[Block]) -> list[Block]:
    """Return one block for each run on a pair of qubits, then one for each qubit in no pair."""
    result: list[Block] = []
    last: dict[int, int] = {}
    waiting: dict[int, Complex] = {}
    for qubits, matrix in blocks:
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


def with_swaps(blocks: Iterable[Block], ends: Sequence[int], tolerance: float) -> list[Block]:
    """Return the blocks, followed by the permutation that takes each qubit q to `ends[q]`.

    A swap takes three CNOTs alone, but at most one beside a two-qubit gate, and it may even save
    one. A beam search picks the gates that take one along.
    """
    blocks = merged(blocks)
    pairs = [block for block in blocks if len(block[0]) == 2]
    stack = np.array([matrix for _, matrix in pairs]).reshape(-1, 4, 4)
    extra = (cnot_counts(SWAP @ stack, tolerance) - cnot_counts(stack, tolerance)).tolist()

    @functools.lru_cache(maxsize=4 * _BEAM_WIDTH)  # Most states stay in the beam for many steps.
    def distance(places: Qubits) -> int:
        return len(_swaps(places, ends))

    # A state is where every qubit is. It maps to the extra CNOTs that lead there, and to a mask
    # with a bit for each gate that takes a swap along.
    beam = {tuple(range(len(ends))): (0, 0)}
    for index, ((a, b), _) in enumerate(pairs):
        for places, (cost, chosen) in list(beam.items()):
            option = cost + extra[index], chosen | 1 << index
            other = _exchanged(places, a, b)
            beam[other] = min(option, beam.get(other, option))
        beam = dict(
            heapq.nsmallest(_BEAM_WIDTH, beam.items(), lambda e: e[1][0] + 2 * distance(e[0]))
        )
    _, (_, chosen) = min(beam.items(), key=lambda entry: entry[1][0] + 3 * distance(entry[0]))
    result, places = list[Block](), tuple(range(len(ends)))
    for index, (qubits, matrix) in enumerate(blocks):
        swaps = chosen >> index & 1
        result.append((tuple(places[q] for q in qubits), SWAP @ matrix if swaps else matrix))
        places = _exchanged(places, *qubits) if swaps else places
    return result + [(pair, SWAP) for pair in _swaps(places, ends)]


def _exchanged(places: Qubits, a: int, b: int) -> Qubits:
    result = list(places)
    result[a], result[b] = result[b], result[a]
    return tuple(result)


def _swaps(places: Qubits, ends: Sequence[int]) -> list[Qubits]:
    """Return the fewest swaps that move the qubit at `places[q]` to `ends[q]`, for every q."""
    swaps: list[Qubits] = []
    for qubit, end in enumerate(ends):
        if places[qubit] != end:
            swaps.append((places[qubit], end))
            places = _exchanged(places, qubit, places.index(end))
    return swaps


def gates_of(blocks: Iterable[Block], n: int, tolerance: float) -> GateList:
    """Return the blocks as CNOTs and ROTs. To save CNOTs they may move by `tolerance`."""
    blocks = merged(blocks)
    stack = np.array([matrix for qubits, matrix in blocks if len(qubits) == 2]).reshape(-1, 4, 4)
    # Even an empty stack would have the kernel for two qubits compiled.
    parts = two_qubit_circuits(stack, tolerance + CLEAN) if len(stack) else []
    parts += [one_qubit_gate(matrix) for _, matrix in blocks[len(parts) :]]
    moved = (placed(part, qubits, n) for part, (qubits, _) in zip(parts, blocks, strict=True))
    return fused(circuit(n, *moved))


def one_qubit_gate(u: Array) -> GateList:
    """Return a 2 x 2 unitary as one ROT and a global phase."""
    angles, phase = as_rot(u)
    return from_rows(1, [gate(ROT, 0, *angles)], phase)


def local_blocks(act: Callable[[Complex], Complex], n: int) -> list[Block]:
    """Return the one-qubit factors, phase included, of the tensor product that `act` applies."""
    bits = 1 << np.arange(n)[::-1]
    images = act((np.arange(1 << n)[:, None] == [0, *bits]).astype(np.complex128))
    row = int(abs(images[:, 0]).argmax())
    blocks: list[Block] = []
    for qubit, bit in enumerate(bits.tolist()):
        part = images[np.ix_([row & ~bit, row | bit], [0, 1 + qubit])]
        left, _, right = np.linalg.svd(part * (images[row, 0].conjugate() if qubit else 1))
        blocks.append(((qubit,), left @ right))
    return blocks
