"""What PennyLane is running us for, where it tells neither an operation nor a tape."""

import contextvars
import inspect
from collections.abc import Iterator
from typing import Any

import pennylane as qml

from hhcore import InputError
from hhcore.adapting import Options

#: The arguments of the last call of a QNode whose first run has made trainable gates.
_decomposed_for = contextvars.ContextVar[Any]("decomposed_for", default=None)


def is_in_gradient_transform() -> bool:
    """Whether the QNode that is being called has one, such as `param_shift`.

    With JAX it builds its circuit twice, from plain arrays and from tracers, and takes the places
    of the trainable angles from one to the other. So both runs must get the same gates.
    """
    qnode = _qnode_call().get("self")
    return qnode is not None and any(step.classical_cotransform for step in qnode.compile_pipeline)


def check_both_runs_decompose() -> None:
    """Most gradient transforms decompose a template only where its data are tracers."""
    arguments = _qnode_call().get("args")
    if not any(_calls("get_argnums")):
        _decomposed_for.set(arguments)
    elif _decomposed_for.get() is not arguments:
        raise InputError(
            "with JAX, this gradient transform would shift the wrong angles of a template. Use "
            "jax.grad with the QNode's diff_method, or apply decompose_unitaries to a matrix first"
        )


def check_not_controlled(options: Options) -> None:
    """Refuse a circuit for a device if PennyLane is about to put controls on each of its gates."""
    if not options.has_device:
        return
    owners = (call.get("self") for call in _calls("decomposition"))
    by_a_rule = any("control_wires" in call for call in _calls("_impl"))
    if by_a_rule or any(isinstance(owner, qml.ops.Controlled) for owner in owners):
        raise InputError(
            "under qml.ctrl PennyLane would control each gate, and so leave the coupling and the "
            "entangler. Apply decompose_unitaries first, which synthesizes the controls too"
        )


def is_in_qjit() -> bool:
    """`qml.compiler.active` is False while a program is captured for Catalyst."""
    names = (type(call.get("self")).__name__ for call in _calls("capture"))
    return bool(qml.compiler.active()) or "QJIT" in names


def _qnode_call() -> dict[str, Any]:
    return next(
        (call for call in _calls("__call__") if isinstance(call.get("self"), qml.QNode)), {}
    )


def _calls(method: str) -> Iterator[dict[str, Any]]:
    """The variables of each running call of a method, the innermost first."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == method:
            yield frame.f_locals
