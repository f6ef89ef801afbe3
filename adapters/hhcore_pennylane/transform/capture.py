"""The transform under program capture, where a circuit is a JAX program and not a tape."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import jax
import pennylane as qml
from pennylane.capture import primitives
from pennylane.operation import Operator

from hhcore import InputError
from hhcore_pennylane.context.call_stack import is_in_qjit
from hhcore_pennylane.context.qjit import keeping_templates
from hhcore_pennylane.templates.ansatz import HouseholderAnsatz
from hhcore_pennylane.transform.nesting import Nesting
from hhcore_pennylane.transform.replacing import Replacer

#: The primitives of a *region*: a function under `qml.adjoint` or `qml.ctrl`.
_REGIONS = primitives.adjoint_transform_prim, primitives.ctrl_transform_prim


def run_replacing(replacer: Replacer, function: Callable[[], Any]) -> Any:
    """Run a quantum function under capture with its operations replaced, and return its result.

    The caller has bound the function's arguments, so that those that are constant are not traced.
    """
    with keeping_templates():
        return _ReplacingInterpreter(replacer)(function)()


class _ReplacingInterpreter(qml.capture.PlxprInterpreter):
    """An interpreter that records the replacement of each operation in a captured program."""

    def __init__(self, replacer: Replacer) -> None:
        super().__init__()
        self._replacer = replacer
        #: Whether Catalyst or the device will invert or control the gates that are recorded.
        self.is_wrapped = False

    def interpret_operation(self, op: Operator) -> Any:
        with qml.capture.pause(), qml.QueuingManager.stop_recording():
            if self.is_wrapped and self._replacer.needs_device(op):
                raise InputError(
                    f"{op.name} cannot keep to the device in a loop, a branch or a subroutine "
                    "under qml.adjoint or qml.ctrl. Apply those to the operations inside it instead"
                )
            parts = self._replacer.replace(op)
            if is_in_qjit():
                parts = [gate for part in parts for gate in _without_ansatz(part)]
        record = super().interpret_operation
        with keeping_templates(False):
            return [record(part) for part in parts]

    def interpret_region(self, primitive: Any, values: Sequence[Any], params: Any) -> list[Any]:
        """Record a function under `qml.adjoint` or `qml.ctrl`, and return its outputs.

        If the function only applies operations, each gets the wrapper and is replaced as on a tape.
        Otherwise the wrapper stays around the whole function, and the replacing happens inside it.
        """
        jaxpr, inputs, controls = _region(values, params)
        if _is_straight_line(jaxpr):
            ops = _OperationCollector.wrapped_ops(values, params)
            with qml.capture.pause(), qml.QueuingManager.stop_recording():
                is_taken = any(self._replacer.takes(op) or _is_ansatz(op) for op in ops)
            if is_taken:
                for op in ops:
                    self.interpret_operation(op)
                return []
        inner = copy.copy(self)
        inner.is_wrapped = True
        body = inner.closed(jaxpr, inputs)
        changed = {"jaxpr": body.jaxpr, "n_consts": len(body.consts)}
        return list(primitive.bind(*body.consts, *controls, **params | changed))

    def closed(self, jaxpr: Any, inputs: Sequence[Any]) -> Any:
        """Return `jaxpr` with its operations replaced, as a program without arguments.

        The inputs are bound, so that those that are constant are not traced.
        """
        return jax.make_jaxpr(lambda: _run(copy.copy(self), jaxpr, inputs))()


def _is_ansatz(op: Operator) -> bool:
    return isinstance(Nesting.of(op, ()).root, HouseholderAnsatz)


def _without_ansatz(op: Operator) -> list[Operator]:
    """Return the gates of an ansatz, which Catalyst would not decompose, or else `[op]`."""
    nesting = Nesting.of(op, ())
    if _is_ansatz(op) and nesting.has_integer_powers:
        return nesting.around(nesting.root.decomposition())
    return [op]


class _OperationCollector(qml.capture.PlxprInterpreter):
    """An interpreter that lists the operations of a straight-line program, and records none."""

    def __init__(self) -> None:
        super().__init__()
        self.ops: list[Operator] = []

    def interpret_operation(self, op: Operator) -> None:
        self.ops.append(op)

    def interpret_region(self, _: Any, values: Sequence[Any], params: Any) -> list[Any]:
        self.ops += self.wrapped_ops(values, params)
        return []

    @classmethod
    def wrapped_ops(cls, values: Sequence[Any], params: Any) -> list[Operator]:
        """Return the operations of a region, each inside the region's adjoint or controls."""
        jaxpr, inputs, controls = _region(values, params)
        collector = cls()
        _run(collector, jaxpr, inputs)
        with qml.capture.pause(), qml.QueuingManager.stop_recording():
            if not controls:
                return [qml.ops.Adjoint(op) for op in reversed(collector.ops)]
            wires = [wire if qml.math.is_abstract(wire) else int(wire) for wire in controls]
            more = params["control_values"], params["work_wires"]
            return [qml.ops.Controlled(op, wires, *more) for op in collector.ops]


