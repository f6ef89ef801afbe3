"""The subcircuit that shares its templates with others, and has only its numbers to itself.

The leaves of a recursion are such nodes. So is every node of a long circuit on a device, whose
numbers are those of the node that it was routed or converted from.
"""

import dataclasses
import functools
from collections.abc import Hashable
from typing import Self

import numpy as np

from hhcore.gates.blocks import block_places
from hhcore.gates.gate_list import GateList, as_rotations, fused, read_only, slots_of
from hhcore.gates.kinds import Counts
from hhcore.gates.simulate import Columns
from hhcore.gates.template import Template, copy_gates
from hhcore.ops.angles import Deferred, values_in
from hhcore.ops.base import Op, Writer
from hhcore.ops.subcircuit import Stretch, Subcircuit
from hhcore.runtime.arrays import Array, Qubits, Real


@dataclasses.dataclass(frozen=True, eq=False)
class Templates:
    """One circuit as a template in each of the two bases.

    In the *general* basis a one-qubit gate may be a ROT, which has three angles. In the basis of
    *rotations* it is a rotation about one axis, or a fixed Clifford.

    Thousands of nodes share one of these, so what follows from the templates is worked out once.
    """

    general: Template
    rotations: Template
    #: The basis in which a node shows and saves its gates.
    basis: str = "general"
    #: Whether fixed one-qubit gates stand beside those with slots, and must merge with them.
    fuses: bool = False
    #: Whether `dag.ops` shows a node split into blocks on one and two qubits.
    opens: bool = False

    @classmethod
    def of(cls, general: Template, *, opens: bool = False) -> "Templates":
        """Return the templates of a circuit whose rotations are those of its general gates."""
        return cls(general, general.rewritten(as_rotations), opens=opens)

    def in_basis(self, rotations: bool) -> Template:
        """Return the template in the basis of rotations, or else in the general one."""
        return self.rotations if rotations else self.general

    def bind(self, numbers: Real, rotations: bool) -> GateList:
        """Return the gates for these numbers. The count of gates is the same for any numbers."""
        gates = self.in_basis(rotations).bind(numbers)
        if self.fuses:
            gates = fused(gates, gates.basis, is_one_of_many=True, zero=0.0)
        return read_only(gates)

    @functools.cached_property
    def counts(self) -> Counts:
        """The counts of a node with these templates."""
        general, rotations = (self._sample(each).counts() for each in (False, True))
        return rotations._replace(one_qubit=general.one_qubit)

    @functools.cached_property
    def blocks(self) -> int:
        """The number of nodes that one with these templates makes in `CircuitDAG.ops`."""
        return len(block_places(self.general.gates)) if self.opens else 1

    @functools.cached_property
    def inverse(self) -> "Templates":
        """The templates of the inverse circuit."""
        return dataclasses.replace(
            self, general=self.general.inverse(), rotations=self.rotations.inverse()
        )

    def _sample(self, rotations: bool) -> GateList:
        """Gates of the kinds that `bind` gives."""
        template = self.in_basis(rotations)
        if not self.fuses:
            return template.gates
        indices = [slots_of(template.gates).number.max(initial=0), *dict(template.phase_slots)]
        return self.bind(np.zeros(max(indices) + 1), rotations)


class Templated(Subcircuit):
    """A subcircuit whose gates are made when they are read."""

    __slots__ = ("_source", "_templates")

    def __init__(
        self, label: str, qubits: Qubits, templates: Templates, source: Real | Deferred | Op
    ) -> None:
        """`source` holds the numbers, or is the node whose numbers the templates read."""
        self._label, self._qubits, self._counts = label, qubits, templates.counts
        self._templates, self._source = templates, source

    @property
    def gates(self) -> GateList:
        rotations = self._templates.basis == "rotations"
        return self._templates.bind(self.numbers(rotations), rotations)

    @property
    def outline(self) -> GateList:
        return self.template(self._templates.basis == "rotations").gates

    @property
    def is_lazy(self) -> bool:
        return isinstance(self._source, Op)

    @property
    def fuses(self) -> bool:
        """Whether its gates are those of its template only once they have been fused."""
        return self._templates.fuses

    @property
    def span(self) -> Real | Deferred | Op:
        """Where the node's numbers come from."""
        return self._source

    def with_span(self, stored: Real | Deferred) -> "Templated":
        """Return a node of the same shape with other numbers."""
        return Templated(self._label, self._qubits, self._templates, stored)

    def adjoint(self) -> Self:
        return type(self)(self._label, self._qubits, self._templates.inverse, self._source)

    @property
    def shape(self) -> Hashable:
        return self._templates

    def template(self, rotations: bool) -> Template:
        return self._templates.in_basis(rotations)

    def numbers(self, rotations: bool) -> Real:
        if isinstance(self._source, Op):
            return self._source.numbers(rotations)
        return values_in(self._source)

    @property
    def batch_shape(self) -> Hashable:
        return None if self._templates.fuses else self._templates

    def writer(self, rotations: bool) -> Writer:
        numbers = self.numbers(rotations)
        if not self.fuses:
            return functools.partial(self.template(rotations).write, numbers)

        def write(qubits: Array, out: Columns, start: int) -> float:
            return copy_gates(self._templates.bind(numbers, rotations), qubits, out, start)

        return write

    def parts(self) -> list[Op] | None:
        if not self._templates.opens:
            return None
        return Stretch.encoded(self._label, self._qubits, self.gates).parts()

    @property
    def node_count(self) -> int:
        return self._templates.blocks
