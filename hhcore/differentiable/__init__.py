"""The rotation circuit with angles that are differentiable functions of the input.

Its gates depend only on the number of qubits (`shape`). Its angles come from a few whole-array
operations in the caller's array library (`angles`). They are polar coordinates, which are singular
where an amplitude is zero, so a small fixed circuit first moves the input to a regular point
(`twist`). `circuits` puts these together, and `ansatz` feeds them from unconstrained weights.
"""
