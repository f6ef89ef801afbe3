"""Simulating gates on a state that is stored as its nonzero entries.

Each qubit has a local basis of its own, kept as a gate that waits to act. One-qubit gates only
change that basis. After a two-qubit gate each of its qubits changes to whichever basis leaves fewer
entries, so a qubit that is merely in another basis, such as the target of a CZ, does not double
them. After an iSWAP, or a CNOT that is reversed by Hadamards, neither qubit gains by changing its
basis alone. So a change of both bases at once is tried too.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from hhcore.gates.gate_list import GateList, columns_of, picked, placed
from hhcore.gates.kinds import TURNS
from hhcore.gates.simulate import Columns, as_given, pair_table
from hhcore.gates.su2 import multiply, scaled, su2_of
from hhcore.runtime.arrays import Complex, Integers, add_phases, qubits_for
from hhcore.runtime.compiled import abs2, as_int, helper, kernel
from hhcore.runtime.errors import InputError
from hhcore.runtime.tolerances import ROUNDING

#: A squared amplitude below the first threshold is taken for rounding, and dropped. If the errors
#: of many gates still make too many entries, the simulation starts again with the next.
_DROP_THRESHOLDS = 1e-26, 1e-22, 1e-18
_MOST_ENTRIES = 1 << 18
#: Gates times entries in one call of the kernel, between which Python sees Ctrl-C.
_WORK_AT_ONCE = 1 << 24
#: The number of candidates for a qubit's new basis.
_BASES_TRIED = 4
#: A change of both bases is kept unless the sum of the amplitudes' moduli grows by this factor. It
#: must win a tie: two qubits of a GHZ state are as sparse in the X basis, but more qubits are not.
_MOST_GROWTH = 1 + 1e-9
#: Each work qubit that gates pass through doubles a dense state. With more, only entries are kept.
MOST_DENSE_WORK_QUBITS = 10
#: An entry's index is one signed integer.
_MOST_QUBITS = 63
#: For a hash: a prime, and a factor whose products with its residues do not overflow.
_PRIME, _MIX = (1 << 31) - 19, 2_654_435_761


def check_width(n: int) -> None:
    """Refuse a circuit on more qubits than an entry's index has bits."""
    if n > _MOST_QUBITS:
        raise InputError(f"simulation follows at most {_MOST_QUBITS} qubits, work qubits included")


def apply_sparse(
    stream: Callable[[], Iterable[GateList]], n: int, rows: Integers, values: Complex
) -> tuple[Integers, Complex]:
    """Return the indices and the amplitudes of a state of n qubits after the gates of `stream()`.

    The state starts with `values` at `rows`. The result has one more entry, with the index -1: the
    norm of all that was dropped. So that norm counts toward the distance from any state.
    """
    check_width(n)
    capacity = min(1 << n, max(_MOST_ENTRIES, 64 * len(rows)))
    keys, amplitudes = np.empty(capacity, np.int64), np.empty(capacity, np.complex128)
    for threshold in _DROP_THRESHOLDS:
        size, lost, phases = len(rows), 0.0, list[float]()
        waiting = np.tile(np.eye(2) + 0j, (n, 1, 1))
        keys[:size], amplitudes[:size] = rows, values
        for gates in stream():
            table, at = pair_table(gates.kind, gates.custom), 0
            phases += gates.global_phase, 2 * np.pi * (TURNS[gates.kind].sum() % 1)
            while at < len(gates) and size > 0:
                stop = at + _WORK_AT_ONCE // max(size, 1 << 10) + 1
                part = as_given(columns_of(picked(gates, slice(at, stop))))
                size, more = _run(table, part, waiting, keys, amplitudes, size, threshold)
                at, lost = stop, lost + more
        if size > 0:
            size, more = _apply_waiting(waiting, keys, amplitudes, size, threshold)
            lost += more
        if size > 0:
            found = amplitudes[:size] * np.exp(1j * add_phases(phases))
            return np.append(keys[:size], -1), np.append(found, math.sqrt(lost))
    raise InputError(f"the circuit's state has over {capacity} entries, too many to follow")


def apply_through_work(
    stream: Callable[[], Iterable[GateList]], work: Sequence[int], states: Complex
) -> None:
    """Apply the gates in place to columns of the data qubits, following only their entries.

    `work` lists the work qubits that the gates use. They start as |0>, and must end so.
    """
    n = qubits_for(len(states))
    total = n + len(work)
    places = np.zeros(max(work) + 1, dtype=np.intp)
    places[[*work, *range(n)]] = range(total)

    def packed() -> Iterable[GateList]:
        return (placed(gates, places, total) for gates in stream())

    for state in states.T:
        if size := abs(state).max():
            keys, values = apply_sparse(packed, total, np.arange(len(state)), state / size)
            is_data = (keys >= 0) & (keys < len(state))
            state[:] = 0
            state[keys[is_data]] = size * values[is_data]


