"""Many matrices in one call."""

import contextlib
import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.inputs.checked import Checked
from hhcore.inputs.convert import as_array
from hhcore.inputs.orthonormal import measure_defect
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.errors import InputError
from hhcore.runtime.garbage import uncollected
from hhcore.runtime.progress import showing, tracked
from hhcore.runtime.threads import in_background, limited, share
from hhcore.specifications.base import Specification
from hhcore.synthesis.general import synthesize_checked
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options
from hhcore.synthesis.small import as_small, small_circuits
from hhcore.synthesis.specified import (
    checked_specification,
    checked_with_hint,
    synthesize_specified,
)

#: The entries of the small matrices that a thread takes at once: some milliseconds of work.
_PART_ENTRIES = 1 << 12
#: The number of such parts between two steps of the progress bar.
_PARTS_PER_STEP = 64
#: With so many entries, each thread searches a matrix of its own. A larger one keeps all threads
#: busy, and for a smaller one, as for a closed form, they would only wait for each other in Python.
_SIZES_SEARCHED_ALONE = range(17, 4097)


def synthesize_many(
    us: Any,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> list[CircuitDAG]:
    """Return the circuits that one call of `synthesize` for each input would, on all threads.

    All inputs are checked before any long work. The error for a bad one names its index.

    Args:
        us: a stack of matrices, or a list of any inputs of `synthesize`, of any sizes.
        overwrite: has no effect, so that a refusal leaves every input whole.
        progress: show a bar on standard error.
        options: as in `synthesize`, like `threads`.

    >>> dags = synthesize_many([np.eye(4), np.eye(4)[[0, 1, 3, 2]]], method="auto")
    >>> [dag.counts().cnot for dag in dags]
    [0, 1]
    """
    settings, items = Options(**options), _items(us)
    with limited(threads), showing(progress):
        with uncollected():
            found = _small_ones(items, settings, threads)
        waiting = [k for k, dag in enumerate(found) if dag is None]
        specified = [k for k in waiting if isinstance(items[k], Specification)]
        for k in specified:
            with _naming(k):
                checked_specification(items[k], settings)
        left = {k: _checked(items[k], settings, k) for k in sorted({*waiting} - {*specified})}
        searches = settings.effort and METHODS[settings.method].at(1)
        shared = [
            k for k, each in left.items() if searches and each.matrix.size in _SIZES_SEARCHED_ALONE
        ]

        def solve(k: int, most: int | None) -> None:
            with _naming(k):
                dag = synthesize_checked(left.pop(k), settings, most, False)
            found[k] = dag.with_content(dag.content, threads)

        if len(shared) > 1:
            in_background(lambda k: solve(k, 1), shared, "searches")
        for k in tracked([*left], (each.matrix.size for each in left.values()), "matrices"):
            solve(k, threads)
        for k in tracked(specified, [1] * len(specified), "inputs"):
            with _naming(k):
                found[k] = synthesize_specified(items[k], settings, threads, False)
    return found  # type: ignore[return-value]


def _items(us: Any) -> Any:
    """Return the inputs as an array or a list, or refuse what is only one input."""
    if (
        isinstance(us, str | bytes | Mapping)
        or hasattr(us, "toarray")
        or not isinstance(us, Iterable)
    ):
        raise InputError(f"expected a stack or a list of matrices, not {type(us).__name__}")
    if not hasattr(us, "shape") or (isinstance(us, np.ndarray) and us.dtype.hasobject):
        return list(us) if isinstance(us, list | tuple | np.ndarray) else [*map(_snapshot, us)]
    stack = us if isinstance(us, np.ma.MaskedArray) else as_array(us)
    is_square = stack.ndim == 2 and 0 < stack.shape[0] == stack.shape[1]
    if stack.ndim < 2 or (is_square and measure_defect(stack + 0j) < 0.5):
        raise InputError(
            f"an array of shape {stack.shape} is one input, for `synthesize`. "
            "If its rows are states, pass a list of them"
        )
    return stack


def _snapshot(u: Any) -> Any:
    """Return a copy of an input, as an iterator may change it and then yield it again."""
    if hasattr(u, "clone"):  # PyTorch makes no deep copy of a tensor that it is tracing.
        return u.clone()
    try:
        return copy.deepcopy(u)
    except TypeError:  # The input holds an open file or the like, so its numbers are read now.
        return as_array(u).copy()


def _small_ones(items: Any, options: Options, threads: int | None) -> list[CircuitDAG | None]:
    """Return the circuit of each input that `small.py` takes, and None for the others."""
    groups = defaultdict[int, list[int]](list)  # The places of the small matrices of each size.
    is_stack = type(items) is np.ndarray and items.dtype.kind in "biufc" and len(items) > 0
    if is_stack and as_small(items[0]) is not None:
        arrays: Any = np.ascontiguousarray(items, dtype=np.complex128)
        groups[items.shape[1]] += range(len(items))
    else:
        arrays = [*map(as_small, items)]
        for k, u in enumerate(arrays):
            if u is not None:
                groups[len(u)].append(k)
    found: list[CircuitDAG | None] = [None] * len(items)

    def solve(places: list[int]) -> None:
        stack = arrays[places] if is_stack else np.array([arrays[k] for k in places])
        for k, dag in zip(places, small_circuits(stack, options, threads), strict=True):
            found[k] = dag

    parts: list[list[int]] = []
    for rows, places in groups.items():
        size = max(_PART_ENTRIES // rows**2, 16)
        parts += (places[start : start + size] for start in range(0, len(places), size))
    rounds = [parts[k : k + _PARTS_PER_STEP] for k in range(0, len(parts), _PARTS_PER_STEP)]
    for some in tracked(rounds, map(len, rounds), "small matrices"):
        share(solve, some)
    return found


def _checked(u: Any, options: Options, index: int) -> Checked:
    with _naming(index):
        checked = checked_with_hint(u, options)
        options.target(qubits_for((checked.sparse or checked.matrix).shape[0]))
    return checked


@contextlib.contextmanager
def _naming(index: int) -> Iterator[None]:
    """Put an input's index before the message of any `InputError` inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"at index {index}: {error}") from error
