"""What each wire does, once every string lies on one output and at most one input."""

import functools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hhcore.devices.beam import STRINGS, support
from hhcore.gates.blocks import Block
from hhcore.gates.named import short_words
from hhcore.gates.paulis import PAULIS
from hhcore.runtime.arrays import Complex, Qubits, dagger, qubits_of


class Roles(NamedTuple):
    """Of n wires, the last k are the inputs."""

    #: The output of each wire. As many as may be are the wire itself.
    ends: list[int]
    #: Those that pass through, those that stay |0>, and those with the ones that only control.
    dropped: list[int]
    zeros: list[int]
    settled: list[int]
    #: On the outputs and, numbered from n, the inputs: gates that make the strings Z, and X.
    turns: list[Block]

    @classmethod
    def of(cls, strings: list[int], n: int, k: int) -> "Roles":
        paulis, ends = defaultdict[int, list[int]](list), dict[int, int]()
        for string in strings:
            output, *inputs = qubits_of(support(string), n + k)
            ends.update((qubit - k, output) for qubit in inputs)
            for qubit in output, *inputs:
                paulis[qubit].append(STRINGS.index(string >> n + k - 1 - qubit & STRINGS[2]))
        dropped = [wire for wire, end in ends.items() if len(paulis[end]) == 2]
        fixed = {qubit for qubit in paulis if qubit < n} - set(ends.values())
        zeros = sorted(range(n - k), key=lambda w: (w not in fixed, w not in ends.values()))
        settled = [*ends, *(zeros := zeros[: len(fixed)])]
        for wires, outputs in (set(zeros), fixed), (set(range(n)), set(range(n))):
            wires, free = wires - set(ends), outputs - set(ends.values())
            ends.update((wire, wire) for wire in wires & free)
            ends.update(zip(sorted(wires - free), sorted(free - wires), strict=True))
        turned = ((qubit, own) for qubit, own in paulis.items() if own not in ([3], [3, 1]))
        turns: list[Block] = [((qubit,), _turn(*own)) for qubit, own in turned]
        return cls([ends[wire] for wire in range(n)], dropped, zeros, settled, turns)

    @property
    def kept(self) -> Qubits:
        """The wires of the core."""
        return tuple(sorted(set(range(len(self.ends))).difference(self.dropped, self.zeros)))


@functools.cache
def _turn(*paulis: int) -> Complex:
    """The simplest Clifford that takes the first Pauli to Z and any second to X, up to signs."""
    cliffords = short_words(with_sx=False)[1][:24]
    pairs = zip(PAULIS[[*paulis]], PAULIS[[3, 1]], strict=False)
    overlaps = sum(abs(np.trace(cliffords @ a @ dagger(cliffords) @ b, 0, 1, 2)) for a, b in pairs)
    return np.asarray(cliffords[np.round(overlaps, 6).argmax()])
