"""Simulating a finished circuit: after routing, cleaning and conversion to the entangler."""

import contextlib

from hhcore.constructions.base import Task
from hhcore.constructions.target import Target
from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.verify import rounding_of, verify
from hhcore.gates.kinds import gate_count
from hhcore.inputs.sparse import Sparse
from hhcore.passes.merge_rotations import MOST_GATES
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError
from hhcore.runtime.progress import is_showing
from hhcore.specifications.base import Specification

#: Up to this many rows a circuit is simulated on every column, and beyond on a random state.
_SIMULATED_WHOLE = 32
#: So many gates are kept once they have been checked, as the caller will most likely want them.
_MOST_KEPT = 1 << 20


def is_searched(dag: CircuitDAG, target: Target, cleans: bool) -> bool:
    """Return whether cleaning this circuit, or fitting it to the device, may run a search on it.

    A longer circuit is only rewritten node by node. Routing checks each piece that it searches.
    """
    return (cleans or target.is_device) and dag.counts().cnot <= MOST_GATES


def miss_of(dag: CircuitDAG, task: Task) -> float | None:
    """Return the gates' distance from the task's matrix if it is too large, and else None."""
    if not task.depth and gate_count(dag.counts(), "general") <= _MOST_KEPT:
        dag.content.lowered = dag.lower()
    states = None if len(task.matrix) <= _SIMULATED_WHOLE else 1
    try:
        error = verify(dag, task.matrix, states=states, progress=is_showing())
    except InputError:  # The circuit passes through more work qubits than can be simulated.
        return None
    return None if error <= task.tolerance + rounding_of(dag) else error


def check_circuit(dag: CircuitDAG, given: Array | Sparse | Specification, tolerance: float) -> None:
    """Raise an error if the gates miss an input on a random state, where that can be told."""
    with contextlib.suppress(InputError):  # The simulation does not fit in memory.
        error = verify(dag, given, states=1)
        if not error <= tolerance + rounding_of(dag):
            raise RuntimeError(f"the circuit was off by {error:.1g}: this is a bug in hhcore")
