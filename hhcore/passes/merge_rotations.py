"""The pass that merges rotations which stand far apart."""

from collections.abc import Callable

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import GateList, changed, fused
from hhcore.gates.kinds import IS_CLIFFORD, gate_count
from hhcore.gates.metrics import t_cost
from hhcore.gates.push import pushed
from hhcore.ops.subcircuit import nodes_of
from hhcore.passes.push_rotations import zeros_of
from hhcore.paulis.merging import with_rotations_merged
from hhcore.runtime.errors import check_tolerance
from hhcore.runtime.tolerances import PASS_DROP_TOL

#: A longer circuit is not taken apart: the work is in Python, and may grow as its square.
MOST_GATES = 5000


def merge_rotations(
    dag: CircuitDAG, *, drop_tol: float = PASS_DROP_TOL, columns_only: bool = False
) -> CircuitDAG:
    """Merge rotations about the same Pauli string, whatever Clifford gates stand between them.

    If that saves T gates, rotations or gates, the whole circuit becomes blocks. One of over 5000
    gates, with a work qubit or with an entangler that is no Clifford, stays as it is.
    The arguments are those of `push_rotations`.
    """
    check_tolerance("drop_tol", drop_tol)
    return rewritten(dag, lambda gates: merged(gates, drop_tol, zeros_of(dag, columns_only)))


def merged(gates: GateList, tolerance: float, zeros: int) -> GateList:
    """Return the gates with their rotations merged, for as long as that lowers their T cost.

    A merge can make a rotation a Clifford, and so allow the next. Each round may spend half of the
    tolerance that is left. The first `zeros` qubits start as |0>.
    """
    tolerance /= 2
    gates = pushed(gates, tolerance, zeros)
    while cost := t_cost([gates]):
        tolerance /= 2
        fewer = pushed(with_rotations_merged(gates), tolerance, zeros)
        if t_cost([fewer]) >= cost:
            break
        gates = fewer
    return gates


def rewritten(dag: CircuitDAG, rewrite: Callable[[GateList], GateList]) -> CircuitDAG:
    """Return a short circuit with `rewrite` applied to its gates, if that makes it cheaper."""
    if dag.used_work() or not dag.n_qubits or gate_count(dag.counts(), "rotations") > MOST_GATES:
        return dag.derive()
    before = changed(dag.lower(basis="rotations"), work_qubits=0)
    if not IS_CLIFFORD[before.kind[before.control >= 0]].all():
        return dag.derive()
    after, size = rewrite(before), gate_count(dag.counts(), "general")
    gains = (t_cost([after]), len(fused(after)), len(after)) < (t_cost([before]), size, len(before))
    return dag.derive(nodes_of(after) if gains else None)