@kernel
def _run(
    table: Complex,
    gates: Columns,
    waiting: Complex,
    keys: Integers,
    amplitudes: Complex,
    size: int,
    threshold: float,
) -> tuple[int, float]:
    """Apply gates, and return the number of entries and the squared norm that was dropped.

    The number is -1 if the entries do not fit in `keys`.
    """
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
        high, low = 1 << (n - 1 - c), 1 << (n - 1 - t)
        for j in range(16):
            row, column = j >> 2, j & 3
            m[row, column] = 0
            for k in range(4):
                entry = cos * table[kind[i], 0, row, k] + sin * table[kind[i], 1, row, k]
                m[row, column] += (
                    entry * waiting[c, k >> 1, column >> 1] * waiting[t, k & 1, column & 1]
                )
        bases, groups = _grouped(keys, amplitudes, size, high, low, m)
        for side in range(2):
            a, b = _sparsest(groups, 1 + side)
            w = waiting[c if side else t]
            w[0, 0], w[1, 0], w[0, 1], w[1, 1] = a, b, -b.conjugate(), a.conjugate()
        _change_both_bases(groups, waiting[c], waiting[t])
        size, dropped = _store(bases, groups, (high, low), threshold, keys, amplitudes)
        lost += dropped
        if size < 0:
            break
    return size, lost


@kernel
def _apply_waiting(
    waiting: Complex, keys: Integers, amplitudes: Complex, size: int, threshold: float
) -> tuple[int, float]:
    """Let each qubit's waiting gate act, and return the same two numbers as `_run`."""
    n, m, lost = len(waiting), np.zeros((4, 4), np.complex128), 0.0
    for qubit in range(n):
        for j in range(4):
            m[j >> 1, j & 1] = waiting[qubit, j >> 1, j & 1]
        no_bit, bit = as_int(0), 1 << (n - 1 - qubit)
        bases, groups = _grouped(keys, amplitudes, size, no_bit, bit, m)
        size, dropped = _store(bases, groups, (no_bit, bit), threshold, keys, amplitudes)
        lost += dropped
        if size < 0:
            break
    return size, lost


@helper
def _store(
    bases: Integers,
    groups: Complex,
    bits: tuple[int, int],
    threshold: float,
    keys: Integers,
    amplitudes: Complex,
) -> tuple[int, float]:
    """Make entries of what `_grouped` gave, and return the same two numbers as `_run`."""
    (high, low), size, lost = bits, 0, 0.0
    for g in range(len(groups)):
        for j in range(4):
            if abs2(groups[g, j]) <= threshold:
                lost += abs2(groups[g, j])
            elif size == len(keys):
                return -1, lost
            else:
                keys[size] = bases[g] + (j >> 1) * high + (j & 1) * low
                amplitudes[size] = groups[g, j]
                size += 1
    return size, lost


@helper
def _grouped(
    keys: Integers, amplitudes: Complex, size: int, high: int, low: int, m: Complex
) -> tuple[Integers, Complex]:
    """Group the entries that differ only in two bits, and apply the gate m to each group.

    Return each group's index without those bits, and its four amplitudes.
    """
    mask, count = (4 << int(math.log2(size))) - 1, 0
    slots, bases = np.zeros(mask + 1, np.int32), np.empty(size, np.int64)
    groups = np.zeros((size, 4), np.complex128)
    for k in range(size):
        base, column = keys[k] & ~(high | low), 2 * (keys[k] & high != 0) + (keys[k] & low != 0)
        at = base % _PRIME * _MIX >> 24 & mask
        while slots[at] and bases[slots[at] - 1] != base:
            at = at + 1 & mask
        if not slots[at]:
            bases[count] = base
            count += 1
            slots[at] = count  # 0 marks an empty slot of the hash table.
        for row in range(4):
            groups[slots[at] - 1, row] += m[row, column] * amplitudes[k]
    return bases, groups[:count]


@helper
def _sparsest(groups: Complex, bit: int) -> tuple[complex, complex]:
    """Change a qubit's basis so that some pair of amplitudes has a zero, if all get sparser.

    The groups are dealt into a few parts, and the largest pair of each part is tried. Return the
    gate that undoes the change.
    """
    other = 3 - bit
    least, best = _impurity(groups, bit, 1 + 0j, 0j), (1 + 0j, 0j)
    for part in range(_BASES_TRIED):
        if not least > 0:
            break
        most, a, b = 0.0, 0j, 0j
        for g in range(part, len(groups), _BASES_TRIED):
            for j in range(0, 2 * other, other):
                if abs2(groups[g, j]) + abs2(groups[g, j + bit]) > most:
                    a, b = groups[g, j], groups[g, j + bit]
                    most = abs2(a) + abs2(b)
        if abs2(a * b) > ROUNDING**2 * most**2:
            a, b = scaled(a, 1 / math.sqrt(most)), scaled(b, 1 / math.sqrt(most))
            impurity = _impurity(groups, bit, a, b)
            if impurity < least:
                least, best = impurity, (a, b)
    _change_basis(groups, bit, best[0], best[1])
    return best


