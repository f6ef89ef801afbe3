"""The X layer node."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from hhcore.gates.tables import Counts, X, as_table, gate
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
        return Recipe(Form.TABLE, as_table([gate(X, k) for k in range(len(self._qubits))]).ravel())
