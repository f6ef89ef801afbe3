"""What the two templates share: work wires, and the way PennyLane copies an operation."""

import itertools
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation
from pennylane.wires import Wires

from hhcore import InputError
from hhcore.adapting import Options, options_from, pairs_among
from hhcore_pennylane.callers import check_not_controlled
from hhcore_pennylane.compiling import check_not_traced, takes_no_template
from hhcore_pennylane.hashing import HashedByValue


class Template(HashedByValue, Operation):
    """An operation whose wires are the data wires and then `work_qubits` work wires."""

    num_params = 1
    grad_method = None  # So gradient transforms decompose it.

    def __init__(self, data: Any, wires: Any, work_wires: Any, **hyperparameters: Any) -> None:
        wires = Wires(wires)
        if work_wires is not None:
            if shared := Wires.shared_wires([wires, Wires(work_wires)]).tolist():
                raise InputError(f"the work wires {shared} are data wires too")
            hyperparameters["work_qubits"] = len(Wires(work_wires))
            wires += Wires(work_wires)
        self._hyperparameters = hyperparameters
        if len(wires) - self.options.work_qubits < 1:
            raise InputError(f"{type(self).__name__} needs at least one data wire")
        if "coupling" in hyperparameters:
            hyperparameters["coupling"] = _by_places(self.options, wires.tolist())
        super().__init__(data, wires=wires)

    @classmethod
    def _primitive_bind_call(
        cls, data: Any, wires: Any, *, work_wires: Any = None, **more: Any
    ) -> Any:
        """Program capture keeps only `wires` as wires, so the work wires join them here."""
        if takes_no_template():
            check_not_traced(data, f"the input of {cls.__name__}")
            with qml.capture.pause(), qml.QueuingManager.stop_recording():
                op = cls(np.asarray(data), wires, work_wires=work_wires, **more)
            if op.options.has_device:
                raise InputError(
                    "under qml.qjit with program capture, a template keeps to a device only within "
                    "decompose_unitaries"
                )
            return qml.QubitUnitary(op.data_matrix(), op.data_wires)
        for name in {"coupling", "entangler"} & more.keys():  # JAX must hash them.
            more[name] = getattr(Options(**{name: more[name]}), name)
        if work_wires is not None:
            wires, more = [*wires, *work_wires], {**more, "work_qubits": len(work_wires)}
        return super()._primitive_bind_call(data, wires=wires, **more)

    def data_matrix(self) -> Any:
        """Internal. What it does to the data wires."""
        raise NotImplementedError

    @property
    def options(self) -> Options:
        """The options of `hhcore.synthesize` that this operation has."""
        return self.options_in(self.hyperparameters)

    @staticmethod
    def options_in(hyperparameters: dict[str, Any]) -> Options:
        """Internal. The options of `hhcore.synthesize` among a template's hyperparameters."""
        return options_from({k: v for k, v in hyperparameters.items() if k != "reflections"})

    def lies_on(self, edges: tuple[tuple[Any, Any], ...]) -> bool:
        """Internal. Whether each edge of its own coupling, on its present wires, is in `edges`."""
        pairs = pairs_among(self.options.coupling, self.wires.tolist(), is_whole=True)
        return all((self.wires[a], self.wires[b]) in edges for a, b in pairs)

    @property
    def data_wires(self) -> Wires:
        return self.wires[: len(self.wires) - self.options.work_qubits]

    @property
    def has_matrix(self) -> bool:
        """What the circuit does to a zeroed work wire that is not |0> depends on its gates."""
        options = self.options
        return not options.work_qubits or options.work_state == "borrowed"

    def matrix(self, wire_order: Any = None) -> Any:
        if not self.has_matrix:
            raise qml.exceptions.MatrixUndefinedError
        if len(self.wires) == 1:  # PennyLane puts controls on one wire by way of its matrix.
            check_not_controlled(self.options)
        return super().matrix(wire_order)

    @property
    def resource_params(self) -> dict[str, Any]:
        return {
            "num_wires": len(self.wires),
            "options": tuple(sorted(self.hyperparameters.items())),
        }


def _by_places(options: Options, wires: list[Any]) -> str:
    """The coupling among `wires` as a text, which still holds once the wires are mapped."""
    local, spare = options.placed(wires)
    if spare:
        raise InputError(
            f"the wires {wires} are not neighbours, and a template acts on its own wires alone. "
            f"Add {spare} to work_wires=, or give the coupling to decompose_unitaries instead"
        )
    local.target(len(wires) - options.work_qubits)
    # One that joins all the wires is kept too, so that a control on the template can be refused.
    all_pairs = ",".join(f"{a}-{b}" for a, b in itertools.combinations(range(len(wires)), 2))
    return str(local.coupling or all_pairs or "line")


def beside_work_wires(matrix: Any, work_qubits: int) -> Any:
    """The matrix on the data wires, extended by the identity."""
    n = qml.math.shape(matrix)[-1].bit_length() - 1
    return qml.math.expand_matrix(matrix, range(n), wire_order=range(n + work_qubits))
