"""One rotation for each parameter, by selective demultiplexing (Kottmann and others).

A *flag* is the circuit of a unitary up to a diagonal that acts last. With N rows it needs
N^2 - N rotations. Its diagonal passes through the controls of the multiplexor that follows, and
joins the next unitary. So no rotation is spare in a chain of flags and multiplexors that ends in
one whole unitary. Each line below is such a chain, in time order:

    unitary            flag, RZ, flag, RZ, flag, RZ, unitary
    flag               flag, RZ, flag, RZ, multiplexed flag
    multiplexed flag   multiplexed flag, UCG, multiplexed flag

RZ is a rotation multiplexor on the first qubit, and the parts around it act on the other qubits.

- The first line is a level of block-ZXZ, as in `level.py`.
- The second leaves the last pair of blocks as they are, with the first qubit as their control.
  Demultiplexing them would take a third RZ multiplexor, whose rotations a flag does not need.
- The third is the cosine-sine decomposition, in which one more qubit becomes a control. There
  demultiplexing would cost more CNOTs than it saves.

All three end at two qubits. A unitary then takes three CNOTs. A flag takes two CZs between three
layers of one-qubit flags, each of which is a UCG if there are controls.
"""

from typing import TypeAlias

import numpy as np

from hhcore.constructions.shannon.leaves import TwoQubitLeaves
from hhcore.constructions.shannon.level import interleaved, split_flags, split_unitaries
from hhcore.constructions.shannon.recursion import level_counts, level_nodes, open_nodes
from hhcore.gates.gate_list import as_rotations, circuit, cnot, gate
from hhcore.gates.kinds import KINDS, ROT, RX, RY, Counts, H, total
from hhcore.gates.two_qubit.chains import pass_diagonals_on
from hhcore.gates.two_qubit.circuits import solved, two_qubit_circuits
from hhcore.ops import Multiplexor, Op, Subcircuit
from hhcore.ops.angles import dense_counts
from hhcore.ops.base import Form
from hhcore.ops.ucg_ladders import ucg_for
from hhcore.runtime.arrays import Complex, Qubits
from hhcore.runtime.spectra import cosine_sine
from hhcore.runtime.threads import in_parts
from hhcore.runtime.tolerances import EXACT_ANGLE

_CZ = circuit(2, gate(H, 1), cnot(0, 1), gate(H, 1))
_HADAMARD = KINDS[H].matrix()

#: The nodes of a flag, and the entries of the diagonal that must follow them.
Flag: TypeAlias = tuple[list[Op], Complex]


def unitary_from_flags(u: Complex, qubits: Qubits, tolerance: float) -> list[Op]:
    """Return the nodes of a unitary on at least two qubits, its global phase included."""
    if len(qubits) == 2:
        # With a ROT in the circuit, `push_rotations` would rewrite all runs and add rotations.
        (gates,) = two_qubit_circuits(u[None], tolerance)
        return [Subcircuit.encoded("U4", qubits, as_rotations(gates))]
    (*children, last), angles = split_unitaries(u[None])
    nodes, carried = _chain(children, level_nodes(angles, (*qubits[1:], qubits[0])), qubits[1:])
    return nodes + unitary_from_flags(last[0] * carried, qubits[1:], tolerance)


def _flag(u: Complex, qubits: Qubits) -> Flag:
    if len(qubits) == 2:
        return _multiplexed_flag(u[None], qubits)
    children, angles, (pair,) = split_flags(u[None])
    wires = (*qubits[1:], qubits[0])
    nodes, carried = _chain(children, [open_nodes(each, wires) for each in angles], qubits[1:])
    rest, diagonal = _multiplexed_flag(pair * carried, qubits)
    return nodes + rest, diagonal


def _chain(children: list[Complex], following: list[list[Op]], qubits: Qubits) -> Flag:
    """Return the flag of each child and then the nodes that follow it, which only read `qubits`."""
    nodes, carried = list[Op](), np.ones(1 << len(qubits), dtype=np.complex128)
    for (child,), between in zip(children, following, strict=True):
        own, carried = _flag(child * carried, qubits)
        nodes += own + between
    return nodes, carried


