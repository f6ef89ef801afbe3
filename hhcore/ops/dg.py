"""The D_G node."""

import functools
import math
from collections.abc import Hashable, Iterable
from typing import Self

import numpy as np

from hhcore.choices import WORK_STATES
from hhcore.gates.gate_list import changed, fused
from hhcore.gates.kinds import Counts
from hhcore.gates.template import Template
from hhcore.ops.base import Op, checked_angles, checked_qubits
from hhcore.ops.zero_phase import uses_work_qubit, zero_phase_circuit
from hhcore.runtime.arrays import Complex, Qubits
from hhcore.runtime.errors import InputError, check_choice


class DG(Op):
    """diag(exp(i phase), 1, ..., 1): by default the reflection about |0...0>.

    A work qubit makes it cheaper, and is left as it was found. A "borrowed" one may be in any
    state; a "zeroed" one must be |0>. Where it would save nothing, the node does not take it.

    >>> DG([0, 1]).to_matrix().real.diagonal().tolist()
    [-1.0, 1.0, 1.0, 1.0]
    >>> DG(range(8)).counts().cnot, DG(range(8), work_qubit=8).counts().cnot
    (112, 44)
    """

    __slots__ = ("_phase", "_work_state")
    kind = "dg"

    def __init__(
        self,
        qubits: Iterable[int],
        *,
        phase: float = math.pi,
        work_qubit: int | None = None,
        work_state: str = "borrowed",
    ) -> None:
        check_choice("work_state", work_state, WORK_STATES)
        self._qubits = tuple(sorted(checked_qubits(qubits)))
        if not self._qubits:
            raise InputError("D_G needs at least one qubit")
        self._phase = float(checked_angles(phase))
        self._work_state: str | None = None
        if work_qubit is not None:
            with_work = checked_qubits([*self._qubits, work_qubit])
            if uses_work_qubit(len(self._qubits), self._phase, work_state):
                self._qubits, self._work_state = with_work, work_state
        *_, self._counts = _circuits(len(self.data_qubits), self._phase, self._work_state)

    @property
    def phase(self) -> float:
        """The phase that |0...0> gets, in radians."""
        return self._phase

    @property
    def work_qubit(self) -> int | None:
        """The work qubit that the node uses, or None if it takes none."""
        return self._qubits[-1] if self._work_state else None

    @property
    def work_state(self) -> str | None:
        """What the node assumes of its work qubit, or None if it takes none."""
        return self._work_state

    @property
    def data_qubits(self) -> Qubits:
        return self._qubits[:-1] if self._work_state else self._qubits

    @property
    def label(self) -> str:
        return "D_G"

    def adjoint(self) -> Self:
        return self if abs(self._phase) == math.pi else self._copy(_phase=-self._phase)

    def act(self, states: Complex, qubits: Qubits, n: int) -> None:
        zeros = tuple(0 if qubit in qubits else slice(None) for qubit in range(n))
        factor = -1 if abs(self._phase) == math.pi else np.exp(1j * self._phase)
        states.reshape((2,) * n + (-1,))[zeros] *= factor

    @property
    def center_count(self) -> int:
        return 1

    @property
    def shape(self) -> Hashable:
        return self.kind, len(self.data_qubits), self._phase, self._work_state

    def template(self, rotations: bool) -> Template:
        general, as_rotations, _ = _circuits(len(self.data_qubits), self._phase, self._work_state)
        return as_rotations if rotations else general


@functools.lru_cache(maxsize=256)  # Every reflection has the same D_G, which is slow to build.
def _circuits(n: int, phase: float, work_state: str | None) -> tuple[Template, Template, Counts]:
    """Return the circuit in the general basis and as rotations, and its counts."""
    rotations = zero_phase_circuit(n, phase, work_state)
    rotations = changed(rotations, n_qubits=n + 1 if work_state else n)
    general = fused(rotations)
    counts = rotations.counts()._replace(one_qubit=general.counts().one_qubit)
    return Template.of(general), Template.of(rotations), counts
