"""Shortening whole Qiskit circuits.

`opening` breaks a circuit into elementary steps and walls, `spelling` writes those into the core's
sketches, and `shortening` makes a circuit of the results. `targets` repeats that for each
two-qubit gate of a device, and `transpiler_pass` is the public pass. `symbols` handles
expressions, and `reports` sums up what the sketches saved.
"""
