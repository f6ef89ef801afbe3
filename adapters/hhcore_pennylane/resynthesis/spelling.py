"""From any operation to gates that hhcore knows, or to a wall.

An operation may have up to three spellings: the rotations of its generator, its matrix, and its
decomposition. The one with the fewest CNOTs is taken. An operation with none is a *wall*, which
stays as it is.
"""

import math
from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.operation import Operator, StatePrepBase

from hhcore import Gate, GateList
from hhcore.adapting import (
    DEFAULT_ATOL,
    HOOK_OPTIONS,
    KINDS,
    Options,
    ResynthesisOptions,
    as_array,
    dagger,
    library_of,
    remembered,
)
from hhcore_pennylane.convert.gates import CLASSES
from hhcore_pennylane.resynthesis.generators import (
    MOST_CONTROLS,
    PAULI_PRODUCTS,
    GeneratorTerm,
    pauli_terms,
)
from hhcore_pennylane.resynthesis.parameters import Origin, Role, parameters_of
from hhcore_pennylane.templates.base import HouseholderTemplate
from hhcore_pennylane.transform.contents import (
    MATRICES,
    decomposition_of,
    has_own_device,
    is_custom,
)
from hhcore_pennylane.transform.nesting import Nesting

#: A matrix on more wires takes thousands of CNOTs, on which the search gains little.
_MOST_MATRIX_WIRES = 6
#: Two values that differ by less are equal but for rounding.
_EXACT = 1e-12
#: PennyLane compares with `allclose`, which passes no greater difference from 1.
_ROUNDED_BY_PENNYLANE = 2e-5

#: The kind of each of PennyLane's gates that has no parameter.
_KINDS_OF = {made: Gate(kind) for kind, made in CLASSES.items() if not KINDS[kind].axes}
#: These are walls although they have a decomposition or a matrix.
_WALLS = (
    StatePrepBase,
    qml.Barrier,
    qml.Snapshot,
    qml.WireCut,
    qml.pulse.ParametrizedEvolution,
)
#: So is all that comes from these modules: what assumes |0>, and Catalyst's control flow.
_WALL_MODULES = "pennylane.templates.state_preparations.", "catalyst."


class FixedGates(NamedTuple):
    """One gate without an angle, or the circuit of a matrix."""

    gates: Gate | GateList
    wires: tuple[Hashable, ...]

    @property
    def cnots(self) -> int:
        """The number of two-qubit gates."""
        return self.gates.counts().cnot if isinstance(self.gates, GateList) else len(self.wires) - 1


class WordRotation(NamedTuple):
    """The rotation exp(-i factor value P / 2) about a Pauli word. An empty word gives a phase."""

    paulis: str
    wires: tuple[Hashable, ...]
    factor: float
    value: Any
    role: Role

    @property
    def cnots(self) -> int:
        """The number of CNOTs in its two ladders."""
        return 2 * max(len(self.wires) - 1, 0)


class SpelledOperator(NamedTuple):
    """One of a tape's operations, or a part of one."""

    op: Operator
    origin: Origin
    #: The gates that equal the operation, in time order, or None if it is a wall.
    steps: list[FixedGates | WordRotation] | None = None


def cnot_count(spelled: Iterable[SpelledOperator]) -> int:
    """Return the number of two-qubit gates outside the walls."""
    return sum(step.cnots for each in spelled for step in each.steps or ())


