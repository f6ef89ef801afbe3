"""What a gradient costs: by parameter shifts, and to compile under `jax.jit`. It needs JAX."""

import functools
import time
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
import pennylane as qml

from benchmarks.common import haar, race, table
from hhcore_pennylane import HouseholderAnsatz, HouseholderUnitary, decompose_unitaries

GATES = {"CNOT", "RX", "RY", "RZ", "Hadamard", "PauliX", "PhaseShift", "GlobalPhase"}


def shifted(template: Any, n: int, size: int) -> tuple[int, int, float]:
    """The CNOTs, the runs of the circuit and the seconds for one gradient, on lightning.qubit."""
    device = qml.device("lightning.qubit", wires=n)

    @qml.qnode(device, diff_method="parameter-shift")
    def cost(weights: Any) -> Any:
        template(weights, range(n))
        return qml.expval(qml.Z(0))

    weights = qml.numpy.array(np.random.default_rng(0).normal(size=size))
    lowered = qml.transforms.decompose(cost, gate_set=GATES)
    cnots = sum(
        op.name == "CNOT" for op in qml.workflow.construct_tape(lowered)(weights).operations
    )
    with qml.Tracker(device) as tracker:
        (seconds,) = race([qml.grad(lowered)], weights, 1)
    return cnots, tracker.totals["executions"], seconds


def shifts() -> Iterator[list[object]]:
    def state(weights: Any, wires: Any, **options: Any) -> None:
        op = qml.StatePrep(weights[::2] + 1j * weights[1::2], wires, normalize=True)
        if options:
            qml.QueuingManager.remove(op)
            (tape,), _ = decompose_unitaries(qml.tape.QuantumScript([op]), **options)
            for part in tape.operations:
                qml.apply(part)

    templates = {
        'HouseholderAnsatz(method="auto")': (
            functools.partial(HouseholderAnsatz, method="auto"),
            0,
        ),
        "HouseholderAnsatz": (HouseholderAnsatz, 0),
        "qml.ArbitraryUnitary": (qml.ArbitraryUnitary, 1),
    }
    shifted(templates['HouseholderAnsatz(method="auto")'][0], 2, 16)  # Compiling is not timed.
    for n in 2, 3, 4:
        for name, (template, fewer) in templates.items():
            yield [n, name, *shifted(template, n, 4**n - fewer)]
        for name, options in ("with also=", {"also": qml.StatePrep}), ("alone", {}):
            prepare = functools.partial(state, **options)
            yield [n, f"qml.StatePrep, {name}", *shifted(prepare, n, 2 << n)]


def compilation(n: int, diff_method: str, **options: str) -> list[object]:
    start, energies = haar(n), np.linspace(-1, 2, 2**n)

    @qml.qnode(qml.device("default.qubit", wires=n), diff_method=diff_method)
    def plain(t: Any) -> Any:
        HouseholderUnitary(jax.numpy.exp(1j * t * energies)[:, None] * start, range(n))
        return qml.expval(qml.X(0))

    expected, began = (plain(1e-5) - plain(-1e-5)) / 2e-5, time.perf_counter()
    compiled = (
        jax.jit(jax.value_and_grad(decompose_unitaries(plain, **options))).lower(0.0).compile()
    )
    seconds, error = time.perf_counter() - began, abs(float(compiled(0.0)[1] - expected))
    return [n, options["method"], diff_method, options.get("level", "gates"), seconds, error]


def compilations() -> Iterator[list[object]]:
    yield compilation(3, "backprop", method="auto")
    for diff_method in "adjoint", "parameter-shift":
        yield compilation(4, diff_method, method="auto")
    yield compilation(4, "backprop", method="householder", level="blocks")
    for diff_method in "adjoint", "parameter-shift":
        yield compilation(4, diff_method, method="householder")


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    header = "wires", "template", "CNOTs", "runs", "s"
    table("One gradient by parameter shifts", header, shifts())
    header = "wires", "method", "differentiation", "level", "s to compile", "error"
    table("A value and its gradient under jax.jit", header, compilations())