def _region(values: Sequence[Any], params: Any) -> tuple[Any, Sequence[Any], Sequence[Any]]:
    """Return a region's program, its inputs, and its control wires."""
    cut = len(values) - params.get("n_control", 0)
    return params["jaxpr"], values[:cut], values[cut:]


def _run(interpreter: Any, jaxpr: Any, inputs: Sequence[Any]) -> Any:
    """Evaluate `jaxpr` on `inputs`, which are its constants and then its arguments."""
    cut = len(jaxpr.constvars)
    return interpreter.eval(jaxpr, inputs[:cut], *inputs[cut:])


def _is_straight_line(jaxpr: Any) -> bool:
    """Return whether a program has only operations, arithmetic, and regions of the same kind."""
    for equation in jaxpr.eqns:
        primitive = equation.primitive
        if primitive in _REGIONS:
            if not _is_straight_line(equation.params["jaxpr"]):
                return False
        elif primitive is primitives.quantum_subroutine_prim or (
            getattr(primitive, "prim_type", "operator") != "operator"
        ):
            return False
    return True


def _visiting(primitive: Any) -> Callable[..., Any]:
    """Return the handler that passes a region's primitive to `interpret_region`."""
    return lambda self, *values, **params: self.interpret_region(primitive, values, params)


for _primitive in _REGIONS:
    _ReplacingInterpreter.register_primitive(_primitive)(_visiting(_primitive))
    _OperationCollector.register_primitive(_primitive)(_visiting(_primitive))


@_ReplacingInterpreter.register_primitive(primitives.cond_prim)
def _branch(
    self: _ReplacingInterpreter,
    *values: Any,
    jaxpr_branches: Any,
    consts_slices: Any,
    args_slice: Any,
) -> Any:
    """Record a `qml.cond` with the operations of each branch replaced, and its arguments bound."""
    args = values[slice(*args_slice)]
    bound = list(values[: len(jaxpr_branches)])  # The conditions come first.
    branches, slices = [], []
    for jaxpr, consts in zip(jaxpr_branches, consts_slices, strict=True):
        branch = self.closed(jaxpr, [*values[slice(*consts)], *args])
        branches.append(branch.jaxpr)
        slices.append(slice(len(bound), len(bound) + len(branch.consts)))
        bound += branch.consts
    return primitives.cond_prim.bind(
        *bound, jaxpr_branches=branches, consts_slices=slices, args_slice=slice(len(bound), None)
    )


@_ReplacingInterpreter.register_primitive(primitives.transform_prim)
def _enter(self: _ReplacingInterpreter, *values: Any, inner_jaxpr: Any, **more: Any) -> Any:
    """Record an earlier transform, which has not run yet, with its operations replaced."""
    args = values[slice(*more["args_slice"])]
    consts = values[slice(*more["consts_slice"])]
    transform_args = values[slice(*more["targs_slice"])]
    inner = jax.make_jaxpr(lambda *a: copy.copy(self).eval(inner_jaxpr, consts, *a))(*args)
    consts_end = len(args) + len(inner.consts)
    more["args_slice"] = slice(0, len(args))
    more["consts_slice"] = slice(len(args), consts_end)
    more["targs_slice"] = slice(consts_end, None)
    inputs = *args, *inner.consts, *transform_args
    return primitives.transform_prim.bind(*inputs, inner_jaxpr=inner.jaxpr, **more)
