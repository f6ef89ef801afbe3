"""The circuit DAG: the graph, and thin methods over lowering, files and inspection."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hhcore.choices import WORK_STATES
from hhcore.dag.content import Content
from hhcore.formats.archive import save
from hhcore.gates.gate_list import MOST_QUBITS, GateList
from hhcore.gates.kinds import Counts
from hhcore.gates.metrics import Metrics, depths, non_cliffords
from hhcore.gates.qasm import qasm
from hhcore.gates.sparse_simulation import MOST_DENSE_WORK_QUBITS, apply_through_work
from hhcore.inputs.convert import as_states
from hhcore.inspection.diagram import diagram, notebook_html
from hhcore.inspection.export import dot, graphml
from hhcore.inspection.names import titles_for
from hhcore.inspection.report import Report, report
from hhcore.inspection.story import CircuitSize, Snapshot, Story
from hhcore.inspection.tables import Table, summary
from hhcore.ops import DG, Op
from hhcore.ops.lower import lower, stream
from hhcore.ops.sequence import inverse_ops
from hhcore.ops.subcircuit import Subcircuit
from hhcore.ops.wiring import depth, from_graph, to_graph
from hhcore.runtime.arrays import Complex
from hhcore.runtime.errors import InputError, check_choice, check_count
from hhcore.runtime.files import PathLike, write_or_join
from hhcore.runtime.memory import check_fits
from hhcore.runtime.threads import limited

if TYPE_CHECKING:
    import networkx as nx

#: A story keeps a circuit of up to so many CNOTs, to measure it when a report is asked for.
_MOST_CNOTS_KEPT = 2000
#: On more qubits it keeps only plain gates, as other nodes may hold on to a large matrix.
_MOST_QUBITS_KEPT = 8


class PassRecord(NamedTuple):
    """What one pass changed."""

    name: str
    nodes_before: int
    nodes_after: int
    cnots_before: int
    cnots_after: int
    seconds: float


class CircuitDAG:
    """A circuit as a DAG whose nodes come from `hhcore.ops` and whose edges are the qubits.

    Args:
        n_qubits: the data qubits, numbered from 0, the most significant.
        ops: the nodes, in the order in which they act.
        work_qubits: further qubits, which a `DG` may use, and through which gates may be routed.
        work_state: "borrowed" if those may be in any state, "zeroed" if they start in |0>.

    >>> from hhcore.ops import DG, XLayer
    >>> dag = CircuitDAG(2, [XLayer([0]), DG([0, 1]), XLayer([0])])
    >>> dag.to_matrix().real.diagonal().tolist(), list(dag.graph.edges)
    ([1.0, 1.0, -1.0, 1.0], [(0, 1), (1, 2)])
    """

    def __init__(
        self,
        n_qubits: int,
        ops: Iterable[Op] = (),
        *,
        work_qubits: int = 0,
        work_state: str = "borrowed",
    ) -> None:
        check_choice("work_state", work_state, WORK_STATES)
        self._n_qubits = check_count("n_qubits", n_qubits)
        self._work_qubits = check_count("work_qubits", work_qubits)
        if self._n_qubits + self._work_qubits > MOST_QUBITS:
            raise InputError(f"a circuit has at most {MOST_QUBITS} qubits")
        self._work_state = work_state
        self._columns = 1 << self._n_qubits
        self._origins: frozenset[str] = frozenset()
        self._threads: int | None = None
        self._history: tuple[PassRecord, ...] = ()
        self._story = Story()
        #: The circuit that a shortcut has made, if the story does not have its first step yet.
        self._untold: Content | None = None
        self._graph: nx.DiGraph | None = None
        self._content = Content(self._checked(ops))

    @property
    def n_qubits(self) -> int:
        """The number of data qubits."""
        return self._n_qubits

    @property
    def work_qubits(self) -> int:
        """The number of work qubits, which follow the data qubits."""
        return self._work_qubits

    @property
    def work_state(self) -> str:
        """The state of the work qubits: "borrowed" for any, or "zeroed" for |0>."""
        return self._work_state

    @property
    def n_columns(self) -> int:
        """How many leading columns of `to_matrix()` the input fixed: 1 for a state."""
        return self._columns

    @property
    def method(self) -> str | None:
        """The method that made the circuit; for "auto", the one that it picked."""
        return "+".join(sorted(self._origins)) or None

    @property
    def history(self) -> tuple[PassRecord, ...]:
        """One record for each pass that `optimize` has run on the way to this DAG."""
        return self._history

    @property
    def graph(self) -> "nx.DiGraph":
        """The networkx graph: `graph.nodes[k]["op"]` and `graph.edges[j, k]["qubits"]`.

        It is made at first use. From then on the DAG follows any edit to it.
        """
        if self._graph is None:
            self._graph = to_graph(self._content.ops())
        return self._graph

    @property
    def ops(self) -> tuple[Op, ...]:
        """The nodes, in an order in which they can act."""
        return self._current().ops()

    def with_ops(self, ops: Iterable[Op]) -> "CircuitDAG":
        """Return a DAG on the same qubits with other nodes. A pass builds its result with this."""
        return self.derive(self._checked(ops))

    def adjoint(self) -> "CircuitDAG":
        """Return the inverse circuit."""
        return self.derive(inverse_ops(self.nodes()), columns=1 << self._n_qubits)

    def __len__(self) -> int:
        return len(self._current())

    def counts(self) -> Counts:
        """Count the gates that `lower` emits, without computing any."""
        return self._current().counts()

    def metrics(self) -> Metrics:
        """Return the two-qubit gates, the depths, the T gates and the arbitrary rotations.

        It streams the gates, so it takes the time of `lower` but little memory.
        """
        content = self._current()
        if content.metrics is None:
            steps = depths(self.stream(), self._n_qubits + self._work_qubits)
            rotations = non_cliffords(self.stream(basis="rotations"))
            content.metrics = Metrics(self.counts().cnot, *steps, *rotations)
        return content.metrics

    def depth(self) -> int:
        """Return the number of nodes on the longest path."""
        return depth(self.ops)

    def apply(self, state: Any) -> Complex:
        """Return the circuit applied to a state of the data qubits, or to each column."""
        states = as_states(state, self._n_qubits)
        n, nodes = self._n_qubits, self.nodes()
        # Gates that pass through work qubits leave them as they were, so those may start as |0>.
        passed = set()
        if self._work_qubits:
            passed = {q for op in nodes for q in op.data_qubits if q >= n}
        wide = states.reshape(len(states), -1)
        if len(passed) > MOST_DENSE_WORK_QUBITS:
            apply_through_work(self.stream, self.used_work(), wide)
            return states
        check_fits(16 * wide.size << len(passed), "the states, with their work qubits,")
        places = {q: k for k, q in enumerate([*sorted(passed), *range(n)])}
        if passed:
            wide = np.pad(wide, [(0, (1 << len(places)) - len(wide)), (0, 0)])
        with limited(self._threads):
            for op in nodes:
                qubits = tuple(places[q] for q in op.data_qubits) if passed else op.data_qubits
                op.act(wide, qubits, len(places))
        return wide[: len(states)].reshape(states.shape)

    def to_matrix(self) -> Complex:
        """Return the unitary on the data qubits, global phase included."""
        check_fits(24 << 2 * self._n_qubits, "the matrix", "`apply` takes one state")
        return self.apply(np.eye(1 << self._n_qubits))

    def lower(
        self, *, basis: str = "general", precision: float | None = None, progress: bool = False
    ) -> GateList:
        """Return every elementary gate: CNOTs or the device's entangler, and one-qubit gates.

        Args:
            basis: the one-qubit gates. "rotations" has RX, RY, RZ, X and H. The default also has
                the general gate ROT, and so needs fewer. "named" has H, S, T, SX, their inverses
                and the Paulis where they are exact, and rotations elsewhere. "clifford_t" has no
                rotation or SX; to approximate one it needs the `clifford-t` extra.
            precision: for "clifford_t": how far the gates may be from the DAG's unitary, global
                phase included, in the spectral norm.
        """
        return lower(self, basis, precision, progress)

    def stream(
        self,
        *,
        basis: str = "general",
        precision: float | None = None,
        max_gates: int = 1 << 20,
        progress: bool = False,
    ) -> Iterator[GateList]:
        """Yield the gates of `lower` in successive lists of whole nodes, in bounded memory.

        A list has at most `max_gates` gates, unless one node alone has more. The circuit's global
        phase is the sum of the lists' phases.
        """
        return stream(self, basis, precision, max_gates, progress)

    def to_qasm(
        self,
        path: PathLike | None = None,
        *,
        version: int = 3,
        basis: str = "general",
        precision: float | None = None,
        progress: bool = False,
    ) -> str | None:
        """Stream OpenQASM 3 or 2 to `path` in bounded memory, or return it if there is no path."""
        chunks = self.stream(basis=basis, precision=precision, progress=progress)
        return write_or_join(path, qasm(chunks, self._n_qubits, self._work_qubits, version))

    def save(self, path: PathLike, *, progress: bool = False) -> None:
        """Write the nodes with all their angles, for `hhcore.load`."""
        facts = {
            "n_qubits": self._n_qubits,
            "work_qubits": self._work_qubits,
            "work_state": self._work_state,
            "n_columns": self._columns if self._columns < 1 << self._n_qubits else None,
            "method": self.method,
            "history": [record._asdict() for record in self._history],
            "story": self._whole_story()._asdict(),
        }
        with limited(self._threads):
            save(self.ops, facts, path, progress)

    def summary(self) -> Table:
        """Return a table of the nodes, depth and gates of each kind of node, and in total."""
        return summary(self)

    def report(self) -> Report:
        """Return how the circuit came to be: what was offered, what won, and each later step.

        It is a table with a row for each step, the last of which ends with this DAG.
        """
        return report(self._whole_story(), self._history, titles_for(self))

    def diagram(self, *, window: tuple[int, int] | None = None, width: int = 100) -> str:
        """Draw the nodes from `window[0]` to `window[1]`, by default the first 150, as text."""
        return diagram(self, window, width)

    def to_graphml(self, path: PathLike | None = None) -> str | None:
        """Write the graph, without angles, as GraphML to `path`, or else return it."""
        return write_or_join(path, graphml(self))

    def to_dot(self, path: PathLike | None = None) -> str | None:
        """Write the graph, without angles, for Graphviz to `path`, or else return it."""
        return write_or_join(path, dot(self))

    def _repr_html_(self) -> str:
        return notebook_html(self)

    def __repr__(self) -> str:
        work = f" + {self._work_qubits} {self._work_state}" if self._work_qubits else ""
        method = f", {self.method}" if self._origins else ""
        size = f"{len(self)} nodes, {self.counts().cnot} CNOTs"
        return f"<CircuitDAG: {self._n_qubits} qubits{work}{method}, {size}>"

    @property
    def threads(self) -> int | None:
        """Internal: the `threads=` that the DAG was made with, which also limits lowering."""
        return self._threads

    @property
    def origins(self) -> frozenset[str]:
        """Internal: the constructions that `method` names."""
        return self._origins

    @property
    def story(self) -> Story:
        """Internal: what is on record for `report`."""
        if self._untold is None:
            return self._story
        made = self.with_content(self._untold, self._threads).derive(story=Story()).snapshot()
        chosen, *others = self._story.offers
        offers = chosen._replace(price=self._untold.counts().cnot), *others
        return self._story._replace(offers=offers).begun_by(chosen.construction, made)

    def snapshot(self) -> CircuitSize | Snapshot:
        """Internal: return the circuit's size for a story, with no work beyond `counts`."""
        counts = self.counts()
        if counts.cnot <= _MOST_CNOTS_KEPT and (
            self._n_qubits <= _MOST_QUBITS_KEPT
            or all(isinstance(node, Subcircuit) or not node.qubits for node in self.nodes())
        ):
            return Snapshot(self.derive(story=Story()))
        return CircuitSize.of(self._current().known_length, counts)

    def nodes(self) -> tuple[Op, ...]:
        """Internal: return the other view of the circuit, in which compound nodes are whole.

        `ops` has the parts of each in its place: of a reflection, or of a long stretch of gates.
        """
        return self._current().nodes()

    def used_work(self) -> list[int]:
        """Internal: return the work qubits that some node touches."""
        nodes = self.nodes() if self._work_qubits else ()
        return sorted({q for node in nodes for q in node.qubits if q >= self._n_qubits})

    def gates_at_hand(self, rotations: bool) -> GateList | None:
        """Internal: return the gates of `lower` if they are known already, and else None."""
        return self._current().gates(rotations)

    @property
    def content(self) -> Content:
        """Internal: the nodes and what is known of them, without the qubits and the history."""
        return self._current()

    def with_content(self, content: Content, threads: int | None) -> "CircuitDAG":
        """Internal: return a copy with its own content, or with one that a shortcut has made.

        For a shortcut, the first offer in this DAG's story names the construction. The first step,
        and the price of that offer, are filled in only when the story is read.
        """
        dag = object.__new__(CircuitDAG)
        dag.__dict__ = own = self.__dict__.copy()
        if content is not self._content:
            own["_content"] = own["_untold"] = content
        own["_graph"], own["_threads"] = None, threads
        return dag

    def derive(
        self,
        nodes: Sequence[Op] | None = None,
        *,
        origins: Iterable[str] | None = None,
        columns: int | None = None,
        threads: int | None = None,
        history: tuple[PassRecord, ...] | None = None,
        story: Story | None = None,
    ) -> "CircuitDAG":
        """Internal: return a copy with whatever is given, unchecked, and without a graph."""
        content, dag = self._current(), object.__new__(type(self))
        vars(dag).update(
            vars(self),
            _content=content if nodes is None else content.changed_to(nodes),
            _graph=None,
            _origins=self._origins if origins is None else frozenset(origins),
            _columns=columns or self._columns,
            _threads=threads or self._threads,
            _history=self._history if history is None else history,
        )
        if story is not None:
            vars(dag).update(_story=story, _untold=None)
        return dag

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_story" not in state:
            self._story, self._untold = Story.of_history(self._history), None
        if "_method" in state:  # The first release's graph would not tell of its edits.
            ops = from_graph(self._graph) if self._graph is not None else state["_content"]._given  # noqa: SLF001
            self._content, self._graph = Content(ops), None
            self._origins = frozenset(filter(None, [vars(self).pop("_method")]))

    def _whole_story(self) -> Story:
        """Return the story with all sizes measured, up to the DAG as it is now."""
        if not (story := self.story).steps:
            return story
        return story.chained(self.snapshot().measured()._replace(nodes=len(self)))

    def _current(self) -> Content:
        """Return the content, after reading the graph again if it has been edited."""
        if self._graph is not None and "hhcore" not in self._graph.__networkx_cache__:
            self._content = self._content.changed_to(self._checked(from_graph(self._graph)))
            self._graph.__networkx_cache__["hhcore"] = True  # The next edit clears this mark.
        return self._content

    def _checked(self, ops: Iterable[Op]) -> list[Op]:
        """Return a caller's nodes as a list, or refuse those that do not fit the DAG's qubits."""
        result = list(ops)
        n, total = self._n_qubits, self._n_qubits + self._work_qubits
        for op in result:
            if not isinstance(op, Op):
                raise InputError(f"a node must come from hhcore.ops, not {type(op).__name__}")
            if max(op.data_qubits, default=-1) >= (total if isinstance(op, Subcircuit) else n):
                raise InputError(f"{op!r} does not fit on {n} data qubits")
            if isinstance(op, DG) and op.work_qubit is not None:
                if op.work_qubit >= total:
                    raise InputError(f"{op!r} uses a work qubit that the DAG does not have")
                zeroed = op.work_qubit >= n and self._work_state == "zeroed"
                if op.work_state == "zeroed" and not zeroed:
                    raise InputError(f"{op!r} needs a zeroed work qubit, which the DAG lacks")
        return result


def center_for(dag: CircuitDAG, phase: float = math.pi) -> DG:
    """Return a D_G on all data qubits of a DAG. It may use the DAG's first work qubit."""
    work_qubit = dag.n_qubits if dag.work_qubits else None
    return _center(dag.n_qubits, phase, work_qubit, dag.work_state)


@functools.lru_cache(maxsize=64)
def _center(n: int, phase: float, work_qubit: int | None, work_state: str) -> DG:
    """Return one shared node, so that caches keyed by a D_G hit without comparing gates."""
    return DG(range(n), phase=phase, work_qubit=work_qubit, work_state=work_state)
