"""From a `CircuitDAG` to PennyLane operations."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

from pennylane.operation import Operator

from hhcore import CircuitDAG, InputError, LookupCircuit
from hhcore.adapting import check_choice, check_request, checked_labels, in_kinds, retargeted
from hhcore_pennylane.context.call_stack import is_in_qjit
from hhcore_pennylane.convert.blocks import block_ops
from hhcore_pennylane.convert.gates import checked_wires, constant_ops
from hhcore_pennylane.convert.lookups import lookup_ops

#: The values of the option `one_qubit`.
ONE_QUBIT = "rot", "unitary"


def to_ops(
    dag: CircuitDAG | LookupCircuit,
    wires: Any = None,
    *,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    one_qubit: str = "rot",
    entangler: Any = None,
) -> list[Operator]:
    """Return a DAG or a circuit of look-ups as a list of operations, global phase included.

    Like any operations, they are queued if they are made inside a quantum function.

    A `LookupCircuit` becomes `qml.QROM`s and `qml.SemiAdder`s, and takes no option but `wires`. Its
    first `bits` work wires must hold the `phase_gradient`, and the others |0>. All end as they
    began. They take more Toffolis than `found.toffolis`, for four reasons:

    - A table is unloaded by the adjoint of its QROM, at the full price, and not by measurement.
    - `qml.SemiAdder` takes b - 1 Toffolis for b bits, not b - 2.
    - QROM steps through entries that repeat, unless only the first differs from the rest.
    - Its work wires cannot hold the adder's carries, so a table may load in smaller blocks.

    At 1e-6 a dense 10-qubit state takes 957 Toffolis for 800, and a dense 6-qubit unitary 7,332 for
    5,894. Those are the `qml.TemporaryAND`s and `qml.CSWAP`s of the graph decomposition. Without
    `qml.decomposition.enable_graph()` QROM decomposes into multi-controlled gates, which are as
    exact but cost far more.

    Args:
        wires: the data wires, the most significant first, then the work wires. By default 0, 1, ...
        level: "gates", or "blocks" for one operation for each node.
        basis: for `one_qubit="unitary"`: "general" for the fewest matrices, or "rotations" for one
            for each rotation. "named" and "clifford_t", with its `precision`, are as in
            `CircuitDAG.lower`, and give `qml.S`, `qml.T` and the like.
        one_qubit: "rot" for `qml.RX`, `RY`, `RZ`, `X` and `H`, or "unitary" for 2 x 2
            `qml.QubitUnitary`s.
        entangler: as in `hhcore.synthesize`. By default the DAG's own stays. One that PennyLane has
            no name for becomes a `qml.QubitUnitary`.

    >>> import hhcore, pennylane as qml
    >>> ops = to_ops(hhcore.synthesize([[0, 1j], [1j, 0]]), ["a"])
    >>> qml.matrix(qml.tape.QuantumScript(ops), wire_order=["a"]).round(9) + 0
    array([[0.+0.j, 0.+1.j],
           [0.+1.j, 0.+0.j]])
    """
    if isinstance(dag, LookupCircuit):
        is_set = {
            "level": level != "gates",
            "basis": basis != "general",
            "precision": precision is not None,
            "one_qubit": one_qubit != "rot",
            "entangler": entangler is not None,
        }
        if refused := [name for name in is_set if is_set[name]]:
            raise InputError(
                f"look-ups take no {' or '.join(refused)}: they become qml.QROM and qml.SemiAdder, "
                "at the precision that synthesize_lookups was given"
            )
        return lookup_ops(dag, wires)
    check_request(dag, level, basis, precision)
    names = checked_wires(dag, wires)
    dag = retargeted(dag, entangler)
    return dag_ops(
        dag, names, dag.n_qubits, level=level, basis=basis, precision=precision, one_qubit=one_qubit
    )


def dag_ops(
    dag: CircuitDAG,
    wires: Sequence[Hashable],
    n_ordered: int,
    *,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    one_qubit: str = "rot",
    kinds: Collection[int] | None = None,
    has_device: bool = False,
) -> list[Operator]:
    """Return the operations of `to_ops`, keeping the first `n_ordered` wires in order.

    If `kinds` is given, a one-qubit gate of any other kind is written as RZ RY RZ. If the DAG
    `has_device`, no block is of one of PennyLane's classes, whose decompositions could leave the
    device's edges.
    """
    check_choice("one_qubit", one_qubit, ONE_QUBIT)
    as_matrices = one_qubit == "unitary"
    if basis == "general" and not as_matrices:
        basis = "rotations"
    check_request(dag, level, basis, precision)
    checked_labels(dag, wires)
    if level == "blocks" and basis == "named":
        raise InputError('basis="named" needs level="gates"')
    if level == "blocks" and not is_in_qjit():
        nodes = ((op, None) for op in dag.ops)
        return block_ops(nodes, wires, n_ordered, use_pennylane_classes=not has_device)
    gates = dag.lower(basis=basis, precision=precision)
    if kinds is not None:
        gates = in_kinds(gates, kinds)
    return constant_ops(gates, wires, n_ordered, as_matrices=as_matrices)
