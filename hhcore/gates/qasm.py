"""OpenQASM 2 and 3."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from hhcore.gates.tables import CNOT, CZ, ROT, RX, RY, RZ, H, Row, X, add_phases
from hhcore.runtime.errors import check_choice

_SHARED = {
    CNOT: "cx q[{1}], q[{0}];\n",
    CZ: "cz q[{1}], q[{0}];\n",
    RX: "rx({2}) q[{0}];\n",
    RY: "ry({2}) q[{0}];\n",
    RZ: "rz({2}) q[{0}];\n",
    X: "x q[{0}];\n",
    H: "h q[{0}];\n",
}
_LINES = {
    2: {**_SHARED, ROT: "u3({3}, {4}, {2}) q[{0}];\n"},
    # Readers of version 3 disagree on the global phase of U and u3, but not on that of these.
    3: {**_SHARED, ROT: "rz({2}) q[{0}];\nry({3}) q[{0}];\nrz({4}) q[{0}];\n"},
}


class Chunk(Protocol):
    """Some gates, as a `GateList` gives them."""

    @property
    def global_phase(self) -> float: ...

    def __iter__(self) -> Iterator[Row]: ...


def qasm(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    """A program for n data qubits and some work qubits, in pieces."""
    check_choice("version", version, _LINES)
    return _pieces(chunks, n, work, version)


def _pieces(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    yield f'OPENQASM {version}.0;\ninclude "{"qelib1" if version == 2 else "stdgates"}.inc";\n'
    yield "// q[0] is the most significant bit of the matrix index.\n"
    if work:
        yield f"// The qubits from q[{n}] on are work qubits.\n"
    if n + work:
        yield f"qreg q[{n + work}];\n" if version == 2 else f"qubit[{n + work}] q;\n"
    lines, phases = _LINES[version], []
    for chunk in chunks:
        phases.append(chunk.global_phase)
        for kind, target, control, a, b, c in chunk:
            angles = (_real(a), _real(b), _real(c)) if kind == ROT else (_real(a),)
            yield lines[kind].format(target, control, *angles)
    phase = add_phases(phases)
    if version == 2:
        yield "// OpenQASM 2 has no global phase: this circuit equals the matrix up to one.\n"
    elif phase and n + work:
        yield "// The global phase, as gates, since not every reader takes gphase.\n"
        yield f"p({_real(2 * phase)}) q[0];\nrz({_real(-2 * phase)}) q[0];\n"
    elif phase:
        yield f"gphase({_real(phase)});\n"


def _real(value: float) -> str:
    """The shortest text that reads back to the same double. Version 2 demands a point."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
