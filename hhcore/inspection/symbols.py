"""How a picture shows each node and each gate: its boxes, its marks, and their text."""

import math
from fractions import Fraction
from typing import NamedTuple

from hhcore.gates.kinds import CNOT, CZ, Gate
from hhcore.inspection.layout import Element, ShownGate, body_of, gates_in
from hhcore.inspection.names import BLOCK_LABELS, KINDS, contents_of, gate_name
from hhcore.ops import DG, Op, Subcircuit, XLayer
from hhcore.runtime.arrays import Qubits
from hhcore.runtime.tolerances import EXACT_ANGLE

#: The colour of each group of boxes, by its name in the legend. The colour-blind can tell apart
#: those that meet in one picture.
COLOURS = {
    KINDS["multiplexor"]: "#9fd0f0",
    KINDS["diagonal"]: "#f7dc8b",
    KINDS["dg"]: "#f0a07c",
    KINDS["x_layer"]: "#dddddd",
    KINDS["pauli_rotation"]: "#e3b5d0",
    KINDS["subcircuit"]: "#9adbc0",
    "named gate": "#ffffff",
    "rotation": "#cfe3f7",
    "entangler": "#d9cff0",
}
#: An angle is written as a multiple of pi if that is exact with a denominator up to this.
_MOST_DENOMINATOR = 128
#: The entanglers in a box for which it matters which qubit is the control.
_DIRECTED = Gate.ECR, Gate.MATRIX, Gate.MATRIX_DG


class Symbol(NamedTuple):
    """The drawing of one node or gate."""

    #: The qubits that a box covers.
    boxed: Qubits
    #: For each other qubit, what stands on it: "control", "target", "select" or "work".
    marks: dict[int, str]
    #: A key of `COLOURS`, or "" if there is no box.
    group: str = ""
    #: The text in each box, and a line in smaller type below it.
    label: str = ""
    detail: str = ""
    #: Whether the qubits belong together. Else each has a box of its own, and no line joins them.
    is_joined: bool = True


def symbol_of(element: Element) -> Symbol:
    """Return the drawing of a node or a gate."""
    if isinstance(element, ShownGate):
        return _of_gate(element)
    if (gate := _only_gate(element)) is not None:
        symbol = _of_gate(gate)
        return symbol._replace(group=KINDS[element.kind]) if symbol.boxed else symbol
    body, mark = body_of(element), "work" if isinstance(element, DG) else "select"
    return Symbol(
        boxed=body,
        marks={qubit: mark for qubit in element.qubits if qubit not in body},
        group=KINDS[element.kind],
        label="U" if element.label in BLOCK_LABELS else element.label,
        detail=contents_of(element),
        is_joined=not isinstance(element, XLayer),
    )


def angle_text(angle: float) -> str:
    """Return an angle as a multiple of pi if it is one, and else with three digits."""
    share = Fraction(angle / math.pi).limit_denominator(_MOST_DENOMINATOR)
    if abs(angle - math.pi * share) > EXACT_ANGLE:
        return f"{angle:.3g}"
    if not share:
        return "0"
    top = {1: "", -1: "-"}.get(share.numerator, share.numerator)
    return f"{top}π" if share.denominator == 1 else f"{top}π/{share.denominator}"


def _of_gate(gate: ShownGate) -> Symbol:
    if gate.kind in (CNOT, CZ):
        control, target = gate.qubits
        return Symbol(
            (), {control: "control", target: "target" if gate.kind == CNOT else "control"}
        )
    label, angles = gate_name(gate.kind), ", ".join(map(angle_text, gate.angles))
    if len(gate.qubits) == 1:
        return Symbol(gate.qubits, {}, "rotation" if angles else "named gate", label, angles)
    if gate.kind in _DIRECTED:
        angles = "{} → {}".format(*gate.qubits)
    return Symbol(gate.qubits, {}, "entangler", label, angles)


def _only_gate(op: Op) -> ShownGate | None:
    """Return the gate of a subcircuit that is named after its one gate, and else None."""
    if not isinstance(op, Subcircuit) or len(op.outline) != 1:
        return None
    (gate,) = gates_in(op.gates)
    if op.label != Gate(gate.kind).name:
        return None
    return gate._replace(qubits=tuple(op.qubits[place] for place in gate.qubits))