class OperatorSpeller:
    """Spells the operations of a tape that has these wires."""

    def __init__(self, wires: Collection[Hashable], options: ResynthesisOptions) -> None:
        self._wires = set(wires)
        self._threads = options.threads
        self._for_matrices = Options(
            **HOOK_OPTIONS, effort=options.effort, minimize=options.minimize
        )

    def spelled(self, op: Operator, origin: Origin) -> list[SpelledOperator]:
        """Return `op` with its gates, or its parts with theirs, or else `op` as a wall."""
        if (kind := _KINDS_OF.get(type(op))) is not None:
            return [SpelledOperator(op, origin, [FixedGates(kind, op.wires.labels)])]
        nesting = Nesting.of(op, ())
        if isinstance(nesting.root, qml.Identity) and not _is_wall(nesting):
            return []
        spellings = [] if _is_wall(nesting) else self._spellings(op, nesting, origin)
        return min(spellings, key=cnot_count, default=[SpelledOperator(op, origin)])

    def _spellings(
        self, op: Operator, nesting: Nesting, origin: Origin
    ) -> list[list[SpelledOperator]]:
        """Return those spellings of `op` that may be the shortest."""
        if (found := pauli_terms(nesting)) is not None:
            steps = _rotations(op, origin, *found)
            rotations = [[SpelledOperator(op, origin, steps)]]
            is_one_ladder = sum(step.cnots > 0 for step in steps) < 2
            is_product = isinstance(nesting.root, PAULI_PRODUCTS)
            if is_one_ladder or is_product or _is_misjudged(op, origin):
                return rotations
            return rotations + self._decomposed(op, origin)
        # PennyLane's decompositions of these two are not always equal to their matrices.
        if isinstance(nesting.root, qml.ops.Exp) or not nesting.has_integer_powers:
            if op.has_matrix:
                return self._synthesized(op, origin)
        elif _holds_array(op):
            return self._of_array(op, nesting, origin)
        if self._lacks_work_wires(op):
            return []
        return self._decomposed(op, origin) or self._synthesized(op, origin)

    def _of_array(
        self, op: Operator, nesting: Nesting, origin: Origin
    ) -> list[list[SpelledOperator]]:
        """Return the spellings of an operation whose matrix is made from an array.

        Its decomposition depends on the array's values, so would lose gradients at some of them.
        """
        if not origin.is_fixed(op) or self._lacks_work_wires(op):
            return []
        spellings = self._synthesized(op, origin)
        # Of a plain matrix PennyLane's circuit can be the shorter only under many controls.
        root = nesting.root
        is_rival = len(op.wires) > 2 and (len(root.wires) < 3 or not isinstance(root, MATRICES))
        return spellings + self._decomposed(op, origin) if is_rival else spellings

    def _synthesized(self, op: Operator, origin: Origin) -> list[list[SpelledOperator]]:
        """Return the circuit of the operation's matrix, if it has one that is a small unitary."""
        size = 2 ** len(op.wires)
        has_matrix = op.has_matrix or isinstance(op, MATRICES)
        if not (has_matrix and 0 < len(op.wires) <= _MOST_MATRIX_WIRES and origin.is_fixed(op)):
            return []
        if (u := _known_matrix(op, op.wires)) is None or u.shape != (size, size):
            return []
        if not np.linalg.norm(dagger(u) @ u - np.eye(size)) <= DEFAULT_ATOL:
            return []
        gates = remembered(u, self._for_matrices, threads=self._threads).lower(basis="rotations")
        return [[SpelledOperator(op, origin, [FixedGates(gates, op.wires.labels)])]]

    def _decomposed(self, op: Operator, origin: Origin) -> list[list[SpelledOperator]]:
        """Return the spelling of the operation's decomposition, if that can stand in for it."""
        rebuilt, of_parts = origin.for_decomposing(op)
        if self._lacks_work_wires(op) or (parts := _parts(rebuilt, of_parts)) is None:
            return []
        if not all(isinstance(part, Operator) and self._has(part.wires) for part in parts):
            return []
        if is_custom(op) and not _agrees_with_matrix(op, parts):
            return []
        spelled = [each for part in parts for each in self.spelled(part, of_parts)]
        walls = sum(each.steps is None for each in spelled)
        # A template is opened around its walls, as a device would open it. A gate is not.
        if walls and (op.has_matrix or walls == len(spelled)):
            return []
        if len(op.wires) == 1 and not walls:  # It can then come back whole.
            steps = [step for each in spelled for step in each.steps or ()]
            if all(set(step.wires) <= set(op.wires) for step in steps):
                return [[SpelledOperator(op, origin, steps)]]
        return [spelled]

    def _lacks_work_wires(self, op: Operator) -> bool:
        """Return whether `op` has work wires that must be |0>, or that are not on the tape."""
        work = op.hyperparameters.get("work_wires") if op.has_matrix else None
        if not work:
            return False
        return op.hyperparameters.get("work_wire_type") != "borrowed" or not self._has(work)

    def _has(self, wires: Iterable[Hashable]) -> bool:
        return self._wires.issuperset(wires)


