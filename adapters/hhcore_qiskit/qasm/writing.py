"""Writing a shortened circuit as OpenQASM 2 or 3, in the gates of the standard include files.

Qiskit's exporters drop every global phase, and that for version 2 uses gates which the standard
qelib1.inc lacks. So the gates are first made portable, with all phases gathered in one. Version 2
is then written here, and version 3 by Qiskit.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from qiskit import QiskitError, QuantumCircuit, qasm2, qasm3
from qiskit.circuit import ClassicalRegister, ControlFlowOp, Gate, IfElseOp, Parameter
from qiskit.circuit.library import UnitaryGate

from hhcore import InputError
from hhcore.adapting import ROUNDING, real_in_qasm
from hhcore_qiskit.qasm.reading import Program
from hhcore_qiskit.resynthesis.symbols import is_symbolic, total_phase

#: The gates that the include files of both versions have, and the two that they name differently.
_PORTABLE = frozenset(
    ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "cx", "cz", "p", "u"]
)
_VERSION_2_NAMES = {"p": "u1", "u": "u3"}
#: The entanglers with an angle. Their definitions are portable, and have no phase.
_WITH_ANGLE = frozenset({"rzz", "rxx"})
#: The name of a gate that holds the global phase, until its statement is made a `gphase`.
_PHASE_GATE = "hhcore_global_phase"
_DECLARATION = re.compile(r"^(?:qu)?bit(?:\[\d+\])? (\w+);$", re.MULTILINE)


def write(program: Program) -> tuple[str, float]:
    """Return a program's text, and the global phase that the text lacks.

    Version 3 lacks none. The phase of a block of control flow cannot be observed, and is left out.
    """
    circuit = _portable(program.circuit, {})
    if program.version == 3:
        return _as_declared(_version_3(circuit), program.names), 0.0
    if circuit.parameters:
        raise InputError("OpenQASM 2 has no inputs, and this circuit has some")
    phase = _dropped_phase(circuit)
    text = "".join(line + "\n" for line in _version_2(circuit, phase))
    try:
        qasm2.loads(text)
    except qasm2.QASM2ParseError as error:  # A register may have the name of a standard gate.
        raise InputError(f"this cannot be written as OpenQASM 2: {error.message}") from error
    return text, phase


def _dropped_phase(circuit: QuantumCircuit) -> float:
    """Return a circuit's global phase between -pi and pi, or 0 if it is only rounding."""
    phase = math.remainder(circuit.global_phase, math.tau)
    return phase if abs(phase) > ROUNDING * (len(circuit) + 1) else 0.0


def _portable(circuit: QuantumCircuit, entanglers: dict[Any, tuple[Gate, Any]]) -> QuantumCircuit:
    """Return the circuit with portable gates, and two-qubit gates that are defined by those.

    `entanglers` remembers the stand-in for each such two-qubit gate, and the phase that it lacks.
    """
    result = circuit.copy_empty_like()
    phases = [circuit.global_phase]
    for step in circuit:
        op = step.operation
        is_known = step.is_standard_gate() and op.name in _PORTABLE | _WITH_ANGLE
        if isinstance(op, ControlFlowOp):
            op = op.replace_blocks([_portable(block, entanglers) for block in op.blocks])
        elif not is_known and isinstance(op, Gate) and op.definition is not None:
            if op.num_qubits != 2 or not (step.is_standard_gate() or isinstance(op, UnitaryGate)):
                body = _portable(op.definition, entanglers)
                phases.append(body.global_phase)
                result.compose(body, step.qubits, inplace=True)
                continue
            op, phase = _defined(op, entanglers)
            phases.append(phase)
        result.append(op, step.qubits, step.clbits, copy=False)
    result.global_phase = total_phase(phases)
    return result


def _defined(op: Gate, entanglers: dict[Any, tuple[Gate, Any]]) -> tuple[Gate, Any]:
    """Return a two-qubit gate with a portable definition, and the phase that this lacks."""
    key = op.to_matrix().tobytes()
    if key not in entanglers:
        name = "entangler" if isinstance(op, UnitaryGate) else op.name
        if any(gate.name == name for gate, _ in entanglers.values()):
            name += f"_{len(entanglers)}"
        gate = Gate(name, 2, [])
        gate.definition = _portable(op.definition, entanglers)
        entanglers[key] = gate, gate.definition.global_phase
        gate.definition.global_phase = 0
    return entanglers[key]


