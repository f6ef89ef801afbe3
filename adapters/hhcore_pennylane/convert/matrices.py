"""From a matrix or a state, constant or trainable, to PennyLane operations.

The templates, the transform and the rules all get their circuits here.
"""

import numbers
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
    Specification,
    as_array,
    as_sparse,
    library_of,
    remembered,
    traced_circuit,
)
from hhcore_pennylane.context.call_stack import is_in_gradient_transform, is_in_qjit
from hhcore_pennylane.context.qjit import traced_gates
from hhcore_pennylane.convert.blocks import block_ops
from hhcore_pennylane.convert.dags import dag_ops
from hhcore_pennylane.convert.traced import traced_ops, with_grad_flag


def is_constant(u: Any) -> bool:
    """Return whether `u` is a single input through which no gradient has to flow."""
    if type(u) is np.ndarray and not u.dtype.hasobject:
        return u.ndim == 2
    if scipy.sparse.issparse(u) or isinstance(u, Specification):
        return True
    return qml.math.ndim(u) == 2 and not may_vary(u)


def may_vary(values: Any) -> bool:
    """Return whether a derivative may be taken through the values, or they are being traced."""
    if isinstance(values, numbers.Number):
        return False
    if isinstance(values, list | tuple):
        return any(map(may_vary, values))
    if qml.math.requires_grad(values) or library_of(values).is_traced(values):
        return True
    return qml.math.get_interface(values) == "jax" and is_in_gradient_transform()


def synthesized(u: Any, options: Options) -> hhcore.CircuitDAG:
    """Return the DAG of a constant matrix of any interface. Equal matrices share the work."""
    return remembered(_plain(u, options), options)


def _plain(u: Any, options: Options) -> Any:
    """Return a dense matrix as a numpy array, and any other input as hhcore's own type for it."""
    if isinstance(u, Specification):
        return u
    return as_sparse(u, options.pad) or as_array(u)


def unitary_ops(
    u: Any,
    wires: Sequence[Hashable],
    n_ordered: int,
    options: Options,
    batch: Batch | None = None,
    **output: Any,
) -> list[Operator]:
    """Return the operations for a unitary, a state as a column, or one of hhcore's other inputs.

    `wires` ends with the work wires, and its first `n_ordered` keep their order. `output` has the
    keyword arguments of `dag_ops`. If the `batch` has yet to synthesize the matrix, the list is
    empty: call again after `batch.run()`.
    """
    options = options.on(wires)
    if is_constant(u):
        dag = batch.circuit(_plain(u, options), options) if batch else synthesized(u, options)
        if dag is None:
            return []
        return dag_ops(dag, wires, n_ordered, has_device=options.has_device, **output)
    if output.get("basis") == "clifford_t":
        raise InputError(
            'basis="clifford_t" needs one constant matrix: no gradient flows through it'
        )
    return differentiable_ops(u, wires, n_ordered, options, output.get("level", "gates"))


def differentiable_ops(
    u: Any, wires: Sequence[Hashable], n_ordered: int, options: Options, level: str = "gates"
) -> list[Operator]:
    """Return operations whose angles follow `u`, and whose gates depend only on its shape."""
    if options.project:
        raise InputError("project=True needs one constant matrix: no gradient flows through it")
    shape = Shape.of(len(wires) - options.work_qubits, options, is_state=u.shape[-1] == 1)
    has_blocks = not (shape.is_fitted or options.has_device or is_in_qjit())
    if level == "gates" or not has_blocks:
        gates = traced_gates(lambda u: traced_circuit(u, shape, options.atol).gates(), u, shape)
        return traced_ops(gates, wires, n_ordered, like=u)
    circuit = traced_circuit(u, shape, options.atol)
    nodes = (
        (op, None if values is None else with_grad_flag(values, u))
        for op, values in circuit.nodes()
    )
    return block_ops(nodes, wires, n_ordered)
