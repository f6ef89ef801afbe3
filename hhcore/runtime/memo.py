"""A cache whose keys may be arrays, and whose bound is the size of what it holds."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from hhcore.runtime.arrays import Array

Value = TypeVar("Value")

#: The bound on the total size of a memo's values. A value's size is the number of array entries or
#: gates that it was made from, and each of those takes some hundred bytes.
_MOST_ENTRIES = 1 << 19
#: By default a smaller value counts as this size, which bounds the number of values.
_LEAST_ENTRIES = 1 << 10


class Memo(Generic[Value]):
    """A thread-safe cache that evicts the least recently used values, but never the newest.

    Unlike `functools.lru_cache`, it weighs its values, so that it can hold many small circuits or a
    few large ones.
    """

    def __init__(self, least_entries: int = _LEAST_ENTRIES) -> None:
        self._kept: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._least = least_entries
        self._entries = 0

    def get(self, array: Array, settings: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value for this array's content and these settings, from `make` on a miss."""
        key = key_of(array, settings)
        found = self.find(key)
        return self.keep(key, make(), array.size) if found is None else found

    def find(self, key: Hashable) -> Value | None:
        """Return the value that is kept under the key, or None."""
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def keep(self, key: Hashable, value: Value, entries: int) -> Value:
        """Keep a value of the size `entries` under the key, and return the value."""
        size = max(entries, self._least)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = value, size
                self._entries += size
            while self._entries > _MOST_ENTRIES and len(self._kept) > 1:
                _, (_, evicted_size) = self._kept.popitem(last=False)
                self._entries -= evicted_size
        return value


def key_of(array: Array, settings: Hashable) -> Hashable:
    """Return a hashable key for the content, shape and type of an array, and the settings."""
    digest = hashlib.blake2b(np.ascontiguousarray(array).data).digest()
    return digest, array.shape, array.dtype.str, settings
