"""Support for Catalyst, the compiler behind `qml.qjit`."""

import contextlib
import contextvars
import importlib
from collections.abc import Callable, Iterator
from typing import Any

import autograd
import numpy as np
import pennylane as qml

from hhcore import InputError
from hhcore.adapting import Shape, TracedCircuit, TracedGates
from hhcore_pennylane.context.call_stack import check_both_runs_decompose, is_in_qjit

#: Whether `decompose_unitaries` is capturing a function, and will replace the templates in it.
_is_transforming = contextvars.ContextVar("is_transforming", default=False)


def traced_gates(make: Callable[[Any], TracedGates], data: Any, shape: Shape) -> TracedGates:
    """Return `make(data)`, in a way that also works in a compiled program.

    Catalyst can compile neither the checks of the values nor the fit. So a compiled program calls
    back into Python for the angles, and for their derivatives.
    """
    if qml.math.get_interface(data) == "jax":
        check_both_runs_decompose()
    if not (qml.math.is_abstract(data) and is_in_qjit()):
        return make(data)
    if qml.capture.enabled() or _is_transforming.get():
        check_not_traced(data, "a matrix")
    return _called_back(make, data, shape)


def _called_back(make: Callable[[Any], TracedGates], data: Any, shape: Shape) -> TracedGates:
    """Return the gates of `shape`, with angles that the compiled program gets from `make`."""
    catalyst = importlib.import_module("catalyst")
    jax = importlib.import_module("jax")
    blank = TracedCircuit(shape, np.zeros(shape.count)).gates()
    # The callbacks take real arrays, so complex data go as their real and imaginary parts.
    is_complex = data.dtype.kind == "c"
    parts = jax.numpy.stack([data.real, data.imag]) if is_complex else data

    def numbers(parts: Any) -> Any:
        made = make(parts[0] + 1j * parts[1] if is_complex else parts)
        return autograd.numpy.append(made.angles, made.global_phase)

    def pulled_back(parts: Any, cotangent: Any) -> Any:
        return autograd.make_vjp(numbers)(np.asarray(parts))[0](np.asarray(cotangent))

    def call(function: Callable[..., Any], shape: tuple[int, ...], *arguments: Any) -> Any:
        return jax.pure_callback(function, jax.ShapeDtypeStruct(shape, float), *arguments)

    @jax.custom_vjp
    def forward(parts: Any) -> Any:
        return call(lambda known: numbers(np.asarray(known)), (len(blank.angles) + 1,), parts)

    forward.defvjp(
        lambda parts: (forward(parts), parts),
        lambda parts, cotangent: (call(pulled_back, parts.shape, parts, cotangent),),
    )
    found = catalyst.accelerate(lambda parts: forward(parts))(parts.astype(float))
    return blank._replace(angles=found[:-1], global_phase=found[-1])


def must_avoid_templates() -> bool:
    """Return whether a template that is being captured must become a `qml.QubitUnitary`.

    Under capture, Catalyst does not decompose operations that it does not know.
    """
    return is_in_qjit() and not _is_transforming.get()


@contextlib.contextmanager
def keeping_templates(is_kept: bool = True) -> Iterator[None]:
    """Within the block templates are captured as they are, for the transform to find."""
    token = _is_transforming.set(is_kept)
    try:
        yield
    finally:
        _is_transforming.reset(token)


def check_not_traced(data: Any, what: str) -> None:
    """Refuse traced data under capture. `what` names the data in the message."""
    if qml.math.is_abstract(data):
        raise InputError(
            f"under qml.qjit with program capture, {what} must be constant. "
            "Call qml.capture.disable(), or pass it as a numpy array and not as an argument"
        )
