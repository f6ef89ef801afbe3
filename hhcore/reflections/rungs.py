"""Ladders of multiplexors as nodes, whose angles are computed when they are asked for."""

from hhcore.ops import Diagonal, Multiplexor, Op
from hhcore.ops.angles import Deferred, Rows
from hhcore.ops.base import Form
from hhcore.reflections.ladder import rung_sizes
from hhcore.runtime.arrays import Qubits, qubits_for


def su2_rungs(qubits: Qubits, m: int, source: Rows, row: int, start: int = 0) -> list[Op]:
    """Return the SU(2) multiplexors that take a state of m entries to |0>.

    Their angles are those of `su2_ladder`, from `start` on in a row of the source.
    """
    ops: list[Op] = []
    for level, size in enumerate(rung_sizes(m)):
        stored = Deferred(source, row, start, start + 2 * size)
        ops.append(Multiplexor.encoded(Form.UCG, _rung_qubits(qubits, size, level), stored))
        start += 2 * size
    return ops


def rotation_rungs(qubits: Qubits, m: int, source: Rows, row: int) -> list[Op]:
    """Return the nodes of D^H and Y^H, whose angles are a row from `rotation_ladder`."""
    support = qubits[len(qubits) - qubits_for(m) :]
    ops: list[Op] = [
        Diagonal.encoded(Form.PHASE_SERIES, support, Deferred(source, row, 0, m), True)
    ]
    start = m
    for level, size in enumerate(rung_sizes(m)):
        stored = Deferred(source, row, start, start + size)
        ops.append(
            Multiplexor.encoded(Form.RY_SERIES, _rung_qubits(qubits, size, level), stored, True)
        )
        start += size
    return ops


def _rung_qubits(qubits: Qubits, size: int, level: int) -> Qubits:
    """Return the controls and then the target of the rung at this level."""
    stop = len(qubits) - level
    return qubits[stop - 1 - qubits_for(size) : stop]
