"""Spelling CNOTs, and whole two-qubit blocks, with another entangler."""

import functools
import itertools

import numpy as np

from hhcore.devices.route import count
from hhcore.fitting.fit import Circuit, Objective
from hhcore.gates.blocks import block_places, one_qubit_gate
from hhcore.gates.entangler import MOST_USES, Entangler
from hhcore.gates.gate_list import (
    CNOT_BY_CZ,
    GateList,
    circuit,
    cnot,
    from_rows,
    gate,
    inverse,
    picked,
    placed,
    substituted,
)
from hhcore.gates.kinds import CNOT, ROT, RX, RY, Gate
from hhcore.gates.named import short_words
from hhcore.gates.two_qubit import canonical, cnot_counts, kak, local_gates, two_qubit_circuits
from hhcore.passes.push_rotations import pushed
from hhcore.runtime.arrays import dagger
from hhcore.runtime.errors import InputError
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN

#: Random starts for each count. Most often the first succeeds, if any can.
_STARTS = 3
#: A fit of a block may be off by this much. Where its count barely suffices, it converges slowly.
_SLACK = 3e-14
_CNOT = np.array([np.pi / 4, 0, 0])


@functools.lru_cache(maxsize=64)
def cnot_by(entangler: Entangler) -> GateList:
    """A CNOT from the first qubit, in the basis of rotations. Cliffords serve wherever they can."""
    if entangler.is_cnot:
        return CNOT_BY_CZ if entangler.kind == Gate.CZ else from_rows(2, [cnot(0, 1)])
    once, u = entangler.gate(), entangler.matrix
    middle: GateList | None = once
    if cnot_counts(u[None], _SLACK)[0] != 1:
        pairs = [*itertools.product(short_words(with_sx=False)[1][:24], repeat=2)]
        twice = cnot_counts(u @ np.array([np.kron(*pair) for pair in pairs]) @ u, _SLACK) == 1
        if twice.any():
            cliffords = pairs[twice.argmax()]
            between = (placed(one_qubit_gate(m), [q], 2) for q, m in enumerate(cliffords))
            middle = circuit(2, once, *between, once)
        else:
            middle = _fitted(entangler, tuple(_CNOT), MOST_USES + 1, 0)
    if middle is None:
        raise InputError(f"the entangler is too weak: no CNOT was found in {MOST_USES} of it")
    # With middle = L CNOT R, the CNOT is L^H middle R^H.
    (parts,) = two_qubit_circuits(middle.apply(np.eye(4))[None], CLEAN)
    before, after = picked(parts, slice(2), parts.global_phase), picked(parts, slice(3, None))
    return pushed(circuit(2, inverse(before), middle, inverse(after)), 0)[0]


def uses_per_cnot(entangler: Entangler) -> int:
    return count(cnot_by(entangler))


def by_cnots(gates: GateList, entangler: Entangler) -> GateList:
    """Each CNOT on its own."""
    return substituted(gates, cnot_by(entangler))[0]


def by_blocks(gates: GateList, entangler: Entangler) -> GateList:
    """Each block whole, wherever that takes fewer."""
    n, groups = gates.n_qubits, block_places(gates)
    parts, each = [picked(gates, places) for _, places in groups], uses_per_cnot(entangler)
    chosen = [k for k, part in enumerate(parts) if count(part) > 1 and CNOT in part.kind]
    pairs = [sorted(groups[k][0]) for k in chosen]
    local = (
        placed(parts[k], np.arange(n) == b, 2) for k, (_, b) in zip(chosen, pairs, strict=True)
    )
    stack = np.array([own.apply(np.eye(4)) for own in local]).reshape(-1, 4, 4)
    for k, pair, u, coordinates, right in zip(chosen, pairs, stack, *kak(stack), strict=True):
        limit = count(parts[k]) + (each - 1) * int(np.count_nonzero(parts[k].kind == CNOT))
        middle = _fitted(entangler, tuple(coordinates.round(14) + 0), limit, _SLACK)
        if middle is not None:
            left = u @ dagger(middle.apply(right))
            angles, phases = local_gates(np.array([right, left]))
            first, last = ([gate(ROT, q, *own[q]) for q in (0, 1)] for own in angles)
            parts[k] = placed(circuit(2, *first, middle, *last, phase=phases.sum()), pair, n)
    return by_cnots(circuit(n, *parts, phase=gates.global_phase), entangler)


@functools.lru_cache(maxsize=4096)
def _fitted(
    entangler: Entangler, coordinates: tuple[float, ...], limit: int, tolerance: float
) -> GateList | None:
    """The canonical gate in fewer than `limit` entanglers."""
    if entangler.kind == Gate.RZZ:
        gates = _in_rzz(coordinates)
        return gates if count(gates) < limit else None
    objective = Objective(canonical(np.array(coordinates)), tolerance, entangler=entangler)
    uses, rng = entangler.least_uses(np.array(coordinates)), np.random.default_rng(0)
    with blas_limited(1):
        while uses < limit:
            for _ in range(_STARTS):
                if (fit := objective.fit(Circuit.random(2, [(0, 1)] * uses, rng))).is_good:
                    return fit.gates()
            uses += 1 + uses // 16
    return None


def _in_rzz(coordinates: tuple[float, ...]) -> GateList:
    """One for each of XX, YY and ZZ."""
    parts = []
    for coordinate, kind in zip(coordinates, (RY, RX, None), strict=True):
        turn = from_rows(2, [gate(kind, q, np.pi / 2) for q in (0, 1) if kind])
        if abs(coordinate) > _SLACK:
            parts += [turn, Entangler(Gate.RZZ).gate(-2 * coordinate), inverse(turn)]
    return circuit(2, *parts)
