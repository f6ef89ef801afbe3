"""Gates acting on a state that is kept as its entries.

Each qubit also has a gate that waits to act. One-qubit gates only change that. After a two-qubit
gate each of its qubits is turned to whichever basis leaves fewer entries, so a qubit that is
merely in another basis, such as the target of a CZ, does not double them.
"""

import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np

from hhcore.gates.gate_list import GateList, columns_of, from_rows, picked
from hhcore.gates.kinds import CNOT, TURNS
from hhcore.gates.simulate import Columns, pair_table
from hhcore.gates.su2 import multiply, scaled, su2_of
from hhcore.runtime.arrays import Complex, Integers, add_phases
from hhcore.runtime.compiled import abs2, helper, kernel
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import ROUNDING

#: A squared amplitude below the first is taken for rounding, and dropped. If the errors of many
#: gates still make too many entries, it starts again with the next.
_DUST = 1e-26, 1e-22, 1e-18
_MOST_ENTRIES = 1 << 18
#: Gates times entries in one call of the kernel, between which Python sees Ctrl-C.
_WORK_AT_ONCE = 1 << 24
_PARTS = 4
#: For a hash: a prime, and a factor whose products with its residues do not overflow.
_PRIME, _MIX = (1 << 31) - 19, 2_654_435_761


def apply_sparse(
    stream: Callable[[], Iterable[GateList]], n: int, rows: Integers, values: Complex
) -> tuple[Integers, Complex]:
    """The entries of a state of n qubits after the gates; and at -1, the norm that was dropped."""
    room = min(1 << n, max(_MOST_ENTRIES, 64 * len(rows)))
    keys, amplitudes = np.empty(room, np.int64), np.empty(room, np.complex128)
    # A two-qubit gate with itself as its control lets the waiting gate act.
    last = from_rows(n, [(CNOT, qubit, qubit, 0, 0, 0) for qubit in range(n)])
    for dust in _DUST:
        size, lost, phases = len(rows), 0.0, list[float]()
        waiting = np.tile(np.eye(2) + 0j, (n, 1, 1))
        keys[:size], amplitudes[:size] = rows, values
        for gates in itertools.chain(stream(), [last]):
            table, at = pair_table(gates.kind, gates.custom), 0
            phases += gates.global_phase, 2 * np.pi * (TURNS[gates.kind].sum() % 1)
            while at < len(gates) and size > 0:
                stop = at + _WORK_AT_ONCE // max(size, 1 << 10) + 1
                part = columns_of(picked(gates, slice(at, stop)))
                size, more = _run(table, part, waiting, keys, amplitudes, size, dust)
                at, lost = stop, lost + more
        if size > 0:
            found = amplitudes[:size] * np.exp(1j * add_phases(phases))
            return np.append(keys[:size], -1), np.append(found, math.sqrt(lost))
    raise InputError(f"the circuit's state has over {room} entries, too many to follow")


