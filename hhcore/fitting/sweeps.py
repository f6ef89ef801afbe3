"""One pass through a circuit of entanglers, for its value or for its derivatives.

A gate moves by a small X and Y rotation just before it. A Z rotation there would pass through the
CZ into earlier gates, so only the first n have one. Unlike Euler angles, these never lock.

With W the circuit before it, a rotation about s moves the whole circuit V along V W^H s W. Such a
Hermitian matrix is packed into real numbers. For a target with k columns these are its first k
columns from the diagonal down, less the part that only changes the free phases.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.gates.su2 import multiply, scaled
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import Pointer, abs2, count_ones, helper, pointer
from hhcore.runtime.kernel_blas import adjoint_product
from hhcore.runtime.lanes import Column, Lanes, lanewise

#: The entry of `CircuitArrays.turns` for ZZ, which changes the angle of the entangler itself.
BOTH_QUBITS = 3

#: A `pointer` to the entries of a C-ordered matrix, and its numbers of rows and of columns.
Matrix: TypeAlias = tuple[Pointer, int, int]


class CircuitArrays(NamedTuple):
    """A circuit of entanglers in the form that kernels take.

    Its first n gates are one on each qubit. The others come in pairs, each pair after an entangler
    between their two qubits.
    """

    n: int
    #: The qubit of each gate.
    wires: Integers
    #: Each gate, as in `gates.su2`.
    su2s: Complex
    #: The 4 x 4 matrix of the entangler's `gates.entangler.Core`. It is empty for a CZ.
    core: Complex
    #: The angle of the RZZ that follows each core.
    angles: Real
    #: A mask for each string of Zs after a core by which the circuit can move too.
    turns: Integers


@helper
def run(states: Complex, circuit: CircuitArrays) -> None:
    """Apply the circuit to each column of `states`, in place."""
    n, wires, su2s, core, angles, _ = circuit
    matrix = pointer(states, 0), len(states), states.shape[1]
    for g in range(len(wires)):
        bit, other = bits_of(n, pointer(wires, 0), g)
        if other and len(core):
            entangle(matrix, bit, other, pointer(core, 0), angles[g - n >> 1])
        apply(matrix, su2s[g, 0], su2s[g, 1], bit, 0 if len(core) else other)


@lanewise(4)
def mix_rows(pair: Column, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Column]:
    """Multiply two rows by the matrix [[a, b], [c, d]]."""
    upper, lower = pair
    return ((a * upper + b * lower, c * upper + d * lower),)


@helper
def entangle(states: Matrix, bit: int, other: int, core: Pointer, angle: float) -> None:
    """Apply the core and then RZZ(angle). The core only mixes states that differ in both bits."""
    entries, rows, columns = states
    for x in range(rows):
        if x & bit:
            continue
        odd, y = (x & other) // other, x ^ bit ^ other
        phase = complex(math.cos(angle / 2), math.sin(angle / 2) * (2 * odd - 1))
        a, b = core[4 * odd + odd] * phase, core[4 * odd + 3 - odd] * phase
        mix_rows((entries, (y - x) * columns), columns, (x * columns, a, b, b, a))


@helper
def apply(states: Matrix, a: complex, b: complex, bit: int, other: int) -> None:
    """Apply a CZ between `bit` and `other`, unless that is 0, and then the gate (a, b) to `bit`."""
    entries, rows, columns = states
    together = other if 0 < other < bit else bit  # So many rows in a row have the same two bits.
    half = 0
    while 2 * half < rows:
        x = half + (half & -bit)
        sign = -1.0 if x & other else 1.0
        gate = a, scaled(b.conjugate(), -sign), b, scaled(a.conjugate(), sign)
        mix_rows((entries, bit * columns), together * columns, (x * columns, *gate))
        half += together


@helper
def bits_of(n: int, wires: Pointer, g: int) -> tuple[int, int]:
    """Return the bit of gate g's qubit, and its partner's if an entangler precedes g, or 0."""
    top = 1 << n - 1
    follows_entangler = g >= n and (g - n) % 2 == 0
    return top >> wires[g], (top >> wires[g + 1] if follows_entangler else 0)


@helper
def differentiate(
    w: Complex,
    circuit: CircuitArrays,
    columns: int,
    up_to_diagonal: bool,
    jacobian: Real,
    s: Integers,
) -> None:
    """Run the circuit on the square matrix w, and write a packed row for each way to move.

    The rows are those for X and Y before each gate, then for Z on each qubit at the start, and last
    for the `turns` of each entangler. `s` is the workspace of `runtime.kernel_blas`.
    """
    n, wires, su2s, core, angles, turns = circuit
    size, width = len(w), jacobian.shape[1]
    upper = np.empty((size // 2, size), np.complex128)
    lower = np.empty((size // 2, size), np.complex128)
    m, unused = np.empty((size, size), np.complex128), np.empty(width, jacobian.dtype)
    states = pointer(w, 0), size, size
    for g in range(len(wires)):
        bit, other = bits_of(n, pointer(wires, 0), g)
        if other and len(core):
            entangle(states, bit, other, pointer(core, 0), angles[g - n >> 1])
        z_strings = 0
        if g < n:
            z_strings = 1
        elif other:
            z_strings = len(turns)
        for k in range(z_strings):
            mask = bit if g < n else (turns[k] & 1) * bit + (turns[k] >> 1) * other
            half = 0
            for x in range(size):
                if not count_ones(x & mask) & 1:
                    _copy_row(pointer(w, x * size), 1.0, pointer(upper, half * size), size)
                    half += 1
            _edges(upper, upper, columns, m, s)
            for c in range(columns):  # Z is twice this projector, less the identity: a phase.
                m[c, c] -= 0.5
            row = 2 * len(wires) + (g if g < n else n + (g - n >> 1) * len(turns) + k)
            rows = pointer(jacobian, row * width), pointer(unused, 0)
            pack(pointer(m, 0), size, columns, up_to_diagonal, rows)
        other = 0 if len(core) else other
        for half in range(size // 2):
            x = half + (half & -bit)
            sign = -1.0 if x & other else 1.0
            _copy_row(pointer(w, x * size), 1.0, pointer(upper, half * size), size)
            _copy_row(pointer(w, (x + bit) * size), sign, pointer(lower, half * size), size)
        _edges(upper, lower, columns, m, s)
        rows = pointer(jacobian, 2 * g * width), pointer(jacobian, (2 * g + 1) * width)
        pack(pointer(m, 0), size, columns, up_to_diagonal, rows)
        apply(states, su2s[g, 0], su2s[g, 1], bit, other)


@helper
def _copy_row(source: Pointer, sign: float, to: Pointer, size: int) -> None:
    for c in range(size):
        to[c] = scaled(source[c], sign)


@helper
def _edges(a: Complex, b: Complex, count: int, m: Complex, s: Integers) -> None:
    """Write at least the first `count` rows and columns of a^H b into m."""
    if 2 * count >= len(m):
        adjoint_product(a, b, len(m), len(m), m, s)
    else:
        adjoint_product(a, b, len(m), count, m, s)
        adjoint_product(a, b, count, len(m), m, s)


@helper
def pack(
    m: Pointer, size: int, columns: int, up_to_diagonal: bool, rows: tuple[Pointer, Pointer]
) -> None:
    """Pack m + m^H and (m - m^H) / i into two rows, so that dot products are those of matrices.

    An entry below the diagonal stands for its mirror image too if that is among the columns.
    """
    plus, minus = rows
    trace = 0j
    for c in range(columns):
        trace += m[c * size + c]
    mean, at = scaled(trace, 1 / columns), columns
    for c in range(columns):
        diagonal = scaled(m[c * size + c] - mean, 0.0 if up_to_diagonal else 2.0)
        plus[c], minus[c] = diagonal.real, diagonal.imag
        for r in range(c + 1, size):
            weight = math.sqrt(2) if r < columns else 1.0
            below, above = scaled(m[r * size + c], weight), scaled(m[c * size + r], weight)
            plus[at], plus[at + 1] = below.real + above.real, below.imag - above.imag
            minus[at], minus[at + 1] = below.imag + above.imag, above.real - below.real
            at += 2


@helper
def move(circuit: CircuitArrays, step: Real, moved: CircuitArrays) -> None:
    """Write into `moved` the circuit after a step, whose entries go with the Jacobian's rows.

    Each gate gets the rotation exp(-i (x X + y Y + z Z)) before it, to first order in the step.
    """
    n, _, su2s, _, angles, turns = circuit
    z_steps = step[2 * len(su2s) :]
    for g in range(len(su2s)):
        if g < n:
            z = z_steps[g]
        else:
            z = 0.0
            entangler, own_mask = g - n >> 1, 1 << (g - n & 1)
            for k in range(len(turns)):
                amount = z_steps[n + entangler * len(turns) + k]
                if turns[k] == own_mask:
                    z += amount
                elif turns[k] == BOTH_QUBITS:
                    moved.angles[entangler] = angles[entangler] + 2 * amount
        a, b = multiply(
            su2s[g, 0], su2s[g, 1], complex(1, -z), complex(step[2 * g + 1], -step[2 * g])
        )
        scale = 1 / math.sqrt(abs2(a) + abs2(b))
        moved.su2s[g, 0], moved.su2s[g, 1] = scaled(a, scale), scaled(b, scale)
