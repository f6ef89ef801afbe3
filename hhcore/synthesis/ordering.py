"""Renumbering a task's qubits to follow the coupling graph, and its circuit back again."""

from typing import NamedTuple

import numpy as np

from hhcore.constructions.base import Task
from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import Row, cnot, from_rows
from hhcore.ops.sequence import renumbered
from hhcore.runtime.arrays import Qubits, embedding, qubits_for
from hhcore.runtime.memory import fits


class Ordering(NamedTuple):
    """A task, and the same task with its qubits in the order that suits the graph."""

    given: Task
    #: The reordered task. Its qubit k is qubit `order[k]` of the given one.
    task: Task
    order: Qubits

    @classmethod
    def of(cls, task: Task) -> "Ordering":
        """Return the ordering. It changes nothing if the order suits, or a copy would not fit."""
        n, graph = task.n, task.target.coupling
        own = tuple(range(n))
        if graph is None:
            return cls(task, task, own)
        data = graph.among(own)
        order = tuple(q for q in (data if data.is_connected else graph).order if q < n)
        if order == own or not fits(2 * task.matrix.nbytes):
            return cls(task, task, own)
        rows = embedding(order, n)
        matrix = task.matrix[np.ix_(rows, rows) if task.is_square else rows]
        target = task.target.restricted((*order, *range(n, graph.n)))
        return cls(task, task._replace(matrix=matrix, target=target), order)

    def restored(self, dag: CircuitDAG) -> CircuitDAG:
        """Return a circuit of the reordered task as a circuit of the given one.

        An isometry's input qubits are first swapped to the last qubits of the order.
        """
        if self.task is self.given:
            return dag
        n = self.task.n
        inputs = 0 if self.task.is_square else qubits_for(self.task.columns)
        held, rows = list(range(n)), list[Row]()
        for qubit in range(n - inputs, n):
            a, b = held.index(qubit), self.order[qubit]
            if a != b:
                held[a], held[b] = held[b], held[a]
                rows += cnot(a, b), cnot(b, a), cnot(a, b)
        swaps = self.given.target.routed(self.given.from_gates(from_rows(n, rows)))
        places = *self.order, *range(n, n + dag.work_qubits)
        return dag.derive([*swaps.nodes(), *renumbered(dag.nodes(), places)])