@kernel
def _run(
    table: Complex,
    gates: Columns,
    waiting: Complex,
    keys: Integers,
    amplitudes: Complex,
    size: int,
    dust: float,
) -> tuple[int, float]:
    """Returns the new size, or -1 if there is no room, and the squared norm that it dropped."""
    kind, target, control, angles = gates
    n, m, lost = len(waiting), np.empty((4, 4), np.complex128), 0.0
    for i in range(len(kind)):
        t, c = int(np.intp(target[i])), int(np.intp(control[i]))
        if c < 0:
            a, b = su2_of(int(kind[i]), angles[i, 0], angles[i, 1], angles[i, 2])
            for j in range(2):
                waiting[t, 0, j], waiting[t, 1, j] = multiply(
                    a, b, waiting[t, 0, j], waiting[t, 1, j]
                )
            continue
        cos, sin = math.cos(angles[i, 0] / 2), math.sin(angles[i, 0] / 2)
        low, high = 1 << n - 1 - t, (c != t) << n - 1 - c
        for j in range(16):
            row, column, m[j >> 2, j & 3] = j >> 2, j & 3, 0
            for k in range(4 * (c != t)):
                entry = cos * table[kind[i], 0, row, k] + sin * table[kind[i], 1, row, k]
                m[row, column] += (
                    entry * waiting[c, k >> 1, column >> 1] * waiting[t, k & 1, column & 1]
                )
            if c == t and row < 2 and column < 2:
                m[row, column] = waiting[t, row, column]
        bases, groups = _grouped(keys, amplitudes, size, high, low, m)
        for side in range(2):
            a, b = _sparsest(groups, 1 + side) if c != t else (1 + 0j, 0j)
            w = waiting[c if side else t]
            w[0, 0], w[1, 0], w[0, 1], w[1, 1] = a, b, -b.conjugate(), a.conjugate()
        size = 0
        for g in range(len(groups)):
            for j in range(4):
                if abs2(groups[g, j]) <= dust:
                    lost += abs2(groups[g, j])
                elif size == len(keys):
                    return -1, lost
                else:
                    keys[size] = bases[g] + (j >> 1) * high + (j & 1) * low
                    amplitudes[size], size = groups[g, j], size + 1
    return size, lost


@helper
def _grouped(
    keys: Integers, amplitudes: Complex, size: int, high: int, low: int, m: Complex
) -> tuple[Integers, Complex]:
    """The keys without the two bits, each once, and the four amplitudes of each after the gate."""
    mask, count = (4 << int(math.log2(size))) - 1, 0
    slots, bases = np.zeros(mask + 1, np.int32), np.empty(size, np.int64)
    groups = np.zeros((size, 4), np.complex128)
    for k in range(size):
        base, column = keys[k] & ~(high | low), 2 * (keys[k] & high != 0) + (keys[k] & low != 0)
        at = base % _PRIME * _MIX >> 24 & mask
        while slots[at] and bases[slots[at] - 1] != base:
            at = at + 1 & mask
        if not slots[at]:
            bases[count], slots[at], count = base, count + 1, count + 1
        for row in range(4):
            groups[slots[at] - 1, row] += m[row, column] * amplitudes[k]
    return bases, groups[:count]


@helper
def _sparsest(groups: Complex, bit: int) -> tuple[complex, complex]:
    """Turn a qubit so that some pair of amplitudes has a zero, if that brings all nearer one.

    The largest pair of each part of the groups is tried. Returns the gate that turns it back.
    """
    other, least, best = 3 - bit, _impurity(groups, bit, 1 + 0j, 0j), (1 + 0j, 0j)
    for part in range(_PARTS):
        most, a, b = 0.0, 0j, 0j
        for g in range(part, len(groups) * (least > 0), _PARTS):
            for j in range(0, 2 * other, other):
                if abs2(groups[g, j]) + abs2(groups[g, j + bit]) > most:
                    a, b = groups[g, j], groups[g, j + bit]
                    most = abs2(a) + abs2(b)
        if abs2(a * b) > ROUNDING**2 * most**2:
            a, b = scaled(a, 1 / math.sqrt(most)), scaled(b, 1 / math.sqrt(most))
            impurity = _impurity(groups, bit, a, b)
            if impurity < least:
                least, best = impurity, (a, b)
    a, b = best
    for g in range(len(groups) * (b != 0)):
        for j in range(0, 2 * other, other):
            x, y = groups[g, j], groups[g, j + bit]
            groups[g, j], groups[g, j + bit] = multiply(a.conjugate(), -b, x, y)
    return a, b


@helper
def _impurity(groups: Complex, bit: int, a: complex, b: complex) -> float:
    """The sum of the smaller amplitude of each pair, once a gate is undone."""
    total = 0.0
    for g in range(len(groups)):
        for j in range(0, 6 - 2 * bit, 3 - bit):
            x, y = multiply(a.conjugate(), -b, groups[g, j], groups[g, j + bit])
            total += math.sqrt(min(abs2(x), abs2(y)))
    return total
