"""The pass that drops what rotation multiplexors and diagonals do not depend on."""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.matching import with_reflections
from hhcore.ops import Diagonal
from hhcore.ops.angles import AngleOp
from hhcore.ops.base import Form
from hhcore.ops.walsh import series_of, unwrap_phases
from hhcore.runtime.arrays import Real, embedding, qubits_of
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.small_values import negligible
from hhcore.runtime.tolerances import PASS_DROP_TOL


def drop_idle_controls(dag: CircuitDAG, *, drop_tol: float = PASS_DROP_TOL) -> CircuitDAG:
    """Drop the tiny Walsh terms of the nodes outside reflections, and the qubits left idle.

    The unitary moves by at most `drop_tol`.
    """
    check_tolerance("drop_tol", drop_tol)
    nodes = with_reflections(dag.nodes())
    chosen = {
        index: node
        for index, node in enumerate(nodes)
        if isinstance(node, AngleOp) and node.encoding.form is not Form.UCG
    }
    share = drop_tol / max(len(chosen), 1)
    idle = set()
    for index, op in chosen.items():
        forms = [op.encoding.signed_terms()]
        if isinstance(op, Diagonal):
            forms.append(series_of(unwrap_phases(op.phases)))
        small = (terms for terms in forms if np.count_nonzero(abs(terms) <= share))
        if pruned := [_pruned(op, terms, share) for terms in small]:
            nodes[index] = best = min(op, *pruned, key=lambda o: (o.counts(), len(o.qubits)))
            if _is_identity(best):
                idle.add(index)
    return dag.derive([node for index, node in enumerate(nodes) if index not in idle])


def _pruned(op: AngleOp, terms: Real, tolerance: float) -> AngleOp:
    """Return the node with these Walsh terms, less the tiny ones and the qubits left idle."""
    controls = op.qubits if isinstance(op, Diagonal) else op.qubits[:-1]
    padded = np.zeros(1 << len(controls))
    padded[: len(terms)] = np.where(negligible(terms, tolerance, order=1), 0, terms)
    places = qubits_of(int(np.bitwise_or.reduce(np.flatnonzero(padded))), len(controls))
    qubits = (*(controls[place] for place in places), *op.qubits[len(controls) :])
    return op.encoded(
        op.encoding.form, qubits, padded[embedding(places, len(controls))], sparse=True
    )


def _is_identity(op: AngleOp) -> bool:
    return op.encoding.sparse and not op.encoding.numbers().any()
