"""A generalised measurement, given by its effects."""

import numbers
from typing import Any

import numpy as np

from hhcore.runtime.arrays import Array, Complex, dagger, qubits_for
from hhcore.runtime.errors import InputError
from hhcore.specifications.base import (
    Dilation,
    from_identity,
    in_whole_qubits,
    nearest_mixture,
    read_stack,
)


class POVM(Dilation):
    """The measurement in which outcome k has the probability tr(effects[k] rho).

    The state goes on the circuit's last qubits, and any ancillas before them start in |0>. Measure
    all qubits after the circuit, and `outcome` says which effect the bits stand for. The state
    after the measurement is not kept.

    >>> trine = [np.outer(v, v) * 2 / 3 for v in ([1, 0], [0.5, 0.75**0.5], [0.5, -(0.75**0.5)])]
    >>> povm = POVM(trine)
    >>> povm.n_qubits, povm.outcome("10")
    (2, 2)
    """

    def __init__(self, effects: Any) -> None:
        self._effects = effects = read_stack(effects, "effect")
        _, rows, self.n_inputs = effects.shape
        if rows != self.n_inputs:
            raise InputError(f"an effect is a square matrix, not {rows} x {self.n_inputs}")
        values, vectors = np.linalg.eigh(effects / 2 + dagger(effects) / 2)
        for index, (effect, least) in enumerate(zip(effects, values[:, 0].tolist(), strict=True)):
            skew = float(abs(effect / 2 - dagger(effect) / 2).max())
            self._note_defect(skew, f"effect {index} is not Hermitian: it is off by {skew:.2g}")
            self._note_defect(
                -least, f"effect {index} is not positive: it has the eigenvalue {least:.2g}"
            )
        distance, words = from_identity(effects.sum(axis=0))
        self._note_defect(distance, f"the effects do not sum to the identity: their sum {words}")

        # Each effect is the sum of v v^H over some vectors v, and each v^H is a row.
        is_kept = values > self._noise
        self._outcomes = np.nonzero(is_kept)[0]
        self.isometry = in_whole_qubits(np.sqrt(values[is_kept, None]) * dagger(vectors)[is_kept])
        self._n_qubits = qubits_for(len(self.isometry))

    @property
    def effects(self) -> Array:
        """The effects as they were given, in a read-only stack."""
        return self._effects

    def outcome(self, bits: Any) -> int:
        """Return the index of the effect that a measurement of all qubits stands for.

        Args:
            bits: a sequence or a string of 0 and 1, qubit 0 first, or the index of that basis
                state. Bits that only noise can give count as the last effect that can occur.
        """
        index = bits if isinstance(bits, numbers.Integral) else self._index_of(bits)
        if index not in range(1 << self._n_qubits):
            raise InputError(f"expected {self._n_qubits} bits, each 0 or 1, not {bits!r}")
        return int(self._outcomes[min(int(index), len(self._outcomes) - 1)])

    def _index_of(self, bits: Any) -> int:
        """Return the basis state that some bits spell, or -1 if they spell none."""
        try:
            digits = [*map(float, bits)]
        except (TypeError, ValueError):
            return -1
        if len(digits) != self._n_qubits or not {*digits} <= {0, 1}:
            return -1
        return sum(int(digit) << place for place, digit in enumerate(reversed(digits)))

    def expected(self, coefficients: Complex, images: Complex) -> Complex:
        # Any unitary on the rows of one effect gives the same probabilities.
        wanted = self.isometry @ coefficients + 0j
        for outcome in np.unique(self._outcomes):
            own = np.flatnonzero(self._outcomes == outcome)
            wanted[own] = nearest_mixture(wanted[own], images[own])
        return wanted
