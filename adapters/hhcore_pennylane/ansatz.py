"""The trainable template."""

from typing import Any, ClassVar

import pennylane as qml
from pennylane.operation import Operator

from hhcore import GateList, InputError
from hhcore.adapting import DEFAULT_ATOL, Options, Real, Shape, ansatz, qubits_for
from hhcore_pennylane.callers import check_not_controlled
from hhcore_pennylane.compiling import traced_gates
from hhcore_pennylane.gates import out_of_order, placeholders, uses_of
from hhcore_pennylane.templates import Template, beside_work_wires
from hhcore_pennylane.traced import traced_ops
from hhcore_pennylane.unitary import inverse, matrix_power, unitary_like


class HouseholderAnsatz(Template):
    """Every unitary on n wires, from 4^n unconstrained real weights. Zeros give the identity.

    The weights are the entries of the reflectors and the phases of the diagonal.

    Args:
        weights: of shape `HouseholderAnsatz.shape(n)`, with or without a batch axis before it.
        reflections: k, for a shorter circuit that can give any first k columns. 1 gives any state.
        method: "auto" for a short fitted circuit on up to 4 wires. The weights mean the same.
        effort: for the constant matrices that powers of it become.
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
        weights = qml.math.stack(weights) if isinstance(weights, list | tuple) else weights
        options = Options(
            method=method,
            effort=effort,
            coupling=coupling,
            entangler=entangler,
            work_qubits=work_qubits,
            work_state=work_state,
        ).changed()
        super().__init__(weights, wires, work_wires, reflections=reflections, **options)
        expected, shape = self.shape(len(self.data_wires), reflections), qml.math.shape(weights)
        if len(shape) not in (1, 2) or tuple(shape[-1:]) != expected:
            raise InputError(f"expected weights of shape {expected}, not {tuple(shape)}")

    @staticmethod
    def shape(n_wires: int, reflections: int | None = None) -> tuple[int]:
        """The shape of the weights: (4^n,), or (2^(n+1) k - k^2,) for k reflections."""
        return (ansatz.weight_count(n_wires, ansatz.column_count(n_wires, reflections)),)

    @staticmethod
    def weights_from(u: Any, reflections: int | None = None, *, atol: float = DEFAULT_ATOL) -> Real:
        """Weights that give the unitary `u`, or its first `reflections` columns.

        For a state or an isometry, `reflections` defaults to its number of columns.
        """
        return ansatz.weights_from(u, reflections, atol)

    @staticmethod
    def compute_matrix(weights: Any, reflections: int | None = None, **options: Any) -> Any:
        count = qml.math.shape(weights)[-1]
        if reflections is None:
            n = qubits_for(count) // 2
        else:
            n = qubits_for(count // reflections + reflections) - 1
        matrix = ansatz.ansatz_matrix(weights, n, ansatz.column_count(n, reflections))
        return beside_work_wires(matrix, options.get("work_qubits", 0))

    @staticmethod
    def compute_decomposition(weights: Any, wires: Any, **options: Any) -> list[Operator]:
        check_not_controlled(Template.options_in(options))
        columns, shape = circuit_shape(len(wires), **options)
        circuit = traced_gates(lambda w: ansatz.ansatz_gates(w, columns, shape), weights, shape)
        names = list(wires)
        ops = traced_ops(circuit, names, len(names), like=weights)
        return ops + placeholders(names[: trailing(circuit.gates)][::-1])

    def pow(self, z: float) -> list[Operator]:
        if isinstance(z, int) and z > 0:  # Repeating a short circuit may beat a dense one.
            return list(super().pow(z))
        return [unitary_like(self, matrix_power(self.data_matrix(), z))]

    @property
    def has_adjoint(self) -> bool:
        """Without one PennyLane reverses the gates, which would invert the entangler."""
        return self.options.entangler not in ("cnot", "cz", "ecr")

    def adjoint(self) -> Operator:
        if not self.has_adjoint:
            raise qml.exceptions.AdjointUndefinedError
        return unitary_like(self, inverse(self.data_matrix()))

    def data_matrix(self) -> Any:
        return self.compute_matrix(self.data[0], self.hyperparameters["reflections"])


def trailing(gates: GateList) -> int:
    """The placeholders that keep the wires in order when `qml.adjoint` reverses the gates."""
    count = gates.n_qubits + gates.work_qubits
    return out_of_order(uses_of(gates, -1), range(count))


def circuit_shape(
    num_wires: int, reflections: int | None = None, **settings: Any
) -> tuple[int, Shape]:
    """The ansatz's free columns, and which circuit it takes."""
    options = Options(**settings)
    n = num_wires - options.work_qubits
    columns = ansatz.column_count(n, reflections)
    return columns, ansatz.ansatz_shape(n, columns, options)
