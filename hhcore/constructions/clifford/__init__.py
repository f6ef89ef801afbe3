"""The core between two Cliffords.

The Pauli strings that a matrix takes to Pauli strings, and those that fix all its columns, form a
group: the stabilizers of its entries as one vector. Cliffords before and after bring each generator
to single qubits. A pair that anticommute is then a qubit that drops out, a string with an input is
one that only controls, and one without is a qubit that stays |0>. The rest is solved as a part.
"""

import functools
import itertools
from collections import defaultdict

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.budgets import Budget
from hhcore.constructions.clifford.gathering import gather
from hhcore.constructions.clifford.stabilizers import stabilizers
from hhcore.constructions.fitted import shows_structure as shows_structure
from hhcore.constructions.fitted.finishing import short_blocks
from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.beam import MOST_QUBITS, STRINGS, support
from hhcore.gates.blocks import Block, inverse_blocks, run_blocks, with_swaps
from hhcore.gates.named import short_words
from hhcore.gates.paulis import PAULI_PAIRS, PAULIS
from hhcore.gates.paulis import rotation as rotation
from hhcore.inputs.orthonormal import NEAR, make_orthonormal, measure_defect, without_noise
from hhcore.runtime.arrays import Array, Complex, dagger, embedding, mask_of, qubits_for, qubits_of
from hhcore.runtime.blas import product
from hhcore.runtime.memory import fits
from hhcore.runtime.tolerances import CLEAN

#: The peak memory for each entry of the matrix.
_BYTES_PER_ENTRY = 120
#: Searches that may get stuck before the group is given up.
_TRIES = 8
#: How much each of the first repeated searches shakes its scores more.
_NOISE = 0.03
_ENTRIES_AT_ONCE = 1 << 18


