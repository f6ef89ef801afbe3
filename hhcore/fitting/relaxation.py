"""Successive over-relaxation, which brings a random circuit near a unitary in little time.

With all other gates fixed, the best one-qubit gate has a closed form. A sweep moves each gate in
turn to that best, and some way beyond it. That takes a small part of the time of a step of
`descent`, as it solves no equations. It slows down near a solution, where the descent takes over.
"""

import math

import numpy as np

from hhcore.fitting.sweeps import CircuitArrays, apply, bits_of, entangle, run
from hhcore.gates.su2 import scaled
from hhcore.runtime.arrays import Complex
from hhcore.runtime.compiled import Pointer, abs2, helper, pointer
from hhcore.runtime.kernel_blas import adjoint_product, scratch
from hhcore.runtime.lanes import Column, Lanes, lanewise

#: Each gate goes this many times as far as to its best value. At 2 a sweep would gain nothing.
_REACH = 1.75


@helper
def relax(target: Complex, up_to_diagonal: bool, circuit: CircuitArrays, sweeps: int) -> None:
    """Move the circuit's one-qubit gates, in place, toward the unitary `target`."""
    n, wires, su2s, core, angles, _ = circuit
    size, s = len(target), scratch()
    # At each gate, `done` is the circuit before it. `wanted` is what the circuit up to and with
    # that gate would have to be, for the later gates to complete the target.
    work = np.zeros((3, size, size), np.complex128)
    done, wanted = work[0], work[1]
    phases = np.zeros(size, np.complex128)
    for c in range(size):
        done[c, c] = 1
    run(done, circuit)
    for _sweep in range(sweeps):
        adjoint_product(done, target, size, size, wanted, s)
        trace = 0j
        for c in range(size):
            trace += wanted[c, c]
        for c in range(size):
            best = wanted[c, c] if up_to_diagonal else trace
            phases[c] = _beyond((phases[c], 0j), (best, 0j))[0]
        for r in range(size):
            for c in range(size):
                wanted[r, c] *= phases[c].conjugate()
                done[r, c] = r == c
        for g in range(len(wires)):
            bit, other = bits_of(n, pointer(wires, 0), g)
            first, second = (pointer(done, 0), size, size), (pointer(wanted, 0), size, size)
            if other and len(core):
                entangle(first, bit, other, pointer(core, 0), angles[g - n >> 1])
                entangle(second, bit, other, pointer(core, 0), angles[g - n >> 1])
                other = 0
            a, b = su2s[g, 0], su2s[g, 1]
            apply(second, a, b, bit, other)
            a, b = _beyond((a, b), _best_gate(pointer(work, 0), size, bit, other))
            apply(first, a, b, bit, other)
            su2s[g, 0], su2s[g, 1] = a, b


@lanewise(4)
def _add_overlaps(done: Column, wanted: Column, sums: Column, sign: Lanes) -> tuple[Column, ...]:
    """Add the part in SU(2) of the outer product of `wanted` and `done` to `sums`."""
    upper, lower = done[0].conjugate(), done[1] * sign.real
    a = sums[0] + wanted[0] * upper + wanted[1].conjugate() * lower
    b = sums[1] + wanted[1] * upper - wanted[0].conjugate() * lower
    return done, wanted, (a, b)


@helper
def _best_gate(work: Pointer, size: int, bit: int, other: int) -> tuple[complex, complex]:
    """Return a multiple of the gate on `bit` that takes the first matrix nearest to the second.

    The gate follows a CZ with `other`, unless that is 0. The third matrix of `work` must hold
    zeros, as it does again afterwards.
    """
    wanted, sums, distance = size * size, 2 * size * size, bit * size
    for half in range(size // 2):
        x = half + (half & -bit)
        sign = complex(-1.0 if x & other else 1.0)
        _add_overlaps((work, distance), size, (x * size, wanted + x * size, sums, sign))
    a, b = 0j, 0j
    for at in range(sums, sums + size):
        a, b = a + work[at], b + work[at + distance]
        work[at] = work[at + distance] = 0j
    return a, b


@helper
def _beyond(old: tuple[complex, complex], best: tuple[complex, complex]) -> tuple[complex, complex]:
    """Return the unit vector that lies `_REACH` times as far from `old` as the direction `best`."""
    back = (1 - 1 / _REACH) * math.sqrt(abs2(best[0]) + abs2(best[1]))
    a, b = best[0] - scaled(old[0], back), best[1] - scaled(old[1], back)
    length = math.sqrt(abs2(a) + abs2(b))
    return (scaled(a, 1 / length), scaled(b, 1 / length)) if length > 0 else old
