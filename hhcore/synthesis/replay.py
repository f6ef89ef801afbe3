"""Small dense unitaries, whose circuits differ only in their angles.

To plan one takes far longer than to compute those. So the general way is recorded once for each
size and set of options, and its tape is played for every matrix that shows no structure.
"""

import contextlib
import functools
import itertools
import logging
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hhcore.constructions.base import Construction, Size, Trust
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.content import Content, Lowered
from hhcore.dag.verify import rounding_of
from hhcore.gates.gate_list import GateList, changed
from hhcore.inputs.checked import Checked
from hhcore.inputs.generic import are_generic
from hhcore.runtime.arrays import Array, Complex, Real, qubits_for
from hhcore.runtime.errors import check_count
from hhcore.runtime.progress import showing
from hhcore.runtime.tape import Call, Run, Tape, recording
from hhcore.runtime.tolerances import CLEAN, DROP_TOL
from hhcore.synthesis.choose import dense_choice
from hhcore.synthesis.general import synthesize_checked, task_for
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

#: Beyond 5 qubits the angles take longer than the plan.
_SHAPES = {(1 << n, 1 << n) for n in range(2, 6)}
#: About one random leaf in a thousand is so near a singularity that cleaning gives it other gates.
_TRIES = 4
#: A rehearsal goes the general way three times, which a process with one matrix is spared.
_UNREHEARSED = 1

_log = logging.getLogger("hhcore")


def may_replay(u: Any) -> bool:
    return type(u) is np.ndarray and u.shape in _SHAPES and u.dtype == np.complex128


def replayed(stack: Complex, options: Options, threads: int | None) -> list[CircuitDAG | None]:
    """The circuit of each matrix, or None if it must go the general way. They keep the stack."""
    if threads is not None:
        check_count("threads", threads, 1)
    found: list[CircuitDAG | None] = [None] * len(stack)
    if _log.isEnabledFor(logging.DEBUG):  # It would have no attempts to tell of.
        return found
    rehearse, calls = _rehearser(stack.shape[1], options)
    if rehearse is None or next(calls) + len(stack) <= _UNREHEARSED:
        return found
    places = are_generic(stack, min(options.atol, CLEAN) / 2)
    if places and (rehearsal := rehearse()):
        try:
            dags = rehearsal.dags(stack if len(places) == len(stack) else stack[places], threads)
        except np.linalg.LinAlgError:  # The general way has other constructions to turn to.
            return found
        for place, dag in zip(places, dags, strict=True):
            found[place] = dag
    return found


@functools.lru_cache(maxsize=64)
def _rehearser(
    rows: int, options: Options
) -> "tuple[Callable[[], Rehearsal | None] | None, Iterator[int]]":
    """With a count of its uses. None if a generic matrix may decide more than its angles."""
    calls = itertools.count()
    if options.has_device or options.minimize != "cnots" or options.tolerance(0) != DROP_TOL:
        return None, calls  # The angles would decide a route, a price, or what is dropped.
    task = task_for(Checked(np.empty((rows, rows)), 0), qubits_for(rows), options)
    size = Size(task.empty, task.budget, task.estimate, rows, task.target)
    _, winner, asked = dense_choice(METHODS[options.method], size)
    if any(0 not in each.efforts for each in asked):  # A search sees structure that no test does.
        return None, calls

    @functools.cache
    def rehearse() -> Rehearsal | None:
        rng = np.random.default_rng(0)
        for _ in range(_TRIES):
            with contextlib.suppress(LookupError, np.linalg.LinAlgError), showing(False):
                return Rehearsal(options, size, winner, asked, rng)
        return None

    return rehearse, calls


class Rehearsal:
    def __init__(
        self,
        options: Options,
        size: Size,
        winner: Construction,
        asked: list[Construction],
        rng: np.random.Generator,
    ) -> None:
        """Two random unitaries make the tape, and a third must come out the same both ways."""
        self._options, self._size, self._winner, self._asked = options, size, winner, asked
        parts = rng.standard_normal((3, 1, size.columns, 2 * size.columns))
        first, second, third = np.linalg.qr(parts.view(np.complex128))[0]
        # This run comes first, so that no cache is filled with the marked numbers of the others.
        run, self._dag, (general, rotations) = self._run(third, None)
        #: For each basis, the gates of any matrix, and their rows among the outputs.
        self.lists = (general, slice(len(general))), (rotations, slice(len(general), -1))
        self._tape = Tape(self._run(first, [])[0], self._run(second, [])[0])
        (outputs,), (holds,) = self._tape.replay(run.inputs)
        if not holds or not np.array_equal(outputs, run.outputs):
            raise LookupError("the tape gives other gates")
        self.counts = self._dag.counts()
        # The kernel for two qubits measures its own error.
        self._is_simulated = winner.trust is not Trust.EXACT and size.n > 2

    def dags(self, stack: Complex, threads: int | None) -> list[CircuitDAG | None]:
        outputs, holds = self._tape.replay(self._numbers(stack))
        siblings, like = _Siblings(self, stack, outputs), self._dag.with_content
        for k, u in enumerate(stack) if self._is_simulated else ():
            image = changed(siblings.gates(k, False), work_qubits=0).apply(np.eye(len(u)))
            holds[k] &= bool(np.linalg.norm(image - u) <= DROP_TOL + rounding_of(self._dag))
        return [like(Lowered(siblings, k), threads) if ok else None for k, ok in enumerate(holds)]

    def general(self, u: Complex) -> CircuitDAG:
        return synthesize_checked(Checked(u.copy(), 0), self._options, None, False)

    def _numbers(self, stack: Complex) -> list[Array]:
        found: list[Array] = []
        for construction in self._asked:
            own = construction.numbers(stack, self._size, construction is self._winner)
            if own is None:
                raise LookupError(f"the {construction.name} circuit has no fixed shape")
            found += own
        return found

    def _run(
        self, stack: Complex, calls: list[Call] | None
    ) -> tuple[Run, CircuitDAG, list[GateList]]:
        """Its outputs are a row of three numbers for each gate of each basis, and the phases."""
        with recording(calls):
            inputs, dag = self._numbers(stack), self.general(stack[0])
            lists = [dag.lower(), dag.lower(basis="rotations")]
        phases = [[*(gates.global_phase for gates in lists), 0]]
        outputs = np.concatenate([*(gates.angles for gates in lists), phases])
        return Run(inputs, calls or [], outputs), dag, lists


class _Siblings:
    def __init__(self, rehearsal: Rehearsal, stack: Complex, outputs: Real) -> None:
        self._rehearsal, self._stack, self._outputs = rehearsal, stack, outputs
        self.counts = rehearsal.counts

    def gates(self, index: int, rotations: bool) -> GateList:
        like, rows = self._rehearsal.lists[rotations]
        return changed(
            like,
            kind=like.kind.copy(),
            target=like.target.copy(),
            control=like.control.copy(),
            angles=self._outputs[index, rows].copy(),
            global_phase=self._outputs.item(index, -1, int(rotations)),
        )

    def content(self, index: int) -> Content:
        return self._rehearsal.general(self._stack[index]).content
