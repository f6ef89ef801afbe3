"""The shape of every construction: it is given a `Task`, and may offer a `Plan`."""

import enum
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from hhcore.constructions.budgets import Budget
from hhcore.constructions.target import Price, Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import as_part
from hhcore.dag.verify import error_bound
from hhcore.gates.blocks import Block, gates_of
from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import Counts
from hhcore.inspection.story import Story, StoryStep
from hhcore.ops import Diagonal, Op
from hhcore.ops.compound import NodeTemplate
from hhcore.ops.sequence import renumbered
from hhcore.ops.subcircuit import nodes_of
from hhcore.runtime.arrays import Array, Complex, Qubits, Real, add_phases, qubits_for
from hhcore.runtime.tolerances import CLEAN


class Task(NamedTuple):
    """A matrix to be made into a circuit on qubits 0 to n - 1."""

    #: The matrix, with 2^n rows and orthonormal columns.
    matrix: Array
    #: A DAG with no nodes, on the task's qubits and any work qubit.
    empty: CircuitDAG
    #: How far the circuit may still move from the matrix.
    tolerance: float
    target: Target
    budget: Budget
    #: This returns the cost of a dense input of so many qubits and columns, by the method in force.
    estimate: Callable[[int, int], "Cost"]
    #: This returns the circuit for another task, by the method in force.
    solve: Callable[["Task"], CircuitDAG]
    #: The price to beat, which is that of the best plan so far.
    limit: Price = Price()
    #: Whether the matrix may be overwritten, as nothing will read it again.
    expendable: bool = False
    #: The circuits that have been built so far, the cheapest first. Only searches get them.
    found: tuple[CircuitDAG, ...] = ()
    #: Whether gates have been peeled off the matrix, so that it likely came from a short circuit.
    is_core: bool = False
    #: How many tasks this one is a part of.
    depth: int = 0
    #: ||U^H U - I||, if the method has left that for the factorization to remove.
    defect: float = 0

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return self.empty.n_qubits

    @property
    def is_square(self) -> bool:
        """Whether the matrix is a unitary, and not an isometry or a state."""
        return self.matrix.shape[0] == self.matrix.shape[1]

    @property
    def columns(self) -> int:
        """The number of columns of the matrix."""
        return int(self.matrix.shape[1])

    @property
    def zero(self) -> float:
        """The modulus below which an entry counts as 0. A dense matrix's are far larger."""
        return min(4 * self.tolerance + CLEAN, 0.1 / len(self.matrix))

    @property
    def entanglers(self) -> float:
        """The number of CNOTs below which a circuit is worth a search."""
        return self.target.entanglers_at(self.limit)

    @property
    def is_worth_joining(self) -> bool:
        """Whether n - 1 entanglers, the fewest that join all qubits, could beat the limit."""
        return self.n - 1 < self.entanglers

    def after(self, error: float, parts: int = 1) -> "Task":
        """Return the task with `error` spent, and the rest of its tolerance split into parts."""
        return self._replace(tolerance=(self.tolerance - error) / parts)

    def after_paying(self, entanglers: int) -> "Task":
        """Return the task with the limit that is left once so many entanglers are spent.

        The limit stays if CNOTs do not add up to the price.
        """
        if self.target.prices_angles or not self.target.entangler.is_cnot:
            return self
        return self._replace(limit=Price(*(each - entanglers for each in self.limit)))

    def solve_part(self, matrix: Array, qubits: Qubits, limit: Price | None = None) -> CircuitDAG:
        """Return the circuit of a part, on some of the task's qubits in ascending order.

        The part's matrix may be overwritten. No search for it goes beyond the price `limit`.
        """
        work, graph = min(self.empty.work_qubits, 1), self.target.coupling
        if work and graph and graph.distances[self.n, [*qubits]].min(initial=2) > 1:
            work = 0  # The work qubit is no neighbour of the part.
        task = Task(
            matrix,
            empty=CircuitDAG(len(qubits), work_qubits=work, work_state=self.empty.work_state),
            tolerance=self.tolerance,
            target=self.target.restricted((*qubits, self.n) if work else qubits),
            budget=self.budget,
            estimate=self.estimate,
            solve=self.solve,
            limit=limit or Price(),
            is_core=self.is_core,
            depth=self.depth + 1,
        )
        part = self.solve(task)
        nodes = renumbered(part.nodes(), (*qubits, self.n))
        story = as_part(part)
        return self.empty.derive(nodes, origins=part.origins, history=part.history, story=story)

    def routed(self, dag: CircuitDAG) -> CircuitDAG:
        """Return a circuit for the task on the graph. Only the task's columns of it are kept."""
        return self.target.routed(dag, zeros=self.n - qubits_for(self.columns))

    def circuit(self, nodes: Sequence[Op], phase: float = 0) -> CircuitDAG:
        """Return a DAG of nodes or reflections on the task's qubits, with a global phase."""
        return self.empty.derive([Diagonal((), [phase]), *nodes] if phase else [*nodes])

    def from_gates(self, gates: GateList) -> CircuitDAG:
        """Return a DAG of elementary gates on the task's qubits."""
        return self.circuit(nodes_of(gates))

    def from_blocks(self, blocks: Iterable[Block]) -> CircuitDAG:
        """Return a DAG of one- and two-qubit matrices. It spends half of the tolerance."""
        return self.from_gates(gates_of(blocks, self.n, self.tolerance / 2))

    def is_met_by(self, dag: CircuitDAG) -> bool:
        """Return whether a circuit is within the tolerance of the matrix, but for rounding."""
        allowed = self.tolerance + CLEAN
        return error_bound(dag, self.matrix, allowed) <= allowed

    def offer(self, dag: CircuitDAG | None) -> "Plan | None":
        """Return the plan for a circuit that is built already, or None for None."""
        return None if dag is None else Plan(self.target.price(dag), lambda: dag)

    def join(self, parts: Sequence[CircuitDAG]) -> CircuitDAG:
        """Return the circuits one after another, with their global phases added up."""
        ops = [op for part in parts for op in part.nodes()]
        phase = add_phases(op.phases[0] for op in ops if isinstance(op, Diagonal) and not op.qubits)
        return self.empty.derive(
            [*self.circuit([], phase).ops, *(op for op in ops if op.qubits)],
            origins={name for part in parts for name in part.origins},
            history=tuple(record for part in parts for record in part.history),
            story=Story(parts=tuple(each for part in parts for each in part.story.parts)),
        )


