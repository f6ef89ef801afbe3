"""Placing nodes on wires, for the text diagram and the picture alike."""

from typing import NamedTuple

from hhcore.ops import Multiplexor, Op
from hhcore.ops.sequence import NodeList
from hhcore.runtime.errors import InputError

#: How many nodes are shown if no window is given. More are not readable at once.
_DEFAULT_WINDOW = 150


class Layout(NamedTuple):
    """The nodes of a drawing, arranged in columns."""

    #: The name of each wire, from top to bottom.
    wires: list[str]
    #: The nodes of each column. No two of them overlap from top to bottom.
    columns: list[list[Op]]
    #: A note that says which nodes are shown. It is empty if all of them are.
    note: str


def lay_out(dag: NodeList, window: tuple[int, int] | None) -> Layout:
    """Return the layout of the nodes in `window`, each in the leftmost column that it can take."""
    ops = dag.ops
    start, stop = (0, _DEFAULT_WINDOW) if window is None else window
    shown = range(len(ops))[start:stop]
    if ops and not shown:
        raise InputError(f"the window {window} holds none of the {len(ops)} nodes")
    free = [0] * (dag.n_qubits + dag.work_qubits)  # The first free column on each wire.
    columns: list[list[Op]] = []
    for op in ops[start:stop]:
        if op.qubits:  # A global phase has no place on the wires.
            span = slice(min(op.qubits), max(op.qubits) + 1)
            column = max(free[span])
            free[span] = [column + 1] * len(free[span])
            columns += [[] for _ in range(column + 1 - len(columns))]
            columns[column].append(op)
    wires = [f"q{k}" for k in range(dag.n_qubits)] + [f"w{k}" for k in range(dag.work_qubits)]
    whole = len(shown) == len(ops)
    note = "" if whole else f"nodes {shown[0]} to {shown[-1]} of {len(ops)}; see window="
    return Layout(wires, columns, note)


def body_of(op: Op) -> tuple[int, ...]:
    """Return the qubits that carry a node's label. The rest are controls or a work qubit."""
    return (op.target,) if isinstance(op, Multiplexor) else op.data_qubits
