"""What the templates share: their options, their work wires, and program capture."""

import itertools
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operation
from pennylane.wires import Wires

import hhcore
from hhcore import InputError
from hhcore.adapting import Options, Specification, options_from, pairs_among
from hhcore_pennylane.context.call_stack import check_not_controlled
from hhcore_pennylane.context.qjit import check_not_traced, must_avoid_templates
from hhcore_pennylane.convert.hashing import HashedByValue

#: The hyperparameters that are no options of `hhcore.synthesize`.
_NO_OPTIONS = "reflections", "scale"


class HouseholderTemplate(HashedByValue, Operation):
    """An operation whose wires are the data wires and then `work_qubits` work wires."""

    num_params = 1
    grad_method = None  # This makes gradient transforms decompose the operation.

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
            hyperparameters["coupling"] = _coupling_by_position(self.options, wires.tolist())
        super().__init__(data, wires=wires)

    @classmethod
    def _primitive_bind_call(
        cls, data: Any, wires: Any, *, work_wires: Any = None, **more: Any
    ) -> Any:
        """Capture the template with its work wires among `wires`, the only wires that are kept."""
        check_is_array(data, cls.__name__)
        if must_avoid_templates():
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
            wires = [*wires, *work_wires]
            more["work_qubits"] = len(work_wires)
        return super()._primitive_bind_call(data, wires=wires, **more)

    def data_matrix(self) -> Any:
        """Internal. Return the operation's matrix on its data wires alone."""
        raise NotImplementedError

    @property
    def options(self) -> Options:
        """The options of `hhcore.synthesize` that this operation has."""
        return self.options_in(self.hyperparameters)

    @staticmethod
    def options_in(hyperparameters: dict[str, Any]) -> Options:
        """Internal. Return the options of `hhcore.synthesize` among these hyperparameters."""
        return options_from({k: v for k, v in hyperparameters.items() if k not in _NO_OPTIONS})

    def lies_on(self, edges: tuple[tuple[Any, Any], ...]) -> bool:
        """Internal. Return whether `edges` has each edge of its coupling, on its present wires."""
        pairs = pairs_among(self.options.coupling, self.wires.tolist(), is_whole=True)
        return all((self.wires[a], self.wires[b]) in edges for a, b in pairs)

    @property
    def data_wires(self) -> Wires:
        """The wires on which the matrix acts: all but the work wires."""
        return self.wires[: len(self.wires) - self.options.work_qubits]

    @property
    def has_matrix(self) -> bool:
        """Whether there is a matrix on all the wires, which a zeroed work wire rules out.

        If such a wire is not in |0>, the result depends on the gates.
        """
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


def check_is_array(given: Any, taker: str) -> None:
    """Refuse one of hhcore's inputs that are no unitaries, and say how to get its operations."""
    if not isinstance(given, Specification):
        return
    instead = "to_ops(hhcore.synthesize(it), wires)"
    if isinstance(given, hhcore.BlockEncoding):
        instead = "hhcore_pennylane.BlockEncoding(it, wires)"
    raise InputError(f"{taker} takes an array, not a hhcore.{type(given).__name__}. Use {instead}")


def _coupling_by_position(options: Options, wires: list[Any]) -> str:
    """Return the coupling among `wires` as a text of positions, which survives `qml.map_wires`."""
    local, spare = options.placed(wires)
    if spare:
        raise InputError(
            f"the wires {wires} are not neighbours, and a template acts on its own wires alone. "
            f"Add {spare} to work_wires=, or give the coupling to decompose_unitaries instead"
        )
    local.target(len(wires) - options.work_qubits)  # This refuses a coupling that does not fit.
    # A coupling of all pairs is kept too, so that a control on the template can be refused.
    all_pairs = ",".join(f"{a}-{b}" for a, b in itertools.combinations(range(len(wires)), 2))
    return str(local.coupling or all_pairs or "line")


def beside_work_wires(matrix: Any, work_qubits: int) -> Any:
    """Return the matrix on the data wires, extended by the identity on the work wires."""
    n = qml.math.shape(matrix)[-1].bit_length() - 1
    return qml.math.expand_matrix(matrix, range(n), wire_order=range(n + work_qubits))
