"""A Cirq gate for any unitary."""

import copyreg
import functools
import numbers
from collections.abc import Sequence
from typing import Any

import cirq
import numpy as np
import scipy.linalg

import hhcore
from hhcore import InputError
from hhcore.adapting import (
    MOST_CONTROLLED_QUBITS,
    ROUNDING,
    Complex,
    Options,
    Specification,
    dagger,
    frozen,
    hint_for,
    options_from,
    qubits_for,
    remembered,
)
from hhcore_cirq.decomposition import Decomposition, Recipe
from hhcore_cirq.device import for_core, names_qubits
from hhcore_cirq.operations import on_every_qubit
from hhcore_cirq.qasm import statements


@cirq.value_equality(approximate=True)
class HouseholderGate(cirq.Gate):
    """Any unitary on qubits, with an exact decomposition that is found once, when it is needed.

    The matrix is checked and copied at once. Work qubits are not among the gate's qubits: they
    come from the qubit manager of the decomposition's context.

    Args:
        basis: as in `to_circuit`, and so are `precision` and `entangler`.
        options: `method`, `work_qubits`, `atol` and the like, as in `hhcore.synthesize`. The
            `coupling` may be a device's graph: the gate keeps to its edges, and is routed through
            other qubits of the device if its own are not connected.

    >>> gate = HouseholderGate(np.eye(4)[[1, 2, 3, 0]])
    >>> circuit = cirq.Circuit(cirq.decompose(gate.on(*cirq.LineQubit.range(2))))
    >>> np.allclose(cirq.unitary(circuit), cirq.unitary(gate))
    True
    """

    # Old pickles may lack these two attributes, and so they have defaults.
    #: How far the given matrix was from unitary, if that widens the default `drop_tol`.
    _defect = 0.0
    _precision: float | None = None

    def __init__(
        self,
        u: Any,
        *,
        basis: str = "general",
        precision: float | None = None,
        entangler: Any = "cnot",
        **options: Any,
    ) -> None:
        recipe = Recipe.of(basis=basis, precision=precision, entangler=entangler, **options)
        self._options, self._basis, self._precision, self._entangler = recipe
        matrix, defect = _checked_unitary(u, self._options)
        if self._options.tolerance(defect) != self._options.tolerance(0):
            self._defect = defect
        # The sum is complex, and has no -0.0 to upset equality.
        self._matrix: Complex = matrix + 0j + 0.0
        if not names_qubits(self._options.coupling):
            self._options.target(self.num_qubits())  # This refuses a graph that does not fit.

    @property
    def dag(self) -> hhcore.CircuitDAG:
        """The circuit of the decomposition, as a new DAG that the caller may edit.

        If the coupling is a device's graph, it must have just the gate's qubits.
        """
        options = self._options_with_tolerance()
        if names_qubits(options.coupling):
            qubits = sorted({qubit for edge in options.coupling for qubit in edge})
            if len(qubits) != self.num_qubits() + options.work_qubits:
                raise InputError("the circuit depends on the qubits: decompose gate.on(*qubits)")
            options = options.on(qubits)
        return remembered(self._matrix, options)

    def _options_with_tolerance(self) -> Options:
        """Return the options with the `drop_tol` that suits the matrix as it was given."""
        drop_tol = self._options.tolerance(self._defect)
        return options_from({**vars(self._options), "drop_tol": drop_tol})

    @functools.cached_property
    def _decomposition(self) -> Decomposition:
        """The gate's circuit, kept so that all the operations of one gate share one synthesis."""
        options = self._options_with_tolerance()
        recipe = Recipe(options, self._basis, self._precision, self._entangler)
        return Decomposition(self._matrix, recipe)

    def _num_qubits_(self) -> int:
        return qubits_for(len(self._matrix))

    def _has_unitary_(self) -> bool:
        return True

    def _unitary_(self) -> Complex:
        return self._matrix.copy()

    def _decompose_with_context_(
        self, qubits: Sequence[cirq.Qid], context: cirq.DecompositionContext | None = None
    ) -> list[cirq.Operation]:
        return on_every_qubit(self._decomposition.on(qubits, context), qubits)

    def __pow__(self, exponent: Any) -> "HouseholderGate":
        if not isinstance(exponent, numbers.Real):
            return NotImplemented
        if exponent == 1:
            return self
        if exponent == -1:
            return self._like(dagger(self._matrix))
        # A Schur form has orthonormal eigenvectors even where eigenvalues repeat.
        triangle, vectors = scipy.linalg.schur(self._matrix, output="complex")
        phases = np.angle(triangle.diagonal())
        phases[phases < ROUNDING * len(phases) - np.pi] = np.pi  # -1 is exp(i pi), as in Cirq.
        power = vectors * np.exp(1j * float(exponent) * phases) @ dagger(vectors)
        return self._like(power)

    def controlled(self, *args: Any, **kwargs: Any) -> cirq.Gate:
        """Return the gate with controls. For a device it is a larger `HouseholderGate`.

        Cirq would put the controls on each gate of the decomposition, which no device can run.
        """
        gate = super().controlled(*args, **kwargs)
        coupling = self._options.coupling
        shape = cirq.qid_shape(gate)
        fits = set(shape) == {2} and len(shape) <= MOST_CONTROLLED_QUBITS
        covers_controls = coupling in (None, "line") or names_qubits(coupling)
        if self._options.has_device and fits and covers_controls:
            return self._like(cirq.unitary(gate))
        return gate

    def _like(self, matrix: Complex, **changes: Any) -> "HouseholderGate":
        """Return the gate of another matrix with this gate's options, but for some changes."""
        gate = HouseholderGate(matrix, **self.options | changes)
        gate._defect = self._defect
        return gate

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of this gate that differ from their defaults."""
        changed = self._options.changed()
        if self._basis != "general":
            changed["basis"] = self._basis
        if self._entangler != "cnot":
            changed["entangler"] = self._entangler
        if self._precision is not None:
            changed["precision"] = self._precision
        return changed

    def _value_equality_values_(self) -> tuple[Any, ...]:
        return self._matrix.tobytes(), *sorted(self.options.items())

    def _value_equality_approximate_values_(self) -> tuple[Any, ...]:
        return frozen(self._matrix), *sorted(self.options.items())

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        return [f"#{k + 1}" if k else "Householder" for k in range(self.num_qubits())]

    def _qasm_(self, args: cirq.QasmArgs, qubits: Sequence[cirq.Qid]) -> str:
        """Return the statements of a circuit without work qubits, which QASM has not declared."""
        plain = self._like(self._matrix, work_qubits=0) if self._options.work_qubits else self
        return statements(plain._decompose_with_context_(qubits), args)

    @classmethod
    def _json_namespace_(cls) -> str:
        return "hhcore"

    def _json_dict_(self) -> dict[str, Any]:
        stored: dict[str, Any] = {
            "real": self._matrix.real.tolist(),
            "imag": self._matrix.imag.tolist(),
            "options": self.options,
        }
        if self._defect:
            stored["defect"] = self._defect
        if isinstance(self._options.coupling, tuple):
            stored["directed"] = True
        return stored

    @classmethod
    def _from_json_dict_(
        cls,
        real: Any,
        imag: Any,
        options: Any,
        defect: float = 0.0,
        directed: bool = False,
        **_: Any,
    ) -> "HouseholderGate":
        options = options if directed else _with_undirected_edges(options)
        gate = cls(np.array(real) + 1j * np.array(imag), **options)
        gate._defect = defect
        return gate

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the gate without its circuit.

        A `__getstate__` cannot do that, because `cirq.value_equality` would replace it.
        """
        state = _uncached(vars(self)) | {"_options": self._options.changed(), "directed": True}
        return copyreg.__newobj__, (type(self),), state  # type: ignore[attr-defined]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_uncached(state))
        given = state["_options"]
        if isinstance(given, Options):  # Some old pickles hold the object, and not a dictionary.
            given = given.changed()
        if not vars(self).pop("directed", False):
            given = _with_undirected_edges(given)
        self._options = Options(**given | {"entangler": for_core(self._entangler)})

    def __str__(self) -> str:
        return "Householder"

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"hhcore_cirq.HouseholderGate(np.array({self._matrix.tolist()!r}){arguments})"


