"""Taking ancillas from a qubit manager, but none that the circuit is using."""

import contextlib
from collections.abc import Callable, Iterable, Iterator

import cirq

from hhcore import InputError


class SpareQubits(cirq.QubitManager):
    """Hands out the qubits of another manager, except for those that are `reserved`.

    A manager does not know the circuit. Its names may be there from an earlier pass, and a gate may
    have freed its ancillas before the operations that use them are decomposed in their turn.
    """

    def __init__(self, manager: cirq.QubitManager, reserved: Iterable[cirq.Qid] = ()) -> None:
        self._manager = manager
        self._reserved = frozenset(reserved)

    @contextlib.contextmanager
    def reserving(self, qubits: Iterable[cirq.Qid]) -> Iterator[None]:
        """Reserve more qubits for the length of a `with` block."""
        before = self._reserved
        self._reserved = before.union(qubits)
        try:
            yield
        finally:
            self._reserved = before

    def qalloc(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        """Return n qubits that are |0>."""
        return self._unreserved(self._manager.qalloc, n, dim)

    def qborrow(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        """Return n qubits that may be in any state."""
        return self._unreserved(self._manager.qborrow, n, dim)

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        """Give qubits back to the other manager."""
        self._manager.qfree(qubits)

    def _unreserved(
        self, allocate: Callable[..., list[cirq.Qid]], n: int, dim: int
    ) -> list[cirq.Qid]:
        """Ask for qubits until n of them are not reserved, and free the others."""
        usable: list[cirq.Qid] = []
        skipped: list[cirq.Qid] = []
        for _ in range(len(self._reserved) + 1):
            if len(usable) < n:
                for qubit in allocate(n - len(usable), dim):
                    (skipped if qubit in self._reserved else usable).append(qubit)
        if skipped:
            self._manager.qfree(skipped)
        if len(usable) < n:
            raise InputError(
                f"the qubit manager has too few qubits that are not in use: {n} needed"
            )
        return usable
