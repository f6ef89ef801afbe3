"""The pass that shortens a whole circuit."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass

from hhcore import InputError
from hhcore.adapting import ResynthesisOptions, pairs_among, uncollected
from hhcore_qiskit.resynthesis.opening import Opener, WallTest
from hhcore_qiskit.resynthesis.reports import merged_report
from hhcore_qiskit.resynthesis.shortening import Shortener
from hhcore_qiskit.resynthesis.spelling import is_symbolic_entangler
from hhcore_qiskit.resynthesis.targets import shortened_on_target
from hhcore_qiskit.settings import in_core_terms


class Resynthesize(TransformationPass):
    """Shorten a circuit, and keep its `Operator`, global phase included, and its parameters.

    It takes every gate that has a matrix or a definition, and enters custom gates and control flow.
    Measurements, resets, barriers, delays, channels and opaque instructions stay, and no gate
    crosses them. The result has one-qubit gates and the entangler. `property_set` then has the
    table of what each step saved, under "resynthesis_report".

    Args:
        keep: names or labels of further operations that stay as they are.
        target: a device on which the circuit already runs. The result runs on it too, and never has
            more two-qubit gates. It takes the place of `coupling` and `entangler`.
        options: as in `hhcore.resynthesize`. A `coupling` joins the indices of the circuit's
            qubits, and may be a `CouplingMap`. The `entangler` may be a Qiskit gate.

    >>> from qiskit.circuit import Parameter
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.rxx(Parameter("a"), 0, 1), circuit.ryy(Parameter("b"), 0, 1)
    >>> shorter = Resynthesize()(circuit)
    >>> shorter.count_ops()["cx"], shorter.num_parameters
    (2, 2)
    """

    def __init__(
        self, *, keep: Iterable[str] = (), target: Target | None = None, **options: Any
    ) -> None:
        super().__init__()
        self._keep = frozenset([keep] if isinstance(keep, str) else keep)
        self._target = target
        given, self._entangler = in_core_terms(options)
        self._options = ResynthesisOptions(**given)
        if target is not None and not isinstance(target, Target):
            raise InputError(f"target must be a Target, not {type(target).__name__}")
        if target is not None and self._options.shared().has_device:
            raise InputError("give either a target, or a coupling and an entangler")

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Return the shortened circuit. Unlike Qiskit's passes, this keeps the circuit's layout."""
        result = super().__call__(circuit, property_set)
        if circuit.layout is None:
            return result
        laid_out = circuit.copy_empty_like()
        laid_out.global_phase = result.global_phase
        for step in result:
            laid_out.append(step, copy=False)
        return laid_out

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the DAG of the shortened circuit."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        options = _with_edges(self._options, circuit.num_qubits)
        opener = Opener(
            is_kept=self._test_for_walls(options),
            may_borrow=options.coupling is None and self._target is None and not options.keep_depth,
            effort=options.effort,
            entangler=self._entangler,
        )
        if self._target is not None:
            result, rounds = shortened_on_target(circuit, self._target, options, opener)
        else:
            with uncollected():
                opened = opener.opened(circuit)
            shortener = Shortener(opened, options, self._entangler)
            result, rounds = shortener.circuit(), [shortener.histories]
        self.property_set["resynthesis_report"] = merged_report(rounds)
        return circuit_to_dag(result, copy_operations=False)

    def _test_for_walls(self, options: ResynthesisOptions) -> WallTest:
        """Return the test for the gates that stay, although they could be taken."""
        edges = None if options.coupling is None else set(options.coupling)

        def is_kept(op: Any, qubits: tuple[int, ...]) -> bool:
            if is_symbolic_entangler(op, options.entangler) and (edges is None or qubits in edges):
                return True
            return op.name in self._keep or getattr(op, "label", None) in self._keep

        return is_kept


def _with_edges(options: ResynthesisOptions, n: int) -> ResynthesisOptions:
    """Return the options with a coupling text, such as "line", as edges between n qubits."""
    if not isinstance(options.coupling, str):
        return options
    edges = sorted(pairs_among(options.coupling, range(n), is_whole=True))
    return dataclasses.replace(options, coupling=edges)
