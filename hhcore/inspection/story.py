"""How a circuit came to be: what was offered, what won, and what each later step changed."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from hhcore.gates.kinds import Counts
from hhcore.gates.metrics import T_PER_ROTATION
from hhcore.ops.sequence import NodeList

#: The name of the step that bridges two sizes which differ, as after an edit of the graph.
UNRECORDED = "other changes"


class CircuitSize(NamedTuple):
    """The size of a circuit between two steps. A figure that was not measured is None."""

    nodes: int | None
    cnots: int
    one_qubit: int | None = None
    rotations: int | None = None
    t_cost: int | None = None

    @classmethod
    def of(cls, nodes: int | None, counts: Counts, t_cost: int | None = None) -> "CircuitSize":
        """Return the size of a circuit with these counts."""
        return cls(nodes, counts.cnot, counts.one_qubit, counts.rotations, t_cost)

    def measured(self) -> "CircuitSize":
        """Return the size itself, which lets it stand where a `Snapshot` may."""
        return self

    def merged(self, other: "CircuitSize") -> "CircuitSize | None":
        """Return the figures that either size knows, or None if the two disagree on one."""
        pairs = [*zip(self, other, strict=True)]
        if any(a is not None and b is not None and a != b for a, b in pairs):
            return None
        return CircuitSize._make(b if a is None else a for a, b in pairs)


#: The size from which a construction starts.
NO_GATES = CircuitSize(0, 0, 0, 0, 0)


class Snapshot:
    """A short circuit that is kept, so that it need only be measured if someone asks."""

    def __init__(self, dag: NodeList) -> None:
        self._dag = dag

    def measured(self) -> CircuitSize:
        """Return the circuit's size."""
        metrics = self._dag.metrics()
        t_cost = metrics.t + T_PER_ROTATION * metrics.rotations
        return CircuitSize.of(len(self._dag), self._dag.counts(), t_cost)

    def __reduce__(self) -> tuple[Any, ...]:
        return CircuitSize, tuple(self.measured())


class StoryStep(NamedTuple):
    """A construction, a pass, or any other stage on the way to a circuit."""

    name: str
    before: CircuitSize | Snapshot
    after: CircuitSize | Snapshot
    seconds: float = 0.0


class Offer(NamedTuple):
    """What came of asking one construction about the whole input."""

    construction: str
    #: The price, or None if the construction had no plan that might beat the best so far.
    price: int | None
    #: Whether the price is that of a finished circuit, and not only of a plan.
    is_built: bool = False
    is_chosen: bool = False


class Part(NamedTuple):
    """A smaller matrix that was solved on its own, such as a tensor factor or a core."""

    construction: str
    qubits: int
    cnots: int


class Story(NamedTuple):
    """All that `CircuitDAG.report` tells."""

    steps: tuple[StoryStep, ...] = ()
    #: The parts that the first step has joined.
    parts: tuple[Part, ...] = ()
    offers: tuple[Offer, ...] = ()
    #: What the prices of the offers count: "cnot" or "t_cost".
    unit: str = "cnot"

    @classmethod
    def of_history(cls, history: Iterable[Sequence[Any]]) -> "Story":
        """Return the story of which only the records of the passes are known."""
        steps = (
            StoryStep(name, CircuitSize(nodes, cnots), CircuitSize(new_nodes, new_cnots), seconds)
            for name, nodes, new_nodes, cnots, new_cnots, seconds in history
        )
        return cls(tuple(steps))

    def then(self, step: StoryStep) -> "Story":
        """Return the story with one more step."""
        return self._replace(steps=(*self.steps, step))

    def begun_by(self, construction: str, result: CircuitSize | Snapshot) -> "Story":
        """Return the story with a first step, in which a construction has made the circuit.

        `result` is the size of what it returned. Any steps so far are those that it ran itself.
        """
        made = self.steps[0].before if self.steps else result
        return self._replace(steps=(StoryStep(construction, NO_GATES, made), *self.steps))

    def chained(self, end: CircuitSize | None = None) -> "Story":
        """Return the story with all sizes measured, in which each step starts where the last ended.

        If `end` is given, the last step ends there.
        """
        steps: list[StoryStep] = []

        def reach(size: CircuitSize) -> CircuitSize:
            if not steps:
                return size
            last = steps[-1].after.measured()
            if (both := last.merged(size)) is None:
                steps.append(StoryStep(UNRECORDED, last, size))
                return size
            steps[-1] = steps[-1]._replace(after=both)
            return both

        for step in self.steps:
            before = reach(step.before.measured())
            steps.append(step._replace(before=before, after=step.after.measured()))
        if end is not None:
            reach(end)
        return self._replace(steps=tuple(steps))
