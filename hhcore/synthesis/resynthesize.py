"""From a circuit to a shorter one."""

import dataclasses
import itertools
import logging
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hhcore.dag.circuit import CircuitDAG, PassRecord
from hhcore.dag.reading import read_circuit
from hhcore.devices.graph import joining_qubits, width_of
from hhcore.gates.gate_list import GateList, changed, columns_of, read_only, slots_of
from hhcore.inspection.report import report
from hhcore.inspection.story import CircuitSize, Snapshot, Story, StoryStep
from hhcore.inspection.tables import Table
from hhcore.ops.subcircuit import nodes_of
from hhcore.resynthesis.goal import Goal
from hhcore.resynthesis.sketch import CircuitSketch
from hhcore.resynthesis.spelling import in_rotations
from hhcore.resynthesis.whole import Outcome, Request, shortened_whole
from hhcore.runtime.arrays import Array
from hhcore.runtime.compiling import foreseeing
from hhcore.runtime.errors import InputError, check_choice, check_count
from hhcore.runtime.memo import Memo, key_of
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.synthesis.batch import remembered
from hhcore.synthesis.foresight import RESYNTHESIS_KERNELS
from hhcore.synthesis.options import Options
from hhcore.synthesis.windows import window_solver

_log = logging.getLogger("hhcore")
#: The outcomes for the frameworks' circuits, which a training loop brings back at every step.
_outcomes = Memo[Outcome]()


@dataclasses.dataclass(frozen=True, kw_only=True)
class ResynthesisOptions:
    """The options of `resynthesize`. They are checked on creation, so mistakes show at once."""

    effort: int = 1
    minimize: str = "cnots"
    #: Once they are checked, these two are names or nested tuples.
    coupling: Any = None
    entangler: Any = "cnot"
    keep_depth: bool = False
    drop_tol: float | None = None
    threads: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        check_choice("keep_depth", self.keep_depth, (False, True))
        if self.threads is not None:
            check_count("threads", self.threads, 1)
        checked = self.shared()
        object.__setattr__(self, "entangler", checked.entangler)
        object.__setattr__(self, "coupling", checked.coupling)

    def shared(self) -> Options:
        """Return those of the options that `synthesize` has too."""
        return Options(
            effort=self.effort,
            minimize=self.minimize,
            coupling=self.coupling,
            entangler=self.entangler,
            drop_tol=self.drop_tol,
        )

    def placed(self, labels: Sequence[Hashable]) -> tuple["ResynthesisOptions", list[Hashable]]:
        """Return the options for these qubits, numbered by place, and spare ones that join them.

        The spare qubits are numbered after `labels`.
        """
        if not isinstance(self.coupling, tuple):
            return self, []
        spare = joining_qubits(self.coupling, labels)
        coupling = self.shared().on([*labels, *spare]).coupling
        return dataclasses.replace(self, coupling=coupling), spare


class Resynthesis(NamedTuple):
    """A shortened sketch."""

    #: Lists of gates, and the sources of walls and of unchanged operations, in time order.
    parts: list[Any]
    history: tuple[PassRecord, ...]

    def report(self) -> Table:
        """Return a table of what each step saved."""
        return report(Story.of_history(self.history))


