"""Numerical fitting of the one-qubit gates in a given pattern of entanglers: CZs, or others.

A circuit has a general one-qubit gate on each qubit, and then one on both qubits of each entangler.
`sweeps` evaluates and differentiates it, `descent` fits it, and `fit` is their Python interface.
`dense` finds patterns for generic input, and `search` for input with structure. `snapping` is an
engine of its own, which moves the spare angles of a finished circuit to exact values.
"""
