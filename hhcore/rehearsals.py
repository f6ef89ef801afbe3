"""Tiny calls that together reach every kernel, and so compile it.

`hhcore compile` runs them all. A call that has to compile has other processes run those that it
will need; see `runtime/compiling.py`. A test checks that some rehearsal reaches each kernel.
"""

import sys
from collections.abc import Callable, Sequence

import numpy as np

import hhcore
from hhcore.constructions.budgets import BUDGETS
from hhcore.constructions.clifford.gathering import gathered
from hhcore.constructions.pauli_rotations.voting import favourites, lightest_angle
from hhcore.constructions.peeled.images import images_of, pair_grams
from hhcore.fitting.chains import chain_fits
from hhcore.fitting.fit import Circuit, Objective
from hhcore.gates.gate_list import GateList, circuit, cnot, fused, gate
from hhcore.gates.kinds import RX, RZ
from hhcore.gates.push import pushed
from hhcore.gates.two_qubit.circuits import kak
from hhcore.ops import Multiplexor
from hhcore.ops.ucg_ladders import ucg_for
from hhcore.paulis.phase import phase_of
from hhcore.paulis.strings import Z, on_qubit
from hhcore.resynthesis.budgets import CLIFFORD_BUDGETS
from hhcore.resynthesis.cliffords import with_cliffords_anew
from hhcore.resynthesis.goal import Goal, Job
from hhcore.runtime.arrays import Complex
from hhcore.runtime.compiling import rehearse, start_assistants
from hhcore.runtime.products import subtract_product
from hhcore.runtime.progress import tracked
from hhcore.runtime.threads import limited

#: The rehearsals by name, the slowest first, so that all processes end at about the same time.
REHEARSALS: dict[str, Callable[[], object]] = {}


def compile_all(progress: bool) -> None:
    """Compile every kernel that is not in the cache yet, on all cores."""
    start_assistants([*REHEARSALS])
    for name in _rehearse([*REHEARSALS], progress):
        rehearse(REHEARSALS[name], gives_way=False)


def _rehearse(names: Sequence[str], progress: bool = False) -> list[str]:
    """Run rehearsals, and return those that stopped at a kernel which another process had."""
    with limited(1):  # A rehearsal must not start assistants of its own.
        every = tracked(names, [1] * len(names), "compiling", progress)
        return [name for name in every if not rehearse(REHEARSALS[name], gives_way=True)]


def _rehearsal(function: Callable[[], object]) -> Callable[[], object]:
    REHEARSALS[function.__name__] = function
    return function


def _unitary(n: int) -> Complex:
    parts = np.random.default_rng(0).standard_normal((1 << n, 2 << n))
    return np.asarray(np.linalg.qr(parts.view(np.complex128))[0])


def _gates(n: int, rounds: int = 1) -> GateList:
    """Return rounds of CNOTs between neighbours, each followed by two rotations."""
    steps = ([cnot(k, k + 1), gate(RZ, k + 1, 0.3), gate(RX, k, 0.4)] for k in range(n - 1))
    return circuit(n, *[row for step in steps for row in step] * rounds)


@_rehearsal
def shortest_two_qubit() -> None:
    hhcore.synthesize(_unitary(2), method="auto")


@_rehearsal
def fitting() -> None:
    Objective(_unitary(1), 1e-9).fit(Circuit.random(1, [], np.random.default_rng(0)))


@_rehearsal
def leaves() -> None:
    chain_fits(Objective(_unitary(3), 1e-9), _unitary(3)[None], np.random.default_rng(0))


@_rehearsal
def resynthesis() -> None:
    """Start with the searches: the call is meanwhile compiling the two-qubit kernel."""
    with_cliffords_anew([Job.of(_gates(5, 2), None)], Goal("cnots"), CLIFFORD_BUDGETS[0])
    phase_of(circuit(2, cnot(0, 1), cnot(0, 1)))


@_rehearsal
def pushing() -> None:
    fused(pushed(_gates(2), 0), is_one_of_many=True)


@_rehearsal
def simulation() -> None:
    for n in 2, 7:  # Little work has a kernel of its own.
        _gates(n).apply(np.eye(1 << n))


@_rehearsal
def two_qubit() -> None:
    kak(_unitary(2)[None])


@_rehearsal
def peeling() -> None:
    pair_grams(images_of(_unitary(2), 0)[0], 2)


@_rehearsal
def pauli_rotations() -> None:
    images = images_of(_gates(2).apply(np.eye(4)), 1)
    lightest_angle(images, favourites(images, 1e-9)[0])


@_rehearsal
def cliffords() -> None:
    gathered([on_qubit(Z, 0, 2) | on_qubit(Z, 1, 2)], 2, 0, BUDGETS[0], None)


@_rehearsal
def ladders() -> None:
    ucg_for(_unitary(1)[None, None])


@_rehearsal
def emitting() -> None:
    hhcore.CircuitDAG(2, [Multiplexor("su2", [0], 1, np.ones((2, 2)))]).lower()


@_rehearsal
def reflections() -> None:
    for u in _unitary(3), _unitary(7), np.linalg.qr(_unitary(4).real)[0]:
        for method in "householder", "rotation", "zxz":
            hhcore.synthesize(u, method=method).metrics()


@_rehearsal
def large_products() -> None:
    u = _unitary(8)
    subtract_product(u.copy(), u, u, workspaces=[])


@_rehearsal
def sparse_simulation() -> None:
    state = {"0" * 40: 0.6, "1" * 40: 0.8}
    hhcore.verify(hhcore.synthesize(state), state)


@_rehearsal
def whole_searches() -> None:
    """Reach the kernels that no other rehearsal does."""
    toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
    hhcore.synthesize(toffoli, method="auto", entangler="iswap").to_matrix()


if __name__ == "__main__":
    _rehearse(_rehearse(sys.argv[1:]))