class Clifford(Construction):
    name, origins, efforts, trust = "Clifford", ("clifford",), (0, 1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n, k = task.matrix, task.n, qubits_for(task.columns)
        if n < 3 or task.columns != 1 << k or n + k > MOST_QUBITS or not task.is_worth_joining:
            return None
        if not _may_have_stabilizers(u, task.zero) or not fits(_BYTES_PER_ENTRY * u.size):
            return None
        strings = stabilizers(u.reshape(-1), task.zero / 4)
        found = _gathered(strings, n, k, task.budget) if strings else None
        return found and task.offer(_circuit(task, *found))


def _may_have_stabilizers(u: Array, zero: float) -> bool:
    """If so, an entry of the first column is zero, or another entry is as large as its largest."""
    sizes = abs(u[:, 0])
    step = max(_ENTRIES_AT_ONCE // u.shape[1], 1)
    rows = (abs(u[k : k + step]) for k in range(0, len(u), step))
    return sizes.min() <= zero or sum(np.sum(abs(r - sizes.max()) <= zero) for r in rows) > 1


def _gathered(
    strings: list[int], n: int, k: int, budget: Budget
) -> tuple[list[Block], list[int]] | None:
    """Gates on the outputs and, numbered from n, on the inputs; and the strings after them."""
    pairs = [*itertools.combinations(range(n), 2), *itertools.combinations(range(n, n + k), 2)]
    moves = [*itertools.product(pairs, itertools.product((3, 1, 2), repeat=2))]
    packed = np.array(
        [[STRINGS[p] << n + k - 1 - q for q, p in zip(*move, strict=True)] for move in moves]
    )
    rng, best, path = (
        np.random.default_rng(budget.effort),
        None,
        np.empty(2 * n * n, dtype=np.int64),
    )
    for attempt in range(_TRIES + budget.clifford_tries):
        if best and (attempt >= budget.clifford_tries or not best[0]):
            break
        after, noise = (
            np.array(strings),
            rng.uniform(0, _NOISE * min(attempt, 3) + 1e-6, len(moves)),
        )
        room = path[: len(best[0]) - 1] if best else path
        if (length := gather(after, (1 << k) - 1, packed, noise, budget.clifford_width, room)) >= 0:
            best = [moves[m] for m in path[:length]], after.tolist()
    return best and ([(pair, _move(*axes)) for pair, axes in best[0]], best[1])


@functools.cache
def _move(p: int, q: int) -> Complex:
    """Pauli q where Pauli p is -1."""
    return (PAULI_PAIRS[0] + PAULI_PAIRS[4 * p] + PAULI_PAIRS[q] - PAULI_PAIRS[4 * p + q]) / 2


@functools.cache
def _turn(*paulis: int) -> Complex:
    """The simplest Clifford that takes the first Pauli to Z and any second to X, up to signs."""
    cliffords = short_words(with_sx=False)[1][:24]
    images = [cliffords @ PAULIS[p] @ dagger(cliffords) for p in paulis]
    overlaps = sum(
        abs(np.trace(m @ PAULIS[p], 0, 1, 2)) for m, p in zip(images, (3, 1), strict=False)
    )
    return np.asarray(cliffords[np.round(overlaps, 6).argmax()])


def _circuit(task: Task, moves: list[Block], strings: list[int]) -> CircuitDAG | None:
    u, n, k = task.matrix, task.n, qubits_for(task.columns)
    paulis, outputs = defaultdict[int, list[int]](list), dict[int, int]()
    for string in strings:
        own = qubits_of(support(string), n + k)
        outputs.update((qubit - k, own[0]) for qubit in own[1:])  # The inputs are the last wires.
        for qubit in own:
            paulis[qubit].append(STRINGS.index(string >> n + k - 1 - qubit & STRINGS[2]))
    blocks = moves + [((q,), _turn(*own)) for q, own in paulis.items() if own not in ([3], [3, 1])]
    dropped = [wire for wire, end in outputs.items() if len(paulis[end]) == 2]
    fixed = [q for q in paulis if q < n and q not in outputs.values()]
    # A search leaves a change of basis alone to `LocalBasis`, which finds more of those.
    is_turned = not task.budget.effort and any(own != [3] for own in paulis.values())
    if not (moves or dropped or fixed or is_turned or any(w != end for w, end in outputs.items())):
        return None
    ends, zeros = _ends(outputs, fixed, n, k)
    before = [(tuple(q - n for q in own), m.conj()) for own, m in blocks if own[0] >= n]
    after = [block for block in blocks if block[0][0] < n]
    # The core's columns, and one for each qubit that drops out, which shows its sign.
    kept = [q for q in range(n) if q not in dropped and q not in zeros]
    columns = embedding([q - n + k for q in kept if q >= n - k], k)
    places = np.array([*columns, *(1 << n - 1 - q for q in dropped)])
    states = run_blocks(inverse_blocks(before), (np.arange(1 << k)[:, None] == places) + 0j)
    images = run_blocks(after, product(u, states))[embedding(ends, n)]
    flips = int(abs(images[:, 0]).argmax()) & mask_of([*outputs, *zeros], n)
    images, rows = images[np.arange(1 << n) ^ flips], embedding(kept, n)
    signs = [
        np.vdot(images[rows, 0], images[rows + places[j], j]).real
        for j in range(len(columns), len(places))
    ]
    last: list[Block] = [
        ((q,), PAULIS[3]) for q, sign in zip(dropped, signs, strict=True) if sign < 0
    ]
    last += [((q,), PAULIS[1]) for q in qubits_of(flips, n)]
    last += [(tuple(map(ends.index, own)), m) for own, m in inverse_blocks(after)]
    core, error = without_noise(images[rows, : len(columns)], task.tolerance / 2)
    if (defect := measure_defect(core)) > NEAR:
        return None
    make_orthonormal(core, defect)
    middle = task.after(error + task.tolerance / 4).solve_part(core, tuple(kept), task.limit)
    first, exact = (
        [(tuple(q + n - k for q in own), m) for own, m in before],
        task.after(task.tolerance),
    )
    if ends == [*range(n)]:
        return task.join([exact.from_blocks(first), middle, exact.from_blocks(last)])
    if (gates := short_blocks(middle)) is None:
        return task.join(
            [exact.from_blocks(first), middle, exact.from_blocks(with_swaps(last, ends, CLEAN))]
        )
    return exact.from_blocks(with_swaps([*first, *gates, *last], ends, CLEAN)).derive(
        origins=middle.origins
    )


def _ends(outputs: dict[int, int], fixed: list[int], n: int, k: int) -> tuple[list[int], list[int]]:
    """Where each wire ends, as often as may be where it began; and those that stay |0>."""
    ends = dict(outputs)
    zeros = sorted(
        range(n - k), key=lambda wire: (wire not in fixed, wire not in outputs.values())
    )[: len(fixed)]
    for wires, free in (zeros, set(fixed)), (range(n), set(range(n))):
        wires, free = [wire for wire in wires if wire not in ends], free - set(ends.values())
        ends.update((wire, wire) for wire in wires if wire in free)
        ends.update(
            zip([w for w in wires if w not in free], sorted(free - set(wires)), strict=True)
        )
    return [ends[wire] for wire in range(n)], zeros
