"""A rotation about a Pauli string, as an addition to the phase gradient."""

import functools

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QAny, QBit, QFxp, Register, Signature, Soquet, SoquetT
from qualtran.bloqs.basic_gates import CNOT, Hadamard, SGate
from qualtran.bloqs.bookkeeping import Split2
from qualtran.bloqs.mcmt import MultiTargetCNOT
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad


def gradient_register(bits: int) -> Register:
    """Return the register of a phase gradient, as Qualtran's own bloqs name and type it."""
    return Register("phase_grad", QFxp(bits, bits))


@attrs.frozen(cache_hash=True)
class PauliAddition(Bloq):
    """The unitary exp(2 pi i sign angle P / 2^bits), for the Pauli string P on `qubits`.

    Where P is -1, the gradient is complemented before and after the addition, which makes that a
    subtraction.
    """

    paulis: str
    bits: int
    gradient_bits: int
    sign: int = 1

    @functools.cached_property
    def signature(self) -> Signature:
        qubits = [Register("qubits", QBit(), shape=(len(self.paulis),))] if self.paulis else []
        angle = Register("angle", QAny(self.bits))
        return Signature([*qubits, angle, gradient_register(self.gradient_bits)])

    def build_composite_bloq(self, bb: BloqBuilder, **wires: SoquetT) -> dict[str, SoquetT]:
        gradient, finer_bits = wires["phase_grad"], self.gradient_bits - self.bits
        if finer_bits:
            gradient, finer = bb.add(Split2(self.bits, finer_bits), x=gradient)
        if self.paulis:
            gradient = self._complement(bb, wires["qubits"], gradient)
        adder = AddIntoPhaseGrad(self.bits, self.bits, sign=self.sign)
        wires["angle"], gradient = bb.add(adder, x=wires["angle"], phase_grad=gradient)
        if self.paulis:
            gradient = self._restore(bb, wires["qubits"], gradient)
        if finer_bits:
            gradient = bb.add(Split2(self.bits, finer_bits).adjoint(), y1=gradient, y2=finer)
        return wires | {"phase_grad": gradient}

    def _complement(self, bb: BloqBuilder, qubits: np.ndarray, gradient: Soquet) -> Soquet:
        """Gather the string's value on its last qubit, and complement the gradient if it is -1."""
        for k in self._places_of_y():
            qubits[k] = bb.add(Hadamard(), q=bb.add(SGate().adjoint(), q=qubits[k]))
        for k in range(len(qubits) - 1):
            qubits[k], qubits[-1] = bb.add(CNOT(), ctrl=qubits[k], target=qubits[-1])
        flip = MultiTargetCNOT(self.bits)
        qubits[-1], gradient = bb.add(flip, control=qubits[-1], targets=gradient)
        return gradient

    def _restore(self, bb: BloqBuilder, qubits: np.ndarray, gradient: Soquet) -> Soquet:
        """Undo `_complement`."""
        flip = MultiTargetCNOT(self.bits)
        qubits[-1], gradient = bb.add(flip, control=qubits[-1], targets=gradient)
        for k in range(len(qubits) - 1):
            qubits[k], qubits[-1] = bb.add(CNOT(), ctrl=qubits[k], target=qubits[-1])
        for k in self._places_of_y():
            qubits[k] = bb.add(SGate(), q=bb.add(Hadamard(), q=qubits[k]))
        return gradient

    def _places_of_y(self) -> list[int]:
        return [k for k, pauli in enumerate(self.paulis) if pauli == "Y"]

    def adjoint(self) -> "PauliAddition":
        return attrs.evolve(self, sign=-self.sign)

    def __str__(self) -> str:
        return f"exp({'-' * (self.sign < 0)}i angle {self.paulis or 'I'}), {self.bits} bits"
