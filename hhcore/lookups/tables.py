"""Turns as tables of integers, which a look-up loads and adds to a phase gradient.

The phase gradient is the state  sum_k exp(-2 pi i k / 2^b) |k>  on b qubits. Adding x to it leaves
it as it is, and gives the phase exp(2 pi i x / 2^b). Its first m qubits are the gradient of m bits.

Turns that share a look-up cannot have its entry picked by a qubit that one of them turns. Such a
control goes into the Walsh series instead: each term is a turn about a Pauli string with Z on some
of those controls, and has a table of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hhcore.lookups.turns import Turn
from hhcore.ops import Diagonal, Multiplexor, Op
from hhcore.ops.walsh import series_of, values_of
from hhcore.runtime.arrays import Integers, Qubits, Real, embedding, frozen, qubits_of, spread


class Addition(NamedTuple):
    """The unitary exp(2 pi i table[x] P / 2^bits), where x is the value of a look-up's controls."""

    #: Whole numbers from 0 to 2^bits - 1.
    table: Integers
    bits: int
    #: The Pauli string P: a "Y" or a "Z" for each of these qubits. On no qubits P is 1.
    qubits: Qubits
    paulis: str


class Lookup(NamedTuple):
    """One look-up: it loads an entry of every table, does the additions in order, and erases."""

    #: The qubits that pick the entry, the most significant first. With none, it is a constant.
    controls: Qubits
    additions: tuple[Addition, ...]
    #: The logarithms of the numbers of entries that are loaded at once, and erased at once.
    load_block: int
    erase_block: int


def shared_controls(turns: Sequence[Turn]) -> Qubits:
    """Return the qubits that pick the entry of one look-up for all these turns."""
    controls = dict.fromkeys(qubit for turn in turns for qubit in turn.controls)
    targets = {turn.target for turn in turns}
    return tuple(qubit for qubit in controls if qubit not in targets)


def rounded(turn: Turn, controls: Qubits, bits: int) -> tuple[list[Addition], Op]:
    """Return a turn's additions in a look-up on `controls`, and the node that they amount to.

    Each of 2^c Walsh terms gets c more bits, so the node is within pi / 2^bits of the turn.
    """
    shared = [qubit for qubit in turn.controls if qubit in controls]
    others = [qubit for qubit in turn.controls if qubit not in controls]
    places = embedding([*map(turn.controls.index, shared + others)], len(turn.controls))
    step = 2 * np.pi / 2**bits
    phases = turn.values[places].reshape(1 << len(shared), -1)
    if turn.exact_bits:
        phases = np.rint(phases / step) * step
    bits, step = bits + len(others), step / 2 ** len(others)
    terms = np.rint(series_of(phases) / step)

    rows = spread(np.arange(len(terms)), [*map(controls.index, shared)], len(controls))
    target = () if turn.target is None else (turn.target,)
    additions = []
    for index, table in enumerate(terms.T.astype(np.int64) % (1 << bits)):
        signs = tuple(others[k] for k in qubits_of(index, len(others)))
        paulis = "Z" * len(signs) + turn.axis.upper()
        additions.append(Addition(frozen(table[rows]), bits, signs + target, paulis))
    result = np.empty(len(places))
    result[places] = step * values_of(terms, terms.shape[1]).ravel()
    return additions, _node(turn, result)


def _node(turn: Turn, phases: Real) -> Op:
    if turn.target is None:
        return Diagonal(turn.controls, phases)
    return Multiplexor(turn.axis, turn.controls, turn.target, -2 * phases)
