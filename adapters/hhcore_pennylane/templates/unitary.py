"""`HouseholderUnitary`, the template for a given unitary."""

from typing import Any, ClassVar

import numpy as np
import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator

from hhcore import InputError
from hhcore.adapting import Options, qubits_for
from hhcore_pennylane.context.call_stack import check_not_controlled
from hhcore_pennylane.convert.matrices import is_constant, unitary_ops
from hhcore_pennylane.templates.base import HouseholderTemplate, beside_work_wires, check_is_array
from hhcore_pennylane.templates.powers import inverse, matrix_power


class HouseholderUnitary(HouseholderTemplate):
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
        check_is_array(u, "HouseholderUnitary")
        if scipy.sparse.issparse(u):
            u = u.toarray()
        if isinstance(u, list | tuple):
            u = qml.math.stack([qml.math.stack(row) for row in u])
        if options.get("pad"):
            u = _padded(u)
        super().__init__(u, wires, work_wires, **Options(**options).changed())
        size = 2 ** len(self.data_wires)
        shape = qml.math.shape(u)
        if len(shape) not in (2, 3) or tuple(shape[-2:]) != (size, size):
            raise InputError(
                f"{len(self.data_wires)} wires take a {size} x {size} matrix, or a batch of them, "
                f"not shape {tuple(shape)}. For a state or an isometry use to_ops(synthesize(...))"
            )

    @property
    def has_matrix(self) -> bool:
        """Whether there is a matrix. With `project=True` the given one is not the operation's."""
        return super().has_matrix and not self.hyperparameters.get("project")

    @staticmethod
    def compute_matrix(u: Any, **options: Any) -> Any:
        return beside_work_wires(u, options.get("work_qubits", 0))

    @staticmethod
    def compute_decomposition(u: Any, wires: Any, **options: Any) -> list[Operator]:
        settings = Options(**options)
        check_not_controlled(settings)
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


def unitary_like(template: HouseholderTemplate, u: Any) -> HouseholderUnitary:
    """Return the operation for the matrix `u`, with the template's wires and options."""
    return HouseholderUnitary(u, template.wires, **template.options.changed())


def _padded(u: Any) -> Any:
    """Return a square matrix extended by an identity, up to a size that is a power of two.

    Any other input comes back as it is. The extension is made of products, to keep gradients.
    """
    shape = qml.math.shape(u)
    if len(shape) < 2 or shape[-1] != shape[-2] or int(shape[-1]).bit_count() <= 1:
        return u
    embedding = np.eye(1 << qubits_for(shape[-1]), shape[-1])
    corner = np.eye(len(embedding)) - embedding @ embedding.T
    u = u + 0j
    if qml.math.get_interface(u) == "torch":  # The others take numpy's arrays as constants.
        embedding, corner = u.new_tensor(embedding), u.new_tensor(corner)
    return embedding @ u @ embedding.T + corner
