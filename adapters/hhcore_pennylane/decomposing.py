"""From a matrix or a state, constant or trainable, to operations. Every entry point comes here."""

from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator

import hhcore
from hhcore import InputError
from hhcore.adapting import Memo, Options, Shape, as_array, as_sparse, library_of, traced_circuit
from hhcore_pennylane.blocks import block_ops
from hhcore_pennylane.callers import is_in_gradient_transform, is_in_qjit
from hhcore_pennylane.compiling import traced_gates
from hhcore_pennylane.operations import dag_ops
from hhcore_pennylane.traced import marked, traced_ops

#: A QNode builds its circuit again at every call, and may hold one matrix many times.
_dags = Memo[hhcore.CircuitDAG]()


def is_constant(u: Any) -> bool:
    """Whether `u` is one matrix through which no gradient has to flow."""
    if scipy.sparse.issparse(u):
        return True
    return qml.math.ndim(u) == 2 and not may_vary(u)


def may_vary(values: Any) -> bool:
    """Whether a derivative may be taken through them, or they are not known yet."""
    if qml.math.requires_grad(values) or library_of(values).is_traced(values):
        return True
    return qml.math.get_interface(values) == "jax" and is_in_gradient_transform()


def synthesized(u: Any, options: Options) -> hhcore.CircuitDAG:
    if sparse := as_sparse(u, options.pad):
        key = options, sparse.n, sparse.rows.tobytes()
        return _dags.get(sparse.values, key, lambda: hhcore.synthesize(sparse, **vars(options)))
    matrix = as_array(u)
    return _dags.get(matrix, options, lambda: hhcore.synthesize(matrix, **vars(options)))


def unitary_ops(
    u: Any, wires: Sequence[Hashable], held: int, options: Options, **output: Any
) -> list[Operator]:
    """For a unitary or a column.

    `wires` ends with the work wires, and its first `held` keep their order. `output` has
    `dag_ops`'s options.
    """
    options = options.on(wires)
    if is_constant(u):
        return dag_ops(synthesized(u, options), wires, held, **output)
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
