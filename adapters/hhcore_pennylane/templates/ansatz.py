"""`HouseholderAnsatz`, the template with unconstrained trainable weights."""

from typing import Any, ClassVar

import pennylane as qml
from pennylane.operation import Operator

from hhcore import GateList, InputError
from hhcore.adapting import DEFAULT_ATOL, Options, Real, Shape, ansatz, qubits_for
from hhcore_pennylane.context.call_stack import check_not_controlled
from hhcore_pennylane.context.qjit import traced_gates
from hhcore_pennylane.convert.gates import placeholder_count, placeholders, qubits_in_order_of_use
from hhcore_pennylane.convert.traced import traced_ops
from hhcore_pennylane.templates.base import HouseholderTemplate, beside_work_wires, check_is_array
from hhcore_pennylane.templates.own_circuit import OwnCircuitTemplate


class HouseholderAnsatz(OwnCircuitTemplate):
    """Every unitary on n wires, from 4^n unconstrained real weights. Zeros give the identity.

    The weights are the entries of the reflectors and the phases of the diagonal.

    Args:
        weights: of shape `HouseholderAnsatz.shape(n)`, with or without a batch axis before it.
        reflections: k, for a shorter circuit that can give any first k columns. 1 gives any state.
        method: "auto" for a short fitted circuit on up to 4 wires. The weights mean the same.
        effort: used where a power of the ansatz is synthesized as a constant matrix.
        work_wires: as for `HouseholderUnitary`, like `work_state`, `coupling` and `entangler`.

    >>> import numpy as np
    >>> swap = np.eye(4)[[0, 2, 1, 3]]
    >>> weights = HouseholderAnsatz.weights_from(swap)
    >>> weights.shape, np.allclose(HouseholderAnsatz(weights, wires=[0, 1]).matrix(), swap)
    ((16,), True)
    """

    ndim_params = (1,)
    resource_keys: ClassVar = {"num_wires", "options"}

    def __init__(
        self,
        weights: Any,
        wires: Any,
        *,
        reflections: int | None = None,
        method: str = "householder",
        effort: int = 1,
        coupling: Any = None,
        entangler: Any = "cnot",
        work_wires: Any = None,
        work_qubits: int = 0,
        work_state: str = "borrowed",
    ) -> None:
        check_is_array(weights, "HouseholderAnsatz")
        if isinstance(weights, list | tuple):
            weights = qml.math.stack(weights)
        options = Options(
            method=method,
            effort=effort,
            coupling=coupling,
            entangler=entangler,
            work_qubits=work_qubits,
            work_state=work_state,
        ).changed()
        super().__init__(weights, wires, work_wires, reflections=reflections, **options)
        expected = self.shape(len(self.data_wires), reflections)
        shape = qml.math.shape(weights)
        if len(shape) not in (1, 2) or tuple(shape[-1:]) != expected:
            raise InputError(f"expected weights of shape {expected}, not {tuple(shape)}")

    @staticmethod
    def shape(n_wires: int, reflections: int | None = None) -> tuple[int]:
        """Return the shape of the weights: (4^n,), or (2^(n+1) k - k^2,) for k reflections."""
        return (ansatz.weight_count(n_wires, ansatz.column_count(n_wires, reflections)),)

    @staticmethod
    def weights_from(u: Any, reflections: int | None = None, *, atol: float = DEFAULT_ATOL) -> Real:
        """Return weights that give the unitary `u`, or its first `reflections` columns.

        For a state or an isometry, `reflections` defaults to its number of columns.
        """
        check_is_array(u, "weights_from")
        return ansatz.weights_from(u, reflections, atol)

    @staticmethod
    def compute_matrix(weights: Any, reflections: int | None = None, **options: Any) -> Any:
        # The number of weights gives the number of wires, by the formulas of `shape`.
        count = qml.math.shape(weights)[-1]
        if reflections is None:
            n = qubits_for(count) // 2
        else:
            n = qubits_for(count // reflections + reflections) - 1
        matrix = ansatz.ansatz_matrix(weights, n, ansatz.column_count(n, reflections))
        return beside_work_wires(matrix, options.get("work_qubits", 0))

    @staticmethod
    def compute_decomposition(weights: Any, wires: Any, **options: Any) -> list[Operator]:
        check_not_controlled(HouseholderTemplate.options_in(options))
        columns, shape = circuit_shape(len(wires), **options)
        circuit = traced_gates(lambda w: ansatz.ansatz_gates(w, columns, shape), weights, shape)
        names = list(wires)
        ops = traced_ops(circuit, names, len(names), like=weights)
        return ops + placeholders(names[: trailing_placeholder_count(circuit.gates)][::-1])

    def data_matrix(self) -> Any:
        return self.compute_matrix(self.data[0], self.hyperparameters["reflections"])


def trailing_placeholder_count(gates: GateList) -> int:
    """Return how many placeholders must follow the gates, to keep the adjoint's wires in order.

    `qml.adjoint` reverses the operations, so the last ones decide its order of wires.
    """
    count = gates.n_qubits + gates.work_qubits
    return placeholder_count(qubits_in_order_of_use(gates, backwards=True), range(count))


def circuit_shape(
    num_wires: int, reflections: int | None = None, **settings: Any
) -> tuple[int, Shape]:
    """Return the number of columns that the weights set, and the `Shape` of the circuit."""
    options = Options(**settings)
    n = num_wires - options.work_qubits
    columns = ansatz.column_count(n, reflections)
    return columns, ansatz.ansatz_shape(n, columns, options)
