"""Hashes that tell operations apart.

PennyLane caches results by an operation's hash, which it takes from the printed form of the data.
That leaves out all digits after the eighth, and most entries of a large array.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pennylane as qml

from hhcore.adapting import library_of


class HashedByValue:
    """A mixin for an operation whose data are arrays. List it before PennyLane's base class.

    Equal objects must have equal hashes, so `==` is exact here. `qml.equal` keeps its tolerance.
    """

    name: str
    wires: Any
    data: tuple[Any, ...]
    hyperparameters: dict[str, Any]

    def _contents(self) -> tuple[Hashable, ...]:
        """Return everything that defines the operation, apart from its name and its wires."""
        settings = sorted((name, repr(value)) for name, value in self.hyperparameters.items())
        return (*settings, *map(_entries, self.data))

    def __hash__(self) -> int:
        return hash((self.name, tuple(self.wires), self._contents()))

    def __eq__(self, other: object) -> bool:
        return qml.equal(self, other) and hash(self) == hash(other)

    @property
    def hash(self) -> int:
        """The hash, as PennyLane 0.45 asks for it. Later versions call `hash(op)`."""
        return self.__hash__()


def _entries(tensor: Any) -> Hashable:
    """Return a key that equal arrays share, whatever their types and the signs of their zeros."""
    values = library_of(tensor).to_host(tensor)
    if values is None:  # The tensor is being traced.
        return id(tensor)
    return np.shape(values), (np.asarray(values, dtype=complex) + 0).tobytes()
