"""The block-ZXZ recursion as nodes, a whole level at a time."""

import numpy as np

from hhcore.constructions.shannon.level import split_half, split_unitaries
from hhcore.gates.tables import RZ, Counts, H, add_phases, as_table, cnot, count_kinds, gate
from hhcore.gates.two_qubit import pass_diagonals_on, two_qubit_circuits
from hhcore.ops import Multiplexor, Op, Subcircuit
from hhcore.ops.base import Form
from hhcore.ops.walsh import walsh_terms
from hhcore.runtime.arrays import Array, Complex, Qubits, Real, dagger
from hhcore.runtime.libraries import Library
from hhcore.runtime.progress import tracked

#: Below about this size, LAPACK's time for each entry of a matrix stops falling.
_SMALL_MATRIX = 256


class Recursion:
    """A circuit in the making: `unitaries` on the last `qubits`, with nodes between them.

    Those nodes only read these qubits, so a diagonal on them can pass from a unitary to the next.
    """

    def __init__(self, unitaries: Array, qubits: Qubits) -> None:
        self.unitaries: Complex = unitaries.astype(np.complex128)
        self.qubits = qubits
        self.first: list[Op] = []
        self.between: list[Op | None] = [None]  # after each unitary

    def refine(self, children: list[Complex], nodes: list[list[Op]], used: int = 1) -> None:
        """Replace unitary k by `children[0][k]`, `nodes[0][k]`, `children[1][k]`, and so on."""
        self.unitaries = np.stack(children, axis=1).reshape(-1, *children[0].shape[1:])
        self.between = [op for group in zip(*nodes, self.between, strict=True) for op in group]
        self.qubits = self.qubits[used:]

    @property
    def wires(self) -> Qubits:
        """Those of a multiplexor on the first qubit."""
        return (*self.qubits[1:], self.qubits[0])

    def finish(self, tolerance: float) -> tuple[list[Op], float]:
        """The nodes and the global phase."""
        if self.unitaries.shape[1] > self.unitaries.shape[2]:
            children, (middle, closing) = split_half(self.unitaries)
            self.first.append(Subcircuit.encoded("H", self.qubits[:1], as_table([gate(H, 0)])))
            self.refine(
                children, [multiplexors(middle, self.wires), _open(closing, self.wires, -1)]
            )
        # A level has the same number of entries as the last, in matrices of half the size.
        levels = range(len(self.qubits), 2, -1)
        for _ in tracked(levels, (2**k + _SMALL_MATRIX for k in levels), "block-ZXZ"):
            children, (opening, middle, closing) = split_unitaries(self.unitaries)
            wires = self.wires
            nodes = [
                _open(opening, wires, 1),
                multiplexors(middle, wires),
                _open(closing, wires, -1),
            ]
            self.refine(children, nodes)
        u = self.unitaries
        u = 1.5 * u - 0.5 * u @ dagger(u) @ u  # Rounding here would cost CNOTs.
        tables, phases = two_qubit_circuits(pass_diagonals_on(u), tolerance)
        counts = {
            len(table): count_kinds(table[:, 0]) for table in {len(t): t for t in tables}.values()
        }
        ops = list(self.first)
        for table, following in zip(tables, self.between, strict=True):
            ops.append(Subcircuit.encoded("U4", self.qubits, table, counts[len(table)]))
            ops += [following] if following else []
        return ops, add_phases(phases.tolist())


def dense_counts(n: int, half: bool = False) -> Counts:
    """The gates of a generic unitary, or of an isometry with half of its columns.

    >>> [dense_counts(n).cnot for n in range(1, 7)]
    [0, 3, 19, 95, 423, 1783]
    """
    if n < 3:
        return Counts(3, 7, 15) if n == 2 else Counts(0, 1, 3)
    child, children = dense_counts(n - 1), 3 if half else 4
    rotations = (children - 1) << n - 1
    passed_on = children - 1  # Each diagonal that is passed on saves a CNOT and a rotation.
    return Counts(
        children * child.cnot + rotations - (children - 2) - passed_on,
        children * child.one_qubit + rotations + 2 - passed_on,
        children * child.rotations + rotations - passed_on,
        children * child.cliffords + 2,
    )


def multiplexors(angles: Real, wires: Qubits) -> list[Op]:
    """An RZ multiplexor for each row of angles."""
    return [
        Multiplexor.encoded(Form.RZ_SERIES, wires, terms)
        for terms in walsh_terms(Library(), angles)
    ]


def _open(angles: Real, wires: Qubits, direction: int) -> list[Op]:
    """For each row, an RZ multiplexor without its last CNOT and then H; or the mirror image."""
    target, steps = len(wires) - 1, np.arange(angles.shape[1])
    rows = [gate(RZ, target)]
    for step in steps[1:].tolist():
        rows += cnot(target - (step & -step).bit_length(), target), gate(RZ, target)
    tables = np.tile(as_table([*rows, gate(H, target)]), (len(angles), 1, 1))
    tables[:, :-1:2, 3] = walsh_terms(Library(), angles)[:, steps ^ (steps >> 1)]
    label, counts = "RZ H" if direction > 0 else "H RZ", count_kinds(tables[0, :, 0])
    return [Subcircuit.encoded(label, wires, table[::direction], counts) for table in tables]