def _checked_unitary(u: Any, options: Options) -> tuple[Complex, float]:
    """Return a gate's matrix and its defect, or refuse it and say where such an input belongs."""
    instead = "to_circuit(hhcore.synthesize(...))"
    if isinstance(u, Specification):
        raise InputError(
            f"a gate needs a whole unitary, and hhcore.{type(u).__name__} fixes only a part of "
            f"one: use {instead}, in a cirq.CircuitOperation if it should be one operation"
        )
    try:
        matrix, defect, *_ = options.check(u)
    except InputError as error:
        if hint := hint_for(u):
            raise InputError(f"{error}{hint} to hhcore.synthesize") from error.__cause__
        raise
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a gate needs a square matrix, not shape {matrix.shape}. "
            f"For a state or an isometry use {instead}"
        )
    return matrix, defect


def _with_undirected_edges(options: dict[str, Any]) -> dict[str, Any]:
    """Return stored options with each edge in both directions, as release 0.1 meant its edges."""
    edges = options.get("coupling")
    if edges is None or isinstance(edges, str):
        return options
    return options | {"coupling": [*edges, *((b, a) for a, b in edges)]}


def _uncached(state: dict[str, Any]) -> dict[str, Any]:
    """Return a gate's attributes, less those that it or Cirq computes again on demand."""
    # Only pickles of release 0.1 have the last three.
    cached = "_decomposition", "_method_cache_", "dag", "_dags", "_gates"
    return {name: value for name, value in state.items() if not name.startswith(cached)}


def json_resolver(cirq_type: str) -> type[HouseholderGate] | None:
    """Return the class for hhcore's type in Cirq's JSON, and None for any other type.

    Use it as `cirq.read_json(..., resolvers=[json_resolver, *cirq.DEFAULT_RESOLVERS])`.
    """
    return HouseholderGate if cirq_type == "hhcore.HouseholderGate" else None
