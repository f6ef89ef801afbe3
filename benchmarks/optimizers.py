"""hhcore's resynthesis and the peers' circuit optimizers, each measured in the same way.

Each takes a circuit in the form that `workloads.elementary` gives. Only the optimizer itself is
timed, and not the translation of its input. TKET, PyZX and BQSKit are imported when they are used.
"""

import functools
import importlib.util
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, qasm2, transpile

import hhcore
from benchmarks.workloads import PauliRotation, to_gate_list
from hhcore.adapting import CircuitSketch, ResynthesisOptions, resynthesize_sketch
from hhcore.gates.metrics import depths


class Outcome(NamedTuple):
    """The two-qubit gates of an optimizer's circuit, their depth, and the time that it took."""

    two_qubit: int
    two_qubit_depth: int
    seconds: float


Optimizer = Callable[[QuantumCircuit], Outcome]


def is_installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def timed(job: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """Return the result of a call, and its seconds."""
    start = time.perf_counter()
    result = job(*arguments, **keywords)
    return result, time.perf_counter() - start


def as_it_is(circuit: QuantumCircuit) -> Outcome:
    depth = circuit.depth(lambda instruction: len(instruction.qubits) == 2)
    return Outcome(circuit.count_ops().get("cx", 0), depth, 0.0)


def by_hhcore(circuit: QuantumCircuit, **options: Any) -> Outcome:
    dag, seconds = timed(hhcore.resynthesize, to_gate_list(circuit), **options)
    metrics = dag.metrics()
    return Outcome(metrics.two_qubit, metrics.two_qubit_depth, seconds)


def rotations_by_hhcore(n: int, rotations: list[PauliRotation], **options: Any) -> Outcome:
    """Hand over the rotations as the adapters do, by their Pauli strings."""
    sketch = CircuitSketch(n)
    for rotation in rotations:
        sketch.begin(rotation, rotation.qubits)
        sketch.add_pauli_rotation(*rotation)
    result, seconds = timed(resynthesize_sketch, sketch, ResynthesisOptions(**options))
    cnots = sum(gates.counts().cnot for gates in result.parts)
    return Outcome(cnots, depths(result.parts, n)[1], seconds)


def by_qiskit(circuit: QuantumCircuit) -> Outcome:
    """Run level 3, with no qubit permuted or assumed to be |0>."""
    result, seconds = timed(
        transpile,
        circuit,
        basis_gates=["cx", "u"],
        optimization_level=3,
        routing_method="none",  # Otherwise swaps become a relabelling of the qubits.
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    return as_it_is(result)._replace(seconds=seconds)


def by_tket_peephole(circuit: QuantumCircuit) -> Outcome:
    from pytket.passes import FullPeepholeOptimise

    return _by_tket(circuit, FullPeepholeOptimise(allow_swaps=False))


def by_tket_greedy(circuit: QuantumCircuit) -> Outcome:
    """Run TKET's greedy Pauli pass. It leaves the qubits permuted, which is not charged to it.

    It finds the Pauli rotations in ladders of CNOTs, and does no better if it is given boxes.
    """
    from pytket.passes import GreedyPauliSimp, PeepholeOptimise2Q, SequencePass

    return _by_tket(circuit, SequencePass([GreedyPauliSimp(), PeepholeOptimise2Q()]))


def _by_tket(circuit: QuantumCircuit, passes: Any) -> Outcome:
    from pytket import Circuit, OpType

    kinds = {name.lower(): kind for name, kind in OpType.__members__.items()}
    own = Circuit(circuit.num_qubits)
    for instruction in circuit.data:
        half_turns = [angle / math.pi for angle in instruction.params]
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        own.add_gate(kinds[instruction.name], half_turns, qubits)
    _, seconds = timed(passes.apply, own)
    return Outcome(own.n_2qb_gates(), own.depth_2q(), seconds)


def by_bqskit(circuit: QuantumCircuit) -> Outcome:
    """Run level 3, the highest that permutes no qubit. The time includes the workers' start."""
    import bqskit
    from bqskit.ir.lang.qasm2 import OPENQASM2Language

    own = OPENQASM2Language().decode(qasm2.dumps(circuit))
    result, seconds = timed(bqskit.compile, own, optimization_level=3, seed=0)
    two_qubit = sum(operation.num_qudits == 2 for operation in result)
    return Outcome(two_qubit, result.multi_qudit_depth, seconds)


def t_gates_by_pyzx(circuit: QuantumCircuit) -> int:
    """Return the T gates that `full_reduce` leaves in a Clifford+T circuit."""
    import pyzx

    graph = pyzx.Circuit.from_qasm(qasm2.dumps(circuit)).to_graph()
    pyzx.full_reduce(graph)
    return int(pyzx.tcount(graph))


def installed_peers() -> dict[str, Optimizer]:
    """Return the peers that are installed, but for BQSKit, which takes minutes for one circuit."""
    tket = {"TKET peephole": by_tket_peephole, "TKET greedy": by_tket_greedy}
    return {"Qiskit": by_qiskit} | (tket if is_installed("pytket") else {})


def at_efforts(efforts: list[int], **options: Any) -> dict[str, Optimizer]:
    """Return hhcore's resynthesis at each of the efforts."""
    return {f"effort {k}": functools.partial(by_hhcore, effort=k, **options) for k in efforts}
