"""Building the paper's circuit from the factorization."""

import functools
from collections.abc import Callable

import numpy as np

from hhcore.dag.circuit import CircuitDAG, center_for
from hhcore.dag.reflection import Reflection
from hhcore.gates.kinds import Counts, total
from hhcore.ops import DG, Diagonal, Op, XLayer
from hhcore.ops.angles import NO_ANGLES, Rows
from hhcore.ops.sequence import counts_of
from hhcore.qr.factors import HouseholderQR
from hhcore.reflections.ladder import rotation_ladder
from hhcore.reflections.rungs import rotation_rungs
from hhcore.runtime.arrays import Array, Qubits, Real, qubits_for
from hhcore.runtime.errors import InputError


def build_dag(
    qr: HouseholderQR, *, work_qubits: int = 0, work_state: str = "borrowed"
) -> CircuitDAG:
    """Return the paper's circuit before any optimisation: D, then P D_G P^H for each reflector.

    P is D Y on the fewest qubits that hold the reflector, and an X layer on the others. Y is a
    ladder of RY multiplexors. No angle is computed until a node is asked for it.

    >>> import hhcore
    >>> [op.label for op in build_dag(hhcore.factorize([[0, 1], [1, 0]])).ops]
    ['D', 'D', 'RY', 'D_G', 'RY', 'D']
    """
    if not isinstance(qr, HouseholderQR):
        raise InputError(
            f"build_dag takes the result of factorize, not {type(qr).__name__}; "
            "synthesize takes a matrix"
        )
    empty = CircuitDAG(qr.n_qubits, work_qubits=work_qubits, work_state=work_state)
    return empty.derive(paper_nodes(qr, empty), columns=qr.shape[1], threads=qr.threads)


def paper_nodes(qr: HouseholderQR, dag: CircuitDAG) -> list[Op]:
    """Return the nodes of the paper's circuit, which may use the DAG's work qubit."""
    nodes: list[Op] = [leading_diagonal(qr.diagonal, qr.n_qubits)]
    if qr.n_reflectors:
        center = center_for(dag)
        cache = LastRow()
        rows = qr.shape[0]
        for i in reversed(range(qr.n_reflectors)):
            vector = functools.partial(qr.panel_row, i)
            nodes.append(PaperReflection(center, vector, qubits_for(rows - i), cache))
    return nodes


def leading_diagonal(entries: Array, n: int) -> Diagonal:
    """Return a diagonal that starts with `entries`, on as few of the last of n qubits as fit."""
    width = qubits_for(len(entries))
    phases = np.zeros(1 << width)
    phases[: len(entries)] = np.angle(entries)
    return Diagonal(range(n - width, n), phases)


class LastRow:
    """A cache of the row of angles that was computed last.

    The nodes of one reflection are read together, so each reflection's angles are computed once.
    """

    def __init__(self) -> None:
        self._held: tuple[Callable[[], Real], Real] | None = None

    def get(self, compute: Callable[[], Real]) -> Real:
        """Return `compute()`, which is called only if the last row came from another function."""
        held = self._held
        if held is None or held[0] != compute:
            held = self._held = compute, compute()
        return held[1]


class PaperReflection(Reflection):
    """A reflection in the paper's form: P is D Y on the last `width` qubits, and X on the others.

    So the vector must be zero outside its last 2^width entries.
    """

    def __init__(self, center: DG, vector: Callable[[], Array], width: int, cache: LastRow) -> None:
        super().__init__(center, vector)
        self._width = width
        self._cache = cache
        self._node_count, self._counts = paper_size(center, width)

    def unprepare(self) -> list[Op]:
        return _unprepare(self.center.data_qubits, self._width, self)

    @property
    def node_count(self) -> int:
        return self._node_count

    def row(self, index: int) -> Real:
        """Return the Walsh terms of the reflection's ladder, its only row of angles."""
        return self._cache.get(self._compute)

    def _compute(self) -> Real:
        size = 1 << self._width
        terms = np.empty(2 * size - 1)
        rotation_ladder(self.vector()[-size:], np.zeros(size), terms)
        return terms


def _unprepare(qubits: Qubits, width: int, source: Rows) -> list[Op]:
    layer: list[Op] = [XLayer(qubits[: len(qubits) - width])] if width < len(qubits) else []
    return layer + rotation_rungs(qubits, 1 << width, source, 0)


def paper_size(center: DG, width: int) -> tuple[int, Counts]:
    """Return the number of nodes, and their gates, of any `PaperReflection` of this width."""
    return _paper_size(center.counts(), len(center.data_qubits), width)


@functools.lru_cache(maxsize=256)
def _paper_size(center: Counts, n: int, width: int) -> tuple[int, Counts]:
    """Count the nodes and gates. The cache spares building them for each reflection of a width."""
    unprepare = _unprepare(tuple(range(n)), width, NO_ANGLES)
    return 2 * len(unprepare) + 1, total([(2, counts_of(unprepare)), (1, center)])
