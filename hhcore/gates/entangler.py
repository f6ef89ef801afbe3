"""A device's two-qubit gate: a row of the table of gates, or any matrix."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from hhcore.choices import ENTANGLERS
from hhcore.gates.gate_list import GateList, changed, circuit, from_rows, inverse
from hhcore.gates.kinds import ANGLES, KINDS, QUBITS, Custom, Gate
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, rotation
from hhcore.gates.qasm import body_of
from hhcore.gates.two_qubit import canonical, kak, two_qubit_circuits
from hhcore.inputs.checked import check_input
from hhcore.inputs.convert import as_array
from hhcore.runtime.arrays import Complex, Real, dagger, newton_schulz
from hhcore.runtime.errors import InputError, check_choice
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, ROUNDING

#: An entangler of which a CNOT takes more is refused.
MOST_USES = 64
#: Coordinates this near each other leave a fit as few directions as equal ones do.
_ALIKE = 1e-3
_IS_LOCAL = np.array([not (k >> 2 and k & 3) for k in range(16)])


class Core(NamedTuple):
    """An entangler less its one-qubit gates: exp(i (a XX + b YY + c ZZ)), with a and b alike."""

    matrix: Complex
    #: The same as a circuit, with the entangler once.
    gates: GateList
    #: The strings of Zs after it that do not pass through it, as masks with bit 0 for its control.
    turns: tuple[int, ...]
    #: The real numbers that one more of it adds to a circuit.
    parameters: int


@dataclasses.dataclass(frozen=True)
class Entangler:
    kind: Gate = Gate.CNOT
    #: The rows of `Gate.MATRIX`.
    rows: tuple[tuple[complex, ...], ...] = ()

    @classmethod
    def of(cls, given: Any) -> "Entangler":
        """From a name or a matrix."""
        if isinstance(given, str):
            check_choice("entangler", given, ENTANGLERS)
            return cls(Gate[given.upper()])
        try:
            if (array := as_array(given)).shape != (4, 4):
                raise InputError(f"its shape is {array.shape}")
            matrix = check_input(array, overwrite=False, atol=DEFAULT_ATOL).matrix + 0j
        except InputError as error:
            wanted = f"one of {', '.join(ENTANGLERS)}, or a 4 x 4 unitary"
            raise InputError(f"entangler must be {wanted}: {error}") from error
        if abs(dagger(matrix) @ matrix - np.eye(4)).max() > ROUNDING:  # It would add up.
            matrix = newton_schulz(matrix)
        for kind in np.flatnonzero((QUBITS == 2) & (ANGLES == 0))[:-2].tolist():
            if abs(KINDS[kind].matrix() - matrix).max() <= 4 * ROUNDING:
                return cls(Gate(kind))
        return _checked(cls(Gate.MATRIX, tuple(map(tuple, matrix.tolist()))))

    @property
    def option(self) -> str | tuple[tuple[complex, ...], ...]:
        """What `of` takes for it, in a form that can be hashed."""
        name = self.kind.name.lower()
        return name if name in ENTANGLERS else tuple(map(tuple, self.matrix.tolist()))

    @property
    def matrix(self) -> Complex:
        """That of RZZ is at a quarter turn."""
        return np.array(self.rows) if self.rows else KINDS[self.kind].matrix(np.pi / 2)

    @property
    def is_cnot(self) -> bool:
        """Whether a circuit needs just as many of it as of CNOTs, whatever its blocks."""
        return self.kind in (Gate.CNOT, Gate.CZ)

    @property
    def coordinates(self) -> Real:
        return _coordinates(self)

    def gate(self, angle: float = np.pi / 2) -> GateList:
        """It alone, on two qubits."""
        row = self.kind, 1, 0, angle * ANGLES[self.kind], 0, 0
        return changed(from_rows(2, [row]), custom=custom_rows(self.rows))

    def least_uses(self, coordinates: Real) -> int:
        """A lower bound for a gate with these coordinates.

        Each use adds no more than its own coordinates. One that is near a swap adds those of its
        product with a swap, to the gate or to that one's product with a swap.
        """
        given, own = _with_swap(coordinates), _with_swap(self.coordinates)
        sizes = [np.array([abs(each).max(axis=1), abs(each).sum(axis=1)]) for each in (given, own)]
        ratios = ((sizes[0][:, :, None] - CLEAN) / (sizes[1][:, None] + ROUNDING)).max(axis=0)
        return int(np.ceil(max(ratios[0, 0], ratios[:, 1].min(), 0)))


def _with_swap(coordinates: Real) -> Real:
    return np.array([coordinates, np.pi / 4 - abs(coordinates)])


@functools.lru_cache(maxsize=64)
def _coordinates(entangler: Entangler) -> Real:
    return np.asarray(kak(entangler.matrix[None])[0][0])


def _checked(entangler: Entangler) -> Entangler:
    if abs(_with_swap(entangler.coordinates)).max(axis=1).min() < CLEAN:
        raise InputError(
            "the entangler cannot entangle: it is one-qubit gates, or those and a swap"
        )
    if (uses := entangler.least_uses(np.array([np.pi / 4, 0, 0]))) > MOST_USES:
        raise InputError(
            f"the entangler is too weak: a CNOT takes {uses} of it or more, and the limit is "
            f"{MOST_USES}"
        )
    return entangler


@functools.lru_cache(maxsize=64)
def custom_rows(rows: tuple[tuple[complex, ...], ...]) -> Custom:
    """The table's rows for a matrix and for its inverse."""
    if not rows:
        return ()
    both = np.array([rows, dagger(np.array(rows))])
    found = zip(KINDS[Gate.MATRIX :], both, two_qubit_circuits(both, 0), strict=False)
    return tuple(kind._replace(action=u, body=body_of(gates)) for kind, u, gates in found)


@functools.lru_cache(maxsize=64)
def core_of(entangler: Entangler) -> Core:
    if entangler.kind == Gate.RZZ:
        return Core(np.eye(4, dtype=np.complex128), entangler.gate(), (3,), 5)
    u = entangler.matrix
    (coordinates,), (right,) = kak(u[None])
    # Quarter turns about X or Y on both qubits exchange the other two axes.
    options = ([0, 1, 2], 0), ([0, 2, 1], 1), ([2, 1, 0], 2)
    order, axis = max(options, key=lambda option: _passing(abs(coordinates[option[0]])))
    turn = rotation(PAULIS[axis], np.pi / 2 * bool(axis))
    matrix, right = canonical(coordinates[order]), np.kron(turn, turn) @ right
    outer = two_qubit_circuits(np.array([right, u @ dagger(matrix @ right)]), CLEAN)
    gates = circuit(2, inverse(outer[0]), entangler.gate(), inverse(outer[1]))
    images = np.einsum("aij,bji->ab", u @ PAULI_PAIRS @ dagger(u), PAULI_PAIRS).real / 4
    rank = np.linalg.matrix_rank(images[_IS_LOCAL][:, ~_IS_LOCAL], 2 * _ALIKE)
    return Core(matrix, gates, (1, 2)[: 2 - _passing(abs(coordinates[order]))], max(int(rank), 1))


def _passing(sizes: Real) -> int:
    """How many of the two Zs pass through a gate with coordinates of these sizes."""
    a, b, _ = sizes.tolist()
    return 0 if abs(a - b) > CLEAN else 1 + (min(a, np.pi / 4 - a) < CLEAN)
