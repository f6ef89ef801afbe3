"""The gates of a circuit that may come next, if gates that commute may change places.

On each qubit the gates fall into runs, whose members all commute with one Pauli on that qubit. A
gate is ready when the runs before its own are done, on each of its qubits.
"""

from typing import NamedTuple

from hhcore.gates.gate_list import GateList
from hhcore.gates.kinds import CNOT, PASSING

#: A longer run is cut, which bounds the number of ready gates that a swap has to look at.
_LONGEST_RUN = 64
_Z = 3


class RoutingStep(NamedTuple):
    """One gate, or a ZZ rotation: two equal CNOTs, which enclose only diagonal one-qubit gates."""

    #: The target, or the control and the target.
    qubits: tuple[int, ...]
    #: The Pauli that commutes with the step on each of its qubits, or 0 if none does.
    paulis: tuple[int, ...]
    #: The indices of its gates in the circuit.
    gates: tuple[int, ...]


def steps_of(gates: GateList) -> list[RoutingStep]:
    """Return the gates of a circuit as steps, in time order."""
    steps: dict[int, RoutingStep] = {}  # Each step is under the index of its last gate.
    # For each qubit, its last CNOT and the gates since, as long as those are diagonal.
    tails: list[list[int]] = [[] for _ in range(gates.n_qubits)]
    columns = gates.kind.tolist(), gates.target.tolist(), gates.control.tolist()
    passing = PASSING.tolist()
    for index, (kind, target, control) in enumerate(zip(*columns, strict=True)):
        on_target, on_control = passing[kind]
        tail = tails[target]
        if control < 0:
            steps[index] = RoutingStep((target,), (on_target,), (index,))
            if tail and on_target == _Z:
                tail.append(index)
            else:
                tail.clear()
            continue
        pair = control, target
        is_enclosed = tail and tail[:1] == tails[control][:1] and steps[tail[0]].qubits == pair
        if kind == CNOT and is_enclosed:
            for inner in tail:
                del steps[inner]
            steps[index] = RoutingStep(pair, (_Z, _Z), (*tail, index))
        else:
            steps[index] = RoutingStep(pair, (on_control, on_target), (index,))
        for qubit in pair:
            tails[qubit] = [index] if kind == CNOT and not is_enclosed else []
    return list(steps.values())


class Front:
    """One walk through the steps of a circuit. Call `start`, and then `finish` for each step."""

    def __init__(self, steps: list[RoutingStep], n: int) -> None:
        self._steps = steps
        self._runs = [iter(own) for own in _runs_of(steps, n)]
        #: For each step, the number of its qubits on which an earlier run is not yet done.
        self._blocked = [len(step.qubits) for step in steps]
        #: For each qubit, the number of steps that are left in its present run.
        self._left = [0] * n
        #: For each qubit, its two-qubit steps that are not done, the earliest last.
        self._coming: list[list[int]] = [[] for _ in range(n)]
        for index in reversed(range(len(steps))):
            if len(steps[index].qubits) == 2:
                for qubit in steps[index].qubits:
                    self._coming[qubit].append(index)

    def start(self) -> list[int]:
        """Return the steps that are ready at the start."""
        return [index for qubit in range(len(self._runs)) for index in self._open_run(qubit)]

    def finish(self, index: int) -> list[int]:
        """Mark a ready step as done, and return the steps that this makes ready."""
        ready, qubits = [], self._steps[index].qubits
        for qubit in qubits:
            if len(qubits) == 2:
                coming = self._coming[qubit]
                del coming[coming.index(index, -_LONGEST_RUN)]
            self._left[qubit] -= 1
            if not self._left[qubit]:
                ready += self._open_run(qubit)
        return ready

    def coming(self, qubit: int, most: int) -> list[int]:
        """Return the earliest two-qubit steps on a qubit that are not done, up to `most`."""
        return self._coming[qubit][: -most - 1 : -1]

    def _open_run(self, qubit: int) -> list[int]:
        run = next(self._runs[qubit], [])
        self._left[qubit] = len(run)
        for index in run:
            self._blocked[index] -= 1
        return [index for index in run if not self._blocked[index]]


def _runs_of(steps: list[RoutingStep], n: int) -> list[list[list[int]]]:
    """Return the runs on each of n qubits, as lists of indices of steps."""
    runs: list[list[list[int]]] = [[] for _ in range(n)]
    shared = [0] * n  # The Pauli of each qubit's last run.
    for index, step in enumerate(steps):
        for qubit, pauli in zip(step.qubits, step.paulis, strict=True):
            if not pauli or pauli != shared[qubit] or len(runs[qubit][-1]) == _LONGEST_RUN:
                runs[qubit].append([])
            runs[qubit][-1].append(index)
            shared[qubit] = pauli
    return runs
