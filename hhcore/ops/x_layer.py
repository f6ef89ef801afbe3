"""The X layer node."""

import functools
from collections.abc import Iterable
from typing import Self

import numpy as np

from hhcore.gates.gate_list import GateList, from_rows, gate
from hhcore.gates.kinds import Counts, X
from hhcore.ops.base import Form, Op, Recipe, checked_qubits
from hhcore.runtime.arrays import Complex, Qubits, mask_of


class XLayer(Op):
    """An X gate on each of `qubits`.

    >>> XLayer([3]).to_matrix().real
    array([[0., 1.],
           [1., 0.]])
    """

    __slots__ = ()
    kind = "x_layer"

    def __init__(self, qubits: Iterable[int]) -> None:
        self._qubits = tuple(sorted(checked_qubits(qubits)))
        self._counts = Counts(one_qubit=len(self._qubits), cliffords=len(self._qubits))

    @property
    def label(self) -> str:
        return "X"

    def adjoint(self) -> Self:
        return self

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        states[...] = states[np.arange(len(states)) ^ mask_of(qubits, n)]

    def recipe(self, rotations: bool) -> Recipe:
        return Recipe(Form.GATES, _gates(len(self._qubits)))


@functools.cache
def _gates(n: int) -> GateList:
    return from_rows(n, [gate(X, k) for k in range(n)])
