"""Derivatives through a fit: a fixed short pattern, whose angles follow the matrix.

The host fits angles x to the matrix's value, outside any gradient tape. With V the circuit at x,
and P_j the generator of angle j pulled back to the input, the circuit at x + d is exactly

    V W(d),  W(d) = ... exp(-i d_2 P_2 / 2) exp(-i d_1 P_1 / 2).

Newton steps on W(d) = V^H U then run in the caller's array library, with the pseudo-inverse of the
Jacobian held constant. They do not move the value, and each makes one more derivative exact.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from hhcore.constructions.target import Target
from hhcore.fitting.dense import parameter_count
from hhcore.fitting.fit import Circuit, Objective, Pair
from hhcore.gates.blocks import blocks_of, run_blocks
from hhcore.gates.gate_list import Slots, changed, cnot, from_rows, gate
from hhcore.gates.kinds import AXES, CNOT, RY, RZ
from hhcore.gates.paulis import PAULIS, applied, rotation
from hhcore.gates.su2 import as_rot
from hhcore.gates.template import Template
from hhcore.inputs.checked import check_input
from hhcore.runtime.arrays import Array, Real, dagger, frozen, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.libraries import Library, Tensor
from hhcore.runtime.memo import Memo
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN, ROUNDING


class _PatternLengths(NamedTuple):
    """How many CNOTs the patterns on some number of qubits have."""

    unitary: int
    state: int


#: The lengths for each number of qubits that has a pattern. At the counting bound the Jacobian is
#: singular at the identity and other special points, and these few more CNOTs make it regular. One
#: qubit has no CNOT to add, and so no pattern.
ENTANGLERS = {2: _PatternLengths(5, 2), 3: _PatternLengths(17, 6), 4: _PatternLengths(66, 12)}
#: The number of Newton steps, which is also the highest order of derivative that is right.
_NEWTON_STEPS = 3
#: A fit is accepted at once if its condition number is below this many times its CNOTs.
_GOOD_CONDITION = 10
#: Otherwise the best of this many fits is taken.
_MOST_FITS = 40
#: Beyond this condition number the derivatives would lose half of their digits.
_WORST_CONDITION = 1e4


class _Linearisation(NamedTuple):
    """A fit, with the constants that the Newton steps around it need."""

    #: The fitted angles x, and then the global phase.
    numbers: Array
    #: V^H, the inverse of the circuit at x.
    inverse: Array
    #: The generators P_j, and then -I for twice the global phase.
    generators: Array
    #: The pseudo-inverse of the Jacobian, which takes a residual to a step.
    solver: Array


#: It spares a fit when a matrix comes again, as in the forward and backward runs of a gradient.
_fits = Memo[_Linearisation](least_entries=1 << 15)


def pattern_template(n: int, is_state: bool) -> Template:
    """Return RZ RY RZ on each qubit, and then each CNOT with RY RZ on both of its qubits.

    Its numbers are the angles in that order, and then the global phase.
    """
    rows = [gate(kind, qubit) for qubit in range(n) for kind in (RZ, RY, RZ)]
    for control, target in _entanglers(n, is_state):
        rows += cnot(control, target), gate(RY, control), gate(RZ, control)
        rows += gate(RY, target), gate(RZ, target)
    gates = from_rows(n, rows)
    slots = Slots.none(len(rows))
    rotations = np.flatnonzero(gates.control < 0)
    slots.number[rotations, 0] = np.arange(len(rotations))
    slots.factor[rotations, 0] = 1
    return Template.of(changed(gates, slots=slots), [(len(rotations), 1.0)])


def _entanglers(n: int, is_state: bool) -> list[Pair]:
    """Return the pattern's CNOTs, which cycle through all pairs of qubits.

    On a line of qubits, most fits of the identity would be singular.
    """
    pairs = itertools.cycle(Target().pairs(n))
    return list(itertools.islice(pairs, _cnot_count(n, is_state)))


def _cnot_count(n: int, is_state: bool) -> int:
    return ENTANGLERS[n].state if is_state else ENTANGLERS[n].unitary


def pattern_size(n: int, is_state: bool) -> int:
    """Return how many numbers the pattern has: its angles and its global phase."""
    return 3 * n + 4 * _cnot_count(n, is_state) + 1


def pattern_numbers(library: Library, u: Tensor, atol: float) -> Tensor:
    """Return the pattern's angles and phase for a unitary or a column, or a batch of them."""
    xp = library.xp
    *batch, size, columns = u.shape
    count = pattern_size(qubits_for(size), columns == 1)
    like = _Linearisation(
        numbers=np.broadcast_to(0.0, (*batch, count)),
        inverse=np.broadcast_to(0j, (*batch, size, size)),
        generators=np.broadcast_to(0j, (*batch, count, size, size)),
        solver=np.broadcast_to(0j, (*batch, size * columns, count)),
    )

    def fit_each(values: Array) -> list[Array]:
        singles = values.reshape(-1, size, columns)
        found = [_fits.get(one, atol, functools.partial(_linearised, one, atol)) for one in singles]
        return [np.reshape(parts, a.shape) for a, *parts in zip(like, *found, strict=True)]

    start, inverse, generators, solver = library.from_host(fit_each, u, list(like))
    identity = library.constant(np.eye(size) + 0j)
    # `rest` is W(change)^H V^H U, which the steps take to the identity.
    rest = relative = inverse @ u
    change: Tensor = 0
    for step in range(_NEWTON_STEPS):
        if step:
            half = change[..., None, None] / 2
            rotations = xp.cos(half) * identity + 1j * xp.sin(half) * generators
            rest = _product(library, rotations) @ relative
        residual = xp.reshape(rest - identity[:, :columns], (*batch, 1, size * columns))
        change = change + xp.real(residual @ solver)[..., 0, :]
    change = change + library.zero_to_order(change, _NEWTON_STEPS, _refuse)
    return start + change * library.constant(np.append(np.ones(count - 1), 0.5))


