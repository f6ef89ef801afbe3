"""What each wire does, once every generator lies on one output and at most one input."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hhcore.gates.blocks import Block
from hhcore.gates.named import short_words
from hhcore.gates.paulis import PAULIS
from hhcore.paulis.strings import X, Z, pauli_on, qubits_in
from hhcore.runtime.arrays import Complex, Qubits, dagger


class Roles(NamedTuple):
    """The roles of n wires, of which the last k carry the inputs."""

    #: The output qubit at which each wire ends. As many as may be are the wire itself.
    ends: list[int]
    #: The wires on which the core acts as the identity.
    dropped: list[int]
    #: The wires that stay |0>.
    zeros: list[int]
    #: All wires whose value the core never changes: those two kinds, and those that only control.
    settled: list[int]
    #: The one-qubit gates that make each qubit's first Pauli Z and its second X. They act on the
    #: outputs and, numbered from n, on the inputs.
    turns: list[Block]

    @classmethod
    def of(cls, strings: list[int], n: int, k: int) -> "Roles":
        """Return the roles that gathered generators on n outputs and k inputs give."""
        paulis, ends = defaultdict[int, list[int]](list), dict[int, int]()
        for string in strings:
            output, *inputs = qubits_in(string, n + k)
            ends.update((qubit - k, output) for qubit in inputs)
            for qubit in output, *inputs:
                paulis[qubit].append(pauli_on(string, qubit, n + k))
        dropped = [wire for wire, end in ends.items() if len(paulis[end]) == 2]

        # An output that has a generator without an input needs a wire that stays |0>.
        constant = {qubit for qubit in paulis if qubit < n} - set(ends.values())
        spare = sorted(range(n - k), key=lambda w: (w not in constant, w not in ends.values()))
        zeros = spare[: len(constant)]
        settled = [*ends, *zeros]
        for wires, outputs in (set(zeros), constant), (set(range(n)), set(range(n))):
            wires, free = wires - set(ends), outputs - set(ends.values())
            ends.update((wire, wire) for wire in wires & free)
            ends.update(zip(sorted(wires - free), sorted(free - wires), strict=True))
        turns: list[Block] = [
            ((qubit,), _to_z_and_x(own))
            for qubit, own in paulis.items()
            if own not in ([Z], [Z, X])
        ]
        return cls([ends[wire] for wire in range(n)], dropped, zeros, settled, turns)

    @property
    def kept(self) -> Qubits:
        """The wires of the core."""
        return tuple(sorted(set(range(len(self.ends))).difference(self.dropped, self.zeros)))


def _to_z_and_x(paulis: list[int]) -> Complex:
    """Return the simplest Clifford that takes the first Pauli to Z and any second to X.

    Signs are ignored.
    """
    cliffords = short_words(with_sx=False)[1][:24]
    pairs = zip(PAULIS[paulis], PAULIS[[Z, X]], strict=False)
    overlaps = sum(abs(np.trace(cliffords @ a @ dagger(cliffords) @ b, 0, 1, 2)) for a, b in pairs)
    return np.asarray(cliffords[np.round(overlaps, 6).argmax()])
