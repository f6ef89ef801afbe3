"""Breaking a circuit into elementary steps and walls.

Every operation is treated in the same way. It is elementary, or it has a matrix, or it has a
circuit whose steps are opened in their turn. If it has none of these, it is a wall.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlFlowOp, Gate
from qiskit.circuit.library import Initialize, PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Clifford
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler.passes import HighLevelSynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from hhcore import InputError
from hhcore.adapting import DEFAULT_ATOL, Complex, dagger
from hhcore_qiskit.decompose import DecomposeUnitaries
from hhcore_qiskit.matrices import custom_definition, given_unitary, holds_matrix, simulated
from hhcore_qiskit.resynthesis.spelling import ELEMENTARY_NAMES, CircuitStep, PauliTerm
from hhcore_qiskit.resynthesis.symbols import is_symbolic
from hhcore_qiskit.wrappers import is_custom_controlled, powers, unwrapped

_STANDARD = get_standard_gate_name_mapping()
#: A gate that has a circuit is made dense only up to this width.
_MOST_DENSE_QUBITS = 8
#: A custom gate's definition stands for its matrix if no entry differs by more than this.
_DEFINITION_ROUNDING = 1e-12

#: Says whether an operation, on some qubits of the whole circuit, must stay as it is.
WallTest: TypeAlias = Callable[[Any, tuple[int, ...]], bool]


@dataclasses.dataclass
class OpenedCircuit:
    """A circuit, or a block of control flow, as a list of steps."""

    circuit: QuantumCircuit
    #: The index of each of its qubits in the whole circuit.
    qubits: Sequence[int]
    steps: list[CircuitStep] = dataclasses.field(default_factory=list)
    #: The terms of the global phase that the steps lack.
    phases: list[Any] = dataclasses.field(default_factory=list)
    #: The blocks of each step that is control flow, by the step's position.
    blocks: dict[int, list["OpenedCircuit"]] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Opener:
    """The rules by which operations are opened."""

    is_kept: WallTest = lambda op, qubits: False
    #: Whether the circuit of a library gate may borrow other qubits, and give them back unchanged.
    may_borrow: bool = False
    #: The effort for matrices under controls.
    effort: int = 0
    #: The device's two-qubit gate, if it was given as a gate or as a matrix.
    entangler: Gate | None = None

    def opened(self, circuit: QuantumCircuit, qubits: Sequence[int] | None = None) -> OpenedCircuit:
        """Return the steps of a circuit, whose qubits have these indices in the whole circuit."""
        result = OpenedCircuit(circuit, range(circuit.num_qubits) if qubits is None else qubits)
        lenders = dict.fromkeys(result.qubits if self.may_borrow else ())
        self._add_circuit(result, circuit, result.qubits, circuit.clbits, lenders)
        return result

    def _add_circuit(
        self,
        result: OpenedCircuit,
        circuit: QuantumCircuit,
        qubits: Sequence[int],
        clbits: Sequence[Any],
        lenders: dict[int, None],
    ) -> None:
        """Add a circuit's steps on these bits. `lenders` are the qubits that may be borrowed."""
        indices = dict(zip(circuit.qubits, qubits, strict=True))
        outer_clbits = dict(zip(circuit.clbits, clbits, strict=True))
        if is_symbolic(circuit.global_phase) or circuit.global_phase:
            result.phases.append(circuit.global_phase)
        for each in circuit.data:
            own = tuple(indices[qubit] for qubit in each.qubits)
            step = CircuitStep(each.operation, own, tuple(outer_clbits[bit] for bit in each.clbits))
            if self.is_kept(step.op, own):
                _add_wall(result, step, lenders)
            elif each.is_standard_gate() and step.op.name in _STANDARD:
                self._add_standard_gate(result, step, lenders)
            elif isinstance(step.op, ControlFlowOp):
                result.blocks[len(result.steps)] = [self.opened(b, own) for b in step.op.blocks]
                _add_wall(result, step, lenders)
            elif each.is_directive() or not self._add_composite(result, step, lenders):
                _add_wall(result, step, lenders)

    def _add_standard_gate(
        self, result: OpenedCircuit, step: CircuitStep, lenders: dict[int, None]
    ) -> None:
        op = step.op
        if not all(is_symbolic(angle) or math.isfinite(angle) for angle in op.params):
            raise InputError(f"{op.name} on qubits {[*step.qubits]} has the angles {op.params}")
        if op.name in ELEMENTARY_NAMES:
            result.steps.append(step)
        elif op == self.entangler:
            result.steps.append(step._replace(matrix=op.to_matrix()))
        else:
            definition = op.definition if op.params else _fixed_definition(op.name)
            self._add_circuit(result, definition, step.qubits, (), lenders)

    def _add_composite(
        self, result: OpenedCircuit, step: CircuitStep, lenders: dict[int, None]
    ) -> bool:
        """Add the steps of an operation other than a standard gate, or else return False."""
        op = step.op
        if (terms := _product_formula(op)) is not None:
            for letters, places, angle in terms:
                self._add_term(result, letters, tuple(step.qubits[k] for k in places), angle)
            return True
        try:
            if (matrix := _defining_matrix(op)) is not None:
                return _add_matrix(result, step, matrix)
            spare = [qubit for qubit in lenders if qubit not in step.qubits][: op.num_qubits]
            body = self._circuit_of(op, len(spare))
        except (QiskitError, TypeError, ValueError):  # Qiskit finds no matrix and no circuit.
            return False
        if body is None or body.has_control_flow_op() or body.num_vars or body.num_stretches:
            return False

        inner = OpenedCircuit(body, [*step.qubits, *spare][: body.num_qubits])
        self._add_circuit(inner, body, inner.qubits, step.clbits, lenders)
        if inner.steps and all(each.is_wall for each in inner.steps):
            return False  # A channel, for one, is defined by its Kraus operators.
        result.steps += inner.steps
        result.phases += inner.phases
        return True

    def _add_term(
        self, result: OpenedCircuit, letters: str, qubits: tuple[int, ...], angle: Any
    ) -> None:
        """Add a Pauli rotation, as a standard gate if there is one."""
        name = "r" + letters.lower()
        if not letters:
            result.phases.append(-angle / 2)
        elif name in ELEMENTARY_NAMES:
            gate = _STANDARD[name].base_class(angle)
            result.steps.append(CircuitStep(gate, qubits, is_wall=self.is_kept(gate, qubits)))
        else:
            result.steps.append(CircuitStep(PauliTerm(letters, angle), qubits))

    def _circuit_of(self, op: Any, spare: int) -> QuantumCircuit | None:
        """Return an operation's circuit, on its qubits and perhaps `spare` more, or else None."""
        if isinstance(op, Clifford):  # Its global phase is that of this circuit.
            return op.to_circuit()
        if isinstance(op, PauliEvolutionGate):  # This follows the gate's own formula.
            return op.definition
        is_wrapper = isinstance(op, AnnotatedOperation) or is_custom_controlled(op)
        if (is_wrapper or isinstance(op, Initialize)) and holds_matrix(op):
            decomposer = DecomposeUnitaries(qubits_initially_zero=False, effort=self.effort)
            if (body := _rewritten(op, decomposer)) is not None:
                return body
        if not isinstance(op, AnnotatedOperation):
            if (definition := custom_definition(op)) is not None:
                return definition
            if op.num_clbits:  # This is a measurement of Qiskit's library.
                return None
        if isinstance(op, AnnotatedOperation) or op.name in _names_with_synthesis():
            # Qiskit's transpiler has shorter circuits for these than their definitions.
            synthesis = HighLevelSynthesis(qubits_initially_zero=False)
            if (body := _rewritten(op, synthesis, spare)) is not None:
                return body
        return getattr(op, "definition", None)


