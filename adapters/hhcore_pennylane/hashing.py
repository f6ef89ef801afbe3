"""Hashes that tell operations apart.

PennyLane caches results by an operation's hash, which it takes from the printed form of the data.
That leaves out all digits after the eighth, and most entries of a large array.
"""

from typing import Any

from hhcore.adapting import library_of


class HashedByValue:
    """For an operation whose data are arrays. It goes before PennyLane's class among the bases."""

    data: tuple[Any, ...]

    @property
    def hash(self) -> int:
        known = (library_of(part).to_host(part) for part in self.data)
        values = (id(self) if part is None else part.tobytes() for part in known)
        return hash((super().hash, *values))  # type: ignore[misc]
