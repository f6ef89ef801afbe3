"""The diagonal node."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hhcore.ops.angles import AngleOp
from hhcore.ops.base import Form, checked_angles, checked_qubits
from hhcore.ops.walsh import series_of, values_of
from hhcore.runtime.arrays import Complex, Qubits, Real, frozen, spread
from hhcore.runtime.errors import InputError


class Diagonal(AngleOp):
    """diag(exp(i phases)) on k qubits, at up to 2^k - 2 CNOTs. On no qubits it is a global phase.

    >>> Diagonal([0], [0, np.pi / 2]).to_matrix().round()
    array([[1.+0.j, 0.+0.j],
           [0.+0.j, 0.+1.j]])
    """

    __slots__ = ()
    kind = "diagonal"

    def __init__(self, qubits: Iterable[int], phases: Any) -> None:
        qubits, array = checked_qubits(qubits), checked_angles(phases)
        if array.shape != (1 << len(qubits),):
            raise InputError(
                f"{len(qubits)} qubits take {1 << len(qubits)} phases, not shape {array.shape}"
            )
        self._fill(Form.PHASE_SERIES, qubits, series_of(array), False, False)

    @property
    def label(self) -> str:
        return "D"

    @property
    def phases(self) -> Real:
        """The 2^k phases on the diagonal, in radians."""
        return frozen(values_of(self.encoding.signed_terms(), 1 << len(self._qubits)))

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        states *= spread(np.exp(1j * self.phases), qubits, n)[:, None]
