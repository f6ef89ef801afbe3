"""Solve A x = b by a quantum singular value transformation, and compare with numpy."""

import numpy as np
import pennylane as qml
from numpy.polynomial import chebyshev

import hhcore_pennylane as hp

a = np.array([[4, 1, 0, 1], [0, 3, -1j, 0], [1, 0, 4, 1], [0, 1j, 0, -3]])
b = np.array([1, 2, 0, -2]) / 3
data, degree = ["high", "low"], 19

# An odd polynomial p takes W S V^H to W p(S) V^H. So p(s) = 1/s takes A^H to the inverse of A.
encoding = hp.BlockEncoding(a.conj().T, ["ancilla", *data], method="auto")

# Fit p to height / s where the block's singular values lie. It must stay between -1 and 1.
least = 1 / np.linalg.cond(a)
points, height = np.linspace(least, 1, 200), least / 2
fit = chebyshev.chebfit(points, height / points, range(1, degree + 1, 2))
angles = qml.poly_to_angles(chebyshev.cheb2poly(fit), "QSVT", angle_solver="iterative")


@hp.decompose_unitaries
@qml.qnode(qml.device("default.qubit", wires=["sign", "ancilla", *data]))
def circuit():
    qml.StatePrep(b, data)
    # These angles give a polynomial whose real part is p, and their negatives give its conjugate.
    # So each phase is qml.PCPhase with a sign, and the Hadamards take the mean of the two.
    qml.H("sign")
    qml.QSVT(encoding, [qml.IsingZZ(-2 * angle, ["sign", "ancilla"]) for angle in angles])
    qml.H("sign")
    return qml.state()


amplitudes = circuit()[: len(b)]  # Here the sign and the ancilla are both 0.
print(f"probability of success: {np.linalg.norm(amplitudes) ** 2:.2f}")

x, exact = amplitudes / (height * encoding.scale), np.linalg.solve(a, b)
error = np.linalg.norm(x - exact) / np.linalg.norm(exact)
print(f"relative error of the solution: {error:.0e}")
assert error < 1e-3
