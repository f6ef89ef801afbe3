"""A device's two-qubit gate: a row of the table of gates, or any matrix."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from hhcore.choices import ENTANGLERS
from hhcore.gates.gate_list import (
    GateList,
    changed,
    circuit,
    from_rows,
    gate,
    inverse,
    picked,
    read_only,
    repeated,
)
from hhcore.gates.kinds import ANGLES, KINDS, QUBITS, RX, RY, RZ, Custom, Gate, H, kinds_with
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS, rotation
from hhcore.gates.qasm import body_of
from hhcore.gates.two_qubit import canonical, cnot_counts, kak, two_qubit_circuits
from hhcore.inputs.checked import check_input
from hhcore.inputs.convert import as_array, qiskit_gate_name
from hhcore.runtime.arrays import Complex, Real, add_phases, dagger, frozen, newton_schulz
from hhcore.runtime.errors import InputError, check_choice
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, ROUNDING

#: An entangler is refused if a CNOT takes more uses of it than this.
MOST_USES = 64
#: A two-qubit gate that is this near to one with fewer entanglers is replaced by that one.
SLACK = 3e-14
#: KAK coordinates this near each other count as equal when a fit's parameters are counted.
_NEARLY_EQUAL = 1e-3
#: Which of the 16 Pauli strings on two qubits act on one qubit at most.
_IS_LOCAL = np.array([not (k >> 2 and k & 3) for k in range(16)])


class Core(NamedTuple):
    """An entangler without its one-qubit gates: exp(i (a XX + b YY + c ZZ)).

    The axes are ordered so that rotations about Z commute with it wherever that is possible.
    """

    matrix: Complex
    #: The same unitary as a circuit that uses the entangler once.
    gates: GateList
    #: The strings of Zs that do not commute with it, and so need a rotation of their own after it.
    #: Each is a mask, in which bit 0 stands for the control.
    turns: tuple[int, ...]
    #: The number of real parameters that one more use of it adds to a circuit.
    parameters: int


@dataclasses.dataclass(frozen=True)
class Entangler:
    """The two-qubit gate in which circuits are written and counted."""

    kind: Gate = Gate.CNOT
    #: The rows of its matrix if `kind` is `Gate.MATRIX`, and else empty.
    rows: tuple[tuple[complex, ...], ...] = ()

    @classmethod
    def of(cls, given: Any) -> "Entangler":
        """Return the entangler for a name, a Qiskit gate or a matrix, or refuse it."""
        # Qiskit's matrices for these have the control last, which would turn directed edges round.
        given = {"cx": "cnot", "ecr": "ecr"}.get(qiskit_gate_name(given) or "", given)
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
        if abs(dagger(matrix) @ matrix - np.eye(4)).max() > ROUNDING:  # The defect would add up.
            matrix = newton_schulz(matrix)
        # Programs that give ECR as a matrix expect `Gate.MATRIX`, so later kinds are not tried.
        for kind in np.flatnonzero(((QUBITS == 2) & (ANGLES == 0))[: Gate.MATRIX]).tolist():
            if abs(KINDS[kind].matrix() - matrix).max() <= 4 * ROUNDING:
                return cls(Gate(kind))
        return _checked(cls(Gate.MATRIX, tuple(map(tuple, matrix.tolist()))))

    @property
    def option(self) -> str | tuple[tuple[complex, ...], ...]:
        """The name or the nested tuples from which `of` makes this entangler again."""
        name = self.kind.name.lower()
        return name if name in ENTANGLERS else tuple(map(tuple, self.matrix.tolist()))

    @property
    def matrix(self) -> Complex:
        """The 4 x 4 unitary, control first. RZZ and RXX are taken at a quarter turn."""
        return np.array(self.rows) if self.rows else KINDS[self.kind].matrix(np.pi / 2)

    @property
    def is_cnot(self) -> bool:
        """Whether a circuit needs just as many of it as of CNOTs, whatever its blocks."""
        if self.kind == Gate.MATRIX:
            return _is_locally_a_cnot(self)
        return self.kind in (Gate.CNOT, Gate.CZ, Gate.ECR)

    @property
    def is_clifford(self) -> bool:
        """Whether the gate is a Clifford, as CNOT, CZ, ECR and iSWAP are."""
        return kinds_with(custom_rows(self.rows))[self.kind].is_clifford

    @property
    def has_angle(self) -> bool:
        """Whether the device can run it at any angle between 0 and pi / 2, as RZZ and RXX."""
        return bool(ANGLES[self.kind])

    @property
    def coordinates(self) -> Real:
        """The coordinates a, b and c of its KAK form."""
        return _coordinates(self)

    def gate(self, angle: float = np.pi / 2) -> GateList:
        """Return a circuit on two qubits with one use of the entangler, controlled by qubit 0."""
        row = self.kind, 1, 0, angle * ANGLES[self.kind], 0, 0
        return changed(from_rows(2, [row]), custom=custom_rows(self.rows))

    def least_uses(self, coordinates: Real) -> int:
        """Return a lower bound on the uses that a gate with these KAK coordinates takes.

        Each use adds at most the entangler's own coordinates. For an entangler near a swap the same
        argument is stronger on its product with a swap, which must then build either the gate or
        the gate's product with a swap.
        """
        given, own = _with_swap(coordinates), _with_swap(self.coordinates)
        sizes = [np.array([abs(each).max(axis=1), abs(each).sum(axis=1)]) for each in (given, own)]
        ratios = ((sizes[0][:, :, None] - CLEAN) / (sizes[1][:, None] + ROUNDING)).max(axis=0)
        return int(np.ceil(max(ratios[0, 0], ratios[:, 1].min(), 0)))


def _with_swap(coordinates: Real) -> Real:
    """Return a gate's coordinates, and up to signs those of its product with a swap."""
    return np.array([coordinates, np.pi / 4 - abs(coordinates)])


