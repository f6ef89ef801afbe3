"""Shortcuts for small unitaries, whose gates take far less time to compute than to plan.

Planning is the contest of `choose.py`, in which constructions offer circuits and the cheapest wins.
There are two shortcuts:

- With the methods "auto" and "zxz", two qubits get the kernel of `gates/two_qubit/shortest.py`,
  whatever their structure.
- A complex unitary without structure, on up to six qubits, gets the template of the construction
  that would win its contest, and that construction's angles.

Both work on a whole stack, of which a single call has just one matrix. Anything else goes the
general way, in `general.py`.
"""

import functools
import logging
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hhcore.constructions.base import Construction, FixedShape, Size, Trust
from hhcore.constructions.two_qubit import TwoQubit
from hhcore.dag.circuit import CircuitDAG, PassRecord
from hhcore.dag.content import Content
from hhcore.dag.recording import recorded
from hhcore.dag.verify import rounding_of
from hhcore.gates.gate_list import GateList, as_rotations, changed, fused
from hhcore.gates.kinds import Counts
from hhcore.gates.template import Template
from hhcore.gates.two_qubit.shortest import BY_DEFECT, Circuits, shortest_circuits
from hhcore.inputs.checked import Checked
from hhcore.inputs.convert import as_array
from hhcore.inputs.generic import generic_places
from hhcore.inspection.report import rows_of
from hhcore.ops import Op
from hhcore.ops.angles import spans_in
from hhcore.ops.compound import NodeTemplate
from hhcore.ops.subcircuit import nodes_of
from hhcore.passes.push_rotations import push_rotations
from hhcore.runtime.arrays import Complex, Real, qubits_for
from hhcore.runtime.compiling import foreseeing
from hhcore.runtime.errors import InputError
from hhcore.runtime.threads import limited
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, DROP_TOL
from hhcore.synthesis.choose import dense_choice
from hhcore.synthesis.foresight import kernels_for_method
from hhcore.synthesis.general import task_for
from hhcore.synthesis.ledger import without_contest
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

#: Beyond 6 qubits the plan is a small part of the time, and a template would take much memory.
_ROWS = 4, 8, 16, 32, 64
_SHAPES = {(rows, rows) for rows in _ROWS}

_log = logging.getLogger("hhcore")


def as_small(u: Any) -> Complex | None:
    """Return an input as an array if it is a small square matrix, and else None.

    All forms of the same numbers must come here, so that they get the same circuit.
    """
    if type(u) is not np.ndarray or u.dtype.kind not in "biufc":
        is_short_list = isinstance(u, list | tuple) and len(u) in _ROWS
        if not is_short_list and tuple(getattr(u, "shape", ())) not in _SHAPES:
            return None
        if hasattr(u, "tocoo") or hasattr(u, "dask"):  # These have rules of their own.
            return None
        try:
            u = as_array(u)
        except InputError:  # The general way will refuse it in its turn.
            return None
    return np.array(u, dtype=np.complex128, order="C") if u.shape in _SHAPES else None


def small_circuits(
    stack: Complex, options: Options, threads: int | None
) -> list[CircuitDAG | None]:
    """Return the circuit of each matrix in a C-ordered stack, or None for the general way."""
    shortcut = _shortcut_for(stack.shape[1], options, threads)
    # The log tells of a contest's attempts, so whoever reads it gets a contest.
    if shortcut is None or _log.isEnabledFor(logging.DEBUG):
        return [None] * len(stack)
    return shortcut.circuits(stack, threads)


@functools.lru_cache(maxsize=64)
def _shortcut_for(
    rows: int, options: Options, threads: int | None
) -> "_ByKernel | _ByTemplate | None":
    """Return the shortcut for matrices of one size with these options, or None if there is none.

    There is none where the values of the angles would decide a route, a price or what is dropped.
    """
    if options.has_device or options.minimize != "cnots" or options.tolerance(0) != DROP_TOL:
        return None
    method = METHODS[options.method]
    task = task_for(Checked(np.empty((rows, rows)), 0), qubits_for(rows), options)
    size = Size(task.empty, task.budget, task.estimate, rows, task.target)
    _, winner, asked = dense_choice(method, size)
    prototype = task.empty.derive(origins=winner.origins, story=without_contest(winner))

    if isinstance(winner, TwoQubit):
        if method.cleans and options.effort > 1:  # That effort also searches for exact angles.
            return None
        most_defect = min(options.atol, CLEAN if options.project else DEFAULT_ATOL)
        tolerance = BY_DEFECT if options.drop_tol is None else DROP_TOL
        return _ByKernel(
            prototype, prototype.derive(origins=[method.label]), tolerance, float(most_defect)
        )
    searches = any(0 not in each.efforts for each in asked)  # A search sees hidden structure.
    if searches or not isinstance(winner, FixedShape):
        return None
    with limited(threads), foreseeing(lambda: kernels_for_method(method)):
        if not (nodes := winner.template(size)):
            return None
        templates = _on_dag(nodes, False, prototype), _on_dag(nodes, True, prototype)
    rivals, steps = tuple(each for each in asked if each is not winner), winner.passes(size)
    story = without_contest(winner, [(each, each.dense(size)) for each in rivals], steps)
    history = tuple(PassRecord(*row) for row in rows_of(steps))
    return _ByTemplate(
        prototype=prototype.derive(history=history, story=story),
        size=size,
        winner=winner,
        rivals=rivals,
        nodes=nodes,
        templates=templates,
        most_defect=min(options.atol, CLEAN) / 2,
        cleans=method.cleans,
    )


