"""Placing nodes or gates on wires, for the text diagram and the picture alike."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from hhcore.gates.gate_list import GateList, picked
from hhcore.gates.kinds import ANGLES
from hhcore.ops import Multiplexor, Op
from hhcore.ops.sequence import NodeList
from hhcore.runtime.arrays import Qubits
from hhcore.runtime.errors import InputError

#: How many nodes or gates are shown if no window is given. More are not readable at once.
_DEFAULT_WINDOW = 150


class ShownGate(NamedTuple):
    """One gate of a gate list."""

    kind: int
    #: Any control, and then the target.
    qubits: Qubits
    angles: tuple[float, ...]


Drawable: TypeAlias = NodeList | GateList
#: What a drawing has one symbol for.
Element: TypeAlias = Op | ShownGate


class Layout(NamedTuple):
    """The nodes or gates of a drawing, arranged in columns."""

    #: The name of each wire, from top to bottom.
    wires: list[str]
    #: The indices of those that are shown.
    shown: range
    #: Those of each column, by their indices. No two of them overlap from top to bottom.
    columns: list[dict[int, Element]]
    #: A note that says which are shown. It is empty if all of them are.
    note: str


def lay_out(circuit: Drawable, window: tuple[int, int] | None) -> Layout:
    """Return the layout of what is in `window`, each in the leftmost column that it can take."""
    count, noun = len(circuit), "gates" if isinstance(circuit, GateList) else "nodes"
    start, stop = (0, _DEFAULT_WINDOW) if window is None else window
    shown = range(count)[start:stop]
    if count and not shown:
        raise InputError(f"the window {window} holds none of the {count} {noun}")
    n, work = circuit.n_qubits, circuit.work_qubits
    free = [0] * (n + work)  # The first free column on each wire.
    columns: list[dict[int, Element]] = []
    for index, element in zip(shown, elements_of(circuit, shown), strict=True):
        if element.qubits:  # A global phase has no place on the wires.
            span = slice(min(element.qubits), max(element.qubits) + 1)
            column = max(free[span])
            free[span] = [column + 1] * len(free[span])
            columns += [{} for _ in range(column + 1 - len(columns))]
            columns[column][index] = element
    wires = [f"q{k}" for k in range(n)] + [f"w{k}" for k in range(work)]
    whole = len(shown) == count
    note = "" if whole else f"{noun} {shown[0]} to {shown[-1]} of {count}; see window="
    return Layout(wires, shown, columns, note)


def elements_of(circuit: Drawable, indices: range) -> Sequence[Element]:
    """Return some successive nodes of a DAG, or gates of a list."""
    span = slice(indices.start, indices.stop)
    return gates_in(picked(circuit, span)) if isinstance(circuit, GateList) else circuit.ops[span]


def gates_in(gates: GateList) -> list[ShownGate]:
    """Return each gate of a list, with only the qubits and the angles that it has."""
    return [
        ShownGate(
            kind, (control, target) if control >= 0 else (target,), (*angles[: ANGLES[kind]],)
        )
        for kind, target, control, *angles in gates
    ]


def body_of(op: Op) -> tuple[int, ...]:
    """Return the qubits that carry a node's label. The rest are controls or a work qubit."""
    return (op.target,) if isinstance(op, Multiplexor) else op.data_qubits
