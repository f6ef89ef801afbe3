"""A log-normal distribution of prices as a state on 10 qubits, and the value of an option on it."""

import numpy as np
import scipy.stats

import hhcore

prices = np.linspace(0.2, 3, 2**10)
probabilities = scipy.stats.lognorm.pdf(prices, s=0.25)
probabilities /= probabilities.sum()

dag = hhcore.synthesize(np.sqrt(probabilities), method="auto", drop_tol=1e-3)
dense = hhcore.estimate(10, columns=1, method="auto").cnot
print(f"{dag.counts().cnot} CNOTs; a dense state: {dense}")

measured = np.abs(dag.apply(np.eye(2**10)[0])) ** 2
payoff = np.maximum(prices - 1, 0)
print(f"expected payoff: {measured @ payoff:.4f}; exact: {probabilities @ payoff:.4f}")
assert abs(measured @ payoff - probabilities @ payoff) < 1e-3