def resynthesize(
    circuit: Any,
    *,
    effort: int = 1,
    minimize: str = "cnots",
    coupling: Any = None,
    entangler: Any = "cnot",
    keep_depth: bool = False,
    drop_tol: float | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> CircuitDAG:
    """Return a shorter circuit with the same unitary, global phase included, on the same wires.

    It is never dearer than `circuit`, once that fits the device. `minimize`, `coupling`,
    `entangler`, `threads` and `progress` are as in `synthesize`.

    Args:
        circuit: a `CircuitDAG`, a `GateList`, or a sequence of nodes and (matrix, qubits) pairs.
        effort: 0 for a quick search, 1 for about half a second for each 100 CNOTs, and 2 for
            ten times as long. More never costs more.
        keep_depth: never raise the depth in two-qubit gates.
        drop_tol: how far the whole circuit may move, in the spectral norm, to save gates.

    >>> from hhcore.ops import PauliRotation
    >>> terms = [PauliRotation(paulis, [0, 1, 2], 0.3) for paulis in ("XXZ", "YYZ")]
    >>> CircuitDAG(3, terms).counts().cnot, resynthesize(terms).counts().cnot
    (8, 4)
    """
    options = ResynthesisOptions(
        effort=effort,
        minimize=minimize,
        coupling=coupling,
        entangler=entangler,
        keep_depth=keep_depth,
        drop_tol=drop_tol,
        threads=threads,
        progress=progress,
    )
    empty, sketch = _sketch_of(circuit, width_of(options.coupling))
    outcome = _shortened(sketch, _segment_gates(sketch, options), options)
    dag = _with_gates(empty, outcome.segments[0]).derive(history=outcome.history, threads=threads)
    return dag.derive(story=_story_of(outcome, circuit, dag))


def _story_of(outcome: Outcome, given: Any, result: CircuitDAG) -> Story:
    """Return the story of a resynthesis, from the circuit that was given to its result."""
    if not (history := outcome.history):
        return Story()
    counted = [(history[0].nodes_before, history[0].cnots_before)]
    counted += [(record.nodes_after, record.cnots_after) for record in history]
    sizes: list[CircuitSize | Snapshot] = [
        CircuitSize(*each, t_cost=cost) for each, cost in zip(counted, outcome.t_costs, strict=True)
    ]
    # The steps count blocks of gates, which are not quite the nodes of the DAGs at the two ends.
    if isinstance(given, CircuitDAG):
        sizes[0] = given.snapshot()
    sizes[-1] = result.snapshot()
    steps = zip(history, itertools.pairwise(sizes), strict=True)
    return Story(tuple(StoryStep(record.name, *ends, record.seconds) for record, ends in steps))


def as_dag(circuit: Any) -> CircuitDAG:
    """Return anything that `resynthesize` takes as a DAG of the gates that it would start from."""
    if isinstance(circuit, CircuitDAG):
        return circuit
    empty, sketch = _sketch_of(circuit, 0)
    return _with_gates(empty, _segment_gates(sketch, ResynthesisOptions())[0])


def _sketch_of(circuit: Any, least_qubits: int) -> tuple[CircuitDAG, CircuitSketch]:
    """Return an empty DAG on a circuit's qubits, and its sketch, which has one segment."""
    empty, entries = read_circuit(circuit, least_qubits)
    sketch = CircuitSketch(empty.n_qubits + empty.work_qubits)
    for qubits, action in entries:
        if isinstance(action, GateList):
            sketch.add_gates(action, qubits)
        else:
            sketch.add_matrix(action, qubits)
    return empty, sketch


def _with_gates(empty: CircuitDAG, gates: GateList) -> CircuitDAG:
    rotations = in_rotations(gates)
    return empty.derive(nodes_of(changed(rotations, n_qubits=empty.n_qubits)))


def resynthesize_sketch(sketch: CircuitSketch, options: ResynthesisOptions) -> Resynthesis:
    """Return the shortened form of a framework's circuit, with its walls in their places."""
    outcome = _remembered(sketch, options)
    parts: list[Any] = []
    found = zip(sketch.segments, outcome.spelled, outcome.is_unchanged, strict=True)
    for segment, gates, is_unchanged in found:
        parts += segment.sources if is_unchanged and segment.is_elementary else [gates]
        parts += [wall.source for wall in segment.walls]
    return Resynthesis(parts, outcome.history)


def _segment_gates(sketch: CircuitSketch, options: ResynthesisOptions) -> list[GateList]:
    """Return the gates of each segment. Equal matrices are synthesized once, also over calls.

    The effort does not change these gates, as a shorter start might end in a longer result.
    """
    known: dict[Hashable, GateList] = {}

    def solve(matrix: Array) -> GateList:
        if (key := key_of(matrix, None)) not in known:
            auto = Options(method="auto", minimize=options.minimize)
            dag = remembered(matrix, auto, threads=options.threads)
            known[key] = dag.lower(basis="rotations")
        return known[key]

    lists = [segment.gates(sketch.n, solve) for segment in sketch.segments]
    if not all(np.isfinite(each.angles.sum() + each.global_phase) for each in lists):
        raise InputError("the circuit has an angle that is not a finite number")
    return lists


def _remembered(sketch: CircuitSketch, options: ResynthesisOptions) -> Outcome:
    """Return the outcome for a sketch, from memory if the same has come before."""
    given = _segment_gates(sketch, options)
    walls = tuple(tuple(wall.qubits for wall in segment.walls) for segment in sketch.segments)
    settings = dataclasses.replace(options, threads=None, progress=False)
    key = sketch.n, sketch.is_body, settings, walls, *map(_key_of, given)
    if (known := _outcomes.find(key)) is not None:
        return known
    outcome = _shortened(sketch, given, options)
    shared = outcome._replace(segments=(), spelled=tuple(map(read_only, outcome.spelled)))
    return _outcomes.keep(key, shared, sum(map(len, given)))


def _shortened(
    sketch: CircuitSketch, given: list[GateList], options: ResynthesisOptions
) -> Outcome:
    """Return the outcome for a sketch whose segments have these gates."""
    target = options.shared().target(sketch.n)
    request = Request(
        goal=Goal(options.minimize, solve=window_solver()),
        effort=options.effort,
        graph=target.coupling,
        gate_set=target.gate_set,
        keep_depth=options.keep_depth,
        tolerance=options.drop_tol or 0,
        is_body=sketch.is_body,
    )
    _log.debug("resynthesizing %d gates on %d qubits", sum(map(len, given)), sketch.n)
    with (
        limited(options.threads),
        showing(options.progress),
        foreseeing(lambda: RESYNTHESIS_KERNELS),
    ):
        return shortened_whole(given, [segment.walls for segment in sketch.segments], request)


def _key_of(gates: GateList) -> Hashable:
    table = np.column_stack([*columns_of(gates), *slots_of(gates)])
    return key_of(table, (gates.global_phase, *(row.body for row in gates.custom)))
