"""The transform under program capture, where a circuit is a JAX program and not a tape."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import jax
import pennylane as qml
from pennylane.capture import primitives
from pennylane.operation import Operator

from hhcore import InputError
from hhcore_pennylane.ansatz import HouseholderAnsatz
from hhcore_pennylane.callers import is_in_qjit
from hhcore_pennylane.compiling import keeping_templates
from hhcore_pennylane.nesting import Nesting
from hhcore_pennylane.replacing import Replacer

_REGIONS = primitives.adjoint_transform_prim, primitives.ctrl_transform_prim


def run_replacing(replacer: Replacer, function: Callable[[], Any]) -> Any:
    """Its arguments are bound, so that those that are constant stay so."""
    with keeping_templates():
        return _Interpreter(replacer)(function)()


class _Interpreter(qml.capture.PlxprInterpreter):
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
        """For a function under `qml.adjoint` or `qml.ctrl`.

        If it only applies operations, each gets the wrapper, and is replaced as on a tape.
        """
        jaxpr, inputs, controls = _region(values, params)
        if _is_straight(jaxpr):
            ops = _Collector.wrapped_ops(values, params)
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
        """The replaced `jaxpr` with its inputs bound, so that those that are constant stay so."""
        return jax.make_jaxpr(lambda: _run(copy.copy(self), jaxpr, inputs))()


def _is_ansatz(op: Operator) -> bool:
    return isinstance(Nesting.of(op, ()).root, HouseholderAnsatz)


def _without_ansatz(op: Operator) -> list[Operator]:
    """The gates of an ansatz, which Catalyst would not decompose. Any other operation stays."""
    nesting = Nesting.of(op, ())
    if _is_ansatz(op) and nesting.has_whole_powers:
        return nesting.around(nesting.root.decomposition())
    return [op]


class _Collector(qml.capture.PlxprInterpreter):
    """It lists the operations of a straight program instead of recording them."""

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
        """The operations of a function under `qml.adjoint` or `qml.ctrl`, each so wrapped."""
        jaxpr, inputs, controls = _region(values, params)
        _run(collector := cls(), jaxpr, inputs)
        with qml.capture.pause(), qml.QueuingManager.stop_recording():
            if not controls:
                return [qml.ops.Adjoint(op) for op in reversed(collector.ops)]
            wires = [wire if qml.math.is_abstract(wire) else int(wire) for wire in controls]
            more = params["control_values"], params["work_wires"]
            return [qml.ops.Controlled(op, wires, *more) for op in collector.ops]


def _region(values: Sequence[Any], params: Any) -> tuple[Any, Sequence[Any], Sequence[Any]]:
    """The program under `qml.adjoint` or `qml.ctrl`, its inputs, and the control wires."""
    cut = len(values) - params.get("n_control", 0)
    return params["jaxpr"], values[:cut], values[cut:]


def _run(interpreter: Any, jaxpr: Any, inputs: Sequence[Any]) -> Any:
    """Evaluate `jaxpr` on `inputs`, which are its constants and then its arguments."""
    cut = len(jaxpr.constvars)
    return interpreter.eval(jaxpr, inputs[:cut], *inputs[cut:])


def _is_straight(jaxpr: Any) -> bool:
    """Whether it has only operations, arithmetic, and such programs under adjoints and controls."""
    for equation in jaxpr.eqns:
        primitive = equation.primitive
        if primitive in _REGIONS:
            if not _is_straight(equation.params["jaxpr"]):
                return False
        elif primitive is primitives.quantum_subroutine_prim or (
            getattr(primitive, "prim_type", "operator") != "operator"
        ):
            return False
    return True


def _visiting(primitive: Any) -> Callable[..., Any]:
    return lambda self, *values, **params: self.interpret_region(primitive, values, params)


for _primitive in _REGIONS:
    _Interpreter.register_primitive(_primitive)(_visiting(_primitive))
    _Collector.register_primitive(_primitive)(_visiting(_primitive))


@_Interpreter.register_primitive(primitives.cond_prim)
def _branch(
    self: _Interpreter, *values: Any, jaxpr_branches: Any, consts_slices: Any, args_slice: Any
) -> Any:
    """For `qml.cond`, whose arguments are bound in each branch."""
    args, bound = values[slice(*args_slice)], list(values[: len(jaxpr_branches)])
    branches, slices = [], []
    for jaxpr, consts in zip(jaxpr_branches, consts_slices, strict=True):
        branch = self.closed(jaxpr, [*values[slice(*consts)], *args])
        branches.append(branch.jaxpr)
        slices.append(slice(len(bound), len(bound) + len(branch.consts)))
        bound += branch.consts
    return primitives.cond_prim.bind(
        *bound, jaxpr_branches=branches, consts_slices=slices, args_slice=slice(len(bound), None)
    )


@_Interpreter.register_primitive(primitives.transform_prim)
def _enter(self: _Interpreter, *values: Any, inner_jaxpr: Any, **more: Any) -> Any:
    """What is inside an earlier transform is replaced first, as that has not run yet."""
    names = "args_slice", "consts_slice", "targs_slice"
    args, consts, rest = (values[slice(*more.pop(name))] for name in names)
    inner = jax.make_jaxpr(lambda *a: copy.copy(self).eval(inner_jaxpr, consts, *a))(*args)
    cuts = 0, len(args), len(args) + len(inner.consts), None
    more |= {name: slice(*cuts[k : k + 2]) for k, name in enumerate(names)}
    inputs = *args, *inner.consts, *rest
    return primitives.transform_prim.bind(*inputs, inner_jaxpr=inner.jaxpr, **more)
