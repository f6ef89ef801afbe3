"""One pass through a circuit of entanglers, for its value or for its derivatives.

`wires[g]` is the qubit of gate g, and `su2s[g]` the gate, as in `gates.su2`. The first n gates
are one on each qubit. The others come two by two, each two after a CZ between their qubits.

A gate moves by a small X and Y rotation just before it. A Z rotation there would pass through the
CZ into earlier gates, so only the first n have one. Unlike Euler angles, these never lock.

For another entangler, its `core` stands in the place of the CZ, followed by RZZ(`angles[e]`).
`turns` has a mask for each string of Zs by which the circuit can then move too: see
`gates.entangler.Core`. For a CZ `core` is empty.

With W the circuit before it, a rotation about s moves the whole circuit V along V W^H s W. Such a
Hermitian matrix is packed into real numbers: its first k columns from the diagonal down, less the
part that only changes the free phases.
"""

import math

import numpy as np

from hhcore.gates.su2 import multiply, scaled
from hhcore.runtime.arrays import Complex, Integers, Real
from hhcore.runtime.compiled import abs2, count_ones, helper
from hhcore.runtime.kernel_blas import adjoint_product


@helper
def run(
    states: Complex, wires: Integers, su2s: Complex, n: int, core: Complex, angles: Real
) -> None:
    """Apply the circuit to each column."""
    for g in range(len(wires)):
        bit, other = _bits(wires, n, g)
        if other and len(core):
            _entangle(states, bit, other, core, angles[g - n >> 1])
        _apply(states, su2s[g, 0], su2s[g, 1], bit, 0 if len(core) else other)


@helper
def _entangle(states: Complex, bit: int, other: int, core: Complex, angle: float) -> None:
    """The core only mixes states that differ in both bits."""
    for x in range(len(states)):
        odd, y = (x & other) // other, x ^ bit ^ other
        phase = complex(math.cos(angle / 2), math.sin(angle / 2) * (2 * odd - 1))
        a, b = core[odd, odd] * phase, core[odd, 3 - odd] * phase
        for column in range(0 if x & bit else states.shape[1]):
            upper, lower = states[x, column], states[y, column]
            states[x, column], states[y, column] = a * upper + b * lower, b * upper + a * lower


