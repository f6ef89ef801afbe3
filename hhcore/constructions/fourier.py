"""A matrix that commutes with adding 1 to a run of qubits, such as a circulant or a walk.

Between two Fourier transforms of the run, those qubits only control. The swaps of the two cancel.
"""

import itertools
import math

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task, Trust
from hhcore.constructions.reduction import Reduction, reduced_circuit
from hhcore.gates.blocks import Block, inverse_blocks, run_blocks
from hhcore.gates.kinds import KINDS, H
from hhcore.gates.paulis import probe
from hhcore.runtime.arrays import Array, Qubits, dagger, embedding
from hhcore.runtime.blas import product
from hhcore.runtime.memory import fits

#: The peak memory for each entry of the matrix.
_BYTES_PER_ENTRY = 80


class Fourier(Construction):
    """Takes a Fourier transform off each end, if that leaves a core that is no denser."""

    name, origins, trust = "Fourier axes", ("fourier",), Trust.GUESS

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
    return [block for run in _periodic_runs(u, n, zero) for block in _transform(run)]


def _periodic_runs(u: Array, n: int, zero: float) -> list[Qubits]:
    """Return disjoint runs of qubits for which u commutes with adding 1, the longest first.

    Each run begins with its most significant qubit.
    """
    spans = sorted(itertools.combinations(range(n + 1), 2), key=lambda span: span[0] - span[1])
    runs = [tuple(range(a, b))[::step] for a, b in spans if b - a > 1 for step in (1, -1)]
    found: list[Qubits] = []
    for run in runs:
        # Adding 1 takes state 0 to the run's last bit, so one entry rules out most runs.
        bit = 1 << n - 1 - run[-1]
        if abs(u[bit, bit] - u[0, 0]) > zero or not set(run).isdisjoint(itertools.chain(*found)):
            continue
        places = embedding([*(q for q in range(n) if q not in run), *run], n)
        shift = np.arange(len(u))
        shift[places] = np.roll(places.reshape(-1, 1 << len(run)), -1, axis=1).ravel()
        differences = u[shift, bit] - u[:, 0], u.diagonal()[shift] - u.diagonal()
        if np.abs(differences).max() <= zero:
            images = product(u, np.column_stack([probe(len(u)), probe(len(u))[shift]]))
            if np.linalg.norm(images[shift, 0] - images[:, 1]) <= zero:
                found.append(run)
    return found


def _transform(run: Qubits) -> list[Block]:
    """Return the quantum Fourier transform of a run, without its swaps."""
    blocks: list[Block] = []
    for j, qubit in enumerate(run):
        blocks.append(((qubit,), KINDS[H].matrix()))
        for k, other in enumerate(run[j + 1 :], 1):
            blocks.append(((qubit, other), np.diag([1, 1, 1, np.exp(1j * math.pi / 2**k)])))
    return blocks
