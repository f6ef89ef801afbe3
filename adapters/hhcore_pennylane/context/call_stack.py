"""What PennyLane is calling us for, read from the call stack.

PennyLane passes none of this to an operation or to a transform.
"""

import contextvars
import inspect
from collections.abc import Iterator
from typing import Any

import pennylane as qml

from hhcore import InputError
from hhcore.adapting import Options

#: The arguments of the last QNode call whose run on plain arrays made trainable gates. They are
#: the only link from that run to the run on tracers.
_decomposed_for = contextvars.ContextVar[Any]("decomposed_for", default=None)


def is_in_gradient_transform() -> bool:
    """Return whether the running QNode has a gradient transform, such as `param_shift`.

    With JAX such a QNode builds its circuit twice, from plain arrays and from tracers, and carries
    the positions of the trainable angles from one run to the other. So both runs must get the same
    gates.
    """
    qnode = _qnode_call().get("self")
    return qnode is not None and any(step.classical_cotransform for step in qnode.compile_pipeline)


def check_both_runs_decompose() -> None:
    """Refuse a gradient transform that decomposes a template in only one of its two JAX runs.

    Most of them decompose a template only in the run in which its data are tracers.
    """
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
    """Return whether the call is under `qml.qjit`, with or without program capture.

    `qml.compiler.active` alone is False while a program is captured for Catalyst.
    """
    names = (type(call.get("self")).__name__ for call in _calls("capture"))
    return bool(qml.compiler.active()) or "QJIT" in names


def can_allocate_wires() -> bool:
    """Return False if the running QNode is on default.mixed, which has no dynamic wires."""
    qnode = _qnode_call().get("self")
    return qnode is None or qnode.device.name != "default.mixed"


def qnode_arguments() -> tuple[Any, Any]:
    """Return the positional and the keyword arguments of the QNode whose circuit is being made.

    The QNode may be running, or be inspected by `qml.draw`, `qml.specs` or `construct_tape`.
    Without a QNode there are no arguments.
    """
    call = _qnode_call() or next(_calls("batch_constructor"), {})
    return call.get("args", ()), call.get("kwargs", {})


def _qnode_call() -> dict[str, Any]:
    """Return the local variables of the innermost running QNode call, or an empty dict."""
    return next(
        (call for call in _calls("__call__") if isinstance(call.get("self"), qml.QNode)), {}
    )


def _calls(method: str) -> Iterator[dict[str, Any]]:
    """Yield the local variables of each running function with this name, the innermost first."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == method:
            yield frame.f_locals
        frame = frame.f_back
