"""Gates with many controls, without work qubits. The controls come first, and are active on 1.

Two gadgets build each other, and each picks its cheapest split by counting:

- `controlled_rz` is exact. It applies half the angle under some controls, flips the target under
  the others, applies minus half, and flips back.
- `relative_phase_x` is a multi-controlled X up to a diagonal, which cancels wherever it and its
  inverse enclose a diagonal. It conjugates a controlled Z by a smaller one that acts as a Hadamard.

With k = 1, 2, ... controls they take 2, 4, 8, 14, 20, 28, 36, then 12 k - 52 CNOTs, and
1, 3, 6, 10, 14, 20, ... CNOTs.
"""

import functools
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from hhcore.gates.gate_list import (
    MOST_QUBITS,
    GateList,
    circuit,
    cnot,
    from_rows,
    gate,
    inverse,
    placed,
    read_only,
)
from hhcore.gates.kinds import AXES, CNOT, RX, RY, RZ, X
from hhcore.runtime.arrays import Real, gray_code, qubits_for


def controlled_rz(controls: Sequence[int], target: int, angle: float, n: int) -> GateList:
    """Return gates on n qubits that apply RZ(angle) to the target where all controls are 1."""
    return placed(_controlled_rz(len(controls), angle), [*controls, target], n)


@functools.lru_cache(maxsize=1024)  # The recursion asks for the same gates many times.
def _controlled_rz(k: int, angle: float) -> GateList:
    n = k + 1
    _, outer, folded = rz_plan(k)
    if not outer:
        terms = angle / 2**k * (-1.0) ** np.bitwise_count(np.arange(2**k))
        return read_only(rz_series(terms, range(k), k))
    # The two halves cancel unless the outer controls are all 1, so these can serve as known
    # work qubits meanwhile (Khattar and Gidney's conditionally clean qubits).
    compute, holder = conjunction(range(outer, outer + folded + 1), (0, 1), n)
    inner = [holder, *range(outer + folded + 1, k)]
    half = circuit(n, compute, controlled_rz(inner, k, angle / 2, n), inverse(compute))
    toggle = relative_phase_x(range(outer), k, n)
    return read_only(circuit(n, half, toggle, inverse(half), inverse(toggle)))


def relative_phase_x(controls: Sequence[int], target: int, n: int) -> GateList:
    """Return gates that apply, up to phases, X where all controls are 1, and I or Z elsewhere."""
    return placed(_relative_phase_x(len(controls)), [*controls, target], n)


@functools.lru_cache(maxsize=256)  # The recursion asks for the same gates many times.
def _relative_phase_x(k: int) -> GateList:
    if k < 2:
        return read_only(circuit(k + 1, cnot(0, 1) if k else gate(X, 0)))
    n = k + 1
    _, outer = _x_plan(k)
    # RY turns X into a Hadamard. RX turns Z into Y, which keeps a diagonal diagonal.
    tilt = from_rows(n, [gate(RY, k, pi / 4), gate(RX, k, pi / 2)][:outer])
    hadamard = circuit(n, tilt, relative_phase_x(range(outer), k, n), inverse(tilt))
    half_turn = controlled_half_turn(range(outer, k), k, n)
    return read_only(circuit(n, hadamard, half_turn, inverse(hadamard)))


def controlled_half_turn(controls: Sequence[int], target: int, n: int) -> GateList:
    """Return the gates of a CZ if there is one control, and else of a controlled RZ(pi)."""
    if len(controls) != 1:
        return controlled_rz(controls, target, pi, n)
    return circuit(
        n, gate(RY, target, pi / 2), cnot(controls[0], target), gate(RY, target, -pi / 2)
    )


def conjunction(qubits: Sequence[int], ones: Sequence[int], n: int) -> tuple[GateList, int]:
    """Return gates that put the AND of `qubits` on one qubit, up to phases, and that qubit.

    They use two qubits `ones` that are known to be 1, and 3 CNOTs for each input after the first.
    Where the AND of the first two inputs is 1, those two serve as the next `ones`.
    """
    if len(qubits) == 1:
        return circuit(n), qubits[0]
    first = circuit(n, gate(X, ones[0]), relative_phase_x(qubits[:2], ones[0], n))
    if len(qubits) == 2:
        return first, ones[0]
    later, holder = conjunction(qubits[2:], qubits[:2], n)
    last = relative_phase_x([ones[0], holder], ones[1], n)
    return circuit(n, first, later, gate(X, ones[1]), last), ones[1]


def rz_series(terms: Real, controls: Sequence[int], target: int) -> GateList:
    """Return the RZ multiplexor with these Walsh terms. Bit j of their index is `controls[j]`."""
    order, rows = gray_code(len(terms)).tolist(), []
    for term, following in zip(order, [*order[1:], 0], strict=True):
        rows.append(gate(RZ, target, terms[term]))
        if controls:
            rows.append(cnot(controls[qubits_for(term ^ following)], target))
    return from_rows(len(controls) + 1, rows)


def without_x(gates: GateList) -> GateList:
    """Return a circuit of CNOTs, rotations and X with its X gates at the end, where most cancel."""
    pending, rows = set[int](), []
    for kind, target, control, angle, _, _ in gates:
        if kind not in (X, CNOT, RX, RY, RZ):
            raise NotImplementedError(f"X does not pass through a gate of kind {kind}")
        if kind == X or (kind == CNOT and control in pending):
            pending ^= {target}
        if kind != X:
            negate = AXES[kind, 0] > 1 and target in pending
            rows.append((kind, target, control, -angle if negate else angle, 0.0, 0.0))
    rows += [gate(X, qubit) for qubit in sorted(pending)]
    return from_rows(gates.n_qubits, rows, gates.global_phase)


class RzPlan(NamedTuple):
    """The cheapest way to split the controls of `controlled_rz`."""

    cnots: int
    #: The number of controls that flip the target, or 0 for a plain multiplexor.
    outer: int
    #: The number of ANDs by which the other controls are folded into fewer.
    folded: int


# Without their caches the two plans would take exponential time.
@functools.lru_cache(maxsize=MOST_QUBITS)
def rz_plan(k: int) -> RzPlan:
    """Return the cheapest plan for an RZ with k controls."""
    plans = [(2**k if k else 0, 0, 0)]
    for outer in range(1, k):
        for folded in range(k - outer if outer > 1 else 1):
            half = 6 * folded + rz_plan(k - outer - folded).cnots
            plans.append((2 * (_x_plan(outer)[0] + half), outer, folded))
    return RzPlan(*min(plans))


@functools.lru_cache(maxsize=MOST_QUBITS)
def _x_plan(k: int) -> tuple[int, int]:
    """Return the fewest CNOTs of `relative_phase_x`, and the controls of its smaller gate."""
    if k == 1:
        return 1, 0
    return min(
        (2 * _x_plan(outer)[0] + (1 if k - outer == 1 else rz_plan(k - outer).cnots), outer)
        for outer in range(1, k)
    )
