"""The matrices of a framework's circuit, gathered so that they can be synthesized together."""

import contextlib
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.inputs.sparse import Sparse
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.runtime.memo import Memo, key_of
from hhcore.specifications.base import Specification
from hhcore.specifications.block_encoding import BlockEncoding
from hhcore.specifications.channel import Channel
from hhcore.specifications.mps import MatrixProductState
from hhcore.synthesis.many import synthesize_many
from hhcore.synthesis.options import Options
from hhcore.synthesis.synthesize import synthesize

#: A hook may get one operation at a time, or the same circuit at every call of a QNode.
_recent = Memo[CircuitDAG]()


def remembered(u: Array | Sparse | Specification, options: Options, **running: Any) -> CircuitDAG:
    """Return the DAG of `synthesize`, from a cache if the input is recent.

    The DAG is a new one, which the caller may edit.
    """
    values, key = _contents(u)
    dag = _recent.get(values, (options, key), lambda: synthesize(u, **vars(options), **running))
    return dag.derive()


def _contents(u: Array | Sparse | Specification) -> tuple[Array, Hashable]:
    """Return an input's numbers as one array, and a key for all else that defines it."""
    if isinstance(u, Sparse):
        return u.values, (u.n, u.rows.tobytes())
    if isinstance(u, Channel):
        return u.kraus_operators, Channel
    if isinstance(u, BlockEncoding):
        return u.matrix, (BlockEncoding, u.scale)
    if isinstance(u, MatrixProductState):
        shapes = tuple(tensor.shape for tensor in u.tensors)
        return np.concatenate(u.tensors, axis=None), (MatrixProductState, shapes)
    assert not isinstance(u, Specification), "no framework has an operation of this type"
    return u, None


class Batch:
    """Gathers the matrices of a circuit, so that one call of `synthesize_many` takes them all.

    A transform asks for the circuit of each matrix, calls `run`, and asks again for the missing
    ones.
    """

    def __init__(self) -> None:
        #: How often `circuit` has given None.
        self.misses = 0
        self.has_run = False
        self._waiting = defaultdict[Options, dict[Hashable, Array]](dict)
        self._found: dict[Hashable, CircuitDAG] = {}

    def circuit(self, u: Array | Sparse | Specification, options: Options) -> CircuitDAG | None:
        """Return the input's circuit, or None if it has been put off until `run`."""
        if isinstance(u, Sparse | Specification):
            return remembered(u, options)
        key = key_of(u, (options, None))
        dag = self._found[key] if key in self._found else _recent.find(key)
        if dag is not None:
            return dag.derive()
        if self.has_run:
            return remembered(u, options)
        self._waiting[options][key] = u
        self.misses += 1
        return None

    def run(self) -> None:
        """Synthesize the matrices that have been put off. Later ones are synthesized at once."""
        self.has_run = True
        for options, matrices in self._waiting.items():
            # A bad matrix is refused at its own operation, where an index would only confuse.
            with contextlib.suppress(InputError):
                dags = synthesize_many([*matrices.values()], **vars(options))
                for (key, u), dag in zip(matrices.items(), dags, strict=True):
                    self._found[key] = _recent.keep(key, dag, u.size)
