"""The block-ZXZ recursion as nodes, a whole level at a time."""

import contextlib
import functools
from typing import TypeAlias

import numpy as np

from hhcore.constructions.shannon.leaves import Leaves
from hhcore.constructions.shannon.level import interleaved, split_half, split_unitaries
from hhcore.gates.gate_list import circuit, gate, picked
from hhcore.gates.kinds import Counts, H, total
from hhcore.gates.template import Template
from hhcore.ops import Multiplexor, Op, Subcircuit
from hhcore.ops.angles import Deferred, unknown
from hhcore.ops.base import Form
from hhcore.ops.templated import Templated, Templates
from hhcore.ops.walsh import series_of
from hhcore.runtime.arrays import Array, Complex, Qubits, Real
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import blas_limited

#: Below about this size, LAPACK's time for each entry of a matrix stops falling.
_SMALL_MATRIX = 256
#: Up to this many entries BLAS keeps to one thread unasked, so that its rounding is the same.
_FEW_ENTRIES = 1 << 12

#: Nodes and a global phase.
Built: TypeAlias = tuple[list[Op], float]


class Recursion:
    """A circuit in the making: `unitaries` on the last `qubits`, with nodes between them.

    Those nodes only read these qubits, so a diagonal on them can pass from a unitary to the next.
    """

    def __init__(self, unitaries: Array, qubits: Qubits) -> None:
        self.unitaries: Complex = unitaries.astype(np.complex128)
        self.qubits = qubits
        self.first: list[Op] = []
        self.between: list[Op | None] = [None]  # Entry k follows unitary k.

    def refine(self, children: list[Complex], nodes: list[list[Op]], used: int = 1) -> None:
        """Replace unitary k by `children[0][k]`, `nodes[0][k]`, `children[1][k]`, and so on."""
        self.unitaries = interleaved(children)
        self.between = [op for group in zip(*nodes, self.between, strict=True) for op in group]
        self.qubits = self.qubits[used:]

    @property
    def wires(self) -> Qubits:
        """The controls and then the target of a multiplexor on the first qubit."""
        return (*self.qubits[1:], self.qubits[0])

    def finish(self, leaves: Leaves, tolerance: float) -> Built:
        """Split the unitaries down to the leaves, and return all nodes and the global phase."""
        with blas_limited(1) if self.unitaries.size > _FEW_ENTRIES else contextlib.nullcontext():
            return self._finish(leaves, tolerance)

    def _finish(self, leaves: Leaves, tolerance: float) -> Built:
        half = self.unitaries.shape[1] > self.unitaries.shape[2]
        count, n = len(self.unitaries), len(self.qubits)
        width = leaves.width(3 * count, n - 1) if half else leaves.width(count, n)
        assert width
        if half:
            children, (middle, closing) = split_half(self.unitaries)
            self.first.append(Subcircuit.encoded("H", self.qubits[:1], circuit(1, gate(H, 0))))
            self.refine(
                children,
                [
                    multiplexors(middle, self.wires),
                    open_nodes(closing, self.wires, is_mirrored=True),
                ],
            )
        # A level has the same number of entries as the last, in matrices of half the size.
        levels = range(len(self.qubits), width, -1)
        for _ in tracked(levels, (2**k + _SMALL_MATRIX for k in levels), "block-ZXZ"):
            children, angles = split_unitaries(self.unitaries)
            self.refine(children, level_nodes(angles, self.wires))
        made, phase = leaves.nodes(self.unitaries, self.qubits, tolerance)
        ops = list(self.first)
        for leaf, following in zip(made, self.between, strict=True):
            ops += [*leaf, following] if following else leaf
        return ops, phase


def recursion_counts(leaves: Leaves, count: int, n: int, half: bool = False) -> Counts | None:
    """Return the counts of a chain of `count` generic unitaries on n qubits.

    With `half` they are isometries with half the columns. The result is None if these leaves do not
    serve that size.

    >>> from hhcore.constructions.shannon.leaves import TwoQubitLeaves
    >>> [recursion_counts(TwoQubitLeaves(), 1, n).cnot for n in range(2, 7)]
    [3, 19, 95, 423, 1783]
    """
    width = leaves.width(3 * count, n - 1) if half else leaves.width(count, n)
    if not width:
        return None
    parts = []
    for m in range(n, width, -1):
        children = 3 if half and m == n else 4
        parts.append((count, level_counts(m, children - 1, children - 2)))
        count *= children
    return total([*parts, (1, leaves.counts(count, width))])


def level_counts(n: int, count: int, open_count: int) -> Counts:
    """Return the counts of two H and `count` multiplexors on n qubits, of which some are open."""
    rotations = count << n - 1
    return Counts(rotations - open_count, rotations + 2, rotations, 2)


def level_nodes(angles: list[Real], wires: Qubits) -> list[list[Op]]:
    """Return the nodes of the three multiplexors of `split_unitaries`."""
    opening, middle, closing = angles
    return [
        open_nodes(opening, wires),
        multiplexors(middle, wires),
        open_nodes(closing, wires, is_mirrored=True),
    ]


def multiplexors(angles: Real, wires: Qubits) -> list[Op]:
    """Return an RZ multiplexor for each row of angles."""
    return [Multiplexor.encoded(Form.RZ_SERIES, wires, terms) for terms in series_of(angles)]


def open_nodes(angles: Real, wires: Qubits, is_mirrored: bool = False) -> list[Op]:
    """Return an `open_multiplexor` for each row of angles."""
    return [open_multiplexor(wires, terms, is_mirrored) for terms in series_of(angles)]


def open_multiplexor(wires: Qubits, terms: Real | Deferred, is_mirrored: bool) -> Op:
    """Return an RZ multiplexor without its last CNOT and then an H, or the mirror image of that."""
    return Templated("RZ", wires, _open_templates(len(wires), is_mirrored), terms)


@functools.lru_cache(maxsize=32)  # All the open multiplexors of a level share these.
def _open_templates(n: int, is_mirrored: bool) -> Templates:
    whole = Multiplexor.encoded(Form.RZ_SERIES, tuple(range(n)), unknown(0, 1 << n - 1))
    gates = circuit(n, picked(whole.template(False).gates, slice(-1)), gate(H, n - 1))
    order = np.arange(len(gates))
    return Templates.of(
        Template.of(picked(gates, order[::-1] if is_mirrored else order)), opens=True
    )
