"""The type to use for an array that `synthesize` has refused."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hhcore.inputs.convert import as_array
from hhcore.runtime.errors import InputError
from hhcore.specifications.channel import Channel
from hhcore.specifications.mps import MatrixProductState
from hhcore.specifications.povm import POVM

#: The types that a list of arrays may be meant as, with words for each. Projectors are both.
_LISTS: tuple[tuple[Callable[[Any], object], str], ...] = (
    (POVM, "the effects of a measurement, pass hhcore.POVM(effects)"),
    (Channel, "the Kraus operators of a channel, pass hhcore.Channel(kraus_operators)"),
    (MatrixProductState, "the tensors of a state, pass hhcore.MatrixProductState(tensors)"),
)
_BLOCK_HINT = ". For a unitary with this matrix in its corner, pass hhcore.BlockEncoding(a)"
#: A larger input is not read again just for a hint.
_MOST_ENTRIES = 1 << 22


def hint_for(given: Any) -> str:
    """Return sentences that name the types which a refused input may be meant as, if any."""
    shape = getattr(given, "shape", None)
    if shape is None and not isinstance(given, list | tuple):
        return ""
    if shape is not None and math.prod(shape) > _MOST_ENTRIES:
        return _BLOCK_HINT if len(shape) == 2 and min(shape) > 1 else ""
    with contextlib.suppress(InputError):
        if (array := as_array(given)).ndim < 3:
            is_matrix = array.ndim == 2 and min(array.shape) > 1 and np.isfinite(array).all()
            return _BLOCK_HINT if is_matrix else ""
    hints = []
    for kind, words in _LISTS:
        with contextlib.suppress(InputError):
            kind(given)
            hints.append(f". If these are {words}")
    return "".join(hints)
