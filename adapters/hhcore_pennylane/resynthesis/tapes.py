"""The transform `resynthesize`, and how it puts a tape together again."""

import functools
import types
from collections.abc import Callable, Hashable
from typing import Any

import pennylane as qml
from pennylane.operation import Operator, StatePrepBase
from pennylane.tape import QuantumScript

from hhcore import InputError
from hhcore.adapting import ResynthesisOptions, uncollected
from hhcore_pennylane.convert.gates import placeholder_count, placeholders
from hhcore_pennylane.resynthesis.parameters import trainable_mask, with_origins
from hhcore_pennylane.resynthesis.shortening import MarkedOperator, TapeShortener
from hhcore_pennylane.resynthesis.spelling import OperatorSpeller


@qml.transform
def resynthesize(
    tape: QuantumScript, **options: Any
) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Shorten a whole circuit, keeping its unitary, its global phase, its wires and its gradients.

    It transforms a QNode, a quantum function or a tape. A rotation whose angle is trainable, or is
    data of the QNode, keeps that angle, so the search runs once for each shape of circuit.
    Measurements, barriers, snapshots, channels, state preparations and whatever else it cannot take
    stay as they are, and no gate crosses them.

    Args:
        options: as in `hhcore.resynthesize`. A `coupling` has edges between wires. Gates on wires
            that are not neighbours are routed through others, which come back as they were.

    >>> import pennylane as qml
    >>> angle = qml.numpy.array(0.0, requires_grad=True)
    >>> ops = [qml.CNOT([0, 1]), qml.RZ(angle, 0), qml.CNOT([0, 1])]
    >>> (tape,), _ = resynthesize(qml.tape.QuantumScript(ops))
    >>> [op.name for op in tape if len(op.wires) == 2], len(tape.trainable_params)
    ([], 1)
    """
    settings = ResynthesisOptions(**options)
    wires = _numbered_wires(tape, settings)
    placed, spare = settings.placed(wires)
    speller = OperatorSpeller(wires, settings)
    is_trainable = iter(trainable_mask(tape))
    with qml.QueuingManager.stop_recording():
        with uncollected():
            sources = with_origins(tape.operations, is_trainable)
            circuit = [part for op, origin in sources for part in speller.spelled(op, origin)]
        start = [each for each in circuit[:1] if _must_stay_first(each.op, tape)]
        rest = TapeShortener([*wires, *spare], placed, speller).shortened(circuit[len(start) :])
        marked = _in_wire_order(tape, [*map(MarkedOperator.kept, start)], rest)
    # What is left of `is_trainable` belongs to the measurements.
    mask = [*(flag for each in marked for flag in each.is_trainable), *is_trainable]
    shortened = tape.copy(
        operations=[each.op for each in marked],
        trainable_params=[index for index, flag in enumerate(mask) if flag],
    )
    return [shortened], lambda results: results[0]


def _numbered_wires(tape: QuantumScript, options: ResynthesisOptions) -> list[Hashable]:
    """Return the tape's wires in the order in which a coupling such as "line" numbers them."""
    if any(qml.math.is_abstract(wire) for wire in tape.wires):
        raise InputError(
            "resynthesize needs to know the wires, and some are traced. Make them static "
            "arguments, or transform only the quantum functions whose wires are known"
        )
    wires = tape.wires.tolist()
    if options.coupling is not None and any(map(_is_dynamic, wires)):
        raise InputError(
            "the wires of qml.allocate have no place in a coupling: apply "
            "qml.transforms.resolve_dynamic_wires first"
        )
    return sorted(wires) if all(isinstance(wire, int) for wire in wires) else wires


def _must_stay_first(op: Operator, tape: QuantumScript) -> bool:
    """Return whether the first operation is a state that a device sets only if nothing precedes it.

    One that comes from a template may have to follow placeholders instead.
    """
    return isinstance(op, StatePrepBase) and op.wires == tape.wires[: len(op.wires)]


def _is_dynamic(wire: Hashable) -> bool:
    return isinstance(wire, qml.allocation.DynamicWire)


def _in_wire_order(
    tape: QuantumScript, start: list[MarkedOperator], rest: list[MarkedOperator]
) -> list[MarkedOperator]:
    """Return `start` and `rest`, with placeholders between them that keep the tape's wire order."""
    prepared = {wire for each in start for wire in each.op.wires}
    uses = dict.fromkeys(wire for each in rest for wire in each.op.wires if wire not in prepared)
    order = dict.fromkeys(wire for op in tape.operations for wire in op.wires)
    if not uses.keys() <= order.keys():  # A spare wire comes after the measured ones too.
        order = dict.fromkeys(tape.wires)
    wires = [wire for wire in order if wire not in prepared and not _is_dynamic(wire)]
    count = placeholder_count((wire for wire in uses if not _is_dynamic(wire)), wires)
    has_rotations = any(isinstance(each.op, qml.RX | qml.RY | qml.RZ) for each in rest)
    idle = placeholders(wires[:count], basis="rotations" if has_rotations else "named")
    return [*start, *map(MarkedOperator.constant, idle), *rest]


@resynthesize.register(types.FunctionType)
@resynthesize.register(functools.partial)
def _on_a_function(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Return the transformed quantum function. Under program capture, QNodes come here too."""
    on_tapes = resynthesize.generic_apply_transform(function, **options)

    @functools.wraps(function)
    def transformed(*args: Any, **kwargs: Any) -> Any:
        if qml.capture.enabled():
            raise InputError(
                "resynthesize works on tapes, and program capture makes none. Call "
                "qml.capture.disable(); qml.qjit works without capture"
            )
        return on_tapes(*args, **kwargs)

    return transformed
