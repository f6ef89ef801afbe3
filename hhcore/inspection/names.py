"""The names that tables and pictures print, which are those of the manual."""

from hhcore.gates.kinds import Gate
from hhcore.ops import Op, Subcircuit
from hhcore.ops.sequence import NodeList

#: The name of each kind of node, in the order of the tables' rows.
KINDS = {
    "multiplexor": "multiplexor",
    "diagonal": "diagonal",
    "dg": "D_G",
    "x_layer": "X layer",
    "pauli_rotation": "Pauli rotation",
    "subcircuit": "subcircuit",
}
#: What a table prints for each key by which its rows and columns are read.
TITLES = {
    **KINDS,
    **{f"{kind} nodes": f"{name} nodes" for kind, name in KINDS.items()},
    "depth": "node depth",
    "cnot": "CNOTs",
    "one_qubit": "one-qubit gates",
    "gate_depth": "gate depth",
    "two_qubit_depth": "two-qubit depth",
    "t": "T gates",
    "arbitrary_rotations": "arbitrary rotations",
    "t_cost": "T cost",
}
#: The name of the count "cnot" in a circuit with another entangler.
TWO_QUBIT_GATES = "two-qubit gates"
#: The labels of the subcircuits that may hold any gates on one and on two qubits.
BLOCK_LABELS = "U", "U4"

_GATE_NAMES = {"ISWAP": "iSWAP", "SQRT_ISWAP": "√iSWAP", "SYCAMORE": "Sycamore", "MATRIX": "matrix"}


def gate_name(kind: int) -> str:
    """Return the name of a kind of gate, with a dagger for an inverse."""
    name = Gate(kind).name
    plain = name.removesuffix("DG").removesuffix("_")
    return _GATE_NAMES.get(plain, plain) + ("" if plain == name else "†")


def titles_for(*dags: NodeList) -> dict[str, str]:
    """Return `TITLES` for some circuits. They say CNOTs only if there is no other entangler."""
    nodes = (node for dag in dags for node in dag.nodes())
    if all(_entanglers_in(node) <= {"CNOT"} for node in nodes):
        return TITLES
    return TITLES | {"cnot": TWO_QUBIT_GATES}


def contents_of(op: Op) -> str:
    """Return the two-qubit gates in a subcircuit, as in "2 CNOTs", or "" for any other node."""
    if not (names := _entanglers_in(op)):
        return ""
    name = min(names) if len(names) == 1 else "two-qubit gate"
    return counted(op.counts().cnot, name)


def counted(count: int, name: str) -> str:
    """Return a number with a noun, which is in the plural unless the number is 1."""
    return f"{count} {name}" if count == 1 else f"{count} {name}s"


def _entanglers_in(op: Op) -> set[str]:
    """Return the names of a subcircuit's two-qubit gates. A gate's inverse counts as that gate."""
    if not isinstance(op, Subcircuit):
        return set()
    kinds = set(op.outline.kind[op.outline.control >= 0].tolist())
    return {gate_name(kind).removesuffix("†") for kind in kinds}
