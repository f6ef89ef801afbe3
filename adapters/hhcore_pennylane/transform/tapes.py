"""The transform `decompose_unitaries`, and how it puts a tape together again."""

import functools
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from hhcore_pennylane.convert.gates import placeholder_count, placeholders
from hhcore_pennylane.transform.replacing import Replacer


@qml.transform
def decompose_unitaries(
    tape: QuantumScript,
    *,
    also: Any = (),
    work_wires: Any = None,
    level: str = "gates",
    basis: str = "general",
    precision: float | None = None,
    one_qubit: str = "rot",
    **options: Any,
) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Decompose each `qml.QubitUnitary`, `HouseholderUnitary` and `BlockEncoding`.

    It takes them under any adjoints, powers, controls and conditions, and opens the templates that
    hold one. The gates equal the outermost operation and keep to the device, or it is refused.
    Gradients are kept.

    Args:
        also: more types of operation to take: any that have a matrix, prepare a state or are
            channels, such as `qml.evolve`, `qml.StatePrep`, `qml.MPSPrep` and `qml.QubitChannel`. A
            state is taken only on wires that nothing has touched. One whose own decomposition has
            fewer CNOTs stays. A type that can never be taken is refused.
        work_wires: wires that the circuits may use. An operation that acts on one does not use it.
            With `work_state="zeroed"` they serve as a channel's ancillas, which are reset after it.
            Without any work wires those are allocated, as by `qml.allocate`.
        level: as in `to_ops`, like `basis` and `one_qubit`, which a trainable matrix ignores.
        precision: for `basis="clifford_t"`, that of each matrix. A trainable one is refused.
        options: as in `hhcore.synthesize`, but `method` is "auto" unless it is given. A
            `HouseholderUnitary`'s own take precedence, and it keeps its own default method. A
            `coupling` has edges between wires. A matrix on wires that are not neighbours is routed
            through others, which come back as they were.
    """
    replacer = Replacer(
        also=also,
        work_wires=work_wires,
        level=level,
        basis=basis,
        precision=precision,
        one_qubit=one_qubit,
        **options,
    )
    as_matrices = one_qubit == "unitary" and level == "gates"
    with qml.QueuingManager.stop_recording():
        groups = replacer.replace_all(tape.operations)
        groups = list(_in_order(tape, groups, as_matrices, basis))
    ops = [part for group in groups for part in group]
    decomposed = tape.copy(operations=ops, trainable_params=_trainable(tape, groups))
    return [decomposed], lambda results: results[0]


def _in_order(
    tape: QuantumScript, groups: list[list[Operator]], as_matrices: bool, basis: str
) -> Iterator[list[Operator]]:
    """Yield each operation's replacement, after placeholders that keep the tape's wire order.

    `groups` has the replacement of each of the tape's operations.
    """
    all_wires = set(tape.wires)
    seen: set[Hashable] = set()
    for op, parts in zip(tape.operations, groups, strict=True):
        if seen >= all_wires:  # The order is settled.
            yield parts
            continue
        uses = [wire for part in parts for wire in part.wires if wire not in seen]
        # A work wire comes after all wires that the tape would have met before it.
        order = op.wires if set(uses) <= set(op.wires) else tape.wires
        new = [wire for wire in order if wire not in seen]
        yield [*placeholders(new[: placeholder_count(uses, new)], as_matrices, basis), *parts]
        seen.update(new, uses)


def _trainable(tape: QuantumScript, groups: list[list[Operator]]) -> list[int]:
    """Return the indices of the new tape's trainable parameters.

    They are those that were trainable before, and the angles that a trainable matrix has become.
    """
    before = iter(np.isin(np.arange(len(tape.par_info)), tape.trainable_params).tolist())
    after: list[bool] = []
    for op, parts in zip(tape.operations, groups, strict=True):
        own = [next(before) for _ in op.data]
        if parts and parts[-1] is op:  # The operation stayed, perhaps after some placeholders.
            after += [False] * (len(parts) - 1) + own
        else:
            after += [any(own) and _may_train(x) for part in parts for x in part.data]
    # What is left of `before` belongs to the measurements.
    return [index for index, trainable in enumerate([*after, *before]) if trainable]


def _may_train(value: Any) -> bool:
    return type(value) is not float and bool(qml.math.requires_grad(value))


@decompose_unitaries.register(types.FunctionType)
@decompose_unitaries.register(functools.partial)
def _on_a_function(function: Callable[..., Any], **arguments: Any) -> Callable[..., Any]:
    """Return the transformed quantum function. Under program capture, QNodes come here too.

    Catalyst runs only the captured transforms that it knows, so this one runs during the capture.
    """
    on_tapes = decompose_unitaries.generic_apply_transform(function, **arguments)

    @functools.wraps(function)
    def transformed(*args: Any, **kwargs: Any) -> Any:
        if not qml.capture.enabled():
            return on_tapes(*args, **kwargs)
        from hhcore_pennylane.transform.capture import run_replacing  # It needs JAX.

        return run_replacing(Replacer(**arguments), lambda: function(*args, **kwargs))

    return transformed
