"""Fitting the gates of a pattern of entanglers, and reading the result as gates."""

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.fitting.descent import FIRST_DAMPING, FitProblem, StoppingRule, descend
from hhcore.fitting.sweeps import BOTH_QUBITS, CircuitArrays
from hhcore.gates.entangler import Entangler, core_of, with_angles_in_range
from hhcore.gates.gate_list import GateList, changed, cnot, from_rows, fused, gate, substituted
from hhcore.gates.kinds import CNOT, ROT, Counts
from hhcore.gates.su2 import multiply, rot_angles, su2_of
from hhcore.runtime.arrays import Array, Complex, Integers, Real, filled_up, qubits_for
from hhcore.runtime.threads import on_threads
from hhcore.runtime.tolerances import ROUNDING

#: The two qubits of an entangler.
Pair: TypeAlias = tuple[int, int]

#: By default a descent ends once so many steps have gained little.
PATIENCE = 12
#: The default limit on the steps of one descent.
_MOST_STEPS = 200
#: Python sees Ctrl-C only between calls of the kernel. This much takes a fraction of a second.
_WORK_PER_CALL = 1 << 29
#: RY(pi / 2), which turns Z into X, in SU(2).
_Z_TO_X = math.sqrt(0.5), math.sqrt(0.5)
_CNOT = Entangler()


class Circuit(NamedTuple):
    """A one-qubit gate on each qubit, and then each entangler with a gate on both of its qubits."""

    n: int
    entanglers: tuple[Pair, ...]
    #: One row for each gate, in that order, as in `gates.su2`.
    su2s: Complex
    #: The angle of each entangler, if that is RZZ or RXX. By default it is a quarter turn.
    angles: tuple[float, ...] = ()

    @classmethod
    def random(cls, n: int, entanglers: Sequence[Pair], rng: np.random.Generator) -> "Circuit":
        """Return a circuit with these entanglers and Haar-random one-qubit gates."""
        return cls(n, tuple(entanglers), random_su2s(n + 2 * len(entanglers), rng))

    @classmethod
    def from_gates(cls, gates: GateList) -> "Circuit":
        """Return the circuit that equals CNOTs and one-qubit gates, up to a global phase."""
        n = gates.n_qubits
        su2s = [(1 + 0j, 0j)] * n
        last = list(range(n))  # The latest gate on each qubit.
        entanglers: list[Pair] = []
        for kind, target, control, *angles in gates:
            at = last[target]
            if control < 0:
                su2s[at] = multiply(*su2_of(kind, *angles), *su2s[at])
                continue
            if kind != CNOT:
                raise NotImplementedError(f"a fit has no entangler of kind {kind}")
            su2s[at] = multiply(_Z_TO_X[0], -_Z_TO_X[1], *su2s[at])
            entanglers.append((control, target))
            last[control], last[target] = len(su2s), len(su2s) + 1
            su2s += (1 + 0j, 0j), _Z_TO_X
        return cls(n, tuple(entanglers), np.array(su2s, dtype=np.complex128))

    @property
    def wires(self) -> Integers:
        """The qubit of each gate."""
        return np.array([*range(self.n), *itertools.chain.from_iterable(self.entanglers)])

    def with_entanglers(self, at: int, new: Sequence[Pair], rng: np.random.Generator) -> "Circuit":
        """Return a copy with new entanglers before number `at`, and random gates after each."""
        row = self.n + 2 * at
        entanglers = (*self.entanglers[:at], *new, *self.entanglers[at:])
        parts = self.su2s[:row], random_su2s(2 * len(new), rng), self.su2s[row:]
        angles = self.angles and (*self.angles[:at], *[math.pi / 2] * len(new), *self.angles[at:])
        return Circuit(self.n, entanglers, np.concatenate(parts), angles)

    def without_entangler(self, at: int) -> "Circuit":
        """Return the circuit without entangler `at`, whose gates merge into those before them."""
        row, su2s, wires = self.n + 2 * at, self.su2s.copy(), self.wires.tolist()
        for g in row, row + 1:
            earlier = max(j for j in range(row) if wires[j] == wires[g])
            su2s[earlier] = multiply(*su2s[g].tolist(), *su2s[earlier].tolist())
        entanglers = (*self.entanglers[:at], *self.entanglers[at + 1 :])
        su2s = np.concatenate([su2s[:row], su2s[row + 2 :]])
        return Circuit(self.n, entanglers, su2s, self.angles[:at] + self.angles[at + 1 :])

    def gates(self, phase: float = 0.0, entangler: Entangler = _CNOT) -> GateList:
        """Return the circuit as ROTs and entanglers, each controlled by its pair's first qubit."""
        angles = pattern_angles(self.n, self.entanglers, self.su2s, entangler)
        result = changed(pattern_gates(self.n, self.entanglers), angles=angles, global_phase=phase)
        if entangler.is_cnot:
            return result
        result = substituted(result, core_of(entangler).gates)
        if entangler.has_angle:
            result.angles[result.kind == entangler.kind, 0] = self.angles
        return fused(with_angles_in_range(result))