# Every price asks for these two, and each would take a KAK decomposition.
@functools.lru_cache(maxsize=64)
def _coordinates(entangler: Entangler) -> Real:
    return frozen(kak(entangler.matrix[None])[0][0])


@functools.lru_cache(maxsize=64)
def _is_locally_a_cnot(entangler: Entangler) -> bool:
    return bool(cnot_counts(entangler.matrix[None], SLACK)[0] == 1)


def with_named_entangler(gates: GateList) -> GateList:
    """Return the gates with `Gate.ECR` in the place of `Gate.MATRIX`, if that matrix is ECR."""
    matrix = gates.matrix
    if matrix is None or abs(matrix - KINDS[Gate.ECR].matrix()).max() > 4 * ROUNDING:
        return gates
    is_matrix = np.isin(gates.kind, [Gate.MATRIX, Gate.MATRIX_DG])
    return changed(
        gates, kind=np.where(is_matrix, Gate.ECR, gates.kind).astype(np.uint8), custom=()
    )


def with_angles_in_range(gates: GateList) -> GateList:
    """Return the same unitary with every RZZ and RXX angle in [0, pi / 2], as devices demand.

    A half turn of RZZ is i times a half turn of RZ on each qubit, and likewise for X. A half turn
    about Y on one qubit, before and after the gate, changes the sign of its angle.
    """
    angles = gates.angles[:, 0]
    is_outside = (gates.control >= 0) & ((angles < 0) | (angles > np.pi / 2))
    if not is_outside.any():
        return gates
    half_turns = np.rint(angles[is_outside] / np.pi)
    rest = angles[is_outside] - np.pi * half_turns
    flip = np.pi * (rest < 0)
    axis = np.where(gates.kind[is_outside] == Gate.RXX, RX, RZ)
    control, target = gates.control[is_outside], gates.target[is_outside]

    result, sources, steps = repeated(gates, np.where(is_outside, 5, 1))
    one_qubit_gates = {
        0: (RY, control, flip),
        2: (RY, control, -flip),
        3: (axis, control, np.pi * half_turns),
        4: (axis, target, np.pi * half_turns),
    }
    for step, (kind, qubit, angle) in one_qubit_gates.items():
        rows = is_outside[sources] & (steps == step)
        result.kind[rows], result.target[rows], result.control[rows] = kind, qubit, -1
        result.angles[rows, 0] = angle
    result.angles[is_outside[sources] & (steps == 1), 0] = np.minimum(abs(rest), np.pi / 2)
    is_idle = is_outside[sources] & (steps != 1) & (result.angles[:, 0] == 0)
    phase = add_phases([gates.global_phase, np.pi / 2 * (half_turns.sum() % 4)])
    return picked(result, ~is_idle, phase)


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


@functools.lru_cache(maxsize=64)  # It spares the synthesis of the two gates' QASM bodies.
def custom_rows(rows: tuple[tuple[complex, ...], ...]) -> Custom:
    """Return the rows of the table of gates for an entangler's matrix and for its inverse."""
    if not rows:
        return ()
    both = frozen(np.array([rows, dagger(np.array(rows))]))
    found = zip(KINDS[Gate.MATRIX :], both, two_qubit_circuits(both, 0), strict=False)
    return tuple(kind._replace(action=u, body=body_of(gates)) for kind, u, gates in found)


@functools.lru_cache(maxsize=64)  # Every fit asks for it, and it takes three KAK decompositions.
def core_of(entangler: Entangler) -> Core:
    """Return the entangler's nonlocal part, which is what numerical fits work with."""
    if entangler.has_angle:
        hadamards = [gate(H, 0), gate(H, 1)] if entangler.kind == Gate.RXX else []
        as_rzz = circuit(2, *hadamards, entangler.gate(), *hadamards)
        return Core(frozen(np.eye(4) + 0j), read_only(as_rzz), turns=(3,), parameters=5)
    u = entangler.matrix
    (coordinates,), (right,) = kak(u[None])
    # Quarter turns about X or Y on both qubits exchange the other two axes.
    options = ([0, 1, 2], 0), ([0, 2, 1], 1), ([2, 1, 0], 2)
    order, axis = max(options, key=lambda option: _commuting_zs(abs(coordinates[option[0]])))
    turn = rotation(PAULIS[axis], np.pi / 2 if axis else 0.0)
    matrix, right = canonical(coordinates[order]), np.kron(turn, turn) @ right
    outer = two_qubit_circuits(np.array([right, u @ dagger(matrix @ right)]), CLEAN)
    gates = circuit(2, inverse(outer[0]), entangler.gate(), inverse(outer[1]))
    images = np.einsum("aij,bji->ab", u @ PAULI_PAIRS @ dagger(u), PAULI_PAIRS).real / 4
    rank = np.linalg.matrix_rank(images[_IS_LOCAL][:, ~_IS_LOCAL], 2 * _NEARLY_EQUAL)
    turns = (1, 2)[: 2 - _commuting_zs(abs(coordinates[order]))]
    return Core(frozen(matrix), read_only(gates), turns, parameters=max(int(rank), 1))


def _commuting_zs(sizes: Real) -> int:
    """Return how many of the two Zs pass through a gate with coordinates of these sizes."""
    a, b, _ = sizes.tolist()
    if abs(a - b) > CLEAN:
        return 0
    return 2 if min(a, np.pi / 4 - a) < CLEAN else 1