def _add_wall(result: OpenedCircuit, step: CircuitStep, lenders: dict[int, None]) -> None:
    """Add a wall. Its qubits are not borrowed afterwards, so a final measurement stays final."""
    result.steps.append(step._replace(is_wall=True))
    for qubit in step.qubits:
        lenders.pop(qubit, None)


def _add_matrix(result: OpenedCircuit, step: CircuitStep, matrix: Complex) -> bool:
    """Add a gate by its matrix, or return False if that is not unitary."""
    if not np.linalg.norm(dagger(matrix) @ matrix - np.eye(len(matrix))) <= DEFAULT_ATOL:
        return False
    if step.qubits:
        result.steps.append(step._replace(matrix=matrix))
    else:
        result.phases.append(float(np.angle(matrix[0, 0])))
    return True


def _product_formula(op: Any) -> list[tuple[str, list[int], Any]] | None:
    """Return an evolution's Pauli rotations in time order, if it consists of those alone.

    One with barriers, projectors, random sampling or a user's synthesis goes by its definition.
    """
    # Qiskit renames a gate whose definition it has reversed.
    if not isinstance(op, PauliEvolutionGate) or op.name != "PauliEvolution":
        return None
    formula = op.synthesis
    if type(formula) not in (LieTrotter, SuzukiTrotter):
        return None
    if formula.insert_barriers or formula.atomic_evolution is not None:
        return None
    terms = formula.expand(op)
    return terms if all(set(letters) <= set("XYZ") for letters, _, _ in terms) else None


def _defining_matrix(op: Any) -> Complex | None:
    """Return the matrix of an operation that has no circuit which is known to equal it."""
    if (matrix := given_unitary(op)) is not None or op.num_qubits > _MOST_DENSE_QUBITS:
        return matrix
    if isinstance(op, AnnotatedOperation):
        # Qiskit's synthesis merges exponents, which changes the branch of a fractional power.
        is_fractional = any(exponent % 1 for exponent in powers(unwrapped(op)[1]))
        return simulated(op) if is_fractional else None
    if hasattr(op, "__array__") and (definition := custom_definition(op)) is not None:
        # Qiskit simulates such a gate by its matrix, and definitions often miss the global phase.
        matrix, defined = simulated(op), simulated(definition)
        if matrix is None or defined is None or abs(matrix - defined).max() > _DEFINITION_ROUNDING:
            return matrix
    return None


def _rewritten(op: Any, transpiler_pass: Any, spare: int = 0) -> QuantumCircuit | None:
    """Return what a pass makes of an operation beside some idle qubits, or None if it leaves it."""
    circuit = QuantumCircuit(op.num_qubits + spare, op.num_clbits)
    circuit.append(op, range(op.num_qubits), circuit.clbits)
    result = transpiler_pass(circuit)
    is_left = len(result) == 1 and result[0].name == op.name
    return None if is_left else result


@functools.lru_cache(maxsize=len(_STANDARD))
def _fixed_definition(name: str) -> QuantumCircuit:
    return _STANDARD[name].definition


@functools.lru_cache(maxsize=1)
def _names_with_synthesis() -> frozenset[str]:
    """Return the names of the operations for which Qiskit has a synthesis plugin."""
    return frozenset(HighLevelSynthesisPluginManager().op_names())
