"""Spelling CNOTs, and whole two-qubit blocks, in the two-qubit gates that a device has."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from hhcore.devices.graph import Edge
from hhcore.devices.route import count
from hhcore.fitting.fit import Circuit, Objective
from hhcore.gates.blocks import block_places, one_qubit_gate
from hhcore.gates.entangler import MOST_USES, SLACK, Entangler, with_angles_in_range
from hhcore.gates.gate_list import (
    CNOT_BY_CZ,
    GateList,
    changed,
    circuit,
    cnot,
    from_rows,
    gate,
    has_slot,
    inverse,
    picked,
    placed,
    read_only,
    substituted,
)
from hhcore.gates.kinds import CNOT, ROT, RX, RY, RZ, Gate, H
from hhcore.gates.named import short_words
from hhcore.gates.paulis import SWAP
from hhcore.gates.push import pushed
from hhcore.gates.two_qubit import canonical, cnot_counts, kak, local_gates, two_qubit_circuits
from hhcore.runtime.arrays import Array, dagger
from hhcore.runtime.errors import InputError
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN, ROUNDING

#: The fits to try for each number of entanglers. Most often the first succeeds, if any can.
_RANDOM_STARTS = 3
_CNOT_COORDINATES = np.array([np.pi / 4, 0, 0])


class GateSet(NamedTuple):
    """The two-qubit gates that a device has."""

    entangler: Entangler = Entangler()
    #: The (control, target) pairs on which the entangler may not act in the opposite direction.
    one_way: frozenset[Edge] = frozenset()

    def is_met_by(self, gates: GateList) -> bool:
        """Return whether the gates hold no CNOT to replace, and no entangler to turn round."""
        has_foreign_gates = self.entangler.kind != CNOT and CNOT in gates.kind
        return not has_foreign_gates and not self._is_backward(gates).any()

    def has_all_of(self, gates: GateList) -> bool:
        """Return whether each two-qubit gate is the entangler, as the device can run it."""
        own = self.entangler.gate()
        if (gates.kind[gates.control >= 0] != self.entangler.kind).any():
            return False
        if own.custom and [row.body for row in own.custom] != [row.body for row in gates.custom]:
            return False
        return with_angles_in_range(gates) is gates and not self._is_backward(gates).any()

    def respelled(self, gates: GateList) -> GateList:
        """Return the gates with the entangler for each CNOT, turned round where it must be."""
        gates = substituted(gates, cnot_by(self.entangler))
        is_backward = self._is_backward(gates)
        if not is_backward.any():
            return gates
        if not _is_symmetric(self.entangler):
            return substituted(gates, _reversed_entangler(self.entangler), is_backward)
        control = np.where(is_backward, gates.target, gates.control)
        target = np.where(is_backward, gates.control, gates.target)
        return changed(gates, target=target, control=control)

    def _is_backward(self, gates: GateList) -> Array:
        is_backward = np.zeros(len(gates), dtype=bool)
        for control, target in self.one_way:
            is_backward |= (gates.control == target) & (gates.target == control)
        return is_backward


def _is_symmetric(entangler: Entangler) -> bool:
    return bool(abs(SWAP @ entangler.matrix @ SWAP - entangler.matrix).max() <= ROUNDING)


@functools.lru_cache(maxsize=64)  # It spares a KAK decomposition for each node.
def _reversed_entangler(entangler: Entangler) -> GateList:
    """Return the entangler from qubit 0 to 1 as one from 1 to 0, between one-qubit gates.

    In the KAK form L N R of any gate the middle N is symmetric. So the gate with its qubits
    exchanged is L' N R', and the given one is L L'^H times that times R'^H R.
    """
    backward = placed(entangler.gate(), [1, 0], 2)
    if entangler.kind == CNOT:
        return read_only(circuit(2, gate(H, 0), gate(H, 1), backward, gate(H, 0), gate(H, 1)))
    u = entangler.matrix
    (right,) = kak(u[None])[1]
    before = dagger(SWAP @ right @ SWAP) @ right
    after = u @ dagger(SWAP @ u @ SWAP @ before)
    return read_only(pushed(_between(before, backward, after), 0))


def _between(before: Array, middle: GateList, after: Array) -> GateList:
    """Return the gates of `middle` between two tensor products of one-qubit gates."""
    angles, phases = local_gates(np.array([before, after]))
    first, last = ([gate(ROT, qubit, *own[qubit]) for qubit in (0, 1)] for own in angles)
    return circuit(2, *first, middle, *last, phase=phases.sum())


@functools.lru_cache(maxsize=64)  # Every price asks for it, and it may take a numerical fit.
def cnot_by(entangler: Entangler) -> GateList:
    """Return a CNOT from qubit 0 as the entangler and rotations, with Cliffords where possible."""
    if entangler.kind in (Gate.CNOT, Gate.CZ):
        return CNOT_BY_CZ if entangler.kind == Gate.CZ else read_only(from_rows(2, [cnot(0, 1)]))
    once, u = entangler.gate(), entangler.matrix
    middle: GateList | None = once
    if cnot_counts(u[None], SLACK)[0] != 1:
        pairs = [*itertools.product(short_words(with_sx=False)[1][:24], repeat=2)]
        twice = cnot_counts(u @ np.array([np.kron(*pair) for pair in pairs]) @ u, SLACK) == 1
        if twice.any():
            cliffords = pairs[twice.argmax()]
            between = (placed(one_qubit_gate(m), [q], 2) for q, m in enumerate(cliffords))
            middle = circuit(2, once, *between, once)
        else:
            middle = _fitted(entangler, tuple(_CNOT_COORDINATES), MOST_USES + 1, 0)
    if middle is None:
        raise InputError(f"the entangler is too weak: no CNOT was found in {MOST_USES} of it")
    # With middle = L CNOT R, the CNOT is L^H middle R^H.
    (parts,) = two_qubit_circuits(middle.apply(np.eye(4))[None], CLEAN)
    before, after = picked(parts, slice(2), parts.global_phase), picked(parts, slice(3, None))
    return read_only(pushed(circuit(2, inverse(before), middle, inverse(after)), 0))


def uses_per_cnot(entangler: Entangler) -> int:
    """Return the number of entanglers that one CNOT takes."""
    return count(cnot_by(entangler))


def with_blocks_refitted(gates: GateList, entangler: Entangler) -> GateList:
    """Return the gates with each two-qubit block fitted whole in the entangler, where that pays.

    The other blocks, and those with slots, keep their CNOTs. With RZZ or RXX a block is also taken
    at an equal count, as its KAK angles are the smallest that it can have.
    """
    n, groups = gates.n_qubits, block_places(gates)
    parts = [picked(gates, places) for _, places in groups]
    per_cnot = uses_per_cnot(entangler)
    chosen = [
        k
        for k, part in enumerate(parts)
        if count(part) > 1
        and (CNOT in part.kind or entangler.has_angle)
        and not has_slot(part).any()
    ]
    pairs = [sorted(groups[k][0]) for k in chosen]
    local = (
        placed(parts[k], np.arange(n) == b, 2) for k, (_, b) in zip(chosen, pairs, strict=True)
    )
    stack = np.array([changed(own, slots=None).apply(np.eye(4)) for own in local]).reshape(-1, 4, 4)
    for k, pair, u, coordinates, right in zip(chosen, pairs, stack, *kak(stack), strict=True):
        if entangler.has_angle:
            middle: GateList | None = _with_kak_angles(entangler, coordinates)
        else:
            limit = count(parts[k]) + (per_cnot - 1) * int(np.count_nonzero(parts[k].kind == CNOT))
            middle = _fitted(entangler, tuple(coordinates.round(14) + 0), limit, SLACK)
        if middle is not None:
            left = u @ dagger(middle.apply(right))
            parts[k] = placed(_between(right, middle, left), pair, n)
    return circuit(n, *parts, phase=gates.global_phase)


@functools.lru_cache(maxsize=4096)  # A fit takes a millisecond or more, and blocks repeat.
def _fitted(
    entangler: Entangler, coordinates: tuple[float, ...], limit: int, tolerance: float
) -> GateList | None:
    """Return the canonical gate in fewer than `limit` entanglers, or None if no fit finds it."""
    objective = Objective(canonical(np.array(coordinates)), tolerance, entangler=entangler)
    uses, rng = entangler.least_uses(np.array(coordinates)), np.random.default_rng(0)
    with blas_limited(1):
        while uses < limit:
            for _ in range(_RANDOM_STARTS):
                fit = objective.fit(Circuit.random(2, [(0, 1)] * uses, rng))
                if fit.is_good:
                    return read_only(fit.gates())
            uses += 1 + uses // 16
    return None


def _with_kak_angles(entangler: Entangler, coordinates: Array) -> GateList:
    """Return the canonical gate as one RZZ or RXX for each of XX, YY and ZZ that it needs."""
    # A quarter turn of both qubits about one of these axes takes XX, YY or ZZ to the entangler's.
    axes = (RY, RX, None) if entangler.kind == Gate.RZZ else (None, RZ, RY)
    parts = []
    for coordinate, kind in zip(coordinates, axes, strict=True):
        turn = from_rows(2, [gate(kind, qubit, np.pi / 2) for qubit in (0, 1) if kind])
        if abs(coordinate) > SLACK:
            parts += [turn, entangler.gate(-2 * coordinate), inverse(turn)]
    return with_angles_in_range(circuit(2, *parts))
