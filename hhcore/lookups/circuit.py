"""The results: a circuit of look-ups, and its three numbers."""

import dataclasses

from hhcore.dag.circuit import CircuitDAG
from hhcore.lookups.costs import LookupSize, lookup_cost, steps_through
from hhcore.lookups.sharing import Limits, Sharing, Total
from hhcore.lookups.tables import Addition, Lookup, rounded, shared_controls
from hhcore.lookups.turns import turns_in
from hhcore.ops import Diagonal, Op
from hhcore.runtime.arrays import add_phases
from hhcore.runtime.progress import tracked

#: The first qubits of the phase gradient take Z, S and T gates, and no other rotation.
_EXACT_GRADIENT_BITS = 3


@dataclasses.dataclass(frozen=True, eq=False)
class LookupEstimate:
    """What a circuit of look-ups takes on an error-corrected machine."""

    #: The Toffolis, each at 4 T gates. They do not include the preparation of the phase gradient.
    toffolis: int
    #: All qubits beside the data: the phase gradient, the tables' entries and the adder's carries.
    work_qubits: int
    #: The qubits of the phase gradient, and so the bits of the finest angle.
    bits: int

    @property
    def gradient_rotations(self) -> int:
        """The arbitrary rotations that prepare the phase gradient, which is never used up."""
        return max(self.bits - _EXACT_GRADIENT_BITS, 0)

    def __str__(self) -> str:
        return f"{self.toffolis:,} Toffolis, {self.work_qubits:,} work qubits, {self.bits} bits"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class LookupCircuit(LookupEstimate):
    """A circuit of look-ups, for `hhcore_qualtran.to_bloq` and `hhcore_pennylane.to_ops`."""

    #: The multiplexors and diagonals, with their rounded angles: just what the look-ups apply.
    dag: CircuitDAG
    #: Internal: the look-ups in time order, and the phase that goes with them.
    lookups: tuple[Lookup, ...]
    global_phase: float

    def __repr__(self) -> str:
        return f"<LookupCircuit: {self.dag.n_qubits} qubits, {self}>"


def filled_in(sharing: Sharing, limits: Limits, empty: CircuitDAG) -> LookupCircuit:
    """Return the look-ups that `sharing` has chosen with their tables, on the qubits of `empty`."""
    phase = add_phases(turn.values[0] for turn in turns_in(sharing.run) if turn.is_global_phase)
    nodes: list[Op] = [Diagonal((), [phase])] if phase else []
    lookups, total, groups = list[Lookup](), Total(), [*sharing.groups(sharing.run, limits)]
    for turns in tracked(groups, [1] * len(groups), "tables"):
        controls, additions = shared_controls(turns), list[Addition]()
        for turn in turns:
            own, node = rounded(turn, controls, turn.exact_bits or sharing.bits)
            additions += own
            nodes.append(node)
        widths = [addition.bits for addition in additions]
        steps = steps_through([addition.table for addition in additions])
        size = LookupSize(len(controls), len(widths), sum(widths), max(widths), steps)
        cost = lookup_cost(size, limits.workspace)
        assert cost is not None
        lookups.append(Lookup(controls, tuple(additions), cost.load_block, cost.erase_block))
        total = total.then(Total(cost.toffolis, cost.workspace, size.bits))
    numbers = int(total.toffolis), total.gradient + total.workspace, total.gradient
    return LookupCircuit(*numbers, empty.derive(nodes), tuple(lookups), phase)
