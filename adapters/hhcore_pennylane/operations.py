"""From a DAG to PennyLane operations."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

from pennylane.operation import Operator
from pennylane.wires import Wires

from hhcore import CircuitDAG, InputError
from hhcore.adapting import check_choice, check_request, checked_labels, in_kinds, retargeted
from hhcore_pennylane.blocks import block_ops
from hhcore_pennylane.callers import is_in_qjit
from hhcore_pennylane.gates import constant_ops

ONE_QUBIT = "rot", "unitary"


def to_ops(
    dag: CircuitDAG,
    wires: Any = None,
    *,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    one_qubit: str = "rot",
    entangler: Any = None,
) -> list[Operator]:
    """The DAG as a list of operations, global phase included.

    Like any operations, they are queued if they are made inside a quantum function.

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
    check_request(dag, level, basis, precision)
    if wires is None:
        wires = range(dag.n_qubits + dag.work_qubits)
    names = checked_labels(dag, wires if isinstance(wires, list | tuple) else Wires(wires))
    dag = retargeted(dag, entangler)
    return dag_ops(
        dag, names, dag.n_qubits, level=level, basis=basis, precision=precision, one_qubit=one_qubit
    )


def dag_ops(
    dag: CircuitDAG,
    wires: Sequence[Hashable],
    held: int,
    *,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    one_qubit: str = "rot",
    kinds: Collection[int] | None = None,
    has_device: bool = False,
) -> list[Operator]:
    """`to_ops`, keeping the first `held` wires in order, and if asked to some `kinds` of gate.

    If the DAG `has_device`, no block is one of PennyLane's own, whose gates could leave the edges.
    """
    check_choice("one_qubit", one_qubit, ONE_QUBIT)
    as_matrices = one_qubit == "unitary"
    basis = "rotations" if basis == "general" and not as_matrices else basis
    check_request(dag, level, basis, precision)
    checked_labels(dag, wires)
    if level == "blocks" and basis == "named":
        raise InputError('basis="named" needs level="gates"')
    if level == "blocks" and not is_in_qjit():
        return block_ops(((op, None) for op in dag.ops), wires, held, are_named=not has_device)
    gates = dag.lower(basis=basis, precision=precision)
    gates = gates if kinds is None else in_kinds(gates, kinds)
    return constant_ops(gates, wires, held, as_matrices=as_matrices)
