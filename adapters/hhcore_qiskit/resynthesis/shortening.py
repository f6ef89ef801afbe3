"""Shortening an opened circuit, and making a Qiskit circuit of the result.

The core takes one sketch at a time. A circuit has one for each block of control flow, and for each
connected part of the device that it uses.
"""

import dataclasses
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, ForLoopOp, Qubit, WhileLoopOp
from qiskit.circuit import Gate as QiskitGate

from hhcore import GateList, InputError
from hhcore.adapting import Entangler, ResynthesisOptions, resynthesize_sketch
from hhcore_qiskit.circuits import append_gates
from hhcore_qiskit.resynthesis.opening import OpenedCircuit
from hhcore_qiskit.resynthesis.spelling import CircuitStep, SketchWriter
from hhcore_qiskit.resynthesis.symbols import keep_parameters, total_phase
from hhcore_qiskit.splicing import has_jump


class _NewGates(NamedTuple):
    """Gates that the core has returned."""

    gates: GateList
    #: The index in the whole circuit of each qubit of the list.
    qubits: Sequence[int]
    #: The symbolic angle that each slot stands for.
    symbols: Sequence[Any]


class _Rewritten(NamedTuple):
    """The new content of a circuit or of a block."""

    #: Steps that stay, and new gates, in time order.
    parts: list[CircuitStep | _NewGates]
    #: The terms of the global phase that the parts lack.
    phases: list[Any]


class Shortener:
    """Shortens one opened circuit. A `coupling` among the options must be a tuple of edges."""

    def __init__(
        self, opened: OpenedCircuit, options: ResynthesisOptions, entangler: QiskitGate | None
    ) -> None:
        #: The history of each sketch that has been shortened.
        self.histories: list[Sequence[Any]] = []
        self._whole, self._options, self._entangler = opened, options, entangler
        self._graph = None if options.coupling is None else nx.Graph(options.coupling)
        self._gates_run = max(_gates_run(opened), 1)

    def circuit(self) -> QuantumCircuit:
        """Return the shortened circuit."""
        whole = self._whole
        rewritten = self._rewritten(whole, whole.qubits, is_bounded=True)
        return self._assembled(whole, rewritten, whole.qubits)

    def _rewritten(
        self, opened: OpenedCircuit, allowed: Collection[int], is_bounded: bool
    ) -> _Rewritten:
        """Return the new content of a circuit, whose routing may use the `allowed` qubits.

        It `is_bounded` unless it lies in a loop that may repeat any number of times.
        """
        steps = list(opened.steps)
        for position, blocks in opened.blocks.items():
            steps[position] = self._with_new_blocks(steps[position], blocks, allowed, is_bounded)
        groups = self._groups(steps, allowed)
        stretches = _cut_for_depth(steps, len(groups)) if self._options.keep_depth else [steps]
        is_body = opened is not self._whole or len(stretches) > 1
        result = _Rewritten([], list(opened.phases))
        for stretch in stretches:
            self._add_shortened(result, stretch, groups, is_body, is_bounded)
        return result

    def _with_new_blocks(
        self,
        step: CircuitStep,
        blocks: list[OpenedCircuit],
        allowed: Collection[int],
        is_bounded: bool,
    ) -> CircuitStep:
        """Return control flow with shortened blocks, widened to the qubits that routing uses."""
        if has_jump(step.op):  # A break or a continue must span its whole loop.
            allowed = step.qubits
        is_bounded = is_bounded and _repetitions(step.op) is not None
        contents = [self._rewritten(block, allowed, is_bounded) for block in blocks]
        used = (qubit for each in contents for part in each.parts for qubit in _used_qubits(part))
        qubits = tuple(dict.fromkeys([*step.qubits, *used]))
        circuits = [self._assembled(*pair, qubits) for pair in zip(blocks, contents, strict=True)]
        op = step.op.replace_blocks(circuits)
        op.label = step.op.label
        return step._replace(op=op, qubits=qubits)

    def _groups(self, steps: list[CircuitStep], allowed: Collection[int]) -> list[list[int]]:
        """Return sets of qubits that the coupling connects, such that each gate lies within one.

        Qubits without gates are left out, unless some gate must be routed.
        """
        supports = {step.qubits for step in steps if not step.is_wall}
        active = sorted({qubit for support in supports for qubit in support})
        if self._graph is None:
            return [active] if active else []
        is_routed = all(len(each) == 1 or _is_edge(self._graph, each) for each in supports)
        graph = nx.Graph(self._graph.subgraph(active if is_routed else allowed))
        graph.add_nodes_from(active)
        groups = sorted(sorted(each) for each in nx.connected_components(graph))
        numbers = _group_numbers(groups)
        for support in sorted(supports):
            if len({numbers[qubit] for qubit in support}) > 1:
                is_confined = len(allowed) < len(self._whole.qubits)
                where = "a loop with a break or a continue" if is_confined else "the circuit"
                raise InputError(
                    f"a gate acts on the qubits {[*support]}, which the coupling does not join "
                    f"through the qubits of {where}"
                )
        return groups

    def _add_shortened(
        self,
        result: _Rewritten,
        steps: list[CircuitStep],
        groups: list[list[int]],
        is_body: bool,
        is_bounded: bool,
    ) -> None:
        """Shorten the steps on each group of qubits, and merge the results around the walls."""
        numbers = _group_numbers(groups)
        members: dict[int, list[CircuitStep]] = {}
        for step in steps:
            for number in {numbers[qubit] for qubit in step.qubits if qubit in numbers}:
                members.setdefault(number, []).append(step)

        before: dict[int, list[CircuitStep | _NewGates]] = {id(s): [] for s in steps if s.is_wall}
        last: list[CircuitStep | _NewGates] = []
        for number, own in sorted(members.items()):
            if all(step.is_wall for step in own):
                continue
            parts, phases = self._shortened(own, groups[number], is_body, is_bounded)
            result.phases.extend(phases)
            waiting: list[CircuitStep | _NewGates] = []
            for part in parts:
                if id(part) in before:
                    before[id(part)] += waiting
                    waiting = []
                else:
                    waiting.append(part)
            last += waiting
        for wall in (step for step in steps if step.is_wall):
            result.parts.extend([*before[id(wall)], wall])
        result.parts.extend(last)

    def _shortened(
        self, steps: list[CircuitStep], qubits: list[int], is_body: bool, is_bounded: bool
    ) -> _Rewritten:
        """Return the core's result for the steps on one connected group of qubits."""
        options, _ = self._options.placed(qubits)
        if options.drop_tol:
            share = sum(not step.is_wall for step in steps) / self._gates_run
            drop_tol = options.drop_tol * share if is_bounded else None
            options = dataclasses.replace(options, drop_tol=drop_tol)
        writer = SketchWriter(qubits, Entangler.of(options.entangler), is_body)
        for step in steps:
            writer.write(step)
        found = resynthesize_sketch(writer.sketch, options)
        self.histories.append(found.history)
        parts: list[CircuitStep | _NewGates] = []
        for part in found.parts:
            if isinstance(part, GateList):
                parts.append(_NewGates(part, qubits, writer.symbols))
            else:  # A step that stays still has its own phase.
                parts.append(part)
                writer.phases.pop(id(part), None)
        return _Rewritten(parts, [*writer.phases.values()])

    def _assembled(
        self, opened: OpenedCircuit, content: _Rewritten, qubits: Sequence[int]
    ) -> QuantumCircuit:
        """Return a circuit like the opened one, with new content, and widened to these qubits."""
        result = opened.circuit.copy_empty_like()
        result.global_phase = 0
        result.add_bits([Qubit() for _ in qubits[result.num_qubits :]])
        bits = dict(zip(qubits, result.qubits, strict=True))
        phases = list(content.phases)
        for part in content.parts:
            if isinstance(part, CircuitStep):
                own = [bits[qubit] for qubit in part.qubits]
                result.append(part.op, own, part.clbits, copy=False)
            else:
                own = [bits.get(qubit) for qubit in part.qubits]
                phases.append(append_gates(result, part.gates, own, self._entangler, part.symbols))
        result.global_phase = total_phase(phases)
        keep_parameters(result, opened.circuit)
        return result


