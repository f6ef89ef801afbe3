"""From a matrix or a state, constant or trainable, to operations. Every entry point comes here."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator

import hhcore
from hhcore import InputError
from hhcore.adapting import (
    Batch,
    Options,
    Shape,
    as_array,
    as_sparse,
    library_of,
    remembered,
    traced_circuit,
)
from hhcore_pennylane.blocks import block_ops
from hhcore_pennylane.callers import is_in_gradient_transform, is_in_qjit
from hhcore_pennylane.compiling import traced_gates
from hhcore_pennylane.operations import dag_ops
from hhcore_pennylane.traced import marked, traced_ops


def is_constant(u: Any) -> bool:
    """Whether `u` is one matrix through which no gradient has to flow."""
    if type(u) is np.ndarray and not u.dtype.hasobject:
        return u.ndim == 2
    if scipy.sparse.issparse(u):
        return True
    return qml.math.ndim(u) == 2 and not may_vary(u)


def may_vary(values: Any) -> bool:
    """Whether a derivative may be taken through them, or they are not known yet."""
    if qml.math.requires_grad(values) or library_of(values).is_traced(values):
        return True
    return qml.math.get_interface(values) == "jax" and is_in_gradient_transform()


def synthesized(u: Any, options: Options) -> hhcore.CircuitDAG:
    return remembered(_plain(u, options), options)


def _plain(u: Any, options: Options) -> Any:
    return as_sparse(u, options.pad) or as_array(u)


def unitary_ops(
    u: Any,
    wires: Sequence[Hashable],
    held: int,
    options: Options,
    batch: Batch | None = None,
    **output: Any,
) -> list[Operator]:
    """For a unitary or a column.

    `wires` ends with the work wires, and its first `held` keep their order. `output` has
    `dag_ops`'s options. There are none while the matrix waits in the `batch`.
    """
    options = options.on(wires)
    if is_constant(u):
        dag = batch.circuit(_plain(u, options), options) if batch else synthesized(u, options)
        if dag is None:
            return []
        return dag_ops(dag, wires, held, has_device=options.has_device, **output)
    if output.get("basis") == "clifford_t":
        raise InputError(
            'basis="clifford_t" needs one constant matrix: no gradient flows through it'
        )
    return differentiable_ops(u, wires, held, options, output.get("level", "gates"))


def differentiable_ops(
    u: Any, wires: Sequence[Hashable], held: int, options: Options, level: str = "gates"
) -> list[Operator]:
    """The circuit whose gates depend only on the number of wires."""
    if options.project:
        raise InputError("project=True needs one constant matrix: no gradient flows through it")
    shape = Shape.of(len(wires) - options.work_qubits, options, is_state=u.shape[-1] == 1)
    if (
        level == "gates" or shape.is_fitted or options.has_device or is_in_qjit()
    ):  # No blocks there.
        gates = traced_gates(lambda u: traced_circuit(u, shape, options.atol).gates(), u, shape)
        return traced_ops(gates, wires, held, like=u)
    circuit = traced_circuit(u, shape, options.atol)
    nodes = ((op, None if values is None else marked(values, u)) for op, values in circuit.nodes())
    return block_ops(nodes, wires, held)
