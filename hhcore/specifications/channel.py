"""A channel, given by its Kraus operators."""

from typing import Any

import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array, Complex, dagger, qubits_for
from hhcore.specifications.base import (
    Dilation,
    from_identity,
    in_whole_qubits,
    nearest_mixture,
    read_stack,
)


class Channel(Dilation):
    """The channel that takes rho to the sum of K rho K^H over its Kraus operators K.

    Its circuit has as few ancillas as the channel's rank allows. They come first, start in |0>, and
    are discarded. The operators may be rectangular: the input is then on the last qubits, and so is
    the output. A dimension that is no power of two takes the first basis states of its qubits.

    >>> import hhcore
    >>> damping = Channel([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
    >>> damping.n_ancillas, hhcore.synthesize(damping, method="auto").counts().cnot
    (1, 2)
    """

    def __init__(self, kraus_operators: Any) -> None:
        self._operators = operators = read_stack(kraus_operators, "Kraus operator")
        _, outputs, self.n_inputs = operators.shape
        with np.errstate(all="ignore"):
            distance, words = from_identity((dagger(operators) @ operators).sum(axis=0))
        self._note_defect(
            distance, f"the Kraus operators do not preserve the trace: the sum of K^H K {words}"
        )
        fewest = np.array([*map(in_whole_qubits, _least_rank(operators, self._noise))])
        self.isometry = in_whole_qubits(fewest.reshape(-1, self.n_inputs))
        self._n_qubits = qubits_for(len(self.isometry))
        self._n_ancillas = self._n_qubits - qubits_for(outputs)

    @property
    def kraus_operators(self) -> Array:
        """The operators as they were given, in a read-only stack."""
        return self._operators

    @property
    def n_ancillas(self) -> int:
        """The number of leading qubits that are discarded at the end."""
        return self._n_ancillas

    def expected(self, coefficients: Complex, images: Complex) -> Complex:
        # Any unitary on the ancillas gives the same channel.
        rows = (self.isometry @ coefficients).reshape(1 << self._n_ancillas, -1)
        return nearest_mixture(rows, images.reshape(rows.shape)).reshape(images.shape)


def _least_rank(operators: Array, noise: float) -> Array:
    """Return operators for the same channel that need the fewest ancillas.

    The given ones stay unless that saves an ancilla, since mixing them would hide their structure.
    """
    rows = operators.reshape(len(operators), -1)
    rows = rows[np.linalg.norm(rows, axis=1) > noise]
    _, values, right = scipy.linalg.svd(rows, full_matrices=False)
    rank = int(np.count_nonzero(values > noise))
    if qubits_for(rank) < qubits_for(len(rows)):
        rows = values[:rank, None] * right[:rank]
    return rows.reshape(-1, *operators.shape[1:])
