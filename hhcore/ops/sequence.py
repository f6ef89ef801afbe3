"""Nodes in time order: what lowering, files and pictures need to know of a DAG."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import Counts
from hhcore.ops.base import Op
from hhcore.ops.bundle import Unit
from hhcore.ops.metrics import Metrics


class NodeList(Protocol):
    @property
    def n_qubits(self) -> int: ...

    @property
    def work_qubits(self) -> int: ...

    @property
    def threads(self) -> int | None: ...

    @property
    def ops(self) -> tuple[Op, ...]: ...

    def units(self) -> Sequence[Unit]: ...

    def gates_at_hand(self, rotations: bool) -> GateList | None: ...

    def counts(self) -> Counts: ...

    def metrics(self) -> Metrics: ...

    def __len__(self) -> int: ...


def inverse_ops(ops: Sequence[Op]) -> list[Op]:
    return [op.adjoint() for op in reversed(ops)]


def renumbered(ops: Iterable[Op], qubits: Sequence[int] | Mapping[int, int]) -> list[Op]:
    """The nodes with `qubits[k]` in the place of qubit k."""
    places = functools.cache(lambda own: tuple(qubits[k] for k in own))  # Nodes share their tuples.
    return [op.moved_to(places(op.qubits)) for op in ops]
