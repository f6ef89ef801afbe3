"""An operation taken apart into its wrappers and the operation inside them.

Conditions, controls, adjoints and powers commute with one another, except that the adjoints and
powers keep their own order. So any nesting of them is one matrix under conditions. The transform
synthesizes that matrix and never inverts or controls the gates of a circuit for a device.
"""

import copy
import dataclasses
from collections.abc import Iterator
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator
from pennylane.wires import Wires

from hhcore.adapting import as_array
from hhcore_pennylane.convert.matrices import is_constant
from hhcore_pennylane.templates.powers import inverse, is_integer, matrix_power

_WRAPPERS = qml.ops.Adjoint, qml.ops.Controlled, qml.ops.Conditional, qml.ops.Pow
_NO_WIRES = Wires([])


@dataclasses.dataclass(frozen=True)
class Nesting:
    """A `root` operation inside `wrappers`, of which the innermost comes first."""

    root: Operator
    wrappers: tuple[Operator, ...]

    @classmethod
    def of(cls, op: Operator, roots: tuple[type, ...]) -> "Nesting":
        """Return the nesting of `op`. An operation of a type in `roots` is not unwrapped."""
        wrappers: tuple[Operator, ...] = ()
        while isinstance(op, _WRAPPERS) and not isinstance(op, roots):
            wrappers = (op, *wrappers)
            op = op.base
        return cls(op, wrappers)

    def _each(self, kind: Any) -> Iterator[Any]:
        return (wrapper for wrapper in self.wrappers if isinstance(wrapper, kind))

    def only(self, *kinds: type) -> "Nesting":
        """Return the same root inside only the wrappers of these types."""
        return Nesting(self.root, tuple(self._each(kinds)))

    @property
    def controls(self) -> Wires:
        """All control wires, those of the outermost wrapper first."""
        layers = [wrapper.control_wires for wrapper in self._each(qml.ops.Controlled)]
        return Wires.all_wires(layers[::-1]) if layers else _NO_WIRES

    @property
    def has_integer_powers(self) -> bool:
        """Whether every power is an integer, so that `around` can wrap the root's parts."""
        return all(is_integer(wrapper.z) for wrapper in self._each(qml.ops.Pow))

    @property
    def is_inverted(self) -> bool:
        """Whether the number of adjoints is odd."""
        return len([*self._each(qml.ops.Adjoint)]) % 2 == 1

    def raised(self, u: Any) -> Any:
        """Return the root's matrix `u` after the adjoints and powers."""
        for wrapper in self._each((qml.ops.Adjoint, qml.ops.Pow)):
            if isinstance(wrapper, qml.ops.Pow):
                u = matrix_power(_dense(u), wrapper.z)
            elif scipy.sparse.issparse(u):
                u = u.conj().T
            else:
                u = inverse(_dense(u))
        return u

    def controlled(self, u: Any, targets: Wires) -> Any:
        """Return the matrix that applies `u` under the controls, on `controls + targets`."""
        layers = [wrapper.control_values for wrapper in self._each(qml.ops.Controlled)]
        values = [value for layer in reversed(layers) for value in layer]
        base = qml.QubitUnitary(_dense(u), targets)
        return qml.ops.Controlled(base, self.controls, values).matrix()

    def around(self, parts: list[Operator]) -> list[Operator]:
        """Return operations that equal the whole nesting, given `parts` that equal the root."""
        for wrapper in self.wrappers:
            parts = _wrapped(wrapper, parts)
        return parts


def _wrapped(wrapper: Operator, parts: list[Operator]) -> list[Operator]:
    """Return operations that equal `wrapper`, given `parts` that equal its base."""
    if isinstance(wrapper, qml.ops.Conditional):
        return [qml.ops.Conditional(wrapper.meas_val, part) for part in parts]
    if isinstance(wrapper, qml.ops.Controlled):
        return [_under_conditions(part, wrapper) for part in parts]
    exponent = int(wrapper.z) if isinstance(wrapper, qml.ops.Pow) else -1
    if exponent < 0:
        parts = [_under_conditions(part, None) for part in reversed(parts)]
    return [copy.copy(part) for part in parts * abs(exponent)]


def _under_conditions(part: Operator, control: qml.ops.Controlled | None) -> Operator:
    """Return the part with the controls of `control`, or its adjoint if `control` is None.

    The part's conditions stay outermost, because devices look for them nowhere else.
    """
    if isinstance(part, qml.ops.Conditional):
        return qml.ops.Conditional(part.meas_val, _under_conditions(part.base, control))
    if control is None:
        return qml.ops.Adjoint(part)
    work = {"work_wires": control.work_wires, "work_wire_type": control.work_wire_type}
    if isinstance(part, qml.QubitUnitary) and not is_constant(part.data[0]):
        # `qml.ctrl` fails on a matrix that autograd traces.
        return qml.ops.Controlled(part, control.control_wires, control.control_values, **work)
    return qml.ctrl(part, control.control_wires, control.control_values, **work)


def _dense(u: Any) -> Any:
    """Return a constant matrix as a numpy array, which JAX does not trace, and others unchanged."""
    if scipy.sparse.issparse(u):
        return u.toarray()
    return as_array(u) if is_constant(u) else u
