"""`BlockEncoding`, the template with any matrix in the corner of its unitary."""

from typing import Any, ClassVar

import numpy as np
from pennylane.operation import Operator

import hhcore
from hhcore import InputError
from hhcore.adapting import Options
from hhcore_pennylane.context.call_stack import check_not_controlled
from hhcore_pennylane.convert.matrices import may_vary, synthesized, unitary_ops
from hhcore_pennylane.templates.base import beside_work_wires, check_is_array
from hhcore_pennylane.templates.own_circuit import OwnCircuitTemplate


class BlockEncoding(OwnCircuitTemplate):
    """A unitary whose upper left corner is `a / scale`, for `qml.QSVT`.

    The rest of the unitary is whatever makes the circuit short, so it depends on the options. The
    operation's matrix is always that of its decomposition.

    Args:
        a: any constant matrix, dense or sparse, or a `hhcore.BlockEncoding`. Zeros pad it to 2^n
            rows and columns. A trainable or traced matrix is refused.
        wires: the ancilla, and then the n wires of the matrix, the most significant first.
        scale: at least the spectral norm of `a`, which is the default.
        work_wires: as for `HouseholderUnitary`, like the `options`. `method="auto"` gives the
            shortest circuit.

    >>> op = BlockEncoding([[3, 0], [4, 0]], wires=["ancilla", "data"])
    >>> op.scale, (op.matrix()[:2, :2] * op.scale).real.round(12) + 0
    (5.0, array([[3., 0.],
           [4., 0.]]))
    """

    ndim_params = (2,)
    resource_keys: ClassVar = {"num_wires", "options"}

    def __init__(
        self,
        a: Any,
        wires: Any,
        *,
        scale: float | None = None,
        work_wires: Any = None,
        **options: Any,
    ) -> None:
        encoding = encoding_of(a, scale)
        settings = Options(**options).changed() | {"scale": _kept(encoding, a, scale)}
        super().__init__(np.array(encoding.matrix), wires, work_wires, **settings)
        if len(self.data_wires) != encoding.n_qubits:
            rows, columns = encoding.matrix.shape
            raise InputError(
                f"a {rows} x {columns} matrix takes {encoding.n_qubits} wires, of which the first "
                f"is the ancilla, not {len(self.data_wires)}"
            )

    @classmethod
    def _primitive_bind_call(
        cls, data: Any, wires: Any, *, work_wires: Any = None, **more: Any
    ) -> Any:
        """Capture the template with its matrix as an array, and its scale as a plain number."""
        encoding = encoding_of(data, more.get("scale"))
        more["scale"] = _kept(encoding, data, more.get("scale"))
        matrix = np.array(encoding.matrix)
        return super()._primitive_bind_call(matrix, wires, work_wires=work_wires, **more)

    @property
    def scale(self) -> float:
        """The factor by which the corner is smaller than the matrix."""
        return self._encoding().scale

    @property
    def resource_params(self) -> dict[str, Any]:
        options = tuple(sorted(self.options.changed().items()))
        return {"num_wires": len(self.wires), "options": options}

    @staticmethod
    def compute_matrix(a: Any, scale: float | None = None, **options: Any) -> Any:
        settings = Options(**options)
        unitary = synthesized(encoding_of(a, scale), settings).to_matrix()
        return beside_work_wires(unitary, settings.work_qubits)

    @staticmethod
    def compute_decomposition(
        a: Any, wires: Any, scale: float | None = None, **options: Any
    ) -> list[Operator]:
        settings = Options(**options)
        check_not_controlled(settings)
        return unitary_ops(encoding_of(a, scale), list(wires), len(wires), settings)

    def dag(self) -> hhcore.CircuitDAG:
        """Internal. Return the circuit that defines the unitary."""
        return synthesized(self._encoding(), self.options)

    def data_matrix(self) -> Any:
        return self.dag().to_matrix()

    def _encoding(self) -> hhcore.BlockEncoding:
        return encoding_of(self.data[0], self.hyperparameters["scale"])


def encoding_of(a: Any, scale: Any) -> hhcore.BlockEncoding:
    """Return hhcore's input for a template's matrix and scale, or refuse them if they may vary.

    PennyLane can replace an operation's parameter after it is made, so every use comes here.
    """
    if isinstance(a, hhcore.BlockEncoding):
        a, scale = a.matrix, a.scale if scale is None else scale
    check_is_array(a, "BlockEncoding")
    for name, value in ("matrix", a), ("scale", scale):
        if value is not None and may_vary(value):
            raise InputError(
                f"BlockEncoding needs a constant {name}, and this one is trainable or traced: no "
                "gradient flows through it. Pass it as plain numpy, or with requires_grad=False. "
                "To train a matrix, use qml.BlockEncode"
            )
    is_tensor = getattr(scale, "shape", None) == ()
    return hhcore.BlockEncoding(a, scale.item() if is_tensor else scale)


def _kept(encoding: hhcore.BlockEncoding, a: Any, scale: Any) -> float | None:
    """Return the scale as a hyperparameter. It is None if it follows the norm of the matrix."""
    return None if scale is None and not isinstance(a, hhcore.BlockEncoding) else encoding.scale
