"""The pass that finds the matrices in a circuit, wherever they sit.

Every operation is reduced in the same way, to a base and its modifiers. If the base has a matrix,
that is synthesized under the modifiers, on the operation's final qubits. Otherwise the modifiers
move onto each step of the base's definition, and the steps are treated alike. No circuit is ever
inverted, controlled or moved after it has been fitted to the device.
"""

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qiskit import QiskitError, QuantumCircuit, transpile
from qiskit.circuit import ControlFlowOp, ForLoopOp, WhileLoopOp
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Layout, Target, TransformationPass

from hhcore import InputError
from hhcore.adapting import MOST_CONTROLLED_QUBITS, Complex, qubits_for
from hhcore_qiskit.channels import channel_of, holds_channel, is_channel, nearest_first
from hhcore_qiskit.matrices import (
    custom_definition,
    given_columns,
    given_unitary,
    holding,
    holds_matrix,
    simulated,
)
from hhcore_qiskit.settings import Settings, native_entangler
from hhcore_qiskit.splicing import Replacement, has_jump, spliced, widened
from hhcore_qiskit.synthesis import MOST_COMPARED_QUBITS, cheaper, synthesized
from hhcore_qiskit.wrappers import (
    annotated,
    is_custom_controlled,
    modified,
    modified_matrix,
    powers,
    unwrapped,
    with_only_controls,
)

#: A gate that is not given by a matrix is made dense only up to this width with its controls, since
#: one definition may have hundreds of them.
_MOST_DENSE_QUBITS = 8


class _Site(NamedTuple):
    """The place of an operation or a subcircuit in the whole circuit, and what holds there."""

    #: The index of each of its qubits in the whole circuit.
    qubits: list[int]
    #: Whether each of them is known to be |0>.
    is_zero: list[bool]
    settings: Settings
    #: Other qubits of the whole circuit that are known to be |0>, and so may be ancillas. Idle ones
    #: come first, since no gate of their own has to wait.
    spare: Sequence[int] = ()
    #: Whether it is part of an operation that is being replaced for a demanded device. Then every
    #: gate on several qubits is taken, and not only the matrices.
    takes_all: bool = False


