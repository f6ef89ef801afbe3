"""The options of `synthesize` that shape the circuit, which the adapters pass through."""

import dataclasses
import functools
from collections.abc import Hashable, Sequence
from typing import Any

from hhcore.choices import EFFORTS, MINIMIZED, WORK_STATES
from hhcore.constructions.target import Target
from hhcore.devices.graph import (
    as_text,
    joining_qubits,
    one_way_edges,
    pairs_among,
    read_coupling,
    undirected,
)
from hhcore.devices.rebase import cnot_by
from hhcore.gates.entangler import Entangler
from hhcore.inputs.checked import Checked, check_input, check_sparse
from hhcore.inputs.sparse import as_sparse
from hhcore.runtime.errors import InputError, check_choice, check_count, check_tolerance
from hhcore.runtime.tolerances import CLEAN, DEFAULT_ATOL, DROP_TOL
from hhcore.synthesis.methods import METHODS

_MOST_WORK_QUBITS = 64


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `synthesize`. They are checked on creation, so mistakes show at once."""

    method: str = "householder"
    effort: int = 1
    minimize: str = "cnots"
    #: Once they are checked, these two are names or nested tuples.
    coupling: Any = None
    entangler: Any = "cnot"
    work_qubits: int = 0
    work_state: str = "borrowed"
    atol: float = DEFAULT_ATOL
    project: bool = False
    pad: bool = False
    drop_tol: float | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("minimize", self.minimize, MINIMIZED)
        check_choice("effort", check_count("effort", self.effort), EFFORTS)
        if check_count("work_qubits", self.work_qubits) > _MOST_WORK_QUBITS:
            raise InputError(f"work_qubits must be at most {_MOST_WORK_QUBITS}; only one is used")
        check_choice("work_state", self.work_state, WORK_STATES)
        check_tolerance("atol", self.atol)
        if self.drop_tol is not None:
            check_tolerance("drop_tol", self.drop_tol)
        entangler = Entangler.of(self.entangler)
        cnot_by(entangler)  # It refuses an entangler in which it finds no CNOT.
        object.__setattr__(self, "entangler", entangler.option)
        object.__setattr__(self, "coupling", read_coupling(self.coupling))

    def target(self, n: int) -> Target:
        """Return the target for n data qubits and the work qubits. The coupling numbers them."""
        entangler = Entangler.of(self.entangler)
        n += self.work_qubits
        if self.coupling is None:
            return Target(None, entangler, self.minimize)
        pairs = pairs_among(self.coupling, range(n), is_whole=True)
        graph = undirected(n, pairs)
        return Target(
            None if graph.is_complete else graph, entangler, self.minimize, one_way_edges(pairs)
        )

    @property
    def has_device(self) -> bool:
        """Whether the options name a coupling, or another entangler than the CNOT."""
        return self.coupling is not None or self.entangler != "cnot"

    def on(self, labels: Sequence[Hashable]) -> "Options":
        """Return the options with the coupling cut down to these qubits, numbered by place."""
        if not isinstance(self.coupling, tuple):
            return self
        pairs = pairs_among(self.coupling, labels, is_whole=False)
        return dataclasses.replace(self, coupling=as_text(len(labels), pairs))

    def placed(self, labels: Sequence[Hashable]) -> tuple["Options", list[Hashable]]:
        """Return the options for these qubits, as `on` does, and the spare qubits that join them.

        Qubits that are not neighbours are joined through spare qubits of the device. The spare
        qubits follow `labels` as further work qubits, which may be in any state, and come back as
        they were.
        """
        spare = joining_qubits(self.coupling, labels)
        if not spare:
            return self.on(labels), spare
        # Only the first work qubit is ever taken to be |0>.
        work_state = self.work_state if self.work_qubits else "borrowed"
        wider = dataclasses.replace(
            self, work_qubits=self.work_qubits + len(spare), work_state=work_state
        )
        return wider.on([*labels, *spare]), spare

    def check(self, u: Any, *, overwrite: bool = False, to_synthesize: bool = False) -> Checked:
        """Return the checked input, or refuse it. Unless `to_synthesize`, it is made exact."""
        method = METHODS[self.method].for_target(Target(minimize=self.minimize))
        for_qr = to_synthesize and self.drop_tol is None and method.only_reflections
        given: dict[str, Any] = {"atol": self.atol, "project": self.project, "pad": self.pad}
        if to_synthesize and (sparse := as_sparse(u, self.pad)):
            return check_sparse(sparse, **given)
        return check_input(u, overwrite=overwrite, for_qr=for_qr, **given)

    def tolerance(self, defect: float) -> float:
        """Return how far the circuit may move from an input with this defect.

        By default it grows with the defect, so that an input's rounding does not hide its
        structure.
        """
        if self.drop_tol is not None:
            return self.drop_tol
        return DROP_TOL if self.project or defect <= CLEAN else 8 * min(defect, DEFAULT_ATOL)

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, as keyword arguments."""
        values = ((name, getattr(self, name)) for name in _DEFAULTS)
        return {name: value for name, value in values if value != _DEFAULTS[name]}


def options_from(given: dict[str, Any]) -> Options:
    """Return `Options(**given)`, from memory if the same values have been checked before."""
    # A graph or a matrix could have been changed since, so only names are remembered.
    if type(given.get("coupling")) in _NAME_TYPES and type(given.get("entangler")) in _NAME_TYPES:
        try:
            return _remembered(**given)
        except TypeError:  # Some value cannot be hashed. `Options` will say what is wrong.
            pass
    return Options(**given)


_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Options)}
_NAME_TYPES = str, type(None)
#: The checks take as long as all the rest of a two-qubit synthesis.
_remembered = functools.lru_cache(maxsize=256, typed=True)(Options)
