"""The pass that merges diagonals."""

from typing import cast

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import without_reflections
from hhcore.ops import Diagonal
from hhcore.ops.angles import Deferred
from hhcore.ops.base import Form
from hhcore.ops.sequence import renumbered
from hhcore.ops.wiring import Frontier
from hhcore.runtime.arrays import Integers, Qubits, Real, embedding


def merge_diagonals(dag: CircuitDAG) -> CircuitDAG:
    """Merge neighbouring diagonals where one acts within the qubits of the other.

    Between two of the paper's reflections this halves the cost of the phases.
    """
    circuit = Frontier()
    for op in without_reflections(dag.nodes()):
        if not (isinstance(op, Diagonal) and _merge_into(circuit, op)):
            circuit.add(op)
    return dag.derive(circuit.ops())


def _merge_into(circuit: Frontier, op: Diagonal) -> bool:
    """Add `op` merged with the diagonals before it, if any fit, and return whether it did."""
    merged = op
    for index, shared in circuit.ending(op.qubits).items():
        earlier = circuit[index]
        if not isinstance(earlier, Diagonal):
            continue
        if len(shared) == len(op.qubits) and (product := _product(earlier, op)):
            circuit.replace(index, product)
            return True
        if len(shared) == len(earlier.qubits) and (product := _product(merged, earlier)):
            circuit.replace(index, None)
            merged = product
    if merged is not op:
        circuit.add(merged)
    return merged is not op


def _product(wide: Diagonal, narrow: Diagonal) -> Diagonal | None:
    """Return one diagonal for both, or None if that would cost more than the two."""
    total = _Sum(wide.qubits, [wide, narrow])
    if wide.encoding.sparse or narrow.encoding.sparse:
        product = Diagonal.encoded(Form.PHASE_SERIES, wide.qubits, total.row(0), sparse=True)
    else:
        product = Diagonal.encoded(
            Form.PHASE_SERIES, wide.qubits, Deferred(total, 0, 0, total.size)
        )
    return product if product.counts().cnot <= wide.counts().cnot + narrow.counts().cnot else None


class _Sum:
    """The Walsh terms of a product of diagonals, added up on demand."""

    def __init__(self, qubits: Qubits, parts: list[Diagonal]) -> None:
        self.qubits = qubits
        self.size = max(self._extent(part) for part in parts)
        # Earlier sums are opened, so that a long run of diagonals does not nest.
        self.parts: list[Diagonal] = []
        for part in parts:
            _, stored, inverted, _ = part.encoding
            source = stored.source if isinstance(stored, Deferred) and not inverted else None
            if isinstance(source, _Sum):
                # The node may have been renumbered since its sum was made.
                places = dict(zip(source.qubits, part.qubits, strict=True))
                self.parts += cast(list[Diagonal], renumbered(source.parts, places))
            else:
                self.parts.append(part)

    def row(self, index: int) -> Real:
        terms = np.zeros(self.size)
        for part in self.parts:
            terms[self._places(part)] += part.encoding.signed_terms()
        return terms

    def _places(self, part: Diagonal) -> slice | Integers:
        """Return the indices among the product's Walsh terms of those of one part."""
        if part.qubits == self.qubits[len(self.qubits) - len(part.qubits) :]:
            return slice(part.encoding.size)
        within = [self.qubits.index(qubit) for qubit in part.qubits]
        return embedding(within, len(self.qubits))[: part.encoding.size]

    def _extent(self, part: Diagonal) -> int:
        places = self._places(part)
        return part.encoding.size if isinstance(places, slice) else int(places.max()) + 1