class DecomposeUnitaries(TransformationPass):
    """Replace each matrix, state and isometry by its circuit of one- and two-qubit gates.

    It takes `UnitaryGate` under any name, `HamiltonianGate`, their controlled and annotated forms,
    `StatePreparation`, `initialize` and `Isometry`, also inside control flow and custom gates.
    What replaces an operation has the same `Operator`. It keeps to the `coupling` and the
    `entangler` if those are given, or the pass raises `InputError`.

    It takes a `Kraus` instruction where enough other qubits are known to be |0>. Those serve as its
    ancillas, and are reset afterwards.

    Args:
        qubits_initially_zero: as in `qiskit.transpile`. A state or an isometry is taken only where
            the qubits that it fills are known to be |0>. If it is False, only a reset tells that.
        keep: names of operations to leave whole, such as those that the backend runs. If they are
            Clifford+T, it minimises rotations unless told otherwise, and gives named gates.
        min_qubits: leave smaller operations to Qiskit, but for channels, which it cannot compile.
        coupling_map: a device's. Unless it joins all pairs, each circuit keeps to a line in the
            order of its operation's qubits, for the layout to place.
        target: a device's, in place of its `coupling_map`. It also chooses the entangler.
        initial_layout: a `Layout`, or the physical qubit of each of the circuit's. Each circuit
            then keeps to the device's true edges.
        options: as in `hhcore.synthesize`, but `method` is "auto" unless it is given. A `coupling`
            has edges between the indices of the circuit's qubits.

    >>> import numpy as np
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.initialize(np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2))
    >>> DecomposeUnitaries()(circuit).count_ops()["cx"]
    2
    """

    def __init__(
        self,
        *,
        qubits_initially_zero: bool = True,
        keep: Iterable[str] = (),
        min_qubits: int = 1,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        initial_layout: Layout | Sequence[int] | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._starts_at_zero = qubits_initially_zero
        self._keep = frozenset(keep)
        self._min_qubits = max(min_qubits, 1)
        self._layout = initial_layout
        if target is not None:
            coupling_map = target.build_coupling_map()
        self._settings = Settings.of(options, self._keep, coupling_map, native_entangler(target))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the DAG with its matrices replaced, or the same DAG if it has none."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        n = circuit.num_qubits
        settings = self._settings
        if self._layout is not None:
            settings = settings.laid_out(_indices_of_physical(self._layout, circuit))
        idle = set(dag.idle_wires(ignore=["barrier", "delay"]) if self._starts_at_zero else ())
        spare = [index for index, qubit in enumerate(circuit.qubits) if qubit in idle]
        site = _Site([*range(n)], [self._starts_at_zero] * n, settings.within(range(n)), spare)
        found = self._replacements(circuit, site)
        if not found:
            return dag
        return circuit_to_dag(spliced(circuit, found, site.qubits), copy_operations=False)

    def _replacements(self, circuit: QuantumCircuit, site: _Site) -> dict[int, Replacement]:
        """Return the replacement of each step that is taken, by its position in the circuit."""
        indices = dict(zip(circuit.qubits, site.qubits, strict=True))
        is_zero = dict(zip(circuit.qubits, site.is_zero, strict=True))
        found = {}
        for position, step in enumerate(circuit.data):
            if step.is_directive() or step.name == "delay":
                continue
            before = [is_zero[qubit] for qubit in step.qubits]
            is_zero.update(dict.fromkeys(step.qubits, step.name == "reset"))
            is_custom = not step.is_standard_gate()
            has_channel = is_custom and holds_channel(step.operation, self._keep)
            is_candidate = has_channel or (is_custom and len(before) >= self._min_qubits)
            if is_candidate or (site.takes_all and len(before) > 1):
                own = site._replace(qubits=[indices[q] for q in step.qubits], is_zero=before)
                if has_channel:
                    zeros = (indices[qubit] for qubit in circuit.qubits if is_zero[qubit])
                    own = own._replace(spare=list(dict.fromkeys([*site.spare, *zeros])))
                if (replacement := self._replacement(step.operation, own)) is not None:
                    found[position] = replacement
        return found

    def _replacement(self, op: Any, site: _Site) -> Replacement | None:
        """Return what replaces one operation, or None if it stays as it is."""
        if isinstance(op, ControlFlowOp):
            return self._with_new_blocks(op, site)
        if op.name in self._keep:
            return None
        if is_channel(op):
            return self._dilated(op, site)
        if not (site.takes_all or holds_matrix(op, self._keep) or holds_channel(op, self._keep)):
            return None
        base, modifiers = unwrapped(op)
        matrix = given_unitary(base)
        if matrix is None and not modifiers:
            matrix = given_columns(base, site.is_zero)
        if matrix is not None:
            return self._from_matrix(op, matrix, modifiers, site)

        definition = custom_definition(base)
        if definition is None and not site.takes_all:
            return None
        exponents = powers(modifiers)
        is_fractional = any(exponent % 1 for exponent in exponents)
        if is_fractional:  # Such a power cannot move onto the steps of a definition.
            is_taken_whole = base.num_qubits <= MOST_CONTROLLED_QUBITS
        elif base.num_qubits > MOST_COMPARED_QUBITS or op.num_qubits > _MOST_DENSE_QUBITS:
            is_taken_whole = False
        else:  # A small base is taken whole if it has no definition worth opening, or has a power.
            is_taken_whole = definition is None or is_custom_controlled(base) or bool(exponents)
        if is_taken_whole and (matrix := simulated(base)) is not None:
            return self._from_matrix(op, matrix, modifiers, site)
        if is_fractional and site.settings.demands_device:
            raise InputError(
                f"a fractional power of {base.name} cannot be fitted to the device: it needs bound "
                f"parameters, and at most {MOST_CONTROLLED_QUBITS} qubits besides its controls"
            )
        if is_fractional:
            return None
        if definition is not None:
            return self._opened(modified(definition, modifiers), site)
        return self._unrolled(op, site) if op.num_qubits > 1 else None

    def _with_new_blocks(self, op: ControlFlowOp, site: _Site) -> Replacement | None:
        """Return control flow with the matrices in its blocks replaced, or None if it has none."""
        if isinstance(op, ForLoopOp | WhileLoopOp):  # A later iteration does not start from |0>.
            site = site._replace(is_zero=[False] * op.num_qubits)
        if has_jump(op):
            site = site._replace(settings=site.settings.within(site.qubits), spare=())
        found = [self._replacements(block, site) for block in op.blocks]
        if not any(found):
            return None
        qubits = widened(site.qubits, (each for block in found for each in block.values()))
        blocks = [spliced(*pair, qubits) for pair in zip(op.blocks, found, strict=True)]
        return Replacement(op.replace_blocks(blocks), qubits)

    def _from_matrix(
        self, op: Any, matrix: Complex, modifiers: list[Any], site: _Site
    ) -> Replacement | None:
        """Return the circuit of an operation, which is a matrix under some modifiers."""
        matrix, controls = with_only_controls(matrix, modifiers)
        if controls and op.num_qubits > MOST_CONTROLLED_QUBITS:
            steps = modified(synthesized(matrix, site.settings.without_device()), controls)
            if site.settings.demands_device:
                return self._opened(steps, site)
            return Replacement(steps, site.qubits)

        whole = modified_matrix(matrix, controls)
        own = site.qubits[: qubits_for(len(whole))]  # An isometry's ancillas come after these.
        settings, spare = site.settings.placed(own)
        ours = synthesized(whole, settings)
        is_plain_unitary = not modifiers and given_unitary(op) is not None
        if not is_plain_unitary and matrix.size <= 4**MOST_COMPARED_QUBITS:
            # The transpiler merges exponents, which changes the branch of a fractional power.
            rival = annotated(matrix, controls) if powers(modifiers) else op
            best = cheaper(ours, rival, settings)
            if best is not ours:
                return Replacement(best, site.qubits)
        return Replacement(ours, [*own, *spare][: ours.num_qubits])

    def _dilated(self, op: Any, site: _Site) -> Replacement | None:
        """Return a channel's circuit and resets of its ancillas, or None if too few are spare."""
        channel = channel_of(op)
        ancillas = nearest_first(site.spare, site.qubits, site.settings)[: channel.n_ancillas]
        if len(ancillas) < channel.n_ancillas:
            if site.takes_all and op.num_qubits > 1:
                raise InputError(
                    f"kraus cannot be fitted to the device: it needs {channel.n_ancillas} more "
                    f"qubits that are known to be |0>, and can reach {len(ancillas)}"
                )
            return None
        own = [*site.qubits, *ancillas]
        settings, routed_through = site.settings.placed(own)
        circuit = synthesized(channel, settings)
        for place in range(op.num_qubits, len(own)):
            circuit.reset(place)
        return Replacement(circuit, [*own, *routed_through][: circuit.num_qubits])

    def _opened(self, body: QuantumCircuit, site: _Site) -> Replacement | None:
        """Return an operation's body with its steps replaced, or None if it can stay whole."""
        if site.settings.demands_device:
            site = site._replace(takes_all=True)
            # A coupling text such as "0-1" that does not fit here is meant for a matrix within.
            with contextlib.suppress(InputError):
                site = site._replace(settings=site.settings.spelled_out(site.qubits))
        found = self._replacements(body, site)
        if not (found or site.takes_all):
            return None
        qubits = widened(site.qubits, found.values())
        return Replacement(spliced(body, found, qubits), qubits)

    def _unrolled(self, op: Any, site: _Site) -> Replacement | None:
        """Return Qiskit's circuit for a wide or parameterized gate, with each CNOT refitted."""
        try:
            body = transpile(
                holding(op),
                basis_gates=["cx", "u"],
                optimization_level=0,
                qubits_initially_zero=False,
            )
        except QiskitError as error:
            raise InputError(f"{op.name} cannot be fitted to the device: {error}") from error
        return self._opened(body, site._replace(settings=site.settings.spelled_out(site.qubits)))


def _indices_of_physical(layout: Layout | Sequence[int], circuit: QuantumCircuit) -> dict[int, int]:
    """Return the index in the circuit of each physical qubit that a layout uses."""
    if isinstance(layout, Layout):
        virtual_to_physical = layout.get_virtual_bits()
        physical = [virtual_to_physical.get(qubit) for qubit in circuit.qubits]
    else:
        physical = list(layout)
    is_one_to_one = len(set(physical)) == len(physical) == circuit.num_qubits
    if None in physical or not is_one_to_one:
        raise InputError(
            f"initial_layout must give each of the circuit's {circuit.num_qubits} qubits a "
            f"physical qubit of its own, got {physical}"
        )
    return {qubit: index for index, qubit in enumerate(physical)}
