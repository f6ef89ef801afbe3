"""Taking a state with s nonzero entries to |0...0> in O(n s) CNOTs (after Gleinig and Hoefler).

Each step picks two entries that about log s qubits tell from all others, makes them differ in one
bit by CNOTs, and merges them by a controlled half turn.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhcore.gates.controlled import controlled_half_turn, without_x
from hhcore.gates.gate_list import GateList, Row, changed, circuit, cnot, fused, gate
from hhcore.gates.kinds import RY, RZ, X
from hhcore.runtime.arrays import Complex, Integers, qubits_of

#: After this many steps, their mean cost is trusted to predict that the limit will be passed.
_TRIAL_STEPS = 32
#: The qubit on which to split the entries is chosen from this many of them.
_SAMPLE_SIZE = 256


class Merge(NamedTuple):
    """How two entries become one."""

    #: The positions of the two entries.
    pair: tuple[int, int]
    #: The CNOTs after which they differ in the target alone, and the indices of all entries then.
    cnots: list[Row]
    indices: Integers
    target: int
    #: Qubits that then tell the two from all other entries.
    controls: list[int]
    #: The gates of `controlled_half_turn` for those qubits.
    turn: GateList


def _merge_by_fan_out(indices: Integers, n: int) -> Merge:
    """Return a merge with few controls, whose CNOTs all start at its target."""
    pair, target, controls = _pick_pair(indices, n)
    bit = 1 << (n - 1 - target)
    others = int(indices[pair[0]] ^ indices[pair[1]]) ^ bit
    cnots = [cnot(target, qubit) for qubit in qubits_of(others, n)]
    moved = np.where(indices & bit, indices ^ others, indices)
    return Merge(pair, cnots, moved, target, controls, controlled_half_turn(controls, target, n))


def merge_entries(
    indices: Integers,
    amplitudes: Complex,
    n: int,
    limit: float,
    choose: Callable[[Integers], Merge] | None = None,
) -> tuple[GateList, float] | None:
    """Return gates that take a sparse state to exp(i phase) |0...0>, and that phase.

    Return None if they would take more than `limit` CNOTs. `choose` gives the next merge for the
    indices that are left. By default a CNOT may join any two qubits.
    """
    amplitudes = amplitudes + 0j
    steps = len(indices) - 1
    rows: list[Row | GateList] = []
    cnots = 0
    for step in range(1, steps + 1):
        merge = choose(indices) if choose else _merge_by_fan_out(indices, n)
        cnots += len(merge.cnots) + int(np.count_nonzero(merge.turn.control >= 0))
        if cnots > limit or (step >= _TRIAL_STEPS and 0.8 * cnots / step * steps > limit):
            return None
        indices = merge.indices
        low, high = sorted(merge.pair, key=indices.__getitem__)
        zeros = [gate(X, q) for q in merge.controls if not indices[low] >> (n - 1 - q) & 1]
        turn, amplitudes[low] = _tilted_turn(merge, amplitudes[low], amplitudes[high], n)
        rows += [*merge.cnots, *zeros, turn, *zeros]
        indices, amplitudes = np.delete(indices, high), np.delete(amplitudes, high)
    rows += [gate(X, qubit) for qubit in qubits_of(int(indices[0]), n)]
    gates = fused(without_x(circuit(n, *rows)))
    return changed(gates, global_phase=0.0), cmath.phase(amplitudes[0]) - gates.global_phase


def _pick_pair(indices: Integers, n: int) -> tuple[tuple[int, int], int, list[int]]:
    """Return the positions of two entries, a qubit on which they differ, and the controls.

    The controls are qubits that tell the two from all other entries.
    """
    first, qubits, rest = _isolate(indices, np.arange(len(indices)), n)
    second, more, _ = _isolate(indices, rest, n)
    return (first, second), qubits[-1], qubits[:-1] + more


def _isolate(indices: Integers, places: Integers, n: int) -> tuple[int, list[int], Integers]:
    """Single out one entry, by keeping the smaller side of the most uneven split each time.

    Return its position in `indices`, the qubits that were split on, and the positions on the other
    side of the last split.
    """
    qubits, rest = [], places[:0]
    shifts = np.arange(n)[::-1]
    while len(places) > 1:
        values = indices[places]
        ones = (values[:_SAMPLE_SIZE, None] >> shifts & 1).sum(axis=0)
        smaller = np.minimum(ones, len(values[:_SAMPLE_SIZE]) - ones)
        qubit = int(np.where(smaller, smaller, _SAMPLE_SIZE).argmin())
        side = ((values >> shifts[qubit]) & 1) == 1
        places, rest = sorted([places[side], places[~side]], key=len)
        qubits.append(qubit)
    return int(places[0]), qubits, rest


def _tilted_turn(merge: Merge, a: complex, b: complex, n: int) -> tuple[GateList, complex]:
    """Return gates that take (a, b) to (c, 0) where all controls are 1, and the amplitude c."""
    turns = (RZ, cmath.phase(a) - cmath.phase(b)), (RY, -math.atan2(abs(b), abs(a)))
    tilt = [gate(kind, merge.target, angle) for kind, angle in turns]
    back = [gate(kind, merge.target, -angle) for kind, angle in turns[::-1]]
    merged = cmath.rect(math.hypot(abs(a), abs(b)), cmath.phase(a))
    gates = circuit(n, *tilt, merge.turn, *back)
    return gates, merged if len(merge.controls) == 1 else -1j * merged
