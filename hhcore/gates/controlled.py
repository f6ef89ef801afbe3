"""Gates with many controls, without work qubits.

Two gadgets build each other, and each picks its cheapest split by counting:

- `controlled_rz` is exact. It applies half the angle under some controls, flips the target under
  the others, applies minus half, and flips back.
- `flip` is a multi-controlled X up to a diagonal, which cancels wherever a flip and its inverse
  enclose a diagonal. It conjugates a controlled Z by a smaller flip that acts as a Hadamard.

With k = 1, 2, ... controls they take 2, 4, 8, 14, 20, 28, 36, then 12 k - 52 CNOTs, and
1, 3, 6, 10, 14, 20, ... CNOTs. All controls are active on 1.
"""

import functools
from collections.abc import Sequence
from math import pi

from hhcore.gates.tables import RX, RY, RZ, Row, X, cnot, gate, inverse


def controlled_rz(controls: Sequence[int], target: int, angle: float) -> list[Row]:
    """RZ(angle) on the target where all controls are 1."""
    _, outer, folded = rz_plan(len(controls))
    if not outer:
        return _gray_code_rz(controls, target, angle)
    flipping, inner = controls[:outer], list(controls[outer:])
    # The two halves cancel unless the flipping controls are all 1, so these can serve as known
    # work qubits meanwhile (Khattar and Gidney's conditionally clean qubits).
    compute: list[Row] = []
    if folded:
        compute, holder = conjunction(inner[: folded + 1], flipping[:2])
        inner[: folded + 1] = [holder]
    half = [*compute, *controlled_rz(inner, target, angle / 2), *inverse(compute)]
    toggle = flip(flipping, target)
    return [*half, *toggle, *inverse(half), *inverse(toggle)]


def flip(controls: Sequence[int], target: int) -> list[Row]:
    """Up to phases: X on the target where all controls are 1, and I or Z elsewhere."""
    if len(controls) == 1:
        return [cnot(controls[0], target)]
    _, outer = _flip_plan(len(controls))
    tilt = [gate(RY, target, pi / 4)]  # turns X into a Hadamard
    if outer > 1:
        tilt.append(gate(RX, target, pi / 2))  # turns Z into Y, which keeps a diagonal diagonal
    hadamard = [*tilt, *flip(controls[:outer], target), *inverse(tilt)]
    inner = controls[outer:]
    z = controlled_z(inner[0], target) if len(inner) == 1 else controlled_rz(inner, target, pi)
    return [*hadamard, *z, *inverse(hadamard)]


def controlled_z(control: int, target: int) -> list[Row]:
    return [gate(RY, target, pi / 2), cnot(control, target), gate(RY, target, -pi / 2)]


def conjunction(qubits: Sequence[int], ones: Sequence[int]) -> tuple[list[Row], int]:
    """Gates that put the AND of `qubits` on one qubit, up to phases, and that qubit.

    They use two qubits `ones` that are known to be 1, and 3 CNOTs for each input after the first.
    Where the AND of the first two inputs is 1, those two serve as the next `ones`.
    """
    if len(qubits) == 1:
        return [], qubits[0]
    rows = [gate(X, ones[0]), *flip(qubits[:2], ones[0])]
    if len(qubits) == 2:
        return rows, ones[0]
    later, holder = conjunction(qubits[2:], qubits[:2])
    return [*rows, *later, gate(X, ones[1]), *flip([ones[0], holder], ones[1])], ones[1]


def _gray_code_rz(controls: Sequence[int], target: int, angle: float) -> list[Row]:
    k = len(controls)
    rows = []
    for step in range(1, 2**k + 1):
        rows.append(gate(RZ, target, angle / 2**k * (1 if step % 2 else -1)))
        if k:
            rows.append(cnot(controls[min((step & -step).bit_length(), k) - 1], target))
    return rows


@functools.cache
def rz_plan(k: int) -> tuple[int, int, int]:
    """The least CNOTs for k controls, how many of them flip, and how many are folded by ANDs."""
    plans = [(2**k if k else 0, 0, 0)]
    for outer in range(1, k):
        for folded in range(k - outer if outer > 1 else 1):
            half = 6 * folded + rz_plan(k - outer - folded)[0]
            plans.append((2 * (_flip_plan(outer)[0] + half), outer, folded))
    return min(plans)


@functools.cache
def _flip_plan(k: int) -> tuple[int, int]:
    """The least CNOTs for k controls, and how many of them go to the smaller flip."""
    if k == 1:
        return 1, 0
    return min(
        (2 * _flip_plan(outer)[0] + (1 if k - outer == 1 else rz_plan(k - outer)[0]), outer)
        for outer in range(1, k)
    )
