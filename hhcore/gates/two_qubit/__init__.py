"""Circuits with the fewest CNOTs for two-qubit unitaries.

matrices    the arithmetic of 4 x 4 matrices, for kernels
kak_form    the KAK form, L exp(i (a XX + b YY + c ZZ)) R
circuits    a fixed circuit for each number of CNOTs, and its angles for a stack of unitaries
chains      passing diagonals along a chain of unitaries, so that each needs two CNOTs
gauge       the choice among the equivalent KAK forms of a unitary with structure
shortest    the kernel from one unitary, of any kind, to its cleanest gates
"""

from hhcore.gates.two_qubit.circuits import cnot_counts, kak, local_gates, two_qubit_circuits
from hhcore.gates.two_qubit.kak_form import canonical

__all__ = ["canonical", "cnot_counts", "kak", "local_gates", "two_qubit_circuits"]
