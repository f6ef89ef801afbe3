"""The options of the pass and the plugins, completed from what Qiskit says about the device."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import CouplingMap, Target

from hhcore import Gate, InputError
from hhcore.adapting import HOOK_OPTIONS, Entangler, Options, pairs_among
from hhcore_qiskit.circuits import exchanged, gate_for
from hhcore_qiskit.matrices import simulated

#: Our entangler for each of a basis's two-qubit gates, in order of preference. Qiskit translates
#: a CNOT to one CZ.
_ENTANGLERS = {
    "cx": "cnot",
    "cz": "cnot",
    "ecr": "ecr",
    "rzz": "rzz",
    "rxx": "rxx",
    "iswap": "iswap",
}


def is_clifford_t(basis: Iterable[str]) -> bool:
    """Return whether a basis has T, and no angle but that of the RZ that Qiskit approximates."""
    names = set(basis)
    standard = get_standard_gate_name_mapping()
    with_parameters = {name for name in names & standard.keys() if standard[name].params}
    return (
        bool(names & {"t", "tdg"})
        and with_parameters <= {"rz", "delay", "global_phase"}
        and ("rz" not in names or names >= set(get_clifford_gate_names()))
    )


def native_entangler(target: Target | None, basis: Collection[str] = ()) -> str:
    """Return the name of the entangler that suits a target or a basis, or "cnot" if none does."""
    for name, entangler in _ENTANGLERS.items():
        if target is not None and name in target:
            if entangler_for(target.operation_from_name(name)):
                return entangler
        elif name in basis:
            return entangler
    return "cnot"


def entangler_for(gate: QiskitGate) -> str | None:
    """Return the name of the entangler for a target's gate, or None if none suits it.

    None suits a gate that the target has only at a fixed angle.
    """
    has_fixed_angle = gate.params and not gate.is_parameterized()
    return None if has_fixed_angle else _ENTANGLERS.get(gate.name)


@dataclasses.dataclass(frozen=True)
class Settings:
    """How to synthesize the matrices at some place in a circuit. Make one with `of`."""

    #: The options that shape the circuit: the user's, and those advised by Qiskit's device.
    options: Options
    #: The arguments of `hhcore.synthesize` that do not shape the circuit.
    running: dict[str, Any]
    #: The names of the options that the user set. A coupling or an entangler among them is a
    #: demand. One that comes from Qiskit's device is advice, as Qiskit routes and translates later.
    given: frozenset[str]
    #: Whether the user's options name a device, which every gate that replaces a matrix must suit.
    demands_device: bool
    #: The entangler as a gate on (control, target), if it was given as a gate or as a matrix.
    entangler: QiskitGate | None
    #: Qiskit's coupling map, if it restricts the pairs and the user gave no `coupling`.
    coupling_map: CouplingMap | None

    @classmethod
    def of(
        cls,
        given: dict[str, Any] | None,
        basis: Iterable[str],
        coupling_map: CouplingMap | None,
        entangler: str = "cnot",
    ) -> "Settings":
        """Return the settings for a user's options on a device with this native `entangler`.

        Until the layout is known the coupling is a line, which fits into nearly any device.
        """
        given = dict(given or {})
        if "also" in given:
            raise InputError(
                "there is no also= in Qiskit: DecomposeUnitaries always takes matrices, states, "
                "isometries and Kraus instructions, and keep= names those to leave"
            )
        running: dict[str, Any] = {
            name: given.pop(name) for name in ("threads", "progress") if name in given
        }
        given.pop("overwrite", None)  # The matrices belong to their gates, and must stay whole.
        given, gate = in_core_terms(given)
        minimize = "rotations" if is_clifford_t(basis) else "cnots"
        options = Options(**{**HOOK_OPTIONS, "minimize": minimize, **given})
        if options.work_qubits:
            raise InputError("Qiskit gives a pass or a synthesis plugin no work qubits")

        advice: dict[str, Any] = {}
        if "entangler" not in given and options.minimize == "cnots":
            advice["entangler"] = entangler
        if "coupling" in given or coupling_map is None or _joins_all_pairs(coupling_map):
            coupling_map = None
        else:
            advice["coupling"] = "line"
        return cls(
            options=dataclasses.replace(options, **advice),
            running=running,
            given=frozenset(given),
            demands_device=options.has_device,
            entangler=gate,
            coupling_map=coupling_map,
        )

    @property
    def allows_qiskits_circuit(self) -> bool:
        """Whether Qiskit's own circuit may serve, where that is cheaper."""
        return self.options.method == "auto" and not self.demands_device

    def laid_out(self, indices: Mapping[int, int]) -> "Settings":
        """Return the settings with the device's true edges, from each physical qubit's index."""
        if self.coupling_map is None:
            return self
        edges = self.coupling_map.get_edges()
        used = [(a, b) for a, b in edges if a in indices and b in indices]
        return self._with_coupling([(indices[a], indices[b]) for a, b in used])

    def within(self, qubits: Collection[int]) -> "Settings":
        """Return the settings without the edges that lead to other qubits than these."""
        edges = self.options.coupling
        if not isinstance(edges, tuple):
            return self
        # With a loop, a qubit that loses all its edges is still part of the coupling.
        loops = [(qubit, qubit) for edge in edges for qubit in edge]
        kept = [(a, b) for a, b in (*edges, *loops) if a in qubits and b in qubits]
        return self._with_coupling(kept)

    def spelled_out(self, qubits: Sequence[int]) -> "Settings":
        """Return the settings with a coupling text, such as "line", as edges on these qubits.

        The parts of an operation then keep to its coupling, rather than each to a line of its own.
        """
        text = self.options.coupling
        if not isinstance(text, str) or "coupling" not in self.given:
            return self
        labels = qubits[::-1]  # A text numbers the qubits from the most significant.
        pairs = pairs_among(text, labels, is_whole=True)
        return self._with_coupling([(labels[a], labels[b]) for a, b in sorted(pairs)])

    def placed(self, qubits: Sequence[int]) -> tuple["Settings", list[Any]]:
        """Return the settings for a matrix on these qubits, and the others that its routing uses.

        The least significant qubit comes first, as in Qiskit.
        """
        try:
            options, spare = self.options.placed(qubits[::-1])
        except InputError:
            if "coupling" in self.given:
                raise
            return self._with_coupling(
                "line"
            ), []  # Qiskit's router will bring the qubits together.
        return dataclasses.replace(self, options=options), spare

    def without_device(self) -> "Settings":
        """Return the settings for CNOTs between all pairs."""
        options = dataclasses.replace(self.options, coupling=None, entangler="cnot")
        return dataclasses.replace(self, options=options, entangler=None)

    def _with_coupling(self, coupling: Any) -> "Settings":
        options = dataclasses.replace(self.options, coupling=coupling)
        return dataclasses.replace(self, options=options)


def in_core_terms(given: dict[str, Any]) -> tuple[dict[str, Any], QiskitGate | None]:
    """Return a user's options with edges for a `CouplingMap`, and a matrix for a Qiskit gate.

    The second value is the gate that stands on each edge, or None if hhcore names the entangler.
    """
    given = dict(given)
    if isinstance(given.get("coupling"), CouplingMap):
        given["coupling"] = given["coupling"].get_edges()
    gate = _entangling_gate(given.get("entangler", "cnot"))
    if gate is not None and (matrix := simulated(gate)) is not None:
        given["entangler"] = exchanged(matrix)
    return given, gate


def _joins_all_pairs(coupling_map: CouplingMap) -> bool:
    pairs = {frozenset(edge) for edge in coupling_map.get_edges()}
    n = coupling_map.size()
    return bool(2 * len(pairs) >= n * (n - 1))


def _entangling_gate(entangler: Any) -> QiskitGate | None:
    """Return the gate that stands on each edge, or None for an entangler that hhcore names."""
    if isinstance(entangler, QiskitGate) and entangler.num_qubits == 2:
        return entangler
    checked = Entangler.of(entangler)
    return gate_for(checked.matrix)[0] if checked.kind == Gate.MATRIX else None
