"""Taking two-qubit gates off both ends of a unitary, until none helps."""

import functools

import numpy as np
import scipy  # It loads scipy.optimize at first use.

from hhcore.constructions.peeled.moves import PeelingMove, survey
from hhcore.gates.blocks import Block
from hhcore.gates.paulis import applied
from hhcore.runtime.arrays import Array, Complex, Real, dagger, embedding, newton_schulz, qubits_for
from hhcore.runtime.threads import in_background

#: A move on other qubits goes along with the best one, if its score is this share of the best's.
_LEAST_SCORE_SHARE = 0.6
#: If all weights exceed this, each input reaches every output, and the weights pair none of them.
_DENSE_WEIGHT = 0.5


class Peeling:
    """The unitary is `before`, then the `core` and the `free` one-qubit gates, then `after`."""

    def __init__(self, u: Array, floor: float) -> None:
        self.core: Complex = u.astype(np.complex128)
        self.floor = floor
        #: The qubits of the core's columns, and of its rows.
        self.inputs, self.outputs = (list(range(qubits_for(len(u)))) for _ in range(2))
        self.before: list[Block] = []
        self.after: list[Block] = []
        #: For each input qubit that has left the core, its output qubit and its one-qubit gate.
        self.free: dict[int, tuple[int, Complex]] = {}

    def run(self, most_moves: int, rng: np.random.Generator | None) -> None:
        """Take off about `most_moves` gates at most, and then put the core's rows in order.

        With `rng`, the scores of the moves are scaled at random.
        """
        while (n := len(self.inputs)) > 2:
            sides = [dagger(self.core), self.core]
            look = functools.partial(survey, n=n, floor=self.floor)
            (_, early), (weight, late) = in_background(look, sides) if n > 5 else map(look, sides)
            if self._shed(weight):
                continue
            moves = [
                (move.score * (rng.uniform(0.5, 1) if rng else 1), side, move)
                for side, found in enumerate([early, late])
                for move in found
            ]
            if not moves or len(self.before) + len(self.after) >= most_moves:
                self._align(weight)
                return
            moves.sort(key=lambda entry: -round(entry[0], 6))
            used = set[int]()
            for score, side, move in moves:
                if (
                    side == moves[0][1]
                    and score >= _LEAST_SCORE_SHARE * moves[0][0]
                    and used.isdisjoint(move.qubits)
                ):
                    self._take(move, side)
                    used.update(move.qubits)

    def _take(self, move: PeelingMove, is_late: int) -> None:
        """Take a move's gate off the end of the core, or else off its start."""
        if is_late:
            self.core = applied(move.gate, move.qubits, self.core)
            self.after.insert(0, (tuple(self.outputs[k] for k in move.qubits), dagger(move.gate)))
        else:
            self.core = dagger(applied(move.gate, move.qubits, dagger(self.core)))
            self.before.append((tuple(self.inputs[k] for k in move.qubits), move.gate))

    def _shed(self, weight: Real) -> bool:
        """Take out of the core each input that reaches only one output. Return whether any did."""
        alone = np.flatnonzero((weight > self.floor).sum(axis=1) == 1)
        pairs = [(self.inputs[i], self.outputs[int(weight[i].argmax())]) for i in alone.tolist()]
        for source, end in pairs:
            n, i, j = len(self.inputs), self.inputs.index(source), self.outputs.index(end)
            parts = np.moveaxis(self.core.reshape((2,) * 2 * n), (j, n + i), (0, 1)).reshape(4, -1)
            left, _, right = np.linalg.svd(
                np.linalg.eigh(parts @ dagger(parts))[1][:, -1].reshape(2, 2)
            )
            gate = left @ right
            core = (gate.conj().ravel() @ parts / 2).reshape(1 << n - 1, -1)
            self.core = newton_schulz(core)
            self.free[source] = (end, gate)
            del self.inputs[i], self.outputs[j]
        return bool(pairs)

    def _align(self, weight: Real) -> None:
        """Pair each input with the output that it reaches most, or if in doubt with itself."""
        same = np.equal.outer(self.inputs, self.outputs)
        affinity = same if weight.min() > _DENSE_WEIGHT else weight + same / 8
        _, order = scipy.optimize.linear_sum_assignment(affinity, maximize=True)
        self.core = self.core[embedding(order.tolist(), len(order))]
        self.outputs = [self.outputs[k] for k in order]

    def ends(self) -> list[int]:
        """Return the output qubit that goes with each input qubit."""
        found = dict(zip(self.inputs, self.outputs, strict=True))
        found |= {source: end for source, (end, _) in self.free.items()}
        return [found[source] for source in range(len(found))]

    def rest(self) -> list[Block]:
        """Return the gates that follow the core, with each qubit under its input's number."""
        ends = self.ends()
        free: list[Block] = [((source,), gate) for source, (_, gate) in self.free.items()]
        return free + [(tuple(map(ends.index, qubits)), gate) for qubits, gate in self.after]
