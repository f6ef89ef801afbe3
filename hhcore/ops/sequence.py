"""Nodes in time order: what lowering, files and pictures need to know of a DAG."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import Counts
from hhcore.gates.metrics import Metrics
from hhcore.ops.base import Op

_FIELDS = [*map(operator.itemgetter, range(len(Counts._fields)))]


class NodeList(Protocol):
    """The part of `CircuitDAG` that the folders below it use. Its members are described there."""

    @property
    def n_qubits(self) -> int: ...

    @property
    def work_qubits(self) -> int: ...

    @property
    def threads(self) -> int | None: ...

    @property
    def ops(self) -> tuple[Op, ...]: ...

    def nodes(self) -> tuple[Op, ...]: ...

    def gates_at_hand(self, rotations: bool) -> GateList | None: ...

    def counts(self) -> Counts: ...

    def metrics(self) -> Metrics: ...

    def __len__(self) -> int: ...


def opened(nodes: Iterable[Op], which: Callable[[Op], object] | None = None) -> list[Op]:
    """Return the nodes with the parts of each compound one in its place, or of those that pass."""
    result: list[Op] = []
    for node in nodes:
        parts = node.parts() if which is None or which(node) else None
        if parts is None:
            result.append(node)
        else:
            result += opened(parts, which)
    return result


def counts_of(nodes: Iterable[Op]) -> Counts:
    """Return the sum of the nodes' counts."""
    each = [node.counts() for node in nodes]
    return Counts(*(sum(map(field, each)) for field in _FIELDS))


def cnots_of(nodes: Iterable[Op]) -> int:
    """Return the number of the nodes' two-qubit gates."""
    return sum(node.counts().cnot for node in nodes)


def inverse_ops(ops: Sequence[Op]) -> list[Op]:
    """Return the nodes of the inverse circuit."""
    return [op.adjoint() for op in reversed(ops)]


def renumbered(ops: Iterable[Op], qubits: Sequence[int] | Mapping[int, int]) -> list[Op]:
    """Return the nodes with `qubits[k]` in the place of qubit k."""
    places: dict[tuple[int, ...], tuple[int, ...]] = {}  # Many nodes then share one tuple.
    moved = []
    for op in ops:
        if (own := places.get(op.qubits)) is None:
            own = places[op.qubits] = tuple(qubits[k] for k in op.qubits)
        moved.append(op.moved_to(own))
    return moved
