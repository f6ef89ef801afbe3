"""From a matrix in Qiskit's order to its circuit. The pass and the plugin both come here."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import CouplingMap

from hhcore import InputError
from hhcore.adapting import HOOK_OPTIONS, T_PER_ROTATION, Options, remembered
from hhcore_qiskit.circuits import from_gates, to_circuit

#: Beyond this Qiskit's circuit is slow to make, and has more rotations than parameters.
_MOST_COMPARED_ROWS = 16


def is_clifford_t(basis: Iterable[str]) -> bool:
    """Whether it has T, and no gate with an angle but the RZ that Qiskit approximates last."""
    names, standard = set(basis), get_standard_gate_name_mapping()
    turning = {name for name in names & standard.keys() if standard[name].params}
    return (
        bool(names & {"t", "tdg"})
        and turning <= {"rz", "delay", "global_phase"}
        and ("rz" not in names or names >= set(get_clifford_gate_names()))
    )


class Settings(NamedTuple):
    options: Options
    #: The arguments of `hhcore.synthesize` that do not shape the circuit.
    running: dict[str, Any]
    #: Whether Qiskit's own circuit may serve, where that is cheaper.
    compares: bool

    @classmethod
    def of(
        cls, given: dict[str, Any] | None, basis: Iterable[str], coupling_map: Any
    ) -> "Settings":
        """On a device the layout is not known yet, but nearly any has room for a line."""
        given = dict(given or {})
        running = {name: given.pop(name) for name in {"threads", "progress"} & given.keys()}
        given.pop("overwrite", None)  # The matrices stay their gates' own.
        if isinstance(given.get("coupling"), CouplingMap):
            given["coupling"] = given["coupling"].get_edges()
        minimize = "rotations" if is_clifford_t(basis) else "cnots"
        options = Options(**{**HOOK_OPTIONS, "minimize": minimize, **given})
        if options.work_qubits:
            raise InputError("Qiskit gives a pass or a synthesis plugin no work qubits")
        compares = options.method == "auto" and not options.has_device
        if coupling_map is not None and "coupling" not in given:
            pairs, n = {frozenset(edge) for edge in coupling_map.get_edges()}, coupling_map.size()
            options = dataclasses.replace(
                options, coupling="line" if 2 * len(pairs) < n * (n - 1) else None
            )
        return cls(options, running, compares)

    def on(self, qubits: Sequence[int]) -> "Settings":
        """For an operation on these qubits of the circuit, the least significant first."""
        return self._replace(options=self.options.on(qubits[::-1]))


def cheaper(ours: QuantumCircuit, op: Instruction, settings: Settings) -> QuantumCircuit:
    """Our circuit for an operation or, if that is cheaper, Qiskit's own."""
    if not settings.compares:
        return ours
    own, by_cnots = QuantumCircuit(op.num_qubits), settings.options.minimize == "cnots"
    own.append(op, own.qubits)
    basis = ["cx", "u"] if by_cnots else [*get_clifford_gate_names(), "t", "tdg", "rz"]
    given = {"basis_gates": basis, "optimization_level": 1, "qubits_initially_zero": False}
    own = routed = transpile(own, **given)
    if by_cnots and settings.options.coupling:
        line = CouplingMap.from_line(op.num_qubits)
        routed = transpile(own, coupling_map=line, seed_transpiler=0, **given)
    cost = QuantumCircuit.num_nonlocal_gates if by_cnots else _t_cost
    return own if cost(routed) < cost(ours) else ours


def _t_cost(circuit: QuantumCircuit) -> float:
    eighths = np.array([float(each.params[0]) for each in circuit if each.params]) / (np.pi / 4)
    costs = np.where(np.isclose(eighths, eighths.round(), 0), eighths.round() % 2, T_PER_ROTATION)
    return float(costs.sum() + sum(each.name in ("t", "tdg") for each in circuit))


def synthesized(matrix: Any, settings: Settings) -> QuantumCircuit:
    options, running, _ = settings
    dag = remembered(matrix, options, **running)
    if options.minimize == "cnots":
        return to_circuit(dag)
    # Qiskit writes each run on a qubit as Euler angles, whose RZs merge again only through a CZ.
    ours = from_gates(dag.lower(basis="named").with_cz())
    # It also drops rotations that are small, which can make its own circuit the cheaper.
    is_small = matrix.shape[0] == matrix.shape[1] <= _MOST_COMPARED_ROWS
    return cheaper(ours, UnitaryGate(matrix, check_input=False), settings) if is_small else ours
