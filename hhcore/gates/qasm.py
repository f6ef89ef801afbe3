"""Writing gates as OpenQASM 2 and 3."""

import re
from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from hhcore.gates.kinds import ANGLES, KINDS, Custom, Kind, kinds_with
from hhcore.runtime.arrays import Array, add_phases
from hhcore.runtime.errors import check_choice


def _lines(kind: Kind, version: int) -> str:
    """Return a gate's statements as a format string for its angles, target and control."""
    qubits = " q[{target}];\n" if kind.qubits == 1 else " q[{control}], q[{target}];\n"
    statements = kind.qasm2 if version == 2 and kind.qasm2 else kind.qasm
    return "".join(statement + qubits for statement in statements.split("; "))


def _definition(kind: Kind, version: int) -> str:
    """Return a two-qubit gate's definition. Version 2 calls the phase gate u1, not p."""
    body = kind.body if version == 3 else re.sub(r"\b(c?)p\(", r"\1u1(", kind.body)
    return f"gate {kind.qasm.format('theta')} a, b {{ {body} }}\n"


def body_of(gates: "Chunk") -> str:
    """Return gates on two qubits as the body of a gate definition, on the qubits a and b."""
    lines = "".join(_statements(gates, 3)) + _phase_gates(gates.global_phase)
    return lines.replace("q[0]", "a").replace("q[1]", "b").replace("\n", " ").strip()


class Chunk(Protocol):
    """Some gates, as a `GateList` gives them."""

    @property
    def global_phase(self) -> float: ...

    @property
    def basis(self) -> str: ...

    @property
    def kind(self) -> Array: ...

    @property
    def custom(self) -> Custom: ...

    def __iter__(self) -> Iterator[tuple[int, int, int, float, float, float]]: ...


def qasm(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    """Return, piece by piece, the text of a program on n data qubits and `work` work qubits."""
    check_choice("version", version, (2, 3))
    return _pieces(chunks, n, work, version)


def _pieces(chunks: Iterable[Chunk], n: int, work: int, version: int) -> Iterator[str]:
    yield f'OPENQASM {version}.0;\ninclude "{"qelib1" if version == 2 else "stdgates"}.inc";\n'
    yield "// q[0] is the most significant bit of the matrix index.\n"
    if work:
        yield f"// The qubits from q[{n}] on are work qubits.\n"
    if n + work:
        yield f"qreg q[{n + work}];\n" if version == 2 else f"qubit[{n + work}] q;\n"
    phases = []
    defined: set[int] = set()
    is_discrete = False
    for chunk in chunks:
        phases.append(chunk.global_phase)
        is_discrete = chunk.basis in ("named", "clifford_t")  # Rotations would spoil these bases.
        for number in sorted(set(np.unique(chunk.kind).tolist()) - defined):
            defined.add(number)
            if (kind := kinds_with(chunk.custom)[number]).body:
                yield _definition(kind, version)
        yield from _statements(chunk, version)
    phase = add_phases(phases)
    if version == 2:
        yield "// OpenQASM 2 has no global phase: this circuit equals the matrix up to one.\n"
    elif phase and n + work and not is_discrete:
        yield "// The global phase, as gates, since not every reader takes gphase.\n"
        yield _phase_gates(phase)
    elif phase:
        yield f"gphase({real_in_qasm(phase)});\n"


def _statements(gates: Chunk, version: int) -> Iterator[str]:
    lines, used = [_lines(kind, version) for kind in KINDS], ANGLES.tolist()
    for kind, target, control, *angles in gates:
        yield lines[kind].format(
            *map(real_in_qasm, angles[: used[kind]]), target=target, control=control
        )


def _phase_gates(phase: float) -> str:
    return f"p({real_in_qasm(2 * phase)}) q[0];\nrz({real_in_qasm(-2 * phase)}) q[0];\n"


def real_in_qasm(value: float) -> str:
    """Return the shortest text that reads back to the same double, with version 2's point."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
