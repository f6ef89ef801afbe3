"""OpenQASM files, for the command `hhcore resynthesize`, which loads this package by its name."""

from hhcore_qiskit.qasm.reading import Program, read
from hhcore_qiskit.qasm.stand_in import stand_in
from hhcore_qiskit.qasm.writing import write

__all__ = ["Program", "read", "stand_in", "write"]
