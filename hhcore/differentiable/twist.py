"""The twists: fixed circuits G that move an input away from where its angles are singular.

Any one G has singular inputs of its own, so there are several, with the same gates and different
angles. Each input gets the one that leaves it furthest from a singularity.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.gates.gate_list import cnot, from_rows
from hhcore.ops import Multiplexor, Op, Subcircuit
from hhcore.ops.angles import Spans, spans_in
from hhcore.ops.base import Form
from hhcore.runtime.arrays import Array, Complex, Real, frozen
from hhcore.runtime.errors import InputError
from hhcore.runtime.libraries import Library, Tensor

_TWIST_COUNT = 3
#: The layers of rotations. A chain of CNOTs follows the second.
_LAYERS = (Form.RZ_SERIES, Form.RY_SERIES) * 2


def twist_size(n: int) -> int:
    """Return how many angles a twist on n qubits has."""
    return len(_LAYERS) * n


def twist_ops(n: int, angles: Spans, entangles: bool = True) -> list[Op]:
    """Return the nodes of a G, whose angle k is `angles(k, k + 1)`.

    It has a chain of CNOTs only if it `entangles`.
    """
    ops: list[Op] = [
        Multiplexor.encoded(form, (qubit,), angles(k, k + 1))
        for k, (form, qubit) in enumerate(itertools.product(_LAYERS, range(n)))
    ]
    chain = from_rows(n, [cnot(qubit, qubit + 1) for qubit in range(n - 1)])
    if entangles:
        ops.insert(2 * n, Subcircuit.encoded("CNOTs", tuple(range(n)), chain))
    return ops


@functools.lru_cache(maxsize=4)
def twists(n: int, entangles: bool) -> tuple[Real, Complex]:
    """Return the angles and the matrix of each G. The angles are unrelated, and avoid 0 and pi.

    The cache spares simulating the twists at every step of a training run.
    """
    steps = np.arange(1, _TWIST_COUNT * twist_size(n) + 1)
    angles = (0.9 + 1.3 * (steps**2 * np.sqrt(2) % 1)).reshape(_TWIST_COUNT, -1)
    matrices = [CircuitDAG(n, twist_ops(n, spans_in(row), entangles)).to_matrix() for row in angles]
    return frozen(angles), frozen(np.array(matrices))


def best_twist(
    library: Library,
    value: Tensor,
    n: int,
    moduli: Callable[[Library, Tensor, Tensor], Tensor],
    entangles: bool = True,
) -> tuple[Tensor, Tensor]:
    """Return the angles and the matrix of the G that leaves `value` furthest from a singularity.

    That is the G for which the least of `moduli(library, value, G)` is largest. `value` is a
    matrix, or a batch of them. The angles are a numpy array, unless `value` is being traced.
    """
    known = library.to_host(value)
    if known is None:  # The choice becomes part of the traced function.
        chooser, value = library, library.detached(value)
    else:
        chooser, value = Library(), known
    angles, matrices = map(chooser.constant, twists(n, entangles))
    with np.errstate(all="ignore"):
        margins = chooser.xp.amin(moduli(chooser, value[..., None, :, :], matrices), axis=-1)
    precision = float(chooser.xp.finfo(margins.dtype).eps)
    chooser.when_known(functools.partial(_check_margins, precision=precision), margins)
    choice = chooser.xp.argmax(margins, axis=-1)[None]  # PyTorch's vmap takes no scalar index.
    angles, matrix = angles[choice][0], matrices[choice][0]
    return angles, matrix if known is None else library.constant(matrix)


def _check_margins(margins: Array, precision: float) -> None:
    """Refuse an input if even its best twist would lose half the digits of the gradient.

    The gradient's rounding error is the precision divided by the margin, which is the least
    modulus.
    """
    margin = margins.max(axis=-1).min()
    if not margin > np.sqrt(precision):
        raise InputError(
            f"the circuit cannot be differentiated at this input: an amplitude is {margin:.1g}, "
            "where its phase has no reliable derivative. Use double precision, or move the input "
            "slightly"
        )
