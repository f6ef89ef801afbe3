"""OpenQASM 2 and 3."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from hhcore.gates.kinds import ANGLES, KINDS, Kind
from hhcore.runtime.arrays import add_phases
from hhcore.runtime.errors import check_choice


def _lines(kind: Kind, version: int) -> str:
    """With a place for each angle, and for the target and the control."""
    qubits = " q[{target}];\n" if kind.qubits == 1 else " q[{control}], q[{target}];\n"
    statements = (version == 2 and kind.qasm2) or kind.qasm
    return "".join(statement + qubits for statement in statements.split("; "))


class Chunk(Protocol):
    """Some gates, as a `GateList` gives them."""

    @property
    def global_phase(self) -> float: ...

    @property
    def basis(self) -> str: ...

    def __iter__(self) -> Iterator[tuple[int, int, int, float, float, float]]: ...


def qasm(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    """A program for n data qubits and some work qubits, in pieces."""
    check_choice("version", version, (2, 3))
    return _pieces(chunks, n, work, version)


def _pieces(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    yield f'OPENQASM {version}.0;\ninclude "{"qelib1" if version == 2 else "stdgates"}.inc";\n'
    yield "// q[0] is the most significant bit of the matrix index.\n"
    if work:
        yield f"// The qubits from q[{n}] on are work qubits.\n"
    if n + work:
        yield f"qreg q[{n + work}];\n" if version == 2 else f"qubit[{n + work}] q;\n"
    lines, used, phases = [_lines(kind, version) for kind in KINDS], ANGLES.tolist(), []
    is_discrete = False
    for chunk in chunks:
        phases.append(chunk.global_phase)
        is_discrete = chunk.basis in ("named", "clifford_t")  # Rotations would spoil those.
        for kind, target, control, *angles in chunk:
            yield lines[kind].format(
                *map(_real, angles[: used[kind]]), target=target, control=control
            )
    phase = add_phases(phases)
    if version == 2:
        yield "// OpenQASM 2 has no global phase: this circuit equals the matrix up to one.\n"
    elif phase and n + work and not is_discrete:
        yield "// The global phase, as gates, since not every reader takes gphase.\n"
        yield f"p({_real(2 * phase)}) q[0];\nrz({_real(-2 * phase)}) q[0];\n"
    elif phase:
        yield f"gphase({_real(phase)});\n"


def _real(value: float) -> str:
    """The shortest text that reads back to the same double. Version 2 demands a point."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
