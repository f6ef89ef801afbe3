"""Checking a routed circuit of any width, in time proportional to its length.

Each wire holds two random words, z and x, on which a CNOT acts as it does on the bits of a basis
state and of its Hadamard transform:

    z[target] ^= z[control],    x[control] ^= x[target].

Every other gate is a random function, the same for equal gates. On a wire where it commutes with
Z it reads z and changes x, and likewise for X and Y; on any other wire it reads and changes both.
So the words obey the identities of CNOTs, and let those gates commute that commute at any angles.
Two circuits that such steps do not join leave different words, unless 64-bit hashes collide.
"""

import numpy as np

from hhcore.gates.gate_list import GateList, slots_of
from hhcore.gates.kinds import CNOT, PASSING

#: For no Pauli, X, Y and Z: whether a gate that commutes with it changes z, and whether x.
_CHANGES = (1, 1), (1, 0), (1, 1), (0, 1)


def is_rerouting(found: GateList, given: GateList, *, permuted: int = 0) -> bool:
    """Return whether two circuits differ only in their CNOTs, and have the same unitary.

    Args:
        permuted: the number of leading qubits that may end on each other's wires.
    """
    if np.count_nonzero(found.kind != CNOT) != np.count_nonzero(given.kind != CNOT):
        return False  # Two equal gates in a row may leave the words as they were.
    new, old = _final_words(found), _final_words(given)
    return new[permuted:] == old[permuted:] and sorted(new[:permuted]) == sorted(old[:permuted])


def _final_words(gates: GateList) -> list[tuple[int, int]]:
    """Return the words z and x of each wire after the gates."""
    z, x = np.random.default_rng(0).integers(1 << 63, size=(2, gates.n_qubits)).tolist()
    is_other = gates.kind != CNOT
    tables = gates.angles, *slots_of(gates)
    # Adding 0.0 turns a negative zero, which has other bits, into a zero.
    bits = (np.column_stack([table[is_other] for table in tables]) + 0.0).view(np.int64)
    parameters, passing = map(tuple, bits.tolist()), PASSING.tolist()
    columns = gates.kind.tolist(), gates.target.tolist(), gates.control.tolist()
    for kind, target, control in zip(*columns, strict=True):
        if kind == CNOT:
            z[target] ^= z[control]
            x[control] ^= x[target]
            continue
        wires = [*zip((target,) if control < 0 else (target, control), passing[kind], strict=False)]
        read = [((z[w], x[w]), x[w], z[w] ^ x[w], z[w])[pauli] for w, pauli in wires]
        digest = hash((kind, next(parameters), *read))
        for side, (wire, pauli) in enumerate(wires):
            changes_z, changes_x = _CHANGES[pauli]
            word = hash((digest, side))
            z[wire] ^= changes_z * word
            x[wire] ^= changes_x * (word if pauli else hash((word, digest)))
    return list(zip(z, x, strict=True))