def _is_edge(graph: nx.Graph, qubits: Sequence[int]) -> bool:
    return len(qubits) == 2 and graph.has_edge(*qubits)


def _group_numbers(groups: Iterable[Iterable[int]]) -> dict[int, int]:
    return {qubit: number for number, group in enumerate(groups) for qubit in group}


def _used_qubits(part: CircuitStep | _NewGates) -> Iterator[int]:
    if isinstance(part, CircuitStep):
        return iter(part.qubits)
    places = {*part.gates.target.tolist(), *part.gates.control.tolist()} - {-1}
    return (part.qubits[place] for place in sorted(places))


def _cut_for_depth(steps: list[CircuitStep], groups: int) -> list[list[CircuitStep]]:
    """Return the steps in stretches, cut at each wall that adds to the depth in a hidden way.

    The core takes a wall to have no depth, and sees only one of so many `groups` of qubits.
    """

    def is_cut(step: CircuitStep) -> bool:
        if not step.is_wall or len(step.qubits) < 2:
            return isinstance(step.op, ControlFlowOp)
        return groups > 1 or step.op.name != "barrier"

    return [list(stretch) for _, stretch in itertools.groupby(steps, is_cut)]


def _repetitions(op: ControlFlowOp) -> int | None:
    """Return how often each block of control flow runs at most, or None if there is no bound."""
    if isinstance(op, ForLoopOp):
        indices = op.params[0]
        return max(len(indices), 1) if isinstance(indices, Sequence) else None
    return None if isinstance(op, WhileLoopOp) else 1


def _gates_run(opened: OpenedCircuit) -> int:
    """Return the most gates that a run of the circuit applies, outside loops without a bound."""
    count = sum(not step.is_wall for step in opened.steps)
    for position, blocks in opened.blocks.items():
        count += (_repetitions(opened.steps[position].op) or 0) * sum(map(_gates_run, blocks))
    return count
