"""The few kinds of step in which Cirq's gates are spelled, and the circuits for their controls.

A step names its qubits by their places among those of the operation that it belongs to.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.linalg
import sympy

from hhcore import Gate, GateList
from hhcore.adapting import MOST_CONTROLLED_QUBITS, ROUNDING, Complex, dagger, lower_node
from hhcore.ops import DG

Places: TypeAlias = tuple[int, ...]

#: Up to this many controls, a Gray code gives a multi-controlled phase as cheaply as D_G does.
_MOST_CONTROLS_OF_A_GRAY_PHASE = 3
#: Up to this many controls, a Gray code gives a rotation in fewer CNOTs than two D_Gs take.
_MOST_CONTROLS_OF_A_GRAY_ROTATION = 7

#: The gates, in time order, that take each Pauli to Z, and those that take it back.
_TO_Z = {"X": (Gate.H,), "Y": (Gate.SDG, Gate.H)}
_FROM_Z = {"X": (Gate.H,), "Y": (Gate.H, Gate.S)}


class PowerStep(NamedTuple):
    """exp(i pi exponent (shift + weight P)) where all controls are 1. P is a Pauli string.

    With the default shift and weight this is P to the power of the exponent, as Cirq defines it.
    With no letters it is the phase exp(i pi exponent shift).
    """

    letters: str
    qubits: Places
    #: A float, or a sympy expression with free symbols.
    exponent: Any = 1.0
    shift: float = 0.5
    weight: float = -0.5
    controls: Places = ()

    @property
    def is_symbolic(self) -> bool:
        """Whether the exponent has free symbols."""
        return isinstance(self.exponent, sympy.Basic)


class MatrixStep(NamedTuple):
    """A unitary that acts where all controls are 1."""

    matrix: Complex
    qubits: Places
    controls: Places = ()


class GateStep(NamedTuple):
    """An elementary gate that has no angle."""

    kind: Gate
    qubits: Places


class GateListStep(NamedTuple):
    """A list of elementary gates, with `qubits[k]` in the place of its qubit k."""

    gates: GateList
    qubits: Places


#: What an operation is spelled in. Any such step can take further controls.
Step: TypeAlias = PowerStep | MatrixStep
#: What a sketch takes. None of these steps has controls.
PlainStep: TypeAlias = Step | GateStep | GateListStep


def phase_step(exponent: Any, shift: float = 1.0) -> PowerStep:
    """Return the step for the phase exp(i pi exponent shift)."""
    return PowerStep("", (), exponent, shift, weight=0.0)


def moved(step: Step, places: Sequence[int], more_controls: Places = ()) -> Step:
    """Return the step with `places[k]` in the place of its qubit k, and with further controls."""
    controls = (*more_controls, *(places[k] for k in step.controls))
    return step._replace(qubits=tuple(places[k] for k in step.qubits), controls=controls)


def without_controls(step: Step) -> Iterator[PlainStep]:
    """Yield steps that have no controls, and whose product is the given step."""
    if isinstance(step, MatrixStep):
        yield from _controlled_matrix(step) if step.controls else [step]
    elif not step.letters:
        yield from _controlled_phase(step)
    elif not step.is_symbolic and (step.exponent * step.weight) % 1 == 0:  # P only gives a sign.
        phase = phase_step(step.exponent, step.shift + step.weight)
        yield from _controlled_phase(phase._replace(controls=step.controls))
    elif step.controls:
        yield from _controlled_power(step)
    else:
        yield step


def _controlled_phase(step: PowerStep) -> Iterator[PlainStep]:
    """Yield a phase under its controls, which is a power of Z on one of them under the others."""
    if not step.shift or (not step.is_symbolic and (step.exponent * step.shift) % 2 == 0):
        return
    if not step.controls:
        yield step
        return
    half = step.shift / 2
    others, last = step.controls[:-1], step.controls[-1:]
    yield from without_controls(PowerStep("Z", last, step.exponent, half, -half, others))


def _controlled_power(step: PowerStep) -> Iterator[PlainStep]:
    """Yield the steps of a power that has controls."""
    target, first = step.qubits[:1], step.letters[0]
    # The half turns of phase on the -1 eigenspace of one Pauli, if the other eigenspace gets none.
    half_turns = None
    if len(step.letters) == 1 and step.shift == -step.weight and not step.is_symbolic:
        half_turns = (2 * step.shift * step.exponent) % 2

    if half_turns == 1 and len(step.controls) == 1 and first != "Y":
        yield GateStep(Gate.CNOT if first == "X" else Gate.CZ, step.controls + target)
    elif first != "Z":
        yield from (GateStep(kind, target) for kind in _TO_Z[first])
        yield from _controlled_power(step._replace(letters="Z" + step.letters[1:]))
        yield from (GateStep(kind, target) for kind in _FROM_Z[first])
    elif half_turns is not None and len(step.controls) > _MOST_CONTROLS_OF_A_GRAY_PHASE:
        qubits = step.controls + target
        flips = [GateStep(Gate.X, (qubit,)) for qubit in qubits]  # D_G marks |0...0>.
        gates = lower_node(DG(range(len(qubits)), phase=math.pi * half_turns), "rotations")
        yield from flips
        yield GateListStep(gates, qubits)
        yield from flips
    else:
        yield from _controlled_rotation(step)
        phase = phase_step(step.exponent, step.shift)
        yield from _controlled_phase(phase._replace(controls=step.controls))


def _controlled_rotation(step: PowerStep) -> Iterator[PlainStep]:
    """Yield a power without its shift, as rotations whose angles cancel unless all controls are 1.

    The first letter is Z, so an X on that qubit changes the sign of the rotations that follow it.
    """
    count = len(step.controls)
    if count > _MOST_CONTROLS_OF_A_GRAY_ROTATION:
        flip_controls = [step.controls] * 2
    else:  # A Gray code visits each parity of the controls once, and ends where it began.
        changes = [(k & -k).bit_length() - 1 for k in range(1, 1 << count)]
        flip_controls = [(step.controls[bit],) for bit in [*changes, count - 1]]
    for k, controls in enumerate(flip_controls):
        weight = (-1) ** k * step.weight / len(flip_controls)
        yield step._replace(shift=0.0, weight=weight, controls=())
        yield from _controlled_power(PowerStep("X", step.qubits[:1], controls=controls))


def _controlled_matrix(step: MatrixStep) -> Iterator[PlainStep]:
    """Yield the matrix with its controls in it, unless that would be too large.

    Otherwise only its eigenvalues get the controls, between two changes of basis that need none.
    """
    qubits = step.controls + step.qubits
    if len(qubits) <= MOST_CONTROLLED_QUBITS:
        untouched = np.eye((1 << len(qubits)) - len(step.matrix))
        yield MatrixStep(scipy.linalg.block_diag(untouched, step.matrix), qubits)
        return
    diagonal, basis = scipy.linalg.schur(step.matrix, output="complex")
    yield MatrixStep(dagger(basis), step.qubits)
    states = itertools.product((0, 1), repeat=len(step.qubits))
    for bits, angle in zip(states, np.angle(diagonal.diagonal()).tolist(), strict=True):
        if abs(angle) > ROUNDING:
            zeros = (qubit for qubit, bit in zip(step.qubits, bits, strict=True) if not bit)
            flips = [GateStep(Gate.X, (qubit,)) for qubit in zeros]
            phase = phase_step(angle / math.pi)._replace(controls=qubits)
            yield from (*flips, *_controlled_phase(phase), *flips)
    yield MatrixStep(basis, step.qubits)
