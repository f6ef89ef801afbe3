"""The shape of every construction: it is given a `Task`, and may offer a `Plan`."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.reflection import Block
from hhcore.dag.verify import error_bound
from hhcore.gates.pieces import Piece, table_of
from hhcore.gates.tables import Counts, add_phases
from hhcore.ops import Diagonal, Subcircuit
from hhcore.ops.sequence import renumbered
from hhcore.runtime.arrays import Array, Qubits, Real
from hhcore.runtime.tolerances import CLEAN


class Task(NamedTuple):
    """A matrix to be made into a circuit on qubits 0 to n - 1."""

    #: 2^n rows, with orthonormal columns.
    matrix: Array
    #: A DAG with no nodes, on the task's qubits and any work qubit.
    empty: CircuitDAG
    #: How far the circuit may still move from the matrix.
    tolerance: float
    #: As in `synthesize`.
    effort: int
    #: The cost of a dense input with so many qubits and columns, by the method in force.
    estimate: Callable[[int, int], "Cost"]
    #: Gives the circuit for another task, by the method in force.
    solve: Callable[["Task"], CircuitDAG]
    #: The CNOTs of the best plan so far.
    limit: float = math.inf
    #: Whether the matrix may be overwritten, as nothing will read it again.
    expendable: bool = False
    #: The best circuit so far, for a construction whose effort is above 0.
    best: CircuitDAG | None = None
    #: Whether gates have been peeled off it, so that it likely came from a short circuit.
    is_core: bool = False
    #: How many tasks have handed parts back on the way to this one.
    depth: int = 0
    #: ||U^H U - I||, if the method has left that for the factorization to remove.
    defect: float = 0

    @property
    def n(self) -> int:
        return self.empty.n_qubits

    @property
    def is_square(self) -> bool:
        return self.matrix.shape[0] == self.matrix.shape[1]

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def zero(self) -> float:
        """An entry below this may be taken for 0. It is far below those of a dense matrix."""
        return min(4 * self.tolerance + CLEAN, 0.1 / len(self.matrix))

    def after(self, error: float, parts: int = 1) -> "Task":
        """The task for each of some parts, once a step has moved the matrix by `error`."""
        return self._replace(tolerance=(self.tolerance - error) / parts)

    def hand_back(self, matrix: Array, qubits: Qubits, limit: float = math.inf) -> CircuitDAG:
        """A circuit for a part, which may be overwritten, on some qubits in ascending order.

        No search for it goes beyond `limit` CNOTs.
        """
        work = {"work_qubits": min(self.empty.work_qubits, 1), "work_state": self.empty.work_state}
        empty = CircuitDAG(len(qubits), **work)  # type: ignore[arg-type]
        fresh = {"limit": limit, "expendable": False, "best": None, "depth": self.depth + 1}
        part = self.solve(self._replace(matrix=matrix, empty=empty, defect=0.0, **fresh))  # type: ignore[arg-type]
        nodes = renumbered(part.ops, (*qubits, self.n))
        return self.empty.derive(nodes=nodes, method=part.method, history=part.history)

    def circuit(self, blocks: Sequence[Block], method: str | None, phase: float = 0) -> CircuitDAG:
        """The blocks and a global phase as a DAG. `method` is what `dag.method` will say."""
        phases = [Diagonal((), [phase])] if phase else []
        return self.empty.derive([*phases, *blocks], method=method)

    def from_table(self, table: Real, phase: float, method: str | None) -> CircuitDAG:
        """A table of gates on all qubits as a DAG."""
        node = Subcircuit.encoded(method or "U", tuple(range(self.n)), table)
        return self.circuit([node] if len(table) else [], method, phase)

    def from_pieces(self, pieces: Iterable[Piece], method: str | None) -> CircuitDAG:
        """One- and two-qubit matrices as a DAG. It spends half of the tolerance."""
        return self.from_table(*table_of(pieces, self.n, self.tolerance / 2), method)

    def is_met_by(self, dag: CircuitDAG) -> bool:
        """Whether a circuit is within the tolerance, but for rounding."""
        allowed = self.tolerance + CLEAN
        return error_bound(dag, self.matrix, allowed) <= allowed

    def offer(self, dag: CircuitDAG | None) -> "Plan | None":
        """The plan for a circuit that rests on a guess, if it beats the limit and proves right."""
        if dag is None or dag.counts().cnot >= self.limit or not self.is_met_by(dag):
            return None
        return Plan.of(dag)

    def join(self, parts: Sequence[CircuitDAG]) -> CircuitDAG:
        """The circuits one after another, with one global phase."""
        ops = [op for part in parts for op in part.ops]
        phase = add_phases(op.phases[0] for op in ops if isinstance(op, Diagonal) and not op.qubits)
        methods = {name for part in parts if part.method for name in part.method.split("+")}
        joined = self.circuit([], "+".join(sorted(methods)) or None, phase)
        return joined.derive(
            nodes=[*joined.ops, *(op for op in ops if op.qubits)],
            history=tuple(record for part in parts for record in part.history),
        )


class Plan(NamedTuple):
    """A circuit that has been counted, and will be built if it is the shortest."""

    #: Structure may lower this, and a fit that resists may raise it.
    cnots: int
    #: Gives the circuit, or None if it turns out that there is none.
    build: Callable[[], CircuitDAG | None]
    #: The fewest that structure can leave, if that is less than `cnots`.
    fewest: int | None = None

    @classmethod
    def of(cls, dag: CircuitDAG) -> "Plan":
        """For a circuit that had to be built to be counted."""
        return cls(dag.counts().cnot, lambda: dag)


class Size(NamedTuple):
    """All that is known of a dense input before it exists."""

    #: As in a `Task`.
    empty: CircuitDAG
    estimate: Callable[[int, int], "Cost"]
    columns: int

    @property
    def n(self) -> int:
        return self.empty.n_qubits


class Cost(NamedTuple):
    counts: Counts
    #: The bytes that are held beside the matrix.
    memory: int = 0


class Construction:
    """One way to make a circuit. A method is a list of these: see `synthesis.methods`."""

    #: For messages.
    name: str
    #: The least effort at which it is asked. 0 is for closed forms, which compete by their plans.
    #: The others follow one by one, each with the true count of the best circuit so far to beat.
    effort = 0
    #: Whether, once it has a circuit, those after it need not be asked: any, if it is a closed
    #: form, and otherwise those of its effort.
    final = False
    #: Whether its circuits come from numerical work that can go wrong, and so are simulated.
    checked = False

    def plan(self, task: Task) -> Plan | None:
        """None, and soon, for a task that is not this construction's."""
        raise NotImplementedError

    def dense(self, size: Size) -> Cost | None:
        """What a dense input takes, or None if it would get no plan."""
        return None
