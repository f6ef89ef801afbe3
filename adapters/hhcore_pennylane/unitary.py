"""The template for a given unitary."""

from typing import Any, ClassVar

import numpy as np
import pennylane as qml
import scipy.linalg
import scipy.sparse
from pennylane.operation import Operator

from hhcore import InputError
from hhcore.adapting import Options, qubits_for
from hhcore_pennylane.callers import check_not_controlled
from hhcore_pennylane.decomposing import is_constant, may_vary, unitary_ops
from hhcore_pennylane.templates import Template, beside_work_wires


class HouseholderUnitary(Template):
    """Any unitary, with an exact decomposition through which gradients flow into `u`.

    A constant matrix is decomposed by `hhcore.synthesize` with `options`. One that is trainable,
    traced or batched gets gates that do not depend on its entries: a short fitted pattern with
    `method="auto"` on up to 4 wires, and otherwise the rotation circuit.

    Args:
        u: shape (2^n, 2^n), or (batch, 2^n, 2^n).
        wires: the n data wires, the most significant first.
        work_wires: wires that make the circuit shorter. Say in `work_state` if they are "zeroed".
        options: `method`, `work_state`, `atol` and the like, as in `hhcore.synthesize`. The
            `coupling` has edges between wires, and may be that of a whole device.

    >>> import numpy as np
    >>> op = HouseholderUnitary(np.eye(4)[[1, 2, 3, 0]], wires=["a", "b"])
    >>> tape = qml.tape.QuantumScript(op.decomposition())
    >>> np.allclose(qml.matrix(tape, wire_order=op.wires), op.matrix())
    True
    """

    ndim_params = (2,)
    resource_keys: ClassVar = {"num_wires", "options"}

    def __init__(self, u: Any, wires: Any, *, work_wires: Any = None, **options: Any) -> None:
        u = u.toarray() if scipy.sparse.issparse(u) else u
        u = qml.math.stack([qml.math.stack(row) for row in u]) if isinstance(u, list | tuple) else u
        u = _padded(u) if options.get("pad") else u
        super().__init__(u, wires, work_wires, **Options(**options).changed())
        size, shape = 2 ** len(self.data_wires), qml.math.shape(u)
        if len(shape) not in (2, 3) or tuple(shape[-2:]) != (size, size):
            raise InputError(
                f"{len(self.data_wires)} wires take a {size} x {size} matrix, or a batch of them, "
                f"not shape {tuple(shape)}. For a state or an isometry use to_ops(synthesize(...))"
            )

    @property
    def has_matrix(self) -> bool:
        """With `project=True` the operation is not the matrix that it was given."""
        return super().has_matrix and not self.hyperparameters.get("project")

    @staticmethod
    def compute_matrix(u: Any, **options: Any) -> Any:
        return beside_work_wires(u, options.get("work_qubits", 0))

    @staticmethod
    def compute_decomposition(u: Any, wires: Any, **options: Any) -> list[Operator]:
        check_not_controlled(settings := Options(**options))
        return unitary_ops(u, list(wires), len(wires), settings)

    def adjoint(self) -> "HouseholderUnitary":
        return unitary_like(self, inverse(self.data[0]))

    def pow(self, z: float) -> list["HouseholderUnitary"]:
        u = self.data_matrix() if self.options.project else self.data[0]
        return [unitary_like(self, matrix_power(u, z))]

    def data_matrix(self) -> Any:
        u = self.data[0]
        return self.options.check(u).matrix if is_constant(u) else u

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return str(super().label(decimals, base_label or "Householder", cache))


class FractionalPowerError(InputError, qml.exceptions.PowUndefinedError):
    """PennyLane catches this where it asks whether a power has a decomposition."""


def is_whole(z: Any) -> bool:
    """Whether an exponent is one known whole number."""
    return qml.math.ndim(z) == 0 and not qml.math.is_abstract(z) and bool(z == int(z))


def matrix_power(u: Any, z: Any) -> Any:
    """u^z, as `qml.QubitUnitary` defines it. Gradients flow through it if z is whole."""
    if qml.math.ndim(z):
        each = u if qml.math.ndim(u) == 3 else [u] * len(z)
        return qml.math.stack([matrix_power(*pair) for pair in zip(each, z, strict=True)])
    if is_whole(z):
        base = u if z >= 0 else inverse(u)
        matrix = qml.math.convert_like(np.eye(qml.math.shape(u)[-1]), u) + 0 * u
        for digit in f"{abs(int(z)):b}":
            matrix = matrix @ matrix @ base if digit == "1" else matrix @ matrix
        return matrix
    if may_vary(u) or qml.math.is_abstract(z):
        raise FractionalPowerError(
            "a fractional power needs a constant matrix and a constant exponent: no gradient "
            "flows through it"
        )
    return scipy.linalg.fractional_matrix_power(qml.math.unwrap([u])[0], z)


def unitary_like(template: Template, u: Any) -> HouseholderUnitary:
    """The operation for the matrix `u`, with the template's wires and options."""
    return HouseholderUnitary(u, template.wires, **template.options.changed())


def _padded(u: Any) -> Any:
    """A square matrix beside an identity, up to a power of two."""
    shape = qml.math.shape(u)
    if len(shape) < 2 or shape[-1] != shape[-2] or not shape[-1] & shape[-1] - 1:
        return u
    frame = np.eye(1 << qubits_for(shape[-1]), shape[-1])
    corner, u = np.eye(len(frame)) - frame @ frame.T, u + 0j
    if qml.math.get_interface(u) == "torch":  # The others take numpy's arrays as constants.
        frame, corner = u.new_tensor(frame), u.new_tensor(corner)
    return frame @ u @ frame.T + corner


def inverse(u: Any) -> Any:
    """The conjugate transpose of a tensor of any interface, or of each in a batch."""
    return qml.math.conj(qml.math.swapaxes(u, -1, -2))
