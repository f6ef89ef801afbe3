"""The pass that gives a circuit's spare angles exact values."""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.snapping import Rotations
from hhcore.gates.gate_list import GateList, changed, circuit, inverse
from hhcore.gates.metrics import non_cliffords, t_cost
from hhcore.gates.pauli_form import Pauli, axes_of, is_clifford
from hhcore.passes.merge_rotations import merged, rewritten
from hhcore.passes.push_rotations import zeros_of
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import check_count, check_tolerance
from hhcore.runtime.norms import norm_bound
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN, PASS_DROP_TOL

#: A few seconds of work.
WORK = 10**9
#: About the Jacobians of one round.
_STEPS = 40
#: Amplitudes to fit on, for each angle.
_AMPLITUDES = 1.5
#: With more rotations than this, a round is too slow to follow one that has failed.
_MANY = 60
#: How far a restart shakes the angles, and the most restarts.
_SHAKE, _RESTARTS = 0.3, 3


def snap_angles(
    dag: CircuitDAG,
    *,
    drop_tol: float = PASS_DROP_TOL,
    columns_only: bool = False,
    work: int = WORK,
) -> CircuitDAG:
    """Refit the angles of a short circuit, so that as many as it finds are multiples of pi / 4.

    The entanglers stay. It is `merge_rotations` and more, and takes the same arguments.

    Args:
        work: about the most products of amplitudes to spend.
    """
    check_tolerance("drop_tol", drop_tol)
    check_count("work", work)
    zeros = zeros_of(dag, columns_only)
    with blas_limited(1):  # A search magnifies any difference in rounding.
        return rewritten(dag, lambda gates: _snapped(gates, drop_tol, zeros, work))


def _snapped(given: GateList, tolerance: float, zeros: int, work: int) -> GateList:
    """Cliffords first, and then T gates. A restart also frees the angles that are exact."""
    gates, rng = merged(given, tolerance / 4, zeros), np.random.default_rng(0)
    size, columns = 1 << given.n_qubits, 1 << given.n_qubits - zeros
    for attempt in range(2 + 2 * _RESTARTS):
        t, arbitrary = non_cliffords([gates])
        if not arbitrary and (attempt or not t):
            break
        is_restart, grid = attempt > 1 and attempt % 2 == 0, np.pi / (4 if attempt % 2 else 2)
        found = [
            (j, p) for j, p in axes_of(gates) if is_restart or not is_clifford(gates.angles[j, 0])
        ]
        places = [j for j, _ in found]
        width = min(columns, 2 + int(_AMPLITUDES * len(found)) // size)
        if (work := work - _STEPS * (len(found) + 8) ** 2 * size * width // 2) < 0:
            break
        states = np.zeros((size, width), dtype=np.complex128)
        states[:columns] = np.linalg.qr(rng.normal(size=(columns, 2 * width)).view(complex))[0]
        moving = [angle * (not is_clifford(angle)) for angle in gates.angles[places, 0]]
        start = np.array([*moving, 0])
        form = Rotations([*(p for _, p in found), Pauli(0, 0)], start, states, tolerance / 2)
        if (
            end := form.snapped(start + is_restart * rng.normal(0, _SHAKE, len(start)), grid)
        ) is None:
            if attempt > 1 or arbitrary > _MANY:  # The next would most likely fail too.
                break
            continue
        trial = changed(
            gates, angles=gates.angles.copy(), global_phase=gates.global_phase - end[-1] / 2
        )
        trial.angles[places, 0] += (end - start)[:-1]
        trial = merged(trial, 0, zeros)
        if t_cost([trial]) < t_cost([gates]) and _are_near(trial, given, columns, tolerance):
            gates = trial
        elif is_restart and work < WORK:
            break
    return gates


def _are_near(first: GateList, second: GateList, columns: int, tolerance: float) -> bool:
    """On their first columns, in the spectral norm."""
    n, allowed = first.n_qubits, tolerance + CLEAN / 4
    loop = circuit(n, first, inverse(second))

    def forward(x: Array) -> Array:
        padded = np.pad(x, [(0, (1 << n) - columns), (0, 0)])
        return loop.apply(padded) - padded

    def adjoint(y: Array) -> Array:
        return (inverse(loop).apply(y) - y)[:columns]

    return norm_bound(forward, adjoint, columns, allowed) <= allowed
