"""The one place where a DAG is made to fit a device."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.devices.graph import Graph
from hhcore.devices.layouts import rewritten_units, routed_stencil
from hhcore.devices.rebase import by_blocks, by_cnots
from hhcore.devices.route import PIECE, is_on
from hhcore.gates.blocks import blocks_of, gates_of
from hhcore.gates.entangler import Entangler
from hhcore.gates.gate_list import GateList, as_rotations, changed
from hhcore.gates.kinds import CNOT, Gate, kinds_with
from hhcore.ops.sequence import renumbered
from hhcore.ops.subcircuit import Subcircuit, nodes_of
from hhcore.passes.push_rotations import pushed

#: A circuit with more CNOTs is rewritten node by node, and its gates are made when they are read.
_SHORT = 2 * PIECE
#: The same for the blocks of a circuit that is being cleaned, of which each takes a fit.
_SHORT_FOR_BLOCKS = 2000


def on_graph(dag: CircuitDAG, graph: Graph | None) -> CircuitDAG:
    """Each two-qubit gate on an edge. One that is not there already must be a CNOT."""
    if graph is None or not dag.counts().cnot:
        return dag
    qubits = graph.joining([*range(dag.n_qubits), *dag.used_work()])
    if qubits[-1] >= len(qubits):  # Work qubits that are not needed stay out of it.
        near = dag.derive(nodes=renumbered(dag.nodes(), {q: k for k, q in enumerate(qubits)}))
        return dag.derive(nodes=renumbered(on_graph(near, graph.among(qubits)).nodes(), qubits))
    graph = graph.among(qubits)
    if dag.counts().cnot > _SHORT:
        return dag.derive(nodes=rewritten_units(dag.units(), graph))
    gates = _gates_of(dag)
    if is_on(gates, graph):
        return dag
    options = [dag.derive(nodes=rewritten_units(dag.units(), graph))]
    if len(dag.units()) > 1 and (gates.kind[gates.control >= 0] == CNOT).all():
        options.append(_from_gates(dag, routed_stencil(gates, graph)[0]))
    return _from_gates(dag, _gates_of(min(options, key=lambda d: d.counts().cnot)))


def with_entangler(
    dag: CircuitDAG,
    entangler: Entangler,
    *,
    cleans: bool = False,
    price: Callable[[CircuitDAG], Any] = lambda dag: dag.counts().cnot,
) -> CircuitDAG:
    """Each CNOT as the entangler. If it `cleans`, it spends more, and leaves no spare rotation."""
    if entangler.kind == Gate.CNOT or not dag.counts().cnot:
        return dag
    if dag.counts().cnot > (_SHORT_FOR_BLOCKS if cleans else _SHORT):
        return dag.derive(nodes=rewritten_units(dag.units(), entangler))
    gates = _gates_of(dag)
    if CNOT not in gates.kind:
        return dag
    ways = [by_cnots] if entangler.is_cnot else [by_cnots, by_blocks]
    return min((_from_gates(dag, pushed(way(gates, entangler), 0)[0]) for way in ways), key=price)


def _gates_of(dag: CircuitDAG) -> GateList:
    n = max([dag.n_qubits - 1, *dag.used_work()]) + 1
    return changed(dag.lower(basis="rotations"), n_qubits=n, work_qubits=0)


def _from_gates(dag: CircuitDAG, gates: GateList) -> CircuitDAG:
    return dag.derive(nodes_of(changed(gates, n_qubits=dag.n_qubits, basis="rotations")))


def entanglers_of(dag: CircuitDAG) -> set[Entangler]:
    found = set()
    for unit in dag.units():
        if isinstance(unit, Subcircuit):
            gates = unit.sample
            for kind in np.unique(gates.kind[gates.control >= 0]).tolist():
                is_named, row = kind < Gate.MATRIX, kinds_with(gates.custom)[kind]
                found.add(Entangler(Gate(kind)) if is_named else Entangler.of(row.action))
        elif unit.counts().cnot:
            found.add(Entangler())
    return found


def converted(dag: CircuitDAG, entangler: Entangler) -> CircuitDAG:
    """With this entangler alone, whichever it had."""
    if (found := entanglers_of(dag)) <= {entangler}:
        return dag
    if found - {Entangler()}:
        gates = _gates_of(dag)
        dag = _from_gates(dag, as_rotations(gates_of(blocks_of(gates), gates.n_qubits, 0)))
    return with_entangler(dag, entangler)