def _is_wall(nesting: Nesting) -> bool:
    """Return whether the operation is of a kind that always stays as it is."""
    root = nesting.root
    if isinstance(root, _WALLS) or type(root).__module__.startswith(_WALL_MODULES):
        return True
    if isinstance(root, HouseholderTemplate) and (has_own_device(root) or not root.has_matrix):
        return True
    return any(isinstance(wrapper, qml.ops.Conditional) for wrapper in nesting.wrappers)


def _parts(op: Operator, origin: Origin) -> list[Operator] | None:
    """Return a decomposition of `op` that holds for all values of the parameters that vary."""
    if not _is_misjudged(op, origin):
        return decomposition_of(op)
    if len(Nesting.of(op, ()).controls) > MOST_CONTROLS:
        return None
    parts = decomposition_of(op.base)
    return None if parts is None else Nesting(op.base, (op,)).around(parts)


def _is_misjudged(op: Operator, origin: Origin) -> bool:
    """Return whether `op` is a controlled one-wire gate that PennyLane would decompose wrongly.

    PennyLane picks the gates by the present values of the angles, which loses gradients, and it
    rounds a determinant that is near 1. Only `qml.CRot` has a formula for all angles.
    """
    if not (isinstance(op, qml.ops.Controlled) and op.data and len(op.base.wires) == 1):
        return False
    if isinstance(op.base, qml.Rot) and len(op.control_wires) == 1:
        return False
    if not (op.base.has_matrix and origin.is_fixed(op)):
        return True
    u = _known_matrix(op.base, op.base.wires)
    return u is None or _EXACT < abs(np.linalg.det(u) - 1) < _ROUNDED_BY_PENNYLANE


def _holds_array(op: Operator) -> bool:
    """Return whether `op` has a matrix, and a parameter that is more than a number or a batch."""
    batch_axes = 0 if op.batch_size is None else 1
    has_array = any(qml.math.ndim(value) > batch_axes for value in op.data)
    return has_array and (op.has_matrix or isinstance(op, MATRICES))


def _rotations(
    op: Operator, origin: Origin, parameter: Any, terms: list[GeneratorTerm]
) -> list[FixedGates | WordRotation]:
    """Return the rotations of an operation, given its parameter and its terms."""
    first, *coefficients = parameters_of(op)
    role = max(origin.role_of(first), origin.role_of_weights(coefficients))
    if role is Role.CONSTANT and not _is_real_number(parameter):
        role = Role.DATA
    steps: list[FixedGates | WordRotation] = []
    for paulis, wires, weight in terms:
        if type(weight) is float:
            steps.append(WordRotation(paulis, wires, weight, parameter, role))
        else:
            own_role = max(role, origin.role_of(weight))
            steps.append(WordRotation(paulis, wires, 1.0, parameter * weight, own_role))
    return steps


def _is_real_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.isrealobj(value) and math.isfinite(value)


def _known_matrix(circuit: Any, wires: Any) -> Any:
    """Return the matrix of an operation or of a tape, or None if its entries are being traced."""
    u = qml.matrix(circuit, wire_order=wires)
    known = library_of(u).to_host(u)
    return None if known is None else as_array(known)


def _agrees_with_matrix(op: Operator, parts: list[Operator]) -> bool:
    """Return False if a small operation's decomposition is seen to differ from its matrix.

    A simulator uses the matrix, and a decomposition that a user writes often drops a phase.
    """
    is_comparable = op.has_matrix and len(op.wires) <= _MOST_MATRIX_WIRES
    if not is_comparable or not all(
        part.has_matrix and op.wires.contains_wires(part.wires) for part in parts
    ):
        return True
    own = _known_matrix(op, op.wires)
    product = _known_matrix(qml.tape.QuantumScript(parts), op.wires)
    return own is None or product is None or np.allclose(own, product, rtol=0, atol=_EXACT)
