"""From a `LookupCircuit` to `qml.QROM`s and `qml.SemiAdder`s.

A look-up lays out the work wires that follow the phase gradient like this:

    entry | the rest of its block | counter | carries

`qml.QROM` takes the middle two as its work wires, and reads the size of a block from their number.
With `clean=False` it leaves the rest of the block there until its adjoint. PennyLane's two systems
of decomposition leave that on different wires, so the adder's carries must keep off all of them.
Only when a block is a single entry do the carries reuse the counter.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from hhcore import CircuitDAG, InputError, LookupCircuit
from hhcore.adapting import Addition, Lookup
from hhcore_pennylane.convert.gates import GlobalPhase, checked_wires, placeholders


class _Registers(NamedTuple):
    """The wires of a circuit of look-ups."""

    data: list[Hashable]
    gradient: list[Hashable]
    workspace: list[Hashable]


def phase_gradient(found: LookupCircuit, wires: Any = None) -> list[Operator]:
    """Return the operations that take the phase gradient of some look-ups from |0> to its state.

    They go once before `to_ops(found, wires)`, which leaves the gradient as it is. They hold one T
    gate and `found.gradient_rotations` arbitrary rotations, which `found.toffolis` does not count.

    Args:
        wires: all the wires of the circuit, as for `to_ops`.

    >>> import hhcore
    >>> found = hhcore.synthesize_lookups([0.6, 0.8], precision=1e-3)
    >>> sum(op.name == "PhaseShift" for op in phase_gradient(found)) == found.gradient_rotations
    True
    """
    if not isinstance(found, LookupCircuit):
        raise InputError(
            f"expected a LookupCircuit from hhcore.synthesize_lookups, not {type(found).__name__}"
        )
    data, gradient, _ = _registers(found, wires)
    ops = placeholders(data, basis="named")
    ops += [qml.Hadamard([wire]) for wire in gradient]
    named = qml.PauliZ, qml.adjoint(qml.S), qml.adjoint(qml.T)
    for k, wire in enumerate(gradient):
        ops.append(named[k]([wire]) if k < len(named) else qml.PhaseShift(-np.pi / 2**k, [wire]))
    return ops


def lookup_ops(found: LookupCircuit, wires: Any) -> list[Operator]:
    """Return the operations of `to_ops` for a circuit of look-ups."""
    registers = _registers(found, wires)
    ops = placeholders(registers.data, basis="named")
    for lookup in found.lookups:
        ops += _one_lookup(lookup, registers)
    if found.global_phase:
        ops.append(GlobalPhase(-found.global_phase, registers.data[:1]))
    return ops


def _registers(found: LookupCircuit, wires: Any) -> _Registers:
    n = found.dag.n_qubits
    names = checked_wires(CircuitDAG(n, work_qubits=found.work_qubits), wires)
    return _Registers(names[:n], names[n : n + found.bits], names[n + found.bits :])


def _one_lookup(lookup: Lookup, registers: _Registers) -> Iterator[Operator]:
    """Yield the operations that load an entry, add its angles to the gradient, and unload it."""
    constant, rows = _split(np.hstack([*map(_binary, lookup.additions)]))
    controls, width = [registers.data[qubit] for qubit in lookup.controls], rows.shape[1]
    entry, spare = registers.workspace[:width], registers.workspace[width:]
    n_carries = max(addition.bits for addition in lookup.additions) - 1
    block = _cheapest_block(len(rows), width, len(spare) - n_carries)
    work = spare[: _qrom_work(len(controls), width, block)]
    carries = spare[len(work) :] if block else spare

    def load(*, undo: bool) -> Iterator[Operator]:
        yield from (qml.PauliX([entry[place]]) for place in np.flatnonzero(constant))
        if controls:
            qrom = qml.QROM(rows, controls, entry, work, clean=not block)
            yield qml.adjoint(qrom) if undo else qrom

    yield from load(undo=False)
    start = 0
    for addition in lookup.additions:
        yield from _add(addition, entry[start : start + addition.bits], carries, registers)
        start += addition.bits
    yield from load(undo=True)


def _binary(addition: Addition) -> np.ndarray:
    """Return a row of bits for each number of a table, the most significant bit first."""
    return (addition.table[:, None] >> np.arange(addition.bits)[::-1] & 1).astype(np.int8)


def _split(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a constant for X gates to load, and the rows that `qml.QROM` must then flip.

    QROM does not step through missing rows, so a table in which only the first entry stands out,
    as in a reflection, needs one row. No other table is cut short: PennyLane 0.45 can leave its
    counter in a wrong state after a part of a table.
    """
    if (rows[1:] == rows[-1]).all():
        return rows[-1], rows[:1] ^ rows[-1]
    return np.zeros_like(rows[0]), rows


def _qrom_work(controls: int, width: int, block: int) -> int:
    """Return the number of work wires with which `qml.QROM` loads 2^block entries at once."""
    return width * (2**block - 1) + max(controls - block - 1, 0)


def _cheapest_block(entries: int, width: int, room: int) -> int:
    """Return the logarithm of the block with the fewest Toffolis, within so many work wires.

    This need not be the look-up's `load_block`, which lets the carries reuse the counter and skips
    the entries that repeat.
    """
    controls = entries.bit_length() - 1
    fitting = [block for block in range(1, controls) if _qrom_work(controls, width, block) <= room]
    return min([0, *fitting], key=lambda block: (entries >> block) + (width << block))


def _add(
    addition: Addition, angle: Sequence[Hashable], carries: list[Hashable], registers: _Registers
) -> Iterator[Operator]:
    """Yield the operations that add an angle to the gradient, with the sign of a Pauli string.

    Adding to the complement of a number subtracts from that number.
    """
    gradient = registers.gradient[: addition.bits]
    string = [registers.data[qubit] for qubit in addition.qubits]
    about_y = [wire for wire, pauli in zip(string, addition.paulis, strict=True) if pauli == "Y"]
    # The last wire of the string collects the parity, and then complements the gradient.
    cnots = [[wire, string[-1]] for wire in string[:-1]]
    cnots += [[string[-1], wire] for wire in gradient if string]

    for wire in about_y:
        yield from (qml.adjoint(qml.S([wire])), qml.Hadamard([wire]))
    yield from map(qml.CNOT, cnots)
    yield qml.SemiAdder(angle, gradient, carries[: addition.bits - 1])
    yield from map(qml.CNOT, reversed(cnots))
    for wire in about_y:
        yield from (qml.Hadamard([wire]), qml.S([wire]))
