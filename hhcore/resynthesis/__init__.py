"""Shortening whole circuits. The unitary, its global phase and the wires stay as they are.

sketch     a circuit as it is read: gates, matrices and Pauli rotations, cut into segments by walls
spelling   from any two-qubit gates to CNOTs, and from CNOTs to those of a device
goal       what counts as cheaper, and what each effort may spend
pieces     parts of a circuit on their own qubits, and cutting a circuit into convex regions
depth      the times between which a piece must act, so that the whole gets no deeper
rotations  merging and rounding rotations, which changes no two-qubit gate
matrices   making two-qubit blocks and small windows anew from their matrices
cliffords  making the Clifford gates of each region anew, by the searches of `paulis`
shorten    the order of those steps
whole      routing before them, the entangler after them, and the comparison with what came in
"""
