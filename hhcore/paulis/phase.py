"""The phase of a Clifford circuit that is a multiple of the identity, on up to 31 qubits.

A tableau does not know the phase. So this follows the state that the circuit makes from |0...0>:
its stabilizers, and the amplitude of one basis state on which it does not vanish. Only a Hadamard
needs a second amplitude, and a stabilizer gives that one from the first.
"""

import cmath
import math

import numpy as np

from hhcore.gates.gate_list import GateList, columns_of
from hhcore.gates.kinds import ANGLES, CNOT, RX, RY, RZ, H, X
from hhcore.gates.simulate import Columns, as_given
from hhcore.runtime.arrays import Array, add_phases
from hhcore.runtime.compiled import abs2, count_ones, helper, kernel

#: A stabilizer, as in `strings.Masks`. Bit q stands for qubit q.
_STABILIZER = np.dtype([("x", "i8"), ("z", "i8"), ("power", "i8")])
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


def phase_of(gates: GateList) -> float:
    """Return t, for CNOTs, H, X and quarter turns whose product is exp(i t) times the identity."""
    if not np.isin(gates.kind, [CNOT, H, X, RX, RY, RZ]).all():
        raise NotImplementedError("the gates must be in the basis of rotations")
    quarters = np.rint(gates.angles[:, 0] / (np.pi / 2)).astype(np.int64) * ANGLES[gates.kind]
    stabilizers = np.zeros(gates.n_qubits, _STABILIZER)
    stabilizers["z"] = 1 << np.arange(gates.n_qubits)
    basis, amplitude = _follow(as_given(columns_of(gates)), quarters, stabilizers)
    if basis or not math.isclose(abs(amplitude), 1):
        raise RuntimeError("the new Cliffords differ from the old ones: this is a bug in hhcore")
    # A rotation by k quarter turns about Z is S^k times exp(-i k pi / 4).
    eighths = round(cmath.phase(amplitude) / (np.pi / 4)) - int(quarters.sum())
    return add_phases([gates.global_phase, eighths % 8 * np.pi / 4])


@kernel
def _follow(gates: Columns, quarters: Array, stabilizers: Array) -> tuple[int, complex]:
    """Return a basis state and its amplitude after the gates, with S^k for each RZ."""
    kind, target, control, _ = gates
    basis, amplitude = 0, 1 + 0j
    for j in range(len(kind)):
        bit = 1 << target[j]
        if kind[j] == CNOT:
            _cnot(stabilizers, 1 << control[j], bit)
            basis ^= bit if basis >> control[j] & 1 else 0
        elif kind[j] == H:
            basis, amplitude = _hadamard(stabilizers, bit, basis, amplitude)
        elif kind[j] == RZ:
            amplitude *= _phase_gate(stabilizers, bit, basis, quarters[j])
        else:  # RX is H RZ H, with X as the case of S^2, and RY is S RX S^H.
            around, turns = int(kind[j] == RY), 2 if kind[j] == X else quarters[j]
            amplitude *= _phase_gate(stabilizers, bit, basis, -around)
            basis, amplitude = _hadamard(stabilizers, bit, basis, amplitude)
            amplitude *= _phase_gate(stabilizers, bit, basis, turns)
            basis, amplitude = _hadamard(stabilizers, bit, basis, amplitude)
            amplitude *= _phase_gate(stabilizers, bit, basis, around)
    return basis, amplitude


@helper
def _cnot(stabilizers: Array, control: int, target: int) -> None:
    for k in range(len(stabilizers)):
        row = stabilizers[k]
        row["x"] ^= target if row["x"] & control else 0
        row["z"] ^= control if row["z"] & target else 0


@helper
def _phase_gate(stabilizers: Array, bit: int, basis: int, times: int) -> complex:
    """Apply S so many times, and return the factor of the basis state's amplitude."""
    for k in range(len(stabilizers)):
        row = stabilizers[k]
        if row["x"] & bit:
            row["z"] ^= bit * (times & 1)
            row["power"] = row["power"] + times & 3
    return complex(_POWERS_OF_I[times & 3 if basis & bit else 0])


@helper
def _hadamard(stabilizers: Array, bit: int, basis: int, amplitude: complex) -> tuple[int, complex]:
    """Apply H, and return a basis state that does not vanish after it, with its amplitude."""
    other = amplitude * _neighbour_ratio(stabilizers, bit, basis)
    low, high = (other, amplitude) if basis & bit else (amplitude, other)
    for k in range(len(stabilizers)):
        row = stabilizers[k]
        x, z = row["x"] & bit, row["z"] & bit
        row["x"] ^= x ^ z
        row["z"] ^= x ^ z
        row["power"] ^= 2 if x & z else 0
    if abs2(low + high) >= abs2(low - high):
        return basis & ~bit, (low + high) * math.sqrt(0.5)
    return basis | bit, (low - high) * math.sqrt(0.5)


@helper
def _neighbour_ratio(stabilizers: Array, bit: int, basis: int) -> complex:
    """Return the amplitude of `basis ^ bit` over that of `basis`.

    It is 0 unless some stabilizer flips just that bit, which Gaussian elimination finds.
    """
    for k in range(len(stabilizers)):
        pivot = stabilizers[k]
        if pivot["x"] == bit:
            return complex(_POWERS_OF_I[pivot["power"] + 2 * count_ones(pivot["z"] & basis) & 3])
        others = pivot["x"] & ~bit
        lowest = others & -others
        for j in range(k + 1, len(stabilizers) if lowest else 0):
            row = stabilizers[j]
            if row["x"] & lowest:
                sign = count_ones(row["z"] & pivot["x"])
                row["power"] = row["power"] + pivot["power"] + 2 * sign & 3
                row["x"] ^= pivot["x"]
                row["z"] ^= pivot["z"]
    return 0j