@helper
def _change_basis(groups: Complex, bit: int, a: complex, b: complex) -> None:
    """Change the basis of one of the two qubits so that its state (a, b) becomes |0>."""
    if a == 1 and b == 0:
        return
    for g in range(len(groups)):
        for j in range(0, 6 - 2 * bit, 3 - bit):
            x, y = groups[g, j], groups[g, j + bit]
            groups[g, j], groups[g, j + bit] = multiply(a.conjugate(), -b, x, y)


@helper
def _change_both_bases(groups: Complex, high: Complex, low: Complex) -> None:
    """Change both bases so that a product state of the groups becomes |00>, if that is as sparse.

    `high` and `low` are the qubits' waiting gates, which absorb the inverse changes.
    """
    product = _product_in_span(groups)
    largest = 0
    for j in range(4):
        largest = j if abs2(product[j]) > abs2(product[largest]) else largest
    if product[largest] == 0:
        return
    trial, factors = groups.copy(), np.empty((2, 2), np.complex128)
    for side in range(2):
        a, b = product[largest & ~(1 + side)], product[largest | 1 + side]
        scale = 1 / math.sqrt(abs2(a) + abs2(b))
        factors[side, 0], factors[side, 1] = scaled(a, scale), scaled(b, scale)
        _change_basis(trial, 1 + side, factors[side, 0], factors[side, 1])
    before, after = 0.0, 0.0
    for g in range(len(groups)):
        for j in range(4):
            before += math.sqrt(abs2(groups[g, j]))
            after += math.sqrt(abs2(trial[g, j]))
    if after > _MOST_GROWTH * before:
        return
    for g in range(len(groups)):
        for j in range(4):
            groups[g, j] = trial[g, j]
    for side in range(2):
        w = high if side else low
        a, b = multiply(w[0, 0], w[1, 0], factors[side, 0], factors[side, 1])
        w[0, 0], w[1, 0], w[0, 1], w[1, 1] = a, b, -b.conjugate(), a.conjugate()


@helper
def _product_in_span(groups: Complex) -> Complex:
    """Return a product state of the two qubits that is a combination of two of the groups.

    The two are the largest group, p, and the group that differs most from its multiples, q. The
    result is zero if there is no q, or if p is itself a product, which `_sparsest` handles.
    """
    product, p, p_weight = np.zeros(4, np.complex128), groups[0], 0.0
    for group in groups:
        weight = abs2(group[0]) + abs2(group[1]) + abs2(group[2]) + abs2(group[3])
        if weight > p_weight:
            p, p_weight = group, weight
    det_p = p[0] * p[3] - p[1] * p[2]
    if abs2(det_p) <= (ROUNDING * p_weight) ** 2:
        return product
    q, q_rest = p, 0.0
    for group in groups:
        weight, overlap = 0.0, 0j
        for j in range(4):
            weight, overlap = weight + abs2(group[j]), overlap + p[j].conjugate() * group[j]
        rest = weight - abs2(overlap) / p_weight
        if rest > q_rest and rest > ROUNDING * weight:
            q, q_rest = group, rest
    if q_rest == 0:
        return product
    # x p + q is a product if its determinant, det_p x^2 + mixed x + det_q, is zero.
    det_q = q[0] * q[3] - q[1] * q[2]
    mixed = p[0] * q[3] + q[0] * p[3] - p[1] * q[2] - q[1] * p[2]
    root = cmath.sqrt(mixed * mixed - 4 * det_p * det_q)
    root = root if (mixed.conjugate() * root).real >= 0 else -root  # The sum must not cancel.
    for j in range(4):
        product[j] = 2 * det_p * q[j] - (mixed + root) * p[j]
    return product


@helper
def _impurity(groups: Complex, bit: int, a: complex, b: complex) -> float:
    """Return the sum of the smaller amplitude of each pair, after undoing the gate (a, b)."""
    total = 0.0
    for g in range(len(groups)):
        for j in range(0, 6 - 2 * bit, 3 - bit):
            x, y = multiply(a.conjugate(), -b, groups[g, j], groups[g, j + bit])
            total += math.sqrt(min(abs2(x), abs2(y)))
    return total
