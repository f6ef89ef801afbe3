"""Rules for PennyLane's graph decomposition system.

A rule declares its gates from the number of wires alone, and PennyLane plans further decompositions
only for the kinds of gate that were declared. Importing this module registers the rules of our
templates.
"""

import functools
from collections import Counter
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.decomposition import DecompositionRule

import hhcore
from hhcore import InputError
from hhcore.adapting import (
    HOOK_OPTIONS,
    Entangler,
    Options,
    Shape,
    read_only,
    template,
    with_named_entangler,
)
from hhcore_pennylane.context.call_stack import check_not_controlled
from hhcore_pennylane.convert.gates import (
    CLASSES,
    GlobalPhase,
    placeholder_count,
    qubits_in_order_of_use,
)
from hhcore_pennylane.convert.matrices import differentiable_ops, synthesized, unitary_ops
from hhcore_pennylane.templates.ansatz import (
    HouseholderAnsatz,
    circuit_shape,
    trailing_placeholder_count,
)
from hhcore_pennylane.templates.block_encoding import BlockEncoding, encoding_of
from hhcore_pennylane.templates.unitary import HouseholderUnitary


def make_qubit_unitary_rule(*, differentiable: bool = False, **options: Any) -> DecompositionRule:
    """Return a rule for `qml.QubitUnitary`, for `fixed_decomps` or `alt_decomps`.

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
    work = settings.work_qubits
    work_state = "zero" if settings.work_state == "zeroed" else "any"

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
        with qml.allocate(work, state=work_state, restored=True) as allocated:
            emit(u, [*wires, *allocated])

    return householder


def _resources(gates: hhcore.GateList, n_ordered: int) -> Counter[Any]:
    """Return how many operations of each type the gates become, with placeholders and phase."""
    placeholders = [qml.RZ] * placeholder_count(qubits_in_order_of_use(gates), range(n_ordered))
    matrix = qml.resource_rep(qml.QubitUnitary, num_wires=2)
    kinds = with_named_entangler(gates).kind.tolist()
    return Counter([*placeholders, *(CLASSES.get(kind, matrix) for kind in kinds), GlobalPhase])


@functools.lru_cache(maxsize=32)
def _dense_gates(n: int, options: Options) -> hhcore.GateList:
    """Return the gates of a random unitary on n qubits, which stands for any dense one.

    The cache spares drawing, checking and lowering that matrix for each operation that is
    decomposed.
    """
    parts = np.random.default_rng(0).normal(size=(2, 2**n, 2**n))
    u = np.linalg.qr(parts[0] + 1j * parts[1])[0]
    return read_only(synthesized(u, options).lower(basis="rotations"))


def _dense_resources(n: int, n_ordered: int, options: Options) -> dict[Any, int]:
    """Return the resources of a dense matrix, with each kind that a trainable one may need."""
    counts = _resources(_dense_gates(n, options), n_ordered)
    if Shape.of(n, options).is_fitted and not options.has_device:
        return dict(counts)
    # A trainable matrix gets the rotation circuit, so its kinds of gate are declared too.
    kinds = [qml.PauliX, qml.RY, qml.RZ]
    if n > 1:
        kinds += [qml.RX, qml.Hadamard]
    return dict(counts | Counter(kinds))


def _declared_ops(u: Any, wires: list[Any], n_ordered: int, options: Options) -> None:
    """Queue the operations for `u`, using only the kinds of gate that a dense matrix has."""
    kinds = np.unique(_dense_gates(len(wires) - options.work_qubits, options).kind).tolist()
    unitary_ops(u, wires, n_ordered, options, kinds=kinds)


def _unitary_resources(num_wires: int, options: tuple[Any, ...]) -> dict[Any, int]:
    settings = Options(**dict(options))
    return _dense_resources(num_wires - settings.work_qubits, num_wires, settings)


@qml.register_resources(_unitary_resources, exact=False)
def _unitary_rule(u: Any, wires: Any, **options: Any) -> None:
    settings = Options(**options)
    check_not_controlled(settings)
    _declared_ops(u, list(wires), len(wires), settings)


def _ansatz_resources(num_wires: int, options: tuple[Any, ...]) -> dict[Any, int]:
    _, shape = circuit_shape(num_wires, **dict(options))
    gates = template(shape).gates
    return dict(_resources(gates, num_wires) + Counter({qml.RZ: trailing_placeholder_count(gates)}))


@qml.register_resources(_ansatz_resources)
def _ansatz_rule(weights: Any, wires: Any, **options: Any) -> None:
    HouseholderAnsatz.compute_decomposition(weights, wires, **options)


@functools.lru_cache(maxsize=32)
def _dense_encoding_gates(num_wires: int, options: Options) -> hhcore.GateList:
    """Return the gates that block-encode a random matrix, which stands for any dense one."""
    size = 2 ** (num_wires - options.work_qubits - 1)
    parts = np.random.default_rng(0).normal(size=(2, size, size))
    # Below the norm 1 even a single entry needs a rotation.
    encoding = hhcore.BlockEncoding(parts[0] + 1j * parts[1], scale=2 * np.linalg.norm(parts))
    return read_only(synthesized(encoding, options).lower(basis="rotations"))


def _encoding_resources(num_wires: int, options: tuple[Any, ...]) -> dict[Any, int]:
    gates = _dense_encoding_gates(num_wires, Options(**dict(options)))
    # Any other one-qubit gate is written in these two kinds.
    return dict(_resources(gates, num_wires) | Counter([qml.RY, qml.RZ]))


@qml.register_resources(_encoding_resources, exact=False)
def _encoding_rule(a: Any, wires: Any, scale: float | None, **options: Any) -> None:
    settings = Options(**options)
    check_not_controlled(settings)
    kinds = np.unique(_dense_encoding_gates(len(wires), settings).kind).tolist()
    unitary_ops(encoding_of(a, scale), list(wires), len(wires), settings, kinds=kinds)


qml.add_decomps(BlockEncoding, _encoding_rule)
qml.add_decomps(HouseholderUnitary, _unitary_rule)
qml.add_decomps(HouseholderAnsatz, _ansatz_rule)

qubit_unitary_rule = make_qubit_unitary_rule()
"""The rule with the default options."""