def _product(library: Library, matrices: Tensor) -> Tensor:
    """Return the product along the third axis from the end, with the first matrix on the left.

    Neighbours are multiplied in pairs, so that it takes only a few large operations.
    """
    while (count := matrices.shape[-3]) > 1:
        pairs = matrices[..., : count - 1 : 2, :, :] @ matrices[..., 1::2, :, :]
        if count % 2:
            pairs = library.xp.concatenate([pairs, matrices[..., -1:, :, :]], axis=-3)
        matrices = pairs
    return matrices[..., 0, :, :]


def _refuse() -> None:
    raise InputError(
        f"a fitted circuit has derivatives up to order {_NEWTON_STEPS}. "
        'For higher ones use method="householder"'
    )


def _linearised(u: Array, atol: float) -> _Linearisation:
    """Fit the pattern to `u`, and return the linearisation of a well-conditioned fit."""
    u = check_input(u, overwrite=False, atol=atol).matrix
    n, columns = qubits_for(len(u)), u.shape[1]
    entanglers = _entanglers(n, columns == 1)
    objective = Objective(u, 2 * CLEAN)
    rng = np.random.default_rng(0)
    best = None
    best_condition = _WORST_CONDITION
    with blas_limited(1):
        for _ in range(_MOST_FITS):
            fit = objective.fit(Circuit.random(n, entanglers, rng))
            if fit.is_good:
                condition, found = _linearised_at(_euler_angles(fit.circuit), u)
                if condition < best_condition:
                    best, best_condition = found, condition
            if best_condition <= _GOOD_CONDITION * (len(entanglers) + 1):
                break
    if best is None:
        raise InputError(
            'no fit of this input has reliable derivatives. Use method="householder" for it'
        )
    return _Linearisation(*map(frozen, best))


def _linearised_at(angles: Real, u: Array) -> tuple[float, _Linearisation]:
    """Return the Jacobian's condition number at these angles, and the linearisation there."""
    size, columns = u.shape
    n = qubits_for(size)
    gates = pattern_template(n, columns == 1).bind(np.append(angles, 0))
    w = np.eye(size, dtype=complex)  # The product of the gates so far.
    generators = []
    for kind, block in zip(gates.kind.tolist(), blocks_of(gates), strict=True):
        if kind != CNOT:
            generators.append(dagger(w) @ applied(PAULIS[AXES[kind, 0]], block[0], w))
        w = run_blocks([block], w)
    stack = np.array([*generators, -np.eye(size)])  # The last is for twice the global phase.
    phase = np.angle(np.vdot(w[:, :columns], u))
    jacobian = -0.5j * stack[:, :, :columns].reshape(len(stack), -1)
    values, vectors = np.linalg.eigh(jacobian.view(np.float64) @ jacobian.view(np.float64).T)
    rank = parameter_count(n, columns) + 1  # The global phase is one more direction.
    values = np.maximum(values[-rank:], ROUNDING)
    vectors = vectors[:, -rank:]
    solver = dagger(jacobian) @ (vectors / values @ vectors.T)
    found = _Linearisation(np.append(angles, phase), dagger(w * np.exp(1j * phase)), stack, solver)
    return math.sqrt(values[-1] / values[0]), found


def _euler_angles(circuit: Circuit) -> Real:
    """Return the angles of `pattern_template` that give a fitted circuit, up to its phase.

    Each one-qubit gate after a CNOT is split into three rotations. The first commutes with that
    CNOT, and joins the gate before it. So the gates are visited from the last to the first.
    """
    identity, x, y, z = PAULIS
    quarter_turn = rotation(y, math.pi / 2)
    # For each qubit, the rotation that has passed back through a CNOT and awaits an earlier gate.
    passed = [identity] * circuit.n
    angles: list[float] = []
    for index, (qubits, matrix) in reversed(list(enumerate(blocks_of(circuit.gates())))):
        if len(qubits) > 1:
            continue
        (qubit,) = qubits
        # After the first layer the blocks come in threes: a CNOT, its control's gate, its target's.
        is_in_first_layer = index < circuit.n
        is_on_target = not is_in_first_layer and (index - circuit.n) % 3 == 2
        if is_on_target:  # The first rotation is an RX, which is an RZ between quarter turns.
            (first, second, third), _ = as_rot(passed[qubit] @ matrix @ quarter_turn)
            second -= math.pi / 2
            passed[qubit] = rotation(x, first)
        else:
            (first, second, third), _ = as_rot(passed[qubit] @ matrix)
            passed[qubit] = rotation(z, first)
        angles[:0] = [first, second, third] if is_in_first_layer else [second, third]
    return np.array(angles)