def _version_3(circuit: QuantumCircuit) -> str:
    phase = circuit.global_phase
    if circuit.num_qubits and (is_symbolic(phase) or phase):
        circuit.append(Gate(_PHASE_GATE, 1, [phase]), [0])
    try:
        text = qasm3.dumps(
            circuit, basis_gates=["U", _PHASE_GATE], disable_constants=True, allow_aliasing=True
        )
    except QiskitError as error:
        raise InputError(f"Qiskit cannot write this as OpenQASM 3: {error.message}") from error
    return re.sub(rf"(?m)^{_PHASE_GATE}(\(.*\)) \S+;$", r"gphase\1;", text)


def _as_declared(text: str, names: Mapping[str, str]) -> str:
    """Return version 3 with the bits under their `names`, and declared in the order of those.

    Qiskit declares single bits before registers, which would change the order of the qubits.
    """
    ranks = {name: rank for rank, name in enumerate(names)}
    declared = sorted(_DECLARATION.finditer(text), key=lambda line: ranks.get(line[1], len(ranks)))
    lines = (line[0] for line in declared)
    text = _DECLARATION.sub(lambda _: next(lines), text)
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


def _version_2(circuit: QuantumCircuit, phase: float) -> Iterator[str]:
    """Yield the lines of a program of portable gates."""
    registers = [*circuit.qregs, *circuit.cregs]
    labels = {bit: f"{each.name}[{k}]" for each in registers for k, bit in enumerate(each)}
    if not len(labels) == sum(map(len, registers)) == circuit.width():
        raise InputError("OpenQASM 2 needs each bit to lie in exactly one register")
    declarations: dict[str, str] = {}
    statements = list(_statements(circuit, labels, declarations))
    yield from ("OPENQASM 2.0;", 'include "qelib1.inc";')
    if phase:
        yield f"// OpenQASM 2 has no global phase. This circuit lacks the factor exp(i {phase!r})."
    yield from declarations.values()
    yield from (f"qreg {each.name}[{each.size}];" for each in circuit.qregs)
    yield from (f"creg {each.name}[{each.size}];" for each in circuit.cregs)
    yield from statements


def _statements(
    circuit: QuantumCircuit, labels: Mapping[Any, str], declarations: dict[str, str]
) -> Iterator[str]:
    """Yield a circuit's statements in version 2, and add the gates they need to `declarations`."""
    for step in circuit:
        op, bits = step.operation, [labels[bit] for bit in (*step.qubits, *step.clbits)]
        if isinstance(op, IfElseOp):
            yield from _conditional(op, bits, declarations)
        elif op.name == "measure":
            yield f"measure {bits[0]} -> {bits[1]};"
        elif op.name in ("reset", "barrier"):
            yield f"{op.name} {', '.join(bits)};"
        elif isinstance(op, Gate):
            name = op.name
            if step.is_standard_gate() and name in _PORTABLE:
                name = _VERSION_2_NAMES.get(name, name)
            elif name not in declarations:
                declarations[name] = _declaration(op, declarations)
            yield f"{_call(name, op.params)} {', '.join(bits)};"
        else:
            raise InputError(f"OpenQASM 2 has no {op.name}")


def _conditional(op: IfElseOp, bits: Sequence[str], declarations: dict[str, str]) -> Iterator[str]:
    """Yield each statement of a block under its condition, as version 2 has no blocks."""
    body = op.blocks[0]
    is_on_register = isinstance(op.condition, tuple) and isinstance(
        op.condition[0], ClassicalRegister
    )
    changes_condition = any(step.clbits for step in body.data[:-1])
    if len(op.blocks) > 1 or not is_on_register or changes_condition or body.has_control_flow_op():
        raise InputError("OpenQASM 2 has only conditions on a register, each for one statement")
    register, value = op.condition
    labels = dict(zip([*body.qubits, *body.clbits], bits, strict=True))
    for line in _statements(body, labels, declarations):
        # A barrier cannot have a condition, and needs none.
        yield (
            line if line.startswith("barrier ") else f"if ({register.name} == {int(value)}) {line}"
        )


def _declaration(op: Gate, declarations: dict[str, str]) -> str:
    """Return the statement that defines a gate, or that declares it opaque."""
    angles = [Parameter(f"theta{k}") for k in range(len(op.params))]
    qubits = [f"q{k}" for k in range(op.num_qubits)]
    head = f"{_call(op.name, angles)} {', '.join(qubits)}"
    if op.definition is None:
        return f"opaque {head};"
    body = (op.base_class(*angles) if angles else op).definition
    labels = dict(zip(body.qubits, qubits, strict=True))
    return f"gate {head} {{ {' '.join(_statements(body, labels, declarations))} }}"


def _call(name: str, angles: Sequence[Any]) -> str:
    return f"{name}({', '.join(map(_angle, angles))})" if angles else name


def _angle(value: Any) -> str:
    return str(value) if is_symbolic(value) else real_in_qasm(float(value))
