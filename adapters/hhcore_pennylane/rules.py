"""Rules for PennyLane's graph decomposition system."""

import functools
from collections import Counter
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.decomposition import DecompositionRule

import hhcore
from hhcore import InputError
from hhcore.adapting import HOOK_OPTIONS, Entangler, Options, Shape, template, with_named_entangler
from hhcore_pennylane.ansatz import HouseholderAnsatz, circuit_shape, trailing
from hhcore_pennylane.callers import check_not_controlled
from hhcore_pennylane.decomposing import differentiable_ops, synthesized, unitary_ops
from hhcore_pennylane.gates import CLASSES, GlobalPhase, out_of_order, uses_of
from hhcore_pennylane.unitary import HouseholderUnitary


def make_qubit_unitary_rule(*, differentiable: bool = False, **options: Any) -> DecompositionRule:
    """A rule for `qml.QubitUnitary`, for `fixed_decomps` or `alt_decomps`.

    PennyLane tells a rule only the number of wires. So the resources are those of a dense constant
    matrix, and are marked inexact: structure takes fewer gates, and a trainable matrix more.

    Args:
        differentiable: give every matrix the circuit of a trainable one. Then they are exact.
        options: as in `hhcore.synthesize`, but `method` is "auto" unless it is given. Work qubits
            are allocated with `qml.allocate`.
    """
    settings = Options(**HOOK_OPTIONS | options)
    if isinstance(settings.coupling, tuple):
        raise InputError(
            'a rule is not told its wires, so its coupling can only be a text such as "line". '
            "decompose_unitaries takes the edges of a device"
        )
    if with_named_entangler(Entangler.of(settings.entangler).gate()).kind[0] not in CLASSES:
        raise InputError("the entangler would be a QubitUnitary, on which the rule would never end")
    zeroed, work = settings.work_state == "zeroed", settings.work_qubits

    def resources(num_wires: int) -> dict[Any, int]:
        if differentiable:
            gates = template(Shape.of(num_wires, settings)).gates
            return dict(_resources(gates, num_wires))
        return _dense_resources(num_wires, num_wires, settings)

    def emit(u: Any, wires: list[Any]) -> None:
        check_not_controlled(settings)
        if differentiable:
            differentiable_ops(u, wires, len(wires) - work, settings)
        else:
            _declared_ops(u, wires, len(wires) - work, settings)

    @qml.register_resources(resources, work_wires={settings.work_state: work}, exact=differentiable)
    def householder(u: Any, wires: Any, **_: Any) -> None:
        if not work:
            emit(u, list(wires))
            return
        with qml.allocate(work, state="zero" if zeroed else "any", restored=True) as allocated:
            emit(u, [*wires, *allocated])

    return householder


def _resources(gates: hhcore.GateList, held: int) -> Counter[Any]:
    placeholders = [qml.RZ] * out_of_order(uses_of(gates), range(held))
    matrix = qml.resource_rep(qml.QubitUnitary, num_wires=2)
    kinds = with_named_entangler(gates).kind.tolist()
    return Counter([*placeholders, *(CLASSES.get(kind, matrix) for kind in kinds), GlobalPhase])


@functools.lru_cache(maxsize=32)
def _dense_gates(n: int, options: Options) -> hhcore.GateList:
    parts = np.random.default_rng(0).normal(size=(2, 2**n, 2**n))
    return synthesized(np.linalg.qr(parts[0] + 1j * parts[1])[0], options).lower(basis="rotations")


def _dense_resources(n: int, held: int, options: Options) -> dict[Any, int]:
    counts = _resources(_dense_gates(n, options), held)
    if Shape.of(n, options).is_fitted and not options.has_device:
        return dict(counts)
    # A trainable matrix gets the rotation circuit, and the graph must know a way down from that.
    kinds = [qml.PauliX, qml.RY, qml.RZ, *([qml.RX, qml.Hadamard] if n > 1 else [])]
    return dict(counts | Counter(kinds))


def _declared_ops(u: Any, wires: list[Any], held: int, options: Options) -> None:
    """The graph knows a way down only from the kinds of gate that a dense matrix has."""
    kinds = np.unique(_dense_gates(len(wires) - options.work_qubits, options).kind).tolist()
    unitary_ops(u, wires, held, options, kinds=kinds)


def _unitary_resources(num_wires: int, options: tuple[Any, ...]) -> dict[Any, int]:
    settings = Options(**dict(options))
    return _dense_resources(num_wires - settings.work_qubits, num_wires, settings)


@qml.register_resources(_unitary_resources, exact=False)
def _unitary_rule(u: Any, wires: Any, **options: Any) -> None:
    check_not_controlled(settings := Options(**options))
    _declared_ops(u, list(wires), len(wires), settings)


def _ansatz_resources(num_wires: int, options: tuple[Any, ...]) -> dict[Any, int]:
    gates = template(circuit_shape(num_wires, **dict(options))[1]).gates
    return dict(_resources(gates, num_wires) + Counter({qml.RZ: trailing(gates)}))


@qml.register_resources(_ansatz_resources)
def _ansatz_rule(weights: Any, wires: Any, **options: Any) -> None:
    HouseholderAnsatz.compute_decomposition(weights, wires, **options)


qml.add_decomps(HouseholderUnitary, _unitary_rule)
qml.add_decomps(HouseholderAnsatz, _ansatz_rule)

qubit_unitary_rule = make_qubit_unitary_rule()
"""The rule with the default options."""
