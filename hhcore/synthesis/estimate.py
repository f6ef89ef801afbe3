"""The size of a circuit, and its memory, before any work."""

import dataclasses
from typing import Any

from hhcore.constructions.target import Target
from hhcore.fitting.dense import parameter_count
from hhcore.gates.kinds import gate_count
from hhcore.ops.lower import GATE_BYTES, OPERATION_BYTES
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.memory import in_units
from hhcore.synthesis.choose import dense_cost
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options

#: Python, the libraries, the caches of angles and one chunk of gates, as measured.
_BASE_BYTES = 500 << 20
_MOST_QUBITS = 40


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """The gates, as in `CircuitDAG.counts`, and the peak memory of each way to get them."""

    cnot: int
    one_qubit: int
    rotations: int
    #: The complex matrix alone. The other figures include it once, and need it once more without
    #: `overwrite=True`.
    matrix_bytes: int
    #: The peak up to the last chunk of `dag.stream()`.
    stream_bytes: int
    #: The peak up to the result of `dag.lower()`.
    lower_bytes: int
    #: The peak up to a Cirq circuit or a list of PennyLane operations.
    framework_bytes: int

    def __str__(self) -> str:
        return (
            f"{self.cnot:,} CNOTs and {self.one_qubit:,} one-qubit gates; "
            f"{in_units(self.stream_bytes)} to stream, {in_units(self.lower_bytes)} to lower, "
            f"{in_units(self.framework_bytes)} in a framework"
        )


def estimate(
    n: int,
    *,
    columns: int | None = None,
    method: str = "householder",
    effort: int = 1,
    minimize: str = "cnots",
    coupling: Any = None,
    entangler: Any = "cnot",
    work_qubits: int = 0,
    work_state: str = "borrowed",
) -> Estimate:
    """Return the gates and memory that a random dense input on n qubits takes.

    This is not an upper bound. Most inputs with structure take as many gates or fewer, but one that
    is close to the identity can take more with "auto", whose numerical fit then needs spare CNOTs:
    up to 17 in place of 14 on three qubits.

    Args:
        columns: 1 for a state, k for an isometry, and by default all 2^n.
        coupling: refused unless it joins all pairs, as the count comes from a search.
        entangler: likewise, unless it is "cnot".

    >>> estimate(6, method="zxz").cnot, estimate(10, columns=1).cnot
    (1783, 1013)
    """
    work: dict[str, Any] = {"work_qubits": work_qubits, "work_state": work_state}
    device = {"coupling": coupling, "entangler": entangler}
    options = Options(method=method, effort=effort, minimize=minimize, **device, **work)
    n, k = checked_size(n, columns)
    target = dataclasses.replace(options.target(n), one_way=frozenset())
    if target != Target(minimize=minimize):
        raise InputError(
            "estimate counts CNOTs between all pairs. For a device, synthesize a random unitary"
        )
    counts, held = dense_cost(METHODS[method], target, effort, (work_qubits, work_state), n, k)
    if METHODS[method].for_target(target).cleans:
        # All but the last ROT of a qubit lose a rotation.
        spare = (counts.rotations + counts.cliffords - counts.one_qubit) // 2 - n
        least = min(counts.rotations, parameter_count(n, k))
        counts = counts._replace(rotations=max(counts.rotations - max(spare, 0), least))
    matrix, gates = 16 * k << n, gate_count(counts, "general")
    stream = matrix + held + _BASE_BYTES
    return Estimate(
        cnot=counts.cnot,
        one_qubit=counts.one_qubit,
        rotations=counts.rotations,
        matrix_bytes=matrix,
        stream_bytes=stream,
        lower_bytes=stream + gates * GATE_BYTES,
        framework_bytes=stream + gates * OPERATION_BYTES,
    )


def checked_size(n: int, columns: int | None) -> tuple[int, int]:
    """Return the qubits and the columns that an estimate is asked for, or refuse them."""
    if (n := check_count("n", n, 1)) > _MOST_QUBITS:
        raise InputError(f"n counts qubits, and must be at most {_MOST_QUBITS}, not {n}")
    k = 1 << n if columns is None else check_count("columns", columns, 1)
    if k > 1 << n:
        raise InputError(f"{n} qubits have at most {1 << n} columns, not {k}")
    return n, k