class Plan(NamedTuple):
    """A circuit that has been priced, and will be built if it is the cheapest."""

    #: The expected price. Structure may lower it, and a fit that needs spare entanglers raise it.
    price: Price
    #: This returns the circuit, or None if it turns out that there is none.
    build: Callable[[], CircuitDAG | None]
    #: The lowest price that structure could bring, if that is below `price`.
    least: Price | None = None


class Size(NamedTuple):
    """The facts about a dense input that are known without its entries."""

    #: The fields mean the same as in a `Task`.
    empty: CircuitDAG
    budget: Budget
    estimate: Callable[[int, int], "Cost"]
    columns: int
    target: Target

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return self.empty.n_qubits


class Cost(NamedTuple):
    """The gates and the memory that a dense input takes."""

    counts: Counts
    #: The bytes that are held beside the matrix.
    memory: int = 0


class Trust(enum.Enum):
    """How far a construction's circuits are believed."""

    #: A closed form that is stable on every input. Its circuit is not simulated for its own sake.
    EXACT = enum.auto()
    #: Numerical work or a search that should not go wrong. The final circuit is simulated.
    NUMERICAL = enum.auto()
    #: As NUMERICAL, but it rests on a test that a near miss can pass. So each candidate is also
    #: compared with the matrix, and one that misses is simply not taken.
    GUESS = enum.auto()


class Construction:
    """One way to make a circuit. A method is a list of these: see `synthesis.methods`."""

    #: The construction's name in warnings and in the log.
    name: str
    #: The names that the construction adds to `dag.method`.
    origins: tuple[str, ...] = ()
    #: The efforts at which it is asked. At 0, closed forms compete by their plans. At the others,
    #: searches follow one by one, each with the true price of the best circuit so far to beat.
    efforts: tuple[int, ...] = (0,)
    #: Whether its circuit ends the contest. After a closed form, no other construction is then
    #: asked. A final search has had its core searched, so no other search of the matrix follows.
    final = False
    #: Whether it searches the circuits that have been found, and not the matrix.
    shortens = False
    trust = Trust.NUMERICAL
    #: Whether it takes qubits off one by one, and so should get them in the order of the graph.
    needs_order = False

    def plan(self, task: Task) -> Plan | None:
        """Return a plan for the task, or None, and quickly, if the matrix does not suit it."""
        raise NotImplementedError

    def dense(self, size: Size | Task) -> Cost | None:
        """Return the cost of a dense input, or None if that would get no plan."""
        return None

    def may_suit(self, stack: Complex, size: Size) -> Array | bool:
        """Return a mask of the unitaries in a stack for which it may beat a dense matrix's circuit.

        No two entries of any of them have the same modulus, which rules out most structure. The
        others skip the contest and get the template of a `FixedShape`.
        """
        return False


class FixedShape(Construction):
    """A construction whose circuit for a dense unitary has gates that depend only on its size."""

    def template(self, size: Size) -> NodeTemplate | None:
        """Return the nodes of a dense unitary's circuit, or None if they vary at this size."""
        raise NotImplementedError

    def angles(self, stack: Complex, size: Size) -> tuple[Real, Array]:
        """Return the template's row of numbers for each of a stack of unitaries, and a mask.

        The mask is False for a matrix with structure, for which `plan` gives other gates.
        """
        raise NotImplementedError

    def passes(self, size: Size) -> tuple[StoryStep, ...]:
        """Return the step of each pass that runs on the way to a dense unitary's circuit."""
        return ()
