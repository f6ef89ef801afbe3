"""Hashes that tell operations apart.

PennyLane caches results by an operation's hash, which it takes from the printed form of the data.
That leaves out all digits after the eighth, and most entries of a large array.
"""

from typing import Any

import numpy as np
import pennylane as qml


class HashedByValue:
    """For an operation whose data are arrays. It goes before PennyLane's class among the bases."""

    data: tuple[Any, ...]

    @property
    def hash(self) -> int:
        known = (part for part in self.data if not qml.math.is_abstract(part))
        values = (np.asarray(qml.math.unwrap([part])[0]).tobytes() for part in known)
        return hash((super().hash, *values))  # type: ignore[misc]
