"""The elementary operations, and how each is written into a sketch.

Qiskit's qubit k is the sketch's qubit k. A matrix is therefore added on its qubits in reverse.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from hhcore import Gate
from hhcore.adapting import ROUNDING, CircuitSketch, Complex, Entangler
from hhcore_qiskit.circuits import exchanged
from hhcore_qiskit.resynthesis.symbols import is_symbolic

#: The kind of each standard gate without parameters that hhcore has too, with the same qubit order.
_FIXED = {"cx": Gate.CNOT} | {
    name: Gate[name.upper()]
    for name in ("x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg", "cz", "ecr", "iswap")
}
#: The Pauli string of each standard rotation, with one letter for each qubit in Qiskit's order.
_ROTATIONS = {"r" + letters.lower(): letters for letters in ["X", "Y", "Z", "XX", "YY", "ZZ", "ZX"]}

#: The names of the standard gates that are spelled directly. The others go by their definitions.
ELEMENTARY_NAMES = frozenset({*_FIXED, *_ROTATIONS, "id", "p", "u1", "u", "u3"})


class PauliTerm(NamedTuple):
    """A factor exp(-i angle P / 2) of a product formula, for which Qiskit has no standard gate."""

    #: The letter of P on each qubit.
    letters: str
    angle: Any


class CircuitStep(NamedTuple):
    """An operation at its place in a circuit."""

    #: A Qiskit operation, or a `PauliTerm`.
    op: Any
    #: The index of each of its qubits in the whole circuit.
    qubits: tuple[int, ...]
    clbits: tuple[Any, ...] = ()
    #: Whether it stays as it is. Otherwise it is a `PauliTerm`, a gate of `ELEMENTARY_NAMES`, or a
    #: gate with a `matrix`.
    is_wall: bool = False
    matrix: Complex | None = None


def is_symbolic_entangler(op: Any, entangler: Any) -> bool:
    """Return whether a gate is the entangler at a symbolic angle. A sketch would use two."""
    return op.name == entangler and any(map(is_symbolic, op.params))


class SketchWriter:
    """Writes steps into a sketch on some qubits of the whole circuit, and keeps their symbols."""

    def __init__(self, qubits: Sequence[int], entangler: Entangler, is_body: bool = False) -> None:
        self.sketch = CircuitSketch(len(qubits), is_body=is_body)
        #: The symbolic angle that each slot stands for.
        self.symbols: list[Any] = []
        #: The symbolic global phase that a step has beyond its spelling, by the step's `id`.
        self.phases: dict[int, Any] = {}
        self._places = {qubit: place for place, qubit in enumerate(qubits)}
        self._entangler = entangler

    def write(self, step: CircuitStep) -> None:
        """Add a step. A wall may act on other qubits too, which are left out."""
        places = [self._places[qubit] for qubit in step.qubits if qubit in self._places]
        if step.is_wall:
            self.sketch.add_wall(step, places)
            return
        self.sketch.begin(step, places)
        phase = self._spell(step, places)
        if is_symbolic(phase):
            self.phases[id(step)] = phase
        elif phase:
            self.sketch.add_phase(float(phase))

    def _spell(self, step: CircuitStep, places: list[int]) -> Any:
        """Add the gates of a step, and return the global phase that they lack."""
        op = step.op
        if step.matrix is not None:
            self._add_matrix(step.matrix, places)
        elif isinstance(op, PauliTerm):
            self._add_rotation(op.letters, places, op.angle)
        elif op.name in _FIXED:
            self.sketch.add_gate(_FIXED[op.name], places)
        elif op.name in _ROTATIONS:
            self._add_rotation(_ROTATIONS[op.name], places, op.params[0])
        elif op.name in ("p", "u1"):
            self._add_rotation("Z", places, op.params[0])
            return op.params[0] / 2
        elif op.name in ("u", "u3"):
            theta, phi, lam = op.params
            if any(map(is_symbolic, op.params)):
                for letter, angle in ("Z", lam), ("Y", theta), ("Z", phi):
                    self._add_rotation(letter, places, angle)
            else:
                self.sketch.add_gate(Gate.ROT, places, float(lam), float(theta), float(phi))
            return (phi + lam) / 2
        elif op.name != "id":
            raise TypeError(f"{op.name} is not an elementary gate")
        return 0

    def _add_rotation(self, letters: str, places: list[int], angle: Any) -> None:
        if is_symbolic(angle):
            self.sketch.add_pauli_rotation(letters, places, slot=len(self.symbols))
            self.symbols.append(angle)
        elif (kind := Gate.__members__.get("R" + letters)) is not None:
            self.sketch.add_gate(kind, places, float(angle))
        else:
            self.sketch.add_pauli_rotation(letters, places, float(angle))

    def _add_matrix(self, matrix: Complex, places: list[int]) -> None:
        """Add a matrix in Qiskit's order of qubits. That of the entangler counts as one gate."""
        if len(places) == 2:
            for ours, pair in (exchanged(matrix), places), (matrix, places[::-1]):
                if abs(ours - self._entangler.matrix).max() <= 4 * ROUNDING:
                    self.sketch.add_gates(self._entangler.gate(), pair)
                    return
        self.sketch.add_matrix(matrix, places[::-1])
