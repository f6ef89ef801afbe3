"""How far each effort lets the searches go. Budgets count steps, never seconds.

Effort 0 has only closed forms, and snaps angles on two qubits.
Effort 1 takes up to some seconds, and effort 2 up to minutes.
"""

import math
from typing import NamedTuple

from hhcore.passes.snap_angles import WORK
from hhcore.resynthesis.budgets import CLIFFORD_BUDGETS, CliffordBudget


class SearchBudget(NamedTuple):
    """The limits of the search among patterns of entanglers."""

    #: The number of circuits in the beam. A wider beam is misled less often by the nearest miss.
    width: int
    #: The most entanglers that a circuit grows to.
    depth: int
    #: The steps of descent that may go into saving one more entangler.
    steps: int
    #: The most entanglers of a first attempt, which adds whole two-qubit gates of three each.
    #: The core of a peeling gets that attempt up to `depth`.
    depth_by_gates: int = 0
    #: If growing fails, random patterns are tried only if it came within this root-mean-square
    #: error for each column. Among the many patterns of four qubits, they do little better.
    near_miss: float = math.inf


class Budget(NamedTuple):
    """The limits of all searches at one effort."""

    effort: int
    #: The work of snapping one circuit's spare angles, in products of amplitudes.
    snapping_work: int
    #: The width of the beam search that brings stabilizers to single qubits, and its number of
    #: runs. The time grows with both.
    clifford_width: int = 2
    clifford_tries: int = 1
    #: The most qubits to peel. Each step reads 4^n coefficients of 3n images.
    peeled_qubits: int = 0
    #: The number of peelings to choose from on up to 6 qubits. It halves with each further qubit.
    #: The first peeling is greedy.
    peelings: int = 1
    #: The same two limits for Pauli rotations, whose peelings halve with each qubit beyond 5.
    pauli_qubits: int = 0
    pauli_peelings: int = 1
    #: The most entanglers in layers that approximate an evolution. Each layer is a whole fit.
    layered_entanglers: int = 0
    #: For each number of qubits, the search for a matrix that shows structure.
    wide_search: tuple[tuple[int, SearchBudget], ...] = ()
    #: For each number of qubits, the search for a matrix that shows no structure.
    #: Such a matrix most likely has none.
    narrow_search: tuple[tuple[int, SearchBudget], ...] = ()
    #: The most CNOTs of a circuit that is resynthesized, and the limits of that search.
    resynthesized_entanglers: int = 0
    resynthesis: CliffordBudget = CLIFFORD_BUDGETS[0]
    #: The most real parameters in one fit. The time of a step grows with their cube.
    fitted_numbers: int = 0
    #: The most qubits in one fit, as each step sweeps a square matrix even for a state.
    fitted_qubits: int = 0
    #: The most leaves to fit on 3 qubits, on 4, and so on. Wider ones save CNOTs, and take longer.
    fitted_leaves: tuple[float, ...] = ()


BUDGETS = (
    Budget(effort=0, snapping_work=2 * 10**5),
    Budget(
        effort=1,
        snapping_work=WORK,
        clifford_width=8,
        clifford_tries=3,
        peeled_qubits=8,
        pauli_qubits=7,
        pauli_peelings=4,
        layered_entanglers=80,
        wide_search=(
            (3, SearchBudget(width=4, depth=13, steps=5000, depth_by_gates=12)),
            (4, SearchBudget(width=3, depth=22, steps=2000, near_miss=1 / 3)),
        ),
        narrow_search=((3, SearchBudget(width=1, depth=8, steps=5000, depth_by_gates=12)),),
        resynthesized_entanglers=4000,
        resynthesis=CliffordBudget(
            work=1200, starts=12, beam_width=12, rounds=2, chains=2, generations=1
        ),
        fitted_numbers=256,
        fitted_qubits=7,
        fitted_leaves=(16_384, 64),
    ),
    Budget(
        effort=2,
        snapping_work=20 * WORK,
        clifford_width=32,
        clifford_tries=12,
        peeled_qubits=10,
        peelings=16,
        pauli_qubits=9,
        pauli_peelings=32,
        layered_entanglers=200,
        wide_search=(
            (3, SearchBudget(width=16, depth=13, steps=50_000, depth_by_gates=12)),
            (4, SearchBudget(width=16, depth=32, steps=30_000)),
        ),
        narrow_search=(
            (3, SearchBudget(width=16, depth=12, steps=50_000, depth_by_gates=12)),
            (4, SearchBudget(width=8, depth=24, steps=30_000)),
        ),
        resynthesized_entanglers=20_000,
        resynthesis=CLIFFORD_BUDGETS[2],
        fitted_numbers=1024,
        fitted_qubits=8,
        fitted_leaves=(math.inf, math.inf, 4),
    ),
)
