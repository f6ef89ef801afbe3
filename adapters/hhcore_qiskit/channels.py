"""Reading a `Kraus` instruction, and choosing the ancillas for its circuit."""

from collections.abc import Collection, Sequence
from typing import Any

import networkx as nx
from qiskit.circuit import ControlFlowOp, Gate

from hhcore import Channel, InputError
from hhcore_qiskit.matrices import inner_operations
from hhcore_qiskit.settings import Settings


def is_channel(op: Any) -> bool:
    """Return whether an operation is what Qiskit makes of a `Kraus`, a `SuperOp` or the like."""
    return bool(op.name == "kraus" and not isinstance(op, Gate) and op.params)


def holds_channel(op: Any, keep: Collection[str]) -> bool:
    """Return whether an operation is a channel, or has one in its blocks or its definition.

    Operations whose names are in `keep` do not count, except that control flow is always entered.
    """
    if isinstance(op, Gate) or (op.name in keep and not isinstance(op, ControlFlowOp)):
        return False
    return is_channel(op) or any(holds_channel(each, keep) for each in inner_operations(op))


def channel_of(op: Any) -> Channel:
    """Return the channel of a `Kraus` instruction."""
    channel = Channel(op.params)
    shape = channel.kraus_operators.shape[1:]
    if shape != (2**op.num_qubits,) * 2:
        raise InputError(
            f"Kraus operators of the shape {shape} do not fit an instruction on {op.num_qubits} "
            "qubits"
        )
    return channel


def nearest_first(spare: Sequence[int], qubits: Sequence[int], settings: Settings) -> list[int]:
    """Return the spare qubits in the order in which they serve as ancillas for these qubits.

    Those that a demanded coupling does not join to them are left out. Equally near ones keep their
    order.
    """
    edges = settings.options.coupling
    if not isinstance(edges, tuple):
        return [*spare]
    device = nx.Graph(edges)
    device.add_nodes_from(qubits)
    distances = nx.multi_source_dijkstra_path_length(device, set(qubits))
    joined = sorted((qubit for qubit in spare if qubit in distances), key=distances.get)
    if "coupling" in settings.given:
        return joined
    return list(dict.fromkeys([*joined, *spare]))  # Qiskit's router will bring the others.
