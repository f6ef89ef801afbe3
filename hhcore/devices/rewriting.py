"""Routing or converting a node by its shape alone, so that its angles can be computed later.

The node's templates are rewritten, once for each shape. The new node binds them to the old node's
numbers when it is lowered.
"""

import functools
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias

from hhcore.dag.reflection import without_reflections
from hhcore.devices.graph import Graph
from hhcore.devices.rebase import GateSet
from hhcore.devices.route import is_on
from hhcore.devices.skeleton import Route, routed_by_runs
from hhcore.gates.gate_list import fused, narrowed, used_qubits
from hhcore.gates.template import Template, joined
from hhcore.ops import Op, Subcircuit
from hhcore.ops.templated import Templated, Templates
from hhcore.runtime.arrays import Qubits
from hhcore.runtime.memo import Memo

#: What a node must fit.
Demand: TypeAlias = Graph | GateSet


class _Rewriting(NamedTuple):
    """What becomes of every node that has one shape and the same qubits."""

    qubits: Qubits
    #: None if such a node meets the demand as it is.
    templates: Templates | None


#: It spares the next circuit of the same size the work. Each entry is counted by its gates.
_rewritings = Memo[_Rewriting](least_entries=64)


def rewritten_nodes(nodes: Sequence[Op], demand: Demand) -> list[Op]:
    """Return nodes that meet the demand. Those that meet it already stay as they are."""
    found: dict[Hashable, _Rewriting] = {}
    result = []
    for node in without_reflections(nodes):
        if not node.counts().cnot:
            result.append(node)
            continue
        if isinstance(node, Templated) and node.fuses:  # Its template is not yet its gates.
            node = Subcircuit.encoded(node.label, node.qubits, node.gates)
        key = node.shape, node.qubits
        if key not in found:
            found[key] = _remembered(node, demand, key)
        qubits, templates = found[key]
        result.append(node if templates is None else Templated(node.label, qubits, templates, node))
    return result


def routed_template(parts: Sequence[Template], graph: Graph, most_joined: int) -> Template:
    """Return the template of some parts in turn, routed on the graph.

    The parts must be in the basis of rotations. Each is routed by itself. If they have at most
    `most_joined` CNOTs, they are also routed as a whole, and the shorter result is kept.
    """
    whole = joined(graph.n, parts, "rotations")
    if is_on(whole.gates, graph):
        return whole
    route = functools.partial(routed_by_runs, graph=graph)
    options = [joined(graph.n, [part.rewritten(route) for part in parts], "rotations")]
    if len(parts) > 1 and whole.gates.counts().cnot <= most_joined:
        options.append(whole.rewritten(route))
    return min(options, key=lambda option: option.gates.counts().cnot)


def _remembered(node: Op, demand: Demand, key: Hashable) -> _Rewriting:
    if (found := _rewritings.find((key, demand))) is not None:
        return found
    if isinstance(demand, Graph):
        found = _on_qubits(_routed(node, demand), fuses=False)
    else:
        found = _on_qubits(_respelled(node, demand), fuses=True)
    gates = len(found.templates.rotations.gates) if found.templates else 0
    return _rewritings.keep((key, demand), found, gates)


def _routed(node: Op, graph: Graph) -> tuple[Template, Template] | None:
    """Return a node's templates on the graph, or None if they are on it already.

    Both bases follow the same routes, so that they have the same CNOTs.
    """
    general, rotations = (
        [part.placed(node.qubits, graph.n) for part in node.part_templates(each)]
        for each in (False, True)
    )
    if all(is_on(part.gates, graph) for part in general):
        return None
    routes = [Route(part.gates, graph) for part in rotations]

    def along_routes(parts: list[Template], basis: str) -> Template:
        pairs = zip(parts, routes, strict=True)
        return joined(graph.n, [part.rewritten(route.applied_to) for part, route in pairs], basis)

    return along_routes(general, "general"), along_routes(rotations, "rotations")


def _respelled(node: Op, gate_set: GateSet) -> tuple[Template, Template] | None:
    """Return a node's templates in the gate set, or None if they are in it already.

    The new one-qubit gates are merged here, once and for all, where they meet each other.
    """
    n = max(node.qubits) + 1
    general, rotations = (node.template(each).placed(node.qubits, n) for each in (False, True))
    if gate_set.is_met_by(general.gates):
        return None
    return (
        general.rewritten(lambda gates: fused(gate_set.respelled(gates), "general")),
        rotations.rewritten(lambda gates: fused(gate_set.respelled(gates), "rotations")),
    )


def _on_qubits(both: tuple[Template, Template] | None, fuses: bool) -> _Rewriting:
    """Return the templates on just the qubits that they use."""
    if both is None:
        return _Rewriting((), None)
    qubits = used_qubits(both[1].gates)
    general, rotations = (each.rewritten(lambda gates: narrowed(gates, qubits)) for each in both)
    return _Rewriting(tuple(qubits), Templates(general, rotations, "rotations", fuses))
