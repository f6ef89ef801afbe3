"""A unitary that conserves parities, as one that conserves particles or spin does.

If the parity of some input bits always equals that of some output bits, CNOTs before and after
bring it onto one qubit, which then only controls. Each such qubit about halves a dense circuit.
"""

import numpy as np

from hhcore.constructions.base import Construction, Plan, Task
from hhcore.constructions.shannon import BYTES_PER_ENTRY
from hhcore.gates.blocks import CNOT_MATRIX, Block, inverse_blocks, run_blocks
from hhcore.gates.kinds import KINDS, H
from hhcore.gates.paulis import PAULIS
from hhcore.inputs.orthonormal import without_noise
from hhcore.runtime.arrays import Array, dagger, qubits_of
from hhcore.runtime.blas import product
from hhcore.runtime.memory import fits

_HADAMARD = KINDS[H].matrix()
#: Structure within the blocks may make them this much shorter than dense ones.
_HOPE = 4


class Parities(Construction):
    name, origins, efforts = "conserved parities", ("parities",), (1,)

    def plan(self, task: Task) -> Plan | None:
        n = task.n
        if not task.is_square or n < 4 or not fits(BYTES_PER_ENTRY * task.matrix.size):
            return None
        for turns in [], [((qubit,), _HADAMARD) for qubit in range(n)]:  # of Z, and then of X
            columns = run_blocks(turns, product(task.matrix, run_blocks(turns, np.eye(1 << n, 1))))
            if 2 * np.count_nonzero(abs(columns) > task.zero) > len(columns):
                continue
            u = run_blocks(turns, run_blocks(turns, task.matrix).T).T
            before, after, count = _gathering(_conserved(abs(u) > task.zero, n), n)
            if not any(len(qubits) == 2 for qubits, _ in before + after) or count == n:
                continue
            if (
                task.estimate(n - count, 1 << n - count).counts.cnot << count
                > _HOPE * task.entanglers
            ):
                continue
            core = run_blocks(after, dagger(run_blocks(before, dagger(u))))
            core, error = without_noise(core, task.tolerance)
            parts = [
                task.after(task.tolerance).from_blocks([*turns, *before]),
                task.after(error).solve_part(core, tuple(range(n)), task.limit),
                task.after(task.tolerance).from_blocks([*inverse_blocks(after), *turns]),
            ]
            return task.offer(task.join(parts))
        return None


def _conserved(entries: Array, n: int) -> list[tuple[int, int, bool]]:
    """Masks of input and output bits whose parities are equal, or opposite, on these entries."""
    rows, columns = np.nonzero(entries)
    places = rows << n | columns
    rest, masks = places ^ places[0], [1 << k for k in range(2 * n)]
    while len(rest := rest[rest != 0]):  # Keep the combinations that are even on one more entry.
        odd = [mask for mask in masks if (mask & int(rest[0])).bit_count() & 1]
        masks = [mask ^ odd[0] if mask in odd else mask for mask in masks if mask != odd[0]]
        rest = np.where(rest & rest[0] & -rest[0], rest ^ rest[0], rest)
    return [(m & (1 << n) - 1, m >> n, bool((m & int(places[0])).bit_count() & 1)) for m in masks]


def _gathering(
    parities: list[tuple[int, int, bool]], n: int
) -> tuple[list[Block], list[Block], int]:
    """For each side, gates that bring each parity onto its own qubit; and how many those are."""
    sides: tuple[list[Block], list[Block]] = [], []
    masks, done = [[*parity] for parity in parities], list[tuple[int, int]]()
    while masks:
        masks.sort(key=lambda entry: -(entry[0].bit_count() + entry[1].bit_count()))
        own = masks.pop()
        choices = own[0] & own[1] or own[0]
        bit = choices & -choices
        (target,) = qubits_of(bit, n)
        for side, blocks in enumerate(sides):
            steps = [] if own[side] & bit else [(bit, own[side] & -own[side])]
            steps += [
                (1 << k, bit) for k in range(n) if (own[side] | bit) >> k & 1 and 1 << k != bit
            ]
            for control, flipped in steps:
                blocks.append(((*qubits_of(control, n), *qubits_of(flipped, n)), CNOT_MATRIX))
                for entry in *masks, own:
                    entry[side] ^= control if entry[side] & flipped else 0
        for entry in masks:  # Add this parity to any other that has its qubit.
            if entry[0] & bit:
                entry[:] = entry[0] ^ bit, entry[1] ^ bit, entry[2] ^ own[2]
        done.append((target, own[2]))
    flips: list[Block] = [((target,), PAULIS[1]) for target, is_opposite in done if is_opposite]
    return sides[0], sides[1] + flips, len(done)
