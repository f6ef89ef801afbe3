"""The transform under program capture, where a circuit is a JAX program and not a tape."""

import copy
from collections.abc import Callable
from typing import Any

import jax
import pennylane as qml
from pennylane.operation import Operator

from hhcore_pennylane.ansatz import HouseholderAnsatz
from hhcore_pennylane.callers import is_in_qjit
from hhcore_pennylane.compiling import keeping_templates
from hhcore_pennylane.replacing import Replacer


def run_replacing(replacer: Replacer, function: Callable[[], Any]) -> Any:
    """Its arguments are bound, so that those that are constant stay so."""
    with keeping_templates():
        return _Interpreter(replacer)(function)()


class _Interpreter(qml.capture.PlxprInterpreter):
    def __init__(self, replacer: Replacer) -> None:
        super().__init__()
        self._replacer = replacer

    def interpret_operation(self, op: Operator) -> Any:
        with qml.capture.pause(), qml.QueuingManager.stop_recording():
            parts = self._replacer.replace(op)
            if isinstance(op, HouseholderAnsatz) and is_in_qjit():
                parts = op.decomposition()
        record = super().interpret_operation
        with keeping_templates(False):
            return [record(part) for part in parts]

    def eval(self, jaxpr: Any, consts: Any, *args: Any) -> Any:
        for equation in jaxpr.eqns:
            if equation.primitive.name == "transform":  # PennyLane does not export it.
                self.register_primitive(equation.primitive)(_entering(equation.primitive))
        return super().eval(jaxpr, consts, *args)


def _entering(primitive: Any) -> Callable[..., Any]:
    """What is inside an earlier transform is replaced first, as that has not run yet."""

    def enter(self: _Interpreter, *values: Any, inner_jaxpr: Any, **more: Any) -> Any:
        names = "args_slice", "consts_slice", "targs_slice"
        args, consts, rest = (values[slice(*more.pop(name))] for name in names)
        inner = jax.make_jaxpr(lambda *a: copy.copy(self).eval(inner_jaxpr, consts, *a))(*args)
        cuts = 0, len(args), len(args) + len(inner.consts), None
        more |= {name: slice(*cuts[k : k + 2]) for k, name in enumerate(names)}
        return primitive.bind(*args, *inner.consts, *rest, inner_jaxpr=inner.jaxpr, **more)

    return enter
