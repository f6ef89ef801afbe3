"""Channels in the transform: their Kraus operators, and the ancillas that their circuits reset."""

from collections.abc import Hashable, Sequence

import pennylane as qml
from pennylane.allocation import Allocate, AllocateState, Deallocate
from pennylane.operation import Operator
from pennylane.wires import DynamicWire

import hhcore
from hhcore import InputError
from hhcore.adapting import Options
from hhcore_pennylane.context.call_stack import can_allocate_wires
from hhcore_pennylane.convert.matrices import may_vary
from hhcore_pennylane.transform.nesting import Nesting


def channel_of(nesting: Nesting) -> hhcore.Channel:
    """Return hhcore's input for the channel at the root, or refuse the channel or its wrappers."""
    root = nesting.root
    if not all(isinstance(wrapper, qml.ops.Conditional) for wrapper in nesting.wrappers):
        raise InputError(
            f"{root.name} is a channel, and is not taken under an adjoint, a power or a control"
        )
    operators = root.kraus_matrices()
    if any(map(may_vary, [*root.data, *operators])):
        raise InputError(
            f"this {root.name} is trainable or traced, and no gradient flows through the circuit "
            "of a channel. Give it plain numpy parameters, or leave its type out of also="
        )
    channel, size = hhcore.Channel(operators), 2 ** len(root.wires)
    if (shape := channel.kraus_operators.shape[1:]) != (size, size):
        raise InputError(
            f"{root.name} on {len(root.wires)} wires takes Kraus operators of the shape "
            f"{(size, size)}, not {shape}"
        )
    return channel


def ancillas_for(
    root: Operator, count: int, free: Sequence[Hashable] | None, options: Options
) -> list[Hashable]:
    """Return so many wires in |0> for the channel `root`.

    They are the first of the `free` work wires. If the caller has named no work wires, `free` is
    None, and they are dynamic wires, which `with_resets` allocates.
    """
    if not count:
        return []
    needs = f"this {root.name} needs {count} {'ancillas' if count > 1 else 'ancilla'} in |0>"
    if free is None:
        if options.coupling is not None or not can_allocate_wires():
            raise InputError(
                f"{needs}. With a coupling or on default.mixed, name such wires in work_wires=, "
                'and pass work_state="zeroed"'
            )
        return [DynamicWire() for _ in range(count)]
    if options.work_state != "zeroed":
        raise InputError(f'{needs}. If the work wires are in that state, pass work_state="zeroed"')
    if len(free) < count:
        raise InputError(f"{needs}, but work_wires= has {len(free)} apart from its own wires")
    return list(free[:count])


def with_resets(gates: list[Operator], ancillas: list[Hashable], is_new: bool) -> list[Operator]:
    """Return the gates and then a reset of each ancilla. `is_new` ancillas are allocated too."""
    resets = [qml.measure(wire, reset=True).measurements[0] for wire in ancillas]
    if not (is_new and ancillas):
        return gates + resets
    allocation = Allocate(ancillas, state=AllocateState.ZERO, restored=True)
    return [allocation, *gates, *resets, Deallocate(ancillas)]
