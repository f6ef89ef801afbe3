"""A matrix that commutes with adding 1 to a run of qubits, such as a circulant or a walk.

The run's qubits may stand in any order, and between X gates. Between two Fourier transforms of the
run, those qubits only control. The swaps of the two cancel.
"""

import math

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.reduction import Reduction, reduced_circuit
from hhcore.gates.blocks import Block, inverse_blocks, run_blocks
from hhcore.gates.kinds import KINDS, H, X
from hhcore.gates.paulis import probe
from hhcore.runtime.arrays import Array, Qubits, dagger, embedding, qubits_of
from hhcore.runtime.blas import product
from hhcore.runtime.memory import fits

#: The peak memory for each entry of the matrix.
_BYTES_PER_ENTRY = 80


class Fourier(Construction):
    """Takes a Fourier transform off each end, if that leaves a core that is no denser."""

    name, origins, efforts, trust = "Fourier axes", ("fourier",), (0, 1, 2), Trust.GUESS

    def plan(self, task: Task) -> Plan | None:
        u, n = task.matrix, task.n
        if not task.is_square or n < 3 or not (blocks := fourier_blocks(u, n, task.zero)):
            return None
        if not fits(_BYTES_PER_ENTRY * u.size) or not task.is_worth_joining:
            return None
        core = run_blocks(blocks, dagger(run_blocks(blocks, dagger(u))))
        if np.count_nonzero(abs(core) > task.zero) > np.count_nonzero(abs(u) > task.zero):
            return None
        return task.offer(reduced_circuit(task, Reduction(blocks, core, inverse_blocks(blocks))))


def fourier_blocks(u: Array, n: int, zero: float) -> list[Block]:
    """Return the Fourier transforms of the runs of qubits on which a matrix is a circulant."""
    blocks: list[Block] = []
    free = [*range(n)]
    while free:
        run, flips = max(
            (_longest_run(u, n, top, free, zero) for top in free), key=lambda r: len(r[0])
        )
        if len(run) < 2:
            break
        blocks += [((qubit,), KINDS[X].matrix()) for qubit in qubits_of(flips, n)]
        blocks += _transform(run)
        free = [qubit for qubit in free if qubit not in run]
    return blocks


def _longest_run(u: Array, n: int, top: int, free: list[int], zero: float) -> tuple[Qubits, int]:
    """Return a run of free qubits, most significant first, for which u commutes with adding 1.

    The second result is the mask of the qubits that must be flipped first. A matrix that commutes
    with adding 1 to a run does so for the run's leading qubits too, so the run grows from `top`.
    """
    if not _commutes_with_adding(u, n, (top,), 0, zero):
        return (), 0
    run, flips = tuple[int, ...]([top]), 0
    while True:
        nearest = sorted((q for q in free if q not in run), key=lambda q: abs(q - run[-1]))
        options = (((*run, q), flips | bit) for q in nearest for bit in (0, 1 << n - 1 - q))
        longer = next((each for each in options if _commutes_with_adding(u, n, *each, zero)), None)
        if longer is None:
            return run, flips
        run, flips = longer


def _commutes_with_adding(u: Array, n: int, run: Qubits, flips: int, zero: float) -> bool:
    """Return whether u commutes with adding 1 to a run, between X gates on the mask `flips`."""
    # Adding 1 changes only the run's last bit of one state, so one entry rules out most runs.
    after = flips ^ 1 << n - 1 - run[-1]
    if abs(u[after, after] - u[flips, flips]) > zero:
        return False
    places = embedding([*(q for q in range(n) if q not in run), *run], n) ^ flips
    shift = np.arange(len(u))
    shift[places] = np.roll(places.reshape(-1, 1 << len(run)), -1, axis=1).ravel()
    differences = u[shift, after] - u[:, flips], u.diagonal()[shift] - u.diagonal()
    if np.abs(differences).max() > zero:
        return False
    images = product(u, np.column_stack([probe(len(u)), probe(len(u))[shift]]))
    return bool(np.linalg.norm(images[shift, 0] - images[:, 1]) <= zero)


def _transform(run: Qubits) -> list[Block]:
    """Return the quantum Fourier transform of a run, without its swaps."""
    blocks: list[Block] = []
    for j, qubit in enumerate(run):
        blocks.append(((qubit,), KINDS[H].matrix()))
        for k, other in enumerate(run[j + 1 :], 1):
            blocks.append(((qubit, other), np.diag([1, 1, 1, np.exp(1j * math.pi / 2**k)])))
    return blocks
