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

#: The types that a list of matrices may be meant as, with a hint for each. Projectors are both.
_LIST_HINTS: dict[Callable[[Any], object], str] = {
    POVM: ". If these are the effects of a measurement, pass hhcore.POVM(effects)",
    Channel: ". If these are a channel's Kraus operators, pass hhcore.Channel(kraus_operators)",
}
_STATE_HINT = ". If these are the tensors of a state, pass hhcore.MatrixProductState(tensors)"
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
    hints = "".join(hint for kind, hint in _LIST_HINTS.items() if _is_taken_by(kind, given))
    # Any two 2 x 2 matrices are a state on two sites too, so that is only the last guess.
    return hints or (_STATE_HINT if _is_taken_by(MatrixProductState, given) else "")


def _is_taken_by(kind: Callable[[Any], object], given: Any) -> bool:
    try:
        kind(given)
    except InputError:
        return False
    return True