def _multiplexed_flag(blocks: Complex, qubits: Qubits) -> Flag:
    """Return the flag of a block-diagonal unitary, whose controls are the first of `qubits`."""
    count, half = len(blocks), blocks.shape[1] // 2
    if half == 1:
        (eulers,), diagonal = ucg_for(blocks[None])
        return [Multiplexor.encoded(Form.UCG, qubits, eulers)], diagonal.ravel()
    if half == 2 and (flag := _with_two_czs(blocks, qubits)):
        return flag
    left, angles, right = in_parts(cosine_sine, blocks)
    first, carried = _multiplexed_flag(right.reshape(-1, half, half), qubits)

    # The UCG has its target last, so the diagonal is put into that order and back.
    target = qubits[count.bit_length() - 1]
    wires = (*(qubit for qubit in qubits if qubit != target), target)
    carried = carried.reshape(count, 2, half).swapaxes(1, 2).reshape(-1, 1, 2)
    middle, carried = _multiplexed_flag(KINDS[RY].matrix(2 * angles.ravel()) * carried, wires)
    carried = carried.reshape(count, half, 2).swapaxes(1, 2).reshape(-1, 1, half)

    last, diagonal = _multiplexed_flag(left.reshape(-1, half, half) * carried, qubits)
    return first + middle + last, diagonal


def _with_two_czs(blocks: Complex, qubits: Qubits) -> Flag | None:
    """Return the flag of two-qubit blocks as three layers of UCGs, with two CZs that all share.

    The result is None if rounding hides the diagonal after which a block needs only two CNOTs.
    """
    count, controls, targets = len(blocks), qubits[:-2], qubits[-2:]
    # Each block hands its diagonal to an identity, from which it is read.
    pairs = pass_diagonals_on(interleaved([blocks, np.broadcast_to(np.eye(4), blocks.shape)]), 2)
    found = solved(pairs[::2], np.full(count, 2))
    if abs(found.coordinates[:, 1]).max() > EXACT_ANGLE:
        return None

    # The gates are two ROTs, CNOT, RX, RZ, CNOT and two ROTs. H on the target makes each CNOT a CZ.
    angles = found.angles.T
    first, last = KINDS[ROT].matrix(*angles[:, 0:2]), KINDS[ROT].matrix(*angles[:, 6:8])
    first[1], last[1] = _HADAMARD @ first[1], last[1] @ _HADAMARD
    nodes, carried = list[Op](), np.ones((2, count, 2), dtype=np.complex128)
    for layer in first, KINDS[RX].matrix(angles[0, 3:5]), last:
        if nodes:
            nodes.append(Subcircuit.encoded("CZ", targets, _CZ))
        eulers, carried = ucg_for(layer * carried[:, :, None])
        for target, own in zip(targets, eulers, strict=True):
            nodes.append(Multiplexor.encoded(Form.UCG, (*controls, target), own))
    local = (carried[0, :, :, None] * carried[1, :, None]).reshape(count, 4)
    return nodes, (
        pairs[1::2].diagonal(0, 1, 2) * local * np.exp(1j * found.phases)[:, None]
    ).ravel()


def counts_from_flags(n: int) -> Counts:
    """Return the counts of `unitary_from_flags` for a generic unitary on n qubits.

    It has 4^n / 2 - 3 (n + 2) 2^n / 8 + n - 1 CNOTs.

    >>> [counts_from_flags(n).cnot for n in range(2, 7)]
    [3, 19, 95, 432, 1861]
    """
    if n == 2:
        return TwoQubitLeaves().counts(1, 2)
    return total(
        [(3, _flag_counts(n - 1)), (1, level_counts(n, 3, 2)), (1, counts_from_flags(n - 1))]
    )


def _flag_counts(n: int) -> Counts:
    if n == 2:
        return _multiplexed_counts(2, 2)
    rest = _multiplexed_counts(n, n - 1)
    return total([(2, _flag_counts(n - 1)), (1, level_counts(n, 2, 2)), (1, rest)])


def _multiplexed_counts(n: int, targets: int) -> Counts:
    """Return the counts of a multiplexed flag on n qubits, of which so many are not controls."""
    leaves = 1 << targets - 2
    within, between = dense_counts(Form.UCG, 1 << n - 1), dense_counts(Form.UCG, 1 << n)
    return total([(6 * leaves, within), (2 * leaves, _CZ.counts()), (leaves - 1, between)])
