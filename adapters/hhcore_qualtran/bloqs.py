"""A circuit of look-ups as a bloq, with a small bloq for each look-up."""

import functools
import math
import numbers

import attrs
from qualtran import Adjoint, Bloq, BloqBuilder, QAny, QBit, QUInt, Register, Signature, SoquetT
from qualtran.bloqs.arithmetic import XorK
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientState

from hhcore import InputError, LookupCircuit
from hhcore.adapting import Lookup
from hhcore_qualtran.additions import PauliAddition, gradient_register
from hhcore_qualtran.loading import ExactQROAMClean

Wires = dict[str, SoquetT]


def to_bloq(found: LookupCircuit) -> Bloq:
    """Return the result of `hhcore.synthesize_lookups` as a bloq, global phase included.

    Its registers are `data`, with the most significant qubit first, and `phase_grad`, which it
    leaves as it is. That register must hold `phase_gradient(found)`, and is absent if `found.bits`
    is 0. The bloq allocates and frees all other work qubits.

    Each look-up is Qualtran's `QROAMClean` with exact controlled swaps, an `AddIntoPhaseGrad` for
    each angle, and the adjoint of the `QROAMClean`, which erases by measurement. From these
    Qualtran counts `found.toffolis`. Its `QubitCount` can be lower than the data qubits and
    `found.work_qubits` together, as it leaves out the work qubits of the adder and of the erasure.

    >>> import hhcore, scipy.stats
    >>> from qualtran.resource_counting import QECGatesCost, get_cost_value
    >>> found = hhcore.synthesize_lookups(scipy.stats.unitary_group.rvs(8, random_state=1))
    >>> get_cost_value(to_bloq(found), QECGatesCost()).total_toffoli_only() == found.toffolis
    True
    """
    check_found(found)
    return LookupCircuitBloq(found)


def phase_gradient(found: LookupCircuit, precision: float = 1e-10) -> Bloq:
    """Return the bloq that prepares the register `phase_grad`: Qualtran's `PhaseGradientState`.

    It takes `found.gradient_rotations` rotations and at most one T gate, once for any number of
    circuits. Qualtran counts at most 37 of them, as it takes finer angles for 0. If `found.bits` is
    0, the bloq is empty and has no register.

    Args:
        precision: the error that those rotations may have in all. It adds to the circuit's error.
    """
    check_found(found)
    if not isinstance(precision, numbers.Real) or not 0 < precision < math.inf:
        raise InputError(f"precision must be a finite number above 0, not {precision!r}")
    if not found.bits:
        return BloqBuilder().finalize()
    return PhaseGradientState(found.bits, eps=float(precision))


def check_found(found: LookupCircuit) -> None:
    """Raise an error unless `found` is a circuit of look-ups."""
    if not isinstance(found, LookupCircuit):
        raise InputError(
            f"expected a LookupCircuit from hhcore.synthesize_lookups, not {type(found).__name__}"
        )


@attrs.frozen(cache_hash=True)
class LookupBloq(Bloq):
    """One look-up, or with `sign` -1 its inverse. It acts on the data qubits in `qubits`."""

    lookup: Lookup = attrs.field(eq=id, repr=False)
    gradient_bits: int
    sign: int = 1
    #: Whether the entry is erased by measurement, or by running the load backwards.
    measures: bool = True

    @functools.cached_property
    def qubits(self) -> list[int]:
        """The controls, and then the qubits of the Pauli strings."""
        turned = {qubit for addition in self.lookup.additions for qubit in addition.qubits}
        return [*self.lookup.controls, *sorted(turned)]

    @functools.cached_property
    def signature(self) -> Signature:
        data = Register("data", QBit(), shape=(len(self.qubits),))
        return Signature([data, gradient_register(self.gradient_bits)])

    @functools.cached_property
    def load(self) -> ExactQROAMClean:
        """The bloq that loads the angles, if the look-up has controls."""
        return ExactQROAMClean.build_from_data(
            *(addition.table for addition in self.lookup.additions),
            target_bitsizes=tuple(addition.bits for addition in self.lookup.additions),
            log_block_sizes=(self.lookup.load_block,),
        )

    def build_composite_bloq(self, bb: BloqBuilder, **wires: SoquetT) -> Wires:
        if self.lookup.controls:
            self._add_from_tables(bb, wires)
        else:
            self._add_constants(bb, wires)
        return wires

    def _add_from_tables(self, bb: BloqBuilder, wires: Wires) -> None:
        controls = slice(len(self.lookup.controls))
        loaded = bb.add_d(self.load, selection=bb.join(wires["data"][controls]))
        for index in self._order():
            name = self.load.target_registers[index].name
            loaded[name] = self._add(bb, wires, index, loaded[name])
        if self.measures:
            erase = self.load.adjoint().with_log_block_sizes((self.lookup.erase_block,))
        else:
            erase = Adjoint(self.load)
        wires["data"][controls] = bb.split(bb.add(erase, **loaded))

    def _add_constants(self, bb: BloqBuilder, wires: Wires) -> None:
        for index in self._order():
            addition = self.lookup.additions[index]
            write = XorK(QUInt(addition.bits), int(addition.table[0]))
            angle = bb.add(write, x=bb.allocate(addition.bits))
            bb.free(bb.add(write, x=self._add(bb, wires, index, angle)))

    def _order(self) -> range:
        return range(len(self.lookup.additions))[:: self.sign]

    def _add(self, bb: BloqBuilder, wires: Wires, index: int, angle: SoquetT) -> SoquetT:
        """Do one of the additions. Update `wires`, and return the new wire of the angle."""
        addition = self.lookup.additions[index]
        bloq = PauliAddition(addition.paulis, addition.bits, self.gradient_bits, self.sign)
        places = [*map(self.qubits.index, addition.qubits)]
        string = {"qubits": wires["data"][places]} if places else {}
        after = bb.add_d(bloq, **string, angle=angle, phase_grad=wires["phase_grad"])
        if places:
            wires["data"][places] = after["qubits"]
        wires["phase_grad"] = after["phase_grad"]
        return after["angle"]

    def adjoint(self) -> "LookupBloq":
        return attrs.evolve(self, sign=-self.sign)

    def __str__(self) -> str:
        entries, angles = 1 << len(self.lookup.controls), len(self.lookup.additions)
        return f"Lookup({entries} x {angles}){'†' * (self.sign < 0)}"


@attrs.frozen
class LookupCircuitBloq(Bloq):
    """A whole circuit of look-ups, or with `sign` -1 its inverse."""

    found: LookupCircuit
    sign: int = 1

    @functools.cached_property
    def signature(self) -> Signature:
        gradient = [gradient_register(self.found.bits)] if self.found.bits else []
        return Signature([Register("data", QAny(self.found.dag.n_qubits)), *gradient])

    def build_composite_bloq(self, bb: BloqBuilder, **wires: SoquetT) -> Wires:
        data = bb.split(wires["data"])
        for lookup in self.found.lookups[:: self.sign]:
            bloq = LookupBloq(lookup, self.found.bits, self.sign)
            data[bloq.qubits], wires["phase_grad"] = bb.add(
                bloq, data=data[bloq.qubits], phase_grad=wires["phase_grad"]
            )
        if self.found.global_phase:
            bb.add(GlobalPhase(exponent=self.sign * self.found.global_phase / math.pi))
        return wires | {"data": bb.join(data)}

    def adjoint(self) -> "LookupCircuitBloq":
        return attrs.evolve(self, sign=-self.sign)

    def __str__(self) -> str:
        return f"LookupCircuit{'†' * (self.sign < 0)}"
