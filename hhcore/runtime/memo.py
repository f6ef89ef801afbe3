"""Remembering what was lately made from an array."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from hhcore.runtime.arrays import Array

Value = TypeVar("Value")

#: The entries of the arrays behind what is kept, which takes some hundred bytes for each.
_MOST_ENTRIES = 1 << 19
#: A small array counts as this many.
_LEAST_ENTRIES = 1 << 10


class Memo(Generic[Value]):
    """It knows arrays by their values, and always keeps the last."""

    def __init__(self, least_entries: int = _LEAST_ENTRIES) -> None:
        self._kept: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock, self._least, self._entries = threading.Lock(), least_entries, 0

    def get(self, array: Array, settings: Hashable, make: Callable[[], Value]) -> Value:
        found = self.find(key := key_of(array, settings))
        return self.keep(key, make(), array.size) if found is None else found

    def find(self, key: Hashable) -> Value | None:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def keep(self, key: Hashable, value: Value, entries: int) -> Value:
        entry = value, max(entries, self._least)
        with self._lock:
            if self._kept.setdefault(key, entry) is entry:
                self._entries += entry[1]
            while self._entries > _MOST_ENTRIES and len(self._kept) > 1:
                self._entries -= self._kept.popitem(last=False)[1][1]
        return value


def key_of(array: Array, settings: Hashable) -> Hashable:
    digest = hashlib.blake2b(np.ascontiguousarray(array).data).digest()
    return digest, array.shape, array.dtype.str, settings
