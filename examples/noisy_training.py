"""Train a two-wire gate from shots under noise, beside PennyLane's `ArbitraryUnitary`.

Both reach every unitary. One takes 5 CNOTs and the other 18, and each CNOT depolarises.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

from hhcore_pennylane import HouseholderAnsatz

STEPS, WIRES = 9, [0, 1]
HAMILTONIAN = qml.Z(0) @ qml.Z(1) + 0.5 * qml.Z(0)  # The least energy is -1.5.
GATES = {"CNOT", "RX", "RY", "RZ", "Hadamard", "GlobalPhase"}


@qml.transform
def noisy(tape):
    ops = []
    for op in tape.operations:
        ops += [op, *(qml.DepolarizingChannel(0.01, w) for w in op.wires if op.name == "CNOT")]
    return [tape.copy(operations=ops)], lambda results: results[0]


def train(template, size):
    @noisy
    @qml.transforms.decompose(gate_set=GATES)
    @qml.set_shots(1000)
    @qml.qnode(qml.device("default.mixed", wires=WIRES, seed=0), diff_method="parameter-shift")
    def energy(weights):
        template(weights, WIRES)
        return qml.expval(HAMILTONIAN)

    weights = qml.numpy.array(np.random.default_rng(0).normal(size=size) / 2)
    optimizer, losses = qml.MomentumOptimizer(0.25, momentum=0.3), []
    for _ in range(STEPS):
        weights, loss = optimizer.step_and_cost(energy, weights)
        losses.append(float(loss))
    return losses


curves = {
    'HouseholderAnsatz(method="auto")': train(
        lambda weights, wires: HouseholderAnsatz(weights, wires, method="auto"), 16
    ),
    "qml.ArbitraryUnitary": train(qml.ArbitraryUnitary, 15),
}
figure, axes = plt.subplots(figsize=(6.5, 4), layout="constrained")
for name, losses in curves.items():
    axes.plot(losses, "o-", label=name)
    print(f"{name}: {np.mean(losses[-3:]):.3f}")
axes.axhline(-1.5, color="0.4", linestyle=":", label="the least energy")
axes.set(xlabel="step", ylabel="energy", title="1000 shots, 1% depolarising after each CNOT")
axes.legend()
figure.savefig("noisy_training.png", dpi=110)

ours, theirs = (np.mean(losses[-3:]) for losses in curves.values())
assert ours < theirs - 0.1
