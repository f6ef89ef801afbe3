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
from hhcore.runtime.arrays import Array, Real, dagger, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.libraries import Library, Tensor
from hhcore.runtime.memo import Memo
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN, ROUNDING

#: By qubits, the entanglers for a unitary and for a state. At the counting bound the Jacobian is
#: singular at the identity and other special points. These few more make it regular. One qubit has
#: no entangler to spare, and so no pattern.
ENTANGLERS = {2: (5, 2), 3: (17, 6), 4: (66, 12)}
#: Newton steps, and so the highest order of derivative that is right.
_STEPS = 3
#: Fits are tried until one has a condition number below this times its entanglers, or they run out.
_GOOD_CONDITION, _ATTEMPTS = 10, 40
#: Beyond this the derivatives would lose half of their digits.
_WORST_CONDITION = 1e4

_fits = Memo[tuple[Array, ...]](least_entries=1 << 15)


def pattern_template(n: int, is_state: bool) -> Template:
    """Return RZ RY RZ on each qubit, and then each CNOT with RY RZ on both of its qubits.

    Its numbers are the angles in that order, and then the global phase.
    """
    rows = [gate(kind, qubit) for qubit in range(n) for kind in (RZ, RY, RZ)]
    for control, target in _entanglers(n, is_state):
        rows += cnot(control, target), gate(RY, control), gate(RZ, control)
        rows += gate(RY, target), gate(RZ, target)
    gates, slots = from_rows(n, rows), Slots.none(len(rows))
    rotations = np.flatnonzero(gates.control < 0)
    slots.number[rotations, 0], slots.factor[rotations, 0] = np.arange(len(rotations)), 1
    return Template.of(changed(gates, slots=slots), [(len(rotations), 1.0)])


def _entanglers(n: int, is_state: bool) -> list[Pair]:
    """All pairs in turn. On a line, most fits of the identity are singular."""
    pairs = itertools.cycle(Target().pairs(n))
    return list(itertools.islice(pairs, ENTANGLERS[n][is_state]))


def pattern_size(n: int, is_state: bool) -> int:
    """Its angles and its global phase."""
    return 3 * n + 4 * ENTANGLERS[n][is_state] + 1


def pattern_numbers(library: Library, u: Tensor, atol: float) -> Tensor:
    """The angles and the phase for a unitary or a column, or a batch of them."""
    xp, (*batch, size, columns) = library.xp, u.shape
    count = pattern_size(qubits_for(size), columns == 1)
    shapes = (size, size), (count, size, size), (size * columns, count)
    like = [np.broadcast_to(0.0, (*batch, count))]
    like += [np.broadcast_to(0j, (*batch, *shape)) for shape in shapes]

    def fit_each(values: Array) -> list[Array]:
        singles = values.reshape(-1, size, columns)
        found = [_fits.get(one, atol, functools.partial(_linearised, one, atol)) for one in singles]
        return [np.reshape(parts, a.shape) for a, *parts in zip(like, *found, strict=True)]

    start, inverse, generators, solver = library.from_host(fit_each, u, like)
    identity = library.constant(np.eye(size) + 0j)
    rest = left = inverse @ u
    change: Tensor = 0
    for step in range(_STEPS):
        if step:
            half = change[..., None, None] / 2
            rest = (
                _product(library, xp.cos(half) * identity + 1j * xp.sin(half) * generators) @ left
            )
        residual = xp.reshape(rest - identity[:, :columns], (*batch, 1, size * columns))
        change = change + xp.real(residual @ solver)[..., 0, :]
    change = change + library.zero_to_order(change, _STEPS, _refuse)
    return start + change * library.constant(np.append(np.ones(count - 1), 0.5))


def _product(library: Library, matrices: Tensor) -> Tensor:
    """Along the third axis from the end, the first on the left, in a few large products."""
    while (count := matrices.shape[-3]) > 1:
        pairs = matrices[..., : count - 1 : 2, :, :] @ matrices[..., 1::2, :, :]
        odd = [matrices[..., -1:, :, :]] * (count % 2)
        matrices = library.xp.concatenate([pairs, *odd], axis=-3) if odd else pairs
    return matrices[..., 0, :, :]


def _refuse() -> None:
    raise InputError(
        f"a fitted circuit has derivatives up to order {_STEPS}. "
        'For higher ones use method="householder"'
    )


def _linearised(u: Array, atol: float) -> tuple[Array, ...]:
    """The numbers, V^H, the generators, and the matrix that takes a residual to a step."""
    u = check_input(u, overwrite=False, atol=atol).matrix
    n, columns, rng = qubits_for(len(u)), u.shape[1], np.random.default_rng(0)
    entanglers, target = _entanglers(n, columns == 1), Objective(u, 2 * CLEAN)
    best: tuple[float, tuple[Array, ...]] = _WORST_CONDITION, ()
    with blas_limited(1):
        for _ in range(_ATTEMPTS):
            if (fit := target.fit(Circuit.random(n, entanglers, rng))).is_good:
                best = min(best, _at(_euler_angles(fit.circuit), u), key=lambda found: found[0])
            if best[0] <= _GOOD_CONDITION * (len(entanglers) + 1):
                break
    if not best[1]:
        raise InputError(
            'no fit of this input has reliable derivatives. Use method="householder" for it'
        )
    return best[1]


def _at(angles: Real, u: Array) -> tuple[float, tuple[Array, ...]]:
    """The condition number at these angles, and what `_linearised` returns."""
    (size, columns), n = u.shape, qubits_for(len(u))
    gates = pattern_template(n, columns == 1).bind(np.append(angles, 0))
    w, generators = np.eye(size) + 0j, []
    for kind, block in zip(gates.kind.tolist(), blocks_of(gates), strict=True):
        if kind != CNOT:
            generators.append(dagger(w) @ applied(PAULIS[AXES[kind, 0]], block[0], w))
        w = run_blocks([block], w)
    stack = np.array([*generators, -np.eye(size)])  # The last is for twice the global phase.
    phase = np.angle(np.vdot(w[:, :columns], u))
    jacobian = -0.5j * stack[:, :, :columns].reshape(len(stack), -1)
    values, vectors = np.linalg.eigh(jacobian.view(np.float64) @ jacobian.view(np.float64).T)
    values = values[-parameter_count(n, columns) - 1 :]
    vectors = vectors[:, -parameter_count(n, columns) - 1 :]
    values = np.maximum(values, ROUNDING)
    solver = dagger(jacobian) @ (vectors / values @ vectors.T)
    found = np.append(angles, phase), dagger(w * np.exp(1j * phase)), stack, solver
    return math.sqrt(values[-1] / values[0]), found


def _euler_angles(circuit: Circuit) -> Real:
    """From the end, each gate's first rotation passes back through its CNOT."""
    blocks, angles = blocks_of(circuit.gates()), list[float]()
    passed, quarter = [PAULIS[0]] * circuit.n, rotation(PAULIS[2], math.pi / 2)
    for index, ((qubit, *other), matrix) in reversed(list(enumerate(blocks))):
        if other:
            continue
        is_target = index >= circuit.n and (index - circuit.n) % 3 == 2
        # On a target the first rotation is an RX, which is an RZ between quarter turns.
        first, *rest = as_rot(passed[qubit] @ matrix @ (quarter if is_target else PAULIS[0]))[0]
        rest[0] -= is_target * math.pi / 2
        passed[qubit] = rotation(PAULIS[1 if is_target else 3], first)
        angles[:0] = rest if index >= circuit.n else [first, *rest]
    return np.array(angles)