def _on_dag(nodes: NodeTemplate, rotations: bool, dag: CircuitDAG) -> Template:
    """Return the template of the nodes' gates, on the data and work qubits of a DAG."""
    return nodes.template(rotations).rewritten(
        lambda gates: changed(gates, n_qubits=dag.n_qubits, work_qubits=dag.work_qubits)
    )


class _ByKernel(NamedTuple):
    """The shortcut for two-qubit unitaries."""

    #: Empty DAGs from which each result copies its qubits and its method. The second is for a
    #: tensor product.
    prototype: CircuitDAG
    product_prototype: CircuitDAG
    tolerance: float
    most_defect: float

    def circuits(self, stack: Complex, threads: int | None) -> list[CircuitDAG | None]:
        """Return the circuit of each matrix, or None where it must go the general way."""
        found = shortest_circuits(stack, self.tolerance, self.most_defect)
        work_qubits, dags = self.prototype.work_qubits, list[CircuitDAG | None]()
        for k, (size, cnots) in enumerate(
            zip(found.sizes.tolist(), found.cnots.tolist(), strict=True)
        ):
            prototype = self.prototype if cnots else self.product_prototype
            content = _TwoQubitContent(found, k, work_qubits)
            dags.append(prototype.with_content(content, threads) if size >= 0 else None)
        return dags


class _TwoQubitContent(Content):
    """One of the kernel's circuits. Its nodes are made if someone looks at them."""

    def __init__(self, circuits: Circuits, index: int, work_qubits: int) -> None:
        self._circuits, self._index, self._work_qubits = circuits, index, work_qubits

    def make_nodes(self) -> Iterable[Op]:
        return nodes_of(self._circuits.gates(self._index))

    def gates(self, rotations: bool) -> GateList:
        gates = self._circuits.gates(self._index)
        if rotations and gates.basis == "general":
            gates = as_rotations(gates)
        elif not rotations and gates.basis == "rotations":
            gates = fused(gates, is_one_of_many=True)
        return changed(gates, work_qubits=self._work_qubits) if self._work_qubits else gates


class _ByTemplate(NamedTuple):
    """The shortcut for dense unitaries of one size."""

    #: An empty DAG from which each result copies its qubits, its method and its story.
    prototype: CircuitDAG
    size: Size
    winner: FixedShape
    #: The other constructions that a contest would ask.
    rivals: tuple[Construction, ...]
    nodes: NodeTemplate
    #: The gates of those nodes in the general basis, and as rotations.
    templates: tuple[Template, Template]
    most_defect: float
    cleans: bool

    def circuits(self, stack: Complex, threads: int | None) -> list[CircuitDAG | None]:
        """Return the circuit of each matrix, or None where it must go the general way."""
        found: list[CircuitDAG | None] = [None] * len(stack)
        if not (places := generic_places(stack, self.most_defect)):
            return found
        generic = stack if len(places) == len(stack) else stack[places]
        try:
            rows, suits = self.winner.angles(generic, self.size)
        except np.linalg.LinAlgError:  # The general way has other constructions to turn to.
            return found
        for rival in self.rivals:
            if (rival_may_win := rival.may_suit(generic, self.size)) is not False:
                suits &= np.logical_not(rival_may_win)
        for k in np.flatnonzero(suits).tolist():
            dag = self.prototype.with_content(_BoundContent(self, rows[k]), threads)
            if self.cleans:
                dag = _cleaned(dag)
            if self.winner.trust is Trust.EXACT or _implements(dag, generic[k]):
                found[places[k]] = dag
        return found


@recorded("cleaning")
def _cleaned(dag: CircuitDAG) -> CircuitDAG:
    """Return the cleaned circuit of a matrix without structure, which has no angle to snap."""
    return push_rotations(dag, drop_tol=0)


def _implements(dag: CircuitDAG, u: Complex) -> bool:
    """Return whether a simulation of the circuit gives the matrix, up to rounding."""
    matrix = changed(dag.lower(), work_qubits=0).apply(np.eye(len(u)))
    return bool(np.linalg.norm(matrix - u) <= DROP_TOL + rounding_of(dag))


class _BoundContent(Content):
    """A template with one row of numbers. Its nodes are made if someone looks at them."""

    def __init__(self, shortcut: _ByTemplate, row: Real) -> None:
        self._shortcut, self._row = shortcut, row

    def make_nodes(self) -> Iterable[Op]:
        return self._shortcut.nodes.nodes_with(spans_in(self._row))

    def counts(self) -> Counts:
        return self._shortcut.nodes.counts

    def gates(self, rotations: bool) -> GateList:
        (numbers,) = self._shortcut.nodes.numbers(self._row[None], rotations)
        return self._shortcut.templates[rotations].bind(numbers)