class Fit(NamedTuple):
    """The circuit, after diag(`phases`), is within `error` of its target in the Frobenius norm."""

    circuit: Circuit
    #: One phase for each column. They are all the same, unless the target is up to a diagonal.
    phases: Complex
    error: float
    #: Whether the error is within the target's tolerance, or only rounding.
    is_good: bool
    entangler: Entangler

    def gates(self) -> GateList:
        """Return the circuit's gates, with the first column's phase as their global phase."""
        return self.circuit.gates(cmath.phase(self.phases[0]), self.entangler)


class Objective:
    """What to fit: a unitary, an isometry or a state. It counts the steps that are spent on it."""

    def __init__(
        self,
        matrix: Array,
        tolerance: float,
        *,
        up_to_diagonal: bool = False,
        states: int | None = None,
        inputs: Array | None = None,
        pairs: Sequence[Pair] = (),
        entangler: Entangler = _CNOT,
    ) -> None:
        """Set up the fit of a matrix, to within `tolerance` in the Frobenius norm.

        With `up_to_diagonal`, each column may have a phase of its own. With `states`, a unitary is
        fitted on only so many random states, which is enough for a short circuit. The searches
        place entanglers only on `pairs`. The columns are the images of those of `inputs`, by
        default of the first basis states.
        """
        self._basis = np.eye(len(matrix), dtype=np.complex128)
        if inputs is not None:
            self._basis = np.array(filled_up(inputs, len(inputs)), dtype=np.complex128, order="C")
        elif states is not None and states < matrix.shape[1] == len(matrix):
            parts = np.random.default_rng(0).standard_normal((len(matrix), 2 * len(matrix)))
            self._basis = np.ascontiguousarray(np.linalg.qr(parts.view(np.complex128))[0])
            matrix = matrix @ self._basis[:, :states]
        self.matrix: Complex = np.array(matrix, dtype=np.complex128, order="C")
        self.tolerance, self.up_to_diagonal = tolerance, up_to_diagonal
        self.n, self.columns = qubits_for(len(matrix)), int(matrix.shape[1])
        self.pairs, self.entangler = pairs, entangler
        self.steps = 0
        core = None if entangler.is_cnot else core_of(entangler)
        self._core = core.matrix.copy() if core else np.empty((0, 0), dtype=np.complex128)
        self._turns = np.array(core.turns if core else (), dtype=np.int64)
        self._has_angles = BOTH_QUBITS in self._turns.tolist()

    def fit(self, start: Circuit, patience: int = PATIENCE, most_steps: int | None = None) -> Fit:
        """Return the fit that a descent from `start` reaches.

        It ends at rounding, after `most_steps`, or once `patience` steps have gained little.
        """
        fit, steps = self._descended(start, patience, most_steps or _MOST_STEPS)
        self.steps += steps
        return fit

    def fit_each(self, starts: Sequence[Circuit], patience: int) -> list[Fit]:
        """Return the `fit` from each of some short circuits, computed on all threads."""
        results = on_threads(lambda start: self._descended(start, patience, _MOST_STEPS), starts)
        self.steps += sum(steps for _, steps in results)
        return [fit for fit, _ in results]

    def _descended(self, start: Circuit, patience: int, most_steps: int) -> tuple[Fit, int]:
        """Return the fit from `start`, and the steps that it took."""
        circuit = self.arrays_of(start)
        problem = FitProblem(self._basis, self.matrix, self.up_to_diagonal)
        wires, rounding = circuit.wires, self.rounding(circuit)
        # A step forms the normal equations, and sweeps a square matrix.
        work = len(wires) * len(self.matrix) * self.columns * (len(wires) + len(self.matrix))
        steps_per_call = max(_WORK_PER_CALL // (work + 4 * len(wires) * self._basis.size), 1)

        phases = np.empty(self.columns, dtype=np.complex128)
        errors = np.empty(most_steps + 1)
        steps, damping = 0, FIRST_DAMPING
        while damping:
            stop = StoppingRule(rounding, patience, pause=steps + steps_per_call)
            steps, damping = descend(problem, circuit, stop, phases, errors, steps, damping)

        error = float(errors[steps])
        end = self.circuit_of(start.entanglers, circuit.su2s, circuit.angles)
        return Fit(end, phases, error, error <= self.allowed(rounding), self.entangler), steps + 1

    def arrays_of(self, circuit: Circuit) -> CircuitArrays:
        """Return a copy of a circuit in the form that kernels take."""
        default_angle = math.pi / 2 if self._has_angles else 0.0
        angles = np.array(circuit.angles or [default_angle] * len(circuit.entanglers), float)
        su2s = circuit.su2s.copy()
        return CircuitArrays(self.n, circuit.wires, su2s, self._core, angles, self._turns)

    def circuit_of(self, entanglers: tuple[Pair, ...], su2s: Complex, angles: Real) -> Circuit:
        """Return the circuit that has the gates and the angles of a `CircuitArrays`."""
        return Circuit(self.n, entanglers, su2s, tuple(angles.tolist()) if self._has_angles else ())

    def rounding(self, circuit: CircuitArrays) -> float:
        """Return the error that rounding alone leaves in a fit of this circuit."""
        return ROUNDING * math.sqrt(len(circuit.wires) * self.columns)

    def allowed(self, rounding: float) -> float:
        """Return the most error of a good fit that has this much `rounding`."""
        return float(self.tolerance + 2 * rounding)


def random_su2s(count: int, rng: np.random.Generator) -> Complex:
    """Return Haar-random one-qubit gates, one in each row, as in `gates.su2`."""
    parts = rng.standard_normal((count, 4))
    return (parts / np.sqrt((parts * parts).sum(axis=1))[:, None]).view(np.complex128)


def pattern_gates(n: int, entanglers: tuple[Pair, ...]) -> GateList:
    """Return the ROTs and CNOTs of a pattern, with all angles 0."""
    rows = [gate(ROT, qubit) for qubit in range(n)]
    for first, second in entanglers:
        rows += cnot(first, second), gate(ROT, first), gate(ROT, second)
    return from_rows(n, rows)


def pattern_angles(
    n: int, entanglers: tuple[Pair, ...], su2s: Complex, entangler: Entangler = _CNOT
) -> Real:
    """Return the angles of `pattern_gates` for the `su2s` of a circuit, or for a stack of them."""
    a, b = su2s.T.copy()
    # The gates on each entangler's second qubit, just after it and just before it.
    targets, before = np.arange(n + 1, len(a), 2), []
    last = list(range(n))
    for g, (first, second) in zip(targets.tolist(), entanglers, strict=True):
        before.append(last[second])
        last[first], last[second] = g - 1, g
    if entangler.is_cnot:  # A CZ is a CNOT between two quarter turns of its target.
        a[before], b[before] = multiply(*_Z_TO_X, a[before], b[before])
        a[targets], b[targets] = multiply(a[targets], b[targets], _Z_TO_X[0], -_Z_TO_X[1])
    with_cnots = np.insert(np.array(rot_angles(a, b)).T, targets - 1, 0, axis=-2)
    return np.ascontiguousarray(with_cnots)


def pattern_counts(n: int, entanglers: int) -> Counts:
    """Return the counts of `Circuit.gates` for so many qubits and entanglers."""
    return Counts(entanglers, n + 2 * entanglers, 3 * (n + 2 * entanglers))
