"""The one place where a DAG is made to fit a device."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import recorded
from hhcore.dag.reflection import without_reflections
from hhcore.devices.graph import Edge, Graph, one_way_edges
from hhcore.devices.rebase import GateSet, with_blocks_refitted
from hhcore.devices.rewriting import rewritten_nodes
from hhcore.devices.route import PIECE, is_on
from hhcore.devices.skeleton import routed_by_runs
from hhcore.devices.swaps import routed_by_swaps
from hhcore.gates.blocks import blocks_of, gates_of
from hhcore.gates.entangler import Entangler, with_angles_in_range
from hhcore.gates.gate_list import GateList, as_rotations, changed
from hhcore.gates.kinds import CNOT, Gate, kinds_with
from hhcore.gates.push import pushed
from hhcore.ops.sequence import renumbered
from hhcore.ops.subcircuit import Subcircuit, nodes_of

#: A circuit with more CNOTs is rewritten node by node, and its gates are made when they are read.
SHORT = 2 * PIECE
#: The limit in the place of `SHORT` for a circuit that is being cleaned. Up to it the circuit is
#: converted block by block, and each block takes a numerical fit.
_SHORT_FOR_BLOCKS = 2000
#: Routing in pieces multiplies the CNOTs of a dense input's reflections by less than this.
_GOOD_RATIO = 2.5
#: The most CNOTs of a circuit that is routed by swaps, which takes seconds and holds all gates.
_MOST_SWAPPED = 100_000


@recorded("routing")
def on_graph(dag: CircuitDAG, graph: Graph | None, *, zeros: int = 0) -> CircuitDAG:
    """Return the circuit with each two-qubit gate on an edge. Only CNOTs can be moved there.

    The result need only equal the circuit on the states whose first `zeros` qubits are |0>.
    """
    if graph is None or not dag.counts().cnot:
        return dag
    qubits = graph.joining([*range(dag.n_qubits), *dag.used_work()])
    if qubits[-1] >= len(qubits):  # Work qubits that are not needed stay out of it.
        near = dag.derive(renumbered(dag.nodes(), {q: k for k, q in enumerate(qubits)}))
        near = on_graph(near, graph.among(qubits), zeros=zeros)
        return dag.derive(renumbered(near.nodes(), qubits))
    graph = graph.among(qubits)
    in_pieces = _routed_in_pieces(dag, graph)
    if not _may_gain_by_swaps(dag.counts().cnot, in_pieces.counts().cnot, dag.n_qubits):
        return in_pieces
    by_swaps = _from_gates(dag, routed_by_swaps(_gates_of(dag), graph, zeros=zeros))
    return min(in_pieces, by_swaps, key=lambda option: option.counts().cnot)


def _may_gain_by_swaps(unrouted: int, in_pieces: int, n: int) -> bool:
    """Return whether to try swaps on a circuit of n data qubits, from its two counts of CNOTs.

    Pieces suit the long multiplexors of dense input, which takes over 2^n / 2 CNOTs. Swaps are
    tried on such a circuit only if the pieces have done badly.
    """
    ratio = _GOOD_RATIO if 2 * unrouted >= 1 << n else 1
    return unrouted <= _MOST_SWAPPED and in_pieces > ratio * unrouted


def _routed_in_pieces(dag: CircuitDAG, graph: Graph) -> CircuitDAG:
    """Return the circuit on the graph, with every qubit on its own wire after each piece."""
    if dag.counts().cnot > SHORT:
        return dag.derive(rewritten_nodes(dag.nodes(), graph))
    gates = _gates_of(dag)
    if is_on(gates, graph):
        return dag
    options = [dag.derive(rewritten_nodes(dag.nodes(), graph))]
    if len(without_reflections(dag.nodes())) > 1 and (gates.kind[gates.control >= 0] == CNOT).all():
        options.append(_from_gates(dag, routed_by_runs(gates, graph)))
    return _from_gates(dag, _gates_of(min(options, key=lambda d: d.counts().cnot)))


@recorded("conversion to the entangler")
def in_gate_set(
    dag: CircuitDAG,
    gate_set: GateSet,
    *,
    cleans: bool = False,
    price: Callable[[CircuitDAG], Any] = lambda dag: dag.counts().cnot,
) -> CircuitDAG:
    """Return the circuit with the entangler for each CNOT, and each in an allowed direction.

    If it `cleans`, longer circuits are converted block by block, which leaves no spare rotation.
    """
    entangler = gate_set.entangler
    if gate_set == GateSet() or not dag.counts().cnot:
        return dag
    if dag.counts().cnot > (_SHORT_FOR_BLOCKS if cleans else SHORT):
        return dag.derive(rewritten_nodes(dag.nodes(), gate_set))
    gates = _gates_of(dag)
    if gate_set.is_met_by(gates) and not entangler.has_angle:
        return dag
    if entangler.is_cnot:
        options = [gates]
    elif entangler.has_angle:  # The first of equally cheap options wins.
        options = [with_blocks_refitted(gates, entangler), gates]
    else:
        options = [gates, with_blocks_refitted(gates, entangler)]
    spelled = (pushed(gate_set.respelled(option), 0) for option in options)
    return min((_from_gates(dag, option) for option in spelled), key=price)


def _gates_of(dag: CircuitDAG) -> GateList:
    """Return the DAG's gates as rotations, with the work qubits in use counted as data qubits."""
    n = max([dag.n_qubits - 1, *dag.used_work()]) + 1
    return changed(dag.lower(basis="rotations"), n_qubits=n, work_qubits=0)


def _from_gates(dag: CircuitDAG, gates: GateList) -> CircuitDAG:
    return dag.derive(nodes_of(changed(gates, n_qubits=dag.n_qubits, basis="rotations")))


def entanglers_of(dag: CircuitDAG) -> set[Entangler]:
    """Return the two-qubit gates that the circuit uses."""
    found = set()
    for node in without_reflections(dag.nodes()):
        if isinstance(node, Subcircuit):
            gates = node.outline
            for kind in np.unique(gates.kind[gates.control >= 0]).tolist():
                if kind in (Gate.MATRIX, Gate.MATRIX_DG):
                    found.add(Entangler.of(kinds_with(gates.custom)[kind].action))
                else:
                    found.add(Entangler(Gate(kind)))
        elif node.counts().cnot:
            found.add(Entangler())
    return found


@recorded("conversion to the entangler")
def converted(dag: CircuitDAG, entangler: Entangler) -> CircuitDAG:
    """Return the circuit with this entangler alone, whichever it had.

    A pair of qubits that the circuit uses in one direction only keeps that direction.
    """
    found = entanglers_of(dag)
    if found <= {entangler}:
        if not entangler.has_angle:
            return dag
        gates = _gates_of(dag)
        in_range = with_angles_in_range(gates)
        return dag if in_range is gates else _from_gates(dag, pushed(in_range, 0))
    gate_set = GateSet(entangler, _one_way_pairs(dag))
    if found - {Entangler()}:
        gates = _gates_of(dag)
        dag = _from_gates(dag, as_rotations(gates_of(blocks_of(gates), gates.n_qubits, 0)))
    return in_gate_set(dag, gate_set)


def _one_way_pairs(dag: CircuitDAG) -> frozenset[Edge]:
    pairs = set[Edge]()
    for gates in dag.stream():
        is_pair = gates.control >= 0
        pairs.update(
            zip(gates.control[is_pair].tolist(), gates.target[is_pair].tolist(), strict=True)
        )
    return one_way_edges(pairs)
