"""Circuits for D_G = diag(exp(i phase), 1, ..., 1) on qubits 0 .. n - 1, with work qubit n."""

import functools
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

from hhcore.gates.controlled import conjunction, controlled_rz, controlled_z, flip, rz_plan
from hhcore.gates.tables import (
    Counts,
    Row,
    X,
    as_table,
    count_kinds,
    fuse,
    gate,
    inverse,
    without_x,
)
from hhcore.runtime.arrays import Real


class Tables(NamedTuple):
    """One circuit in the general basis and as rotations: a flat table and a phase for each."""

    tables: tuple[Real, Real]
    global_phases: tuple[float, float]
    counts: Counts


@functools.lru_cache(maxsize=256)
def zero_phase_circuit(n: int, phase: float, work_state: str | None) -> Tables:
    """The cheapest known circuit. `work_state` is "borrowed", "zeroed", or None for no qubit."""
    qubits = range(n)
    if not uses_work_qubit(n, phase, work_state):
        rows, global_phase = _ones_phase(qubits, phase)
    elif work_state == "zeroed":
        rows, global_phase = _ones_phase_zeroed(qubits, n, phase)
    else:  # RZ(2 pi) is -1 whatever state the work qubit is in.
        rows, global_phase = controlled_rz(qubits, n, 2 * pi), 0.0
    layer = [gate(X, qubit) for qubit in qubits]
    rotations, _ = fuse(as_table(without_x([*layer, *rows, *layer])), n + 1, False)
    general, quarter_turns = fuse(rotations, n + 1, True)
    counts = count_kinds(rotations[:, 0])
    counts = counts._replace(one_qubit=len(general) - counts.cnot)
    phases = global_phase + quarter_turns * pi / 2, global_phase
    return Tables((general.ravel(), rotations.ravel()), phases, counts)


def uses_work_qubit(n: int, phase: float, work_state: str | None) -> bool:
    """Whether a work qubit in this state saves CNOTs."""
    if work_state == "borrowed":
        return abs(phase) == pi and rz_plan(n)[0] < sum(rz_plan(k)[0] for k in range(n))
    return work_state == "zeroed" and n > 3


def _ones_phase(qubits: Sequence[int], phase: float) -> tuple[list[Row], float]:
    """A phase on |1...1>, and the circuit's global phase.

    It is a controlled RZ on the last qubit, times half the phase on the others.
    """
    if len(qubits) == 2 and abs(phase) == pi:
        return controlled_z(*qubits), 0.0
    rows = []
    for k in reversed(range(len(qubits))):
        rows += controlled_rz(qubits[:k], qubits[k], phase)
        phase /= 2
    return rows, phase


def _ones_phase_zeroed(qubits: Sequence[int], work: int, phase: float) -> tuple[list[Row], float]:
    """The same, after ANDs have reduced the condition to three qubits: 6 n - 12 CNOTs."""
    later, holder = conjunction(qubits[2:-1], qubits[:2])
    compute = [*flip(qubits[:2], work), *later]
    rows, global_phase = _ones_phase([work, holder, qubits[-1]], phase)
    return [*compute, *rows, *inverse(compute)], global_phase
