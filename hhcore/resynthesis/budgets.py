"""What each effort may spend, beyond the effort before it. Budgets count work, never seconds."""

from typing import NamedTuple


class CliffordBudget(NamedTuple):
    """The limits of making the Clifford gates of a circuit anew."""

    #: The work on windows for each CNOT, over all chains and rounds; see `windows.polished`.
    work: int
    #: The searches over a whole region, over all chains and rounds, and the width of their beam.
    starts: int
    beam_width: int
    #: How often a circuit that is more than one region is cut into regions.
    rounds: int
    #: The independent chains of searches on a region, if there are few regions. They compete after
    #: each generation, and are what the threads share.
    chains: int
    generations: int


class MatrixBudget(NamedTuple):
    """The limits of solving the matrices of windows."""

    #: The effort of the synthesis of each matrix.
    effort: int
    #: A whole circuit on up to so many qubits is one window.
    whole_qubits: int
    #: A window with fewer CNOTs for each of its qubits is unlikely to repay the time.
    least_cnots_per_qubit: float = 2.5
    #: The numbers of qubits of the windows in a wider circuit.
    window_qubits: tuple[int, ...] = ()
    #: One window of each width is tried for so many CNOTs in the circuit, or part thereof.
    cnots_per_window: int = 1


CLIFFORD_BUDGETS = (
    CliffordBudget(work=200, starts=2, beam_width=8, rounds=2, chains=2, generations=1),
    CliffordBudget(work=4000, starts=16, beam_width=24, rounds=3, chains=8, generations=2),
    CliffordBudget(work=40_000, starts=48, beam_width=96, rounds=6, chains=8, generations=12),
)
MATRIX_BUDGETS = (
    (),
    (
        MatrixBudget(effort=0, whole_qubits=6),
        MatrixBudget(effort=1, whole_qubits=4, least_cnots_per_qubit=5),
    ),
    (MatrixBudget(effort=1, whole_qubits=7, window_qubits=(3, 4, 5), cnots_per_window=50),),
)
