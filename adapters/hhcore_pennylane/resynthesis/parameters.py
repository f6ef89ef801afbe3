"""Which parameters the search may take for constants.

The search is remembered by the circuit's gates and constants. So a parameter that may differ in the
next call must be hidden from it, like one that is trainable. A value's type and the arguments of
the running QNode tell the two kinds apart, and the circuit is right whatever is decided.
"""

import enum
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from hhcore.adapting import ROUNDING
from hhcore_pennylane.context.call_stack import qnode_arguments
from hhcore_pennylane.transform.contents import is_custom
from hhcore_pennylane.transform.nesting import Nesting

#: A Python number that is a multiple of this angle is taken for a literal, such as the angle of a
#: change of basis or of a Fourier transform. Data hardly ever hit one.
_FINEST_LITERAL = math.pi / 1024
#: The interfaces that can differentiate, by PennyLane's names.
_LIBRARIES = "autograd", "jax", "torch", "tensorflow"


class Role(enum.IntEnum):
    """What a parameter is to the search. A value made from several has the greatest of theirs."""

    #: The search may use the value.
    CONSTANT = 0
    #: The value may change from call to call, so its rotation is kept.
    DATA = 1
    #: The rotation is kept, and its angle is among the new tape's trainable parameters.
    TRAINABLE = 2


class Origin(NamedTuple):
    """The parameters of one of a tape's operations, from which those of its parts are derived."""

    values: Sequence[Any]
    roles: Sequence[Role]
    #: The identities of the arguments of the running QNode.
    arguments: frozenset[int]

    def role_of(self, value: Any) -> Role:
        """Return the role of a parameter of the operation, or of any of its parts."""
        known = [*zip(self.values, self.roles, strict=True)]
        if same := [role for own, role in known if own is value]:
            return max(same)
        if _is_python_number(value) and _is_literal(value):
            return Role.CONSTANT
        # The value may come from the parameters that are like it: a gradient is passed on, and
        # arithmetic on anything but Python numbers does not give one.
        is_flagged = _is_flagged(value)
        sources = [
            role
            for own, role in known
            if _is_flagged(own) == is_flagged
            and (_is_python_number(own) or not _is_python_number(value))
        ]
        role = max(sources, default=Role.TRAINABLE if is_flagged else Role.CONSTANT)
        return max(role, Role.DATA) if _is_tensor(value) else role

    def roles_of(self, op: Operator) -> Sequence[Role]:
        """Return the role of each parameter of the operation, or of one of its parts."""
        count = len(op.data)
        if [*map(id, op.data)] == [*map(id, self.values[:count])]:
            return self.roles[:count]  # One object may have two roles, in two places.
        return [*map(self.role_of, op.data)]

    def role_of_weights(self, coefficients: Sequence[Any]) -> Role:
        """Return the role of the plain numbers that are computed from a generator's coefficients.

        A coefficient that requires a gradient is not behind them, but may be in another call.
        """
        roles = (Role.DATA if _is_flagged(each) else self.role_of(each) for each in coefficients)
        return max(roles, default=Role.CONSTANT)

    def for_decomposing(self, op: Operator) -> tuple[Operator, "Origin"]:
        """Return `op` with a numpy scalar for each Python number that varies, and its origin.

        An angle that the decomposition computes from one then differs from a literal by its type.
        """
        roles = self.roles_of(op)
        # A user's class need not be rebuilt correctly from its data, unless it can be trained.
        least = Role.TRAINABLE if is_custom(op) else Role.DATA
        data = [
            np.float64(value) if role >= least and _is_python_number(value) else value
            for value, role in zip(op.data, roles, strict=True)
        ]
        if [*map(id, data)] == [*map(id, op.data)]:
            return op, self
        try:
            rebuilt = qml.ops.functions.bind_new_parameters(op, data)
        except ValueError:  # A `qml.TrotterProduct` forgets `check_hermitian=False`, for one.
            return op, self
        coefficients = parameters_of(op)[len(data) :]
        all_roles = [*roles, *map(self.role_of, coefficients)]
        return rebuilt, Origin([*data, *coefficients], all_roles, self.arguments)

    def is_fixed(self, op: Operator) -> bool:
        """Return whether `op` has one matrix, which the search may use.

        A numpy array, unlike an angle, counts as data only if it is itself an argument.
        """
        return op.batch_size is None and all(
            self.role_of(value) is Role.CONSTANT or self._is_fixed_array(value)
            for value in parameters_of(op)
        )

    def _is_fixed_array(self, value: Any) -> bool:
        is_array = not _is_tensor(value) and qml.math.ndim(value) > 0
        return is_array and self.role_of(value) is Role.DATA and id(value) not in self.arguments


def parameters_of(op: Operator) -> tuple[Any, ...]:
    """Return the operation's data, and then the coefficients that `qml.evolve` leaves out."""
    root = Nesting.of(op, ()).root
    return (*op.data, *root.base.data) if isinstance(root, qml.ops.Evolution) else tuple(op.data)


def trainable_mask(tape: QuantumScript) -> list[bool]:
    """Return whether each of the tape's parameters is trainable.

    A tape that was built by hand or by another transform lists all its parameters, whatever they
    are. Such a list says nothing, so then those are trainable that require a gradient.
    """
    values = tape.get_parameters(trainable_only=False)
    listed = set(tape.trainable_params)
    if len(listed) == len(values):
        return [_is_flagged(value) for value in values]
    return [index in listed for index in range(len(values))]


def with_origins(
    ops: Sequence[Operator], is_trainable: Iterator[bool]
) -> Iterator[tuple[Operator, Origin]]:
    """Yield each operation with its origin. `is_trainable` has an entry for each parameter."""
    leaves, _ = qml.pytrees.flatten(qnode_arguments())
    arguments = frozenset(map(id, leaves))
    # What is computed from tensors is a tensor. From other arguments any number may have come.
    has_plain_data = not all(_is_tensor(leaf) or isinstance(leaf, str | None) for leaf in leaves)

    def role(value: Any, is_listed: bool) -> Role:
        if is_listed:
            return Role.TRAINABLE
        if _is_tensor(value) or id(value) in arguments:
            return Role.DATA
        is_literal = _is_python_number(value) and _is_literal(value)
        return Role.DATA if has_plain_data and not is_literal else Role.CONSTANT

    for op in ops:
        listed = [next(is_trainable) for _ in op.data]
        values = parameters_of(op)
        listed += map(_is_flagged, values[len(listed) :])
        yield op, Origin(values, [*map(role, values, listed)], arguments)


def _is_python_number(value: Any) -> bool:
    return type(value) in (float, int)


def _is_literal(angle: float) -> bool:
    if not math.isfinite(angle):
        return False
    return abs(math.remainder(angle, _FINEST_LITERAL)) <= ROUNDING * abs(angle)


def _is_tensor(value: Any) -> bool:
    """Return whether the value belongs to a library that can differentiate."""
    return not _is_python_number(value) and qml.math.get_interface(value) in _LIBRARIES


def _is_flagged(value: Any) -> bool:
    return _is_tensor(value) and bool(qml.math.requires_grad(value))