@helper
def _apply(states: Complex, a: complex, b: complex, bit: int, other: int) -> None:
    """A gate, after a CZ with the other bit."""
    for half in range(len(states) // 2):
        x = half + (half & -bit)
        c, d = -b.conjugate(), a.conjugate()
        if x & other:
            c, d = -c, -d
        y = x + bit
        for column in range(states.shape[1]):
            upper, lower = states[x, column], states[y, column]
            states[x, column], states[y, column] = a * upper + c * lower, b * upper + d * lower


@helper
def _bits(wires: Integers, n: int, g: int) -> tuple[int, int]:
    """The bit of gate g's qubit, and that of the other qubit of a CZ just before it, or 0."""
    top = 1 << n - 1
    return top >> wires[g], top >> wires[g + 1] if g >= n and (g - n) % 2 == 0 else 0


@helper
def distance(image: Complex, target: Complex, up_to_diagonal: bool, phases: Complex) -> float:
    """The squared Frobenius norm of image diag(phases) - target, for the best `phases`."""
    rows, columns = target.shape
    total = 0j
    for c in range(columns):
        phases[c] = 0
        for r in range(rows):
            phases[c] += image[r, c].conjugate() * target[r, c]
        total += phases[c]
    cost = 0.0
    for c in range(columns):
        z = phases[c] if up_to_diagonal else total
        phases[c] = scaled(z, 1 / math.sqrt(abs2(z))) if abs2(z) > 0 else 1
        for r in range(rows):
            cost += abs2(image[r, c] * phases[c] - target[r, c])
    return cost


@helper
def differentiate(
    w: Complex,
    wires: Integers,
    su2s: Complex,
    n: int,
    core: Complex,
    turns: Integers,
    angles: Real,
    columns: int,
    up_to_diagonal: bool,
    jacobian: Real,
    s: Integers,
) -> None:
    """Run the circuit on the square matrix w, and write a packed row for each way to move."""
    size = len(w)
    upper = np.empty((size // 2, size), np.complex128)
    lower = np.empty((size // 2, size), np.complex128)
    m = np.empty((size, size), np.complex128)
    for g in range(len(wires)):
        bit, other = _bits(wires, n, g)
        if other and len(core):
            _entangle(w, bit, other, core, angles[g - n >> 1])
        for k in range(1 if g < n else len(turns) * (other > 0)):
            mask, half = bit if g < n else (turns[k] & 1) * bit + (turns[k] >> 1) * other, 0
            for x in range(size):
                if not count_ones(x & mask) & 1:
                    for c in range(size):
                        upper[half, c] = w[x, c]
                    half += 1
            _edges(upper, upper, columns, m, s)
            for c in range(columns):  # Z is twice this projector, less the identity: a phase.
                m[c, c] -= 0.5
            row = g if g < n else n + (g - n >> 1) * len(turns) + k
            pack(m, 1 + 0j, columns, up_to_diagonal, jacobian[2 * len(wires) + row])
        other = 0 if len(core) else other
        for half in range(size // 2):
            x = half + (half & -bit)
            sign = -1.0 if x & other else 1.0
            for c in range(size):
                upper[half, c], lower[half, c] = w[x, c], scaled(w[x + bit, c], sign)
        _edges(upper, lower, columns, m, s)
        pack(m, 1 + 0j, columns, up_to_diagonal, jacobian[2 * g])
        pack(m, -1j, columns, up_to_diagonal, jacobian[2 * g + 1])
        _apply(w, su2s[g, 0], su2s[g, 1], bit, other)


@helper
def _edges(a: Complex, b: Complex, count: int, m: Complex, s: Integers) -> None:
    """At least the first `count` rows and columns of a^H b."""
    if 2 * count >= len(m):
        adjoint_product(a, b, len(m), len(m), m, s)
    else:
        adjoint_product(a, b, len(m), count, m, s)
        adjoint_product(a, b, count, len(m), m, s)


@helper
def pack(m: Complex, factor: complex, columns: int, up_to_diagonal: bool, row: Real) -> None:
    """Pack factor m plus its adjoint. An entry whose mirror image is packed too counts twice."""
    at, mean = columns, 0.0
    for c in range(columns):
        row[c] = 0.0 if up_to_diagonal else 2 * (factor * m[c, c]).real
        mean += row[c] / columns
        for r in range(c + 1, len(m)):
            z = factor * m[r, c] + (factor * m[c, r]).conjugate()
            weight = math.sqrt(2) if r < columns else 1.0
            row[at], row[at + 1] = weight * z.real, weight * z.imag
            at += 2
    for c in range(columns):
        row[c] -= mean


@helper
def move(
    su2s: Complex, angles: Real, step: Real, turns: Integers, moved: Complex, turned: Real
) -> None:
    """Each gate after the rotation exp(-i (x X + y Y + z Z)), to first order in the step."""
    n = len(su2s) - 2 * len(angles)
    for g in range(len(su2s)):
        z, e = step[2 * len(su2s) + g] if g < n else 0.0, g - n >> 1
        for k in range(len(turns) * (g >= n)):
            amount = step[2 * len(su2s) + n + e * len(turns) + k]
            z += amount * (turns[k] == 1 + (g - n & 1))
            turned[e] = angles[e] + 2 * amount * (turns[k] == 3)
        a, b = multiply(
            su2s[g, 0], su2s[g, 1], complex(1, -z), complex(step[2 * g + 1], -step[2 * g])
        )
        scale = 1 / math.sqrt(abs2(a) + abs2(b))
        moved[g, 0], moved[g, 1] = scaled(a, scale), scaled(b, scale)
