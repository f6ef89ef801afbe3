"""From a matrix, constant or trainable, to operations. Every entry point comes through here."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator

import hhcore
from hhcore import InputError
from hhcore.adapting import Options, Shape, unitary_circuit
from hhcore_pennylane.blocks import block_ops
from hhcore_pennylane.operations import dag_ops
from hhcore_pennylane.traced import marked, traced_ops


def is_constant(u: Any) -> bool:
    """Whether `u` is one matrix through which no gradient has to flow."""
    if scipy.sparse.issparse(u):
        return True
    return qml.math.ndim(u) == 2 and not (qml.math.requires_grad(u) or qml.math.is_abstract(u))


def unitary_ops(
    u: Any, wires: Sequence[Hashable], held: int, options: Options, **output: str
) -> list[Operator]:
    """`wires` ends with the work wires, and its first `held` are kept in order.

    `output` has `to_ops`'s options.
    """
    if is_constant(u):
        return dag_ops(hhcore.synthesize(u, **dataclasses.asdict(options)), wires, held, **output)
    return differentiable_ops(u, wires, held, options, output.get("level", "gates"))


def differentiable_ops(
    u: Any, wires: Sequence[Hashable], held: int, options: Options, level: str = "gates"
) -> list[Operator]:
    """The circuit whose gates depend only on the number of wires."""
    if options.project:
        raise InputError("project=True needs one constant matrix: no gradient flows through it")
    shape = Shape(len(wires) - options.work_qubits, None, options.work_qubits, options.work_state)
    circuit = unitary_circuit(u, shape, options.atol)
    if level == "gates":
        return traced_ops(circuit.gates(), wires, held, like=u)
    nodes = ((op, None if values is None else marked(values, u)) for op, values in circuit.nodes())
    return block_ops(nodes, wires, held)
