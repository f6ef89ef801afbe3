"""The pass that gives a circuit's spare angles exact values."""

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.fitting.snapping import Rotations
from hhcore.gates.gate_list import GateList, changed, circuit, inverse
from hhcore.gates.metrics import non_cliffords, t_cost
from hhcore.passes.merge_rotations import merged, rewritten
from hhcore.passes.push_rotations import zeros_of
from hhcore.paulis.strings import Masks
from hhcore.paulis.tableau import axes_of, is_clifford
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import check_count, check_tolerance
from hhcore.runtime.norms import norm_bound
from hhcore.runtime.threads import blas_limited
from hhcore.runtime.tolerances import CLEAN, PASS_DROP_TOL

#: The default budget, in products of amplitudes. It takes a few seconds.
WORK = 10**9
#: About how many Jacobians one round of snapping evaluates.
_JACOBIANS_PER_ROUND = 40
#: The fit uses enough random states to have this many amplitudes for each angle.
_AMPLITUDES_PER_ANGLE = 1.5
#: With more rotations than this, a round is too slow to follow one that has failed.
_MOST_ROTATIONS_TO_RETRY = 60
#: The standard deviation by which a restart shakes the angles, and the most restarts.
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
    """Return the gates with as many angles as it can moved to multiples of pi / 4.

    The rounds aim at Cliffords and at T gates in turn. After the first two, each round for
    Cliffords is a restart: it shakes the angles, and also frees those that are exact already.
    """
    gates, rng = merged(given, tolerance / 4, zeros), np.random.default_rng(0)
    size, columns = 1 << given.n_qubits, 1 << given.n_qubits - zeros
    for attempt in range(2 + 2 * _RESTARTS):
        t, arbitrary = non_cliffords([gates])
        if not arbitrary and (attempt or not t):
            break
        is_restart = attempt > 1 and attempt % 2 == 0
        grid = np.pi / 4 if attempt % 2 else np.pi / 2
        found = [
            (j, p) for j, p in axes_of(gates) if is_restart or not is_clifford(gates.angles[j, 0])
        ]
        places = [j for j, _ in found]
        width = min(columns, 2 + int(_AMPLITUDES_PER_ANGLE * len(found)) // size)
        work -= _JACOBIANS_PER_ROUND * (len(found) + 8) ** 2 * size * width // 2
        if work < 0:
            break
        states = np.zeros((size, width), dtype=np.complex128)
        states[:columns] = np.linalg.qr(rng.normal(size=(columns, 2 * width)).view(complex))[0]
        moving = [0.0 if is_clifford(angle) else angle for angle in gates.angles[places, 0]]
        start = np.array([*moving, 0])
        axes = [*(pauli.masks() for _, pauli in found), Masks(0, 0)]
        form = Rotations(axes, start, states, tolerance / 2)
        shake = rng.normal(0, _SHAKE, len(start))
        end = form.snapped(start + shake if is_restart else start.copy(), grid)
        if end is None:
            # After such a failure the next attempt would most likely fail too.
            if attempt > 1 or arbitrary > _MOST_ROTATIONS_TO_RETRY:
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
    """Return whether two circuits' first columns agree within `tolerance`, in spectral norm."""
    n, allowed = first.n_qubits, tolerance + CLEAN / 4
    loop = circuit(n, first, inverse(second))

    def forward(x: Array) -> Array:
        padded = np.pad(x, [(0, (1 << n) - columns), (0, 0)])
        return loop.apply(padded) - padded

    def adjoint(y: Array) -> Array:
        return (inverse(loop).apply(y) - y)[:columns]

    return norm_bound(forward, adjoint, columns, allowed) <= allowed
