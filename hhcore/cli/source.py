"""Reading the input that the arguments name, and making and verifying its circuit."""

import contextlib
import dataclasses
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

import hhcore
from hhcore import CircuitDAG
from hhcore.choices import ENTANGLERS
from hhcore.cli.layouts import RegisterLayout, layout_of
from hhcore.cli.messages import say
from hhcore.cli.reading.budget import buffered
from hhcore.cli.reading.read import read_matrix
from hhcore.cli.reading.stacks import Stack, read_stack
from hhcore.cli.specified import from_arrays
from hhcore.dag.loading import load_from
from hhcore.dag.verify import rounding_of
from hhcore.formats.archive import is_saved_dag
from hhcore.inputs.sparse import Sparse
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.memory import check_fits
from hhcore.specifications.base import Specification
from hhcore.specifications.hints import hint_for
from hhcore.synthesis.general import synthesize_checked
from hhcore.synthesis.options import Options
from hhcore.synthesis.specified import (
    checked_specification,
    checked_with_hint,
    nearest_valid,
    synthesize_specified,
)

#: The most skipped titles and labels that the note on them lists.
_MAX_SKIPPED_LISTED = 10


class Result(NamedTuple):
    """A circuit, and what the command reports about it. A saved circuit has only its `dag`."""

    dag: CircuitDAG
    #: The matrix or state that the circuit should equal.
    matrix: Array | Sparse | None = None
    #: How far the input is from a valid one, such as a matrix with orthonormal columns.
    defect: float | None = None
    #: The distance between the circuit and the input, or None with --no-verify.
    error: float | None = None
    #: The time for checking the input, synthesis and verification.
    seconds: float | None = None
    #: The roles of the qubits, for an input that --as names.
    layout: RegisterLayout | None = None


def circuit_from(arguments: Namespace) -> Result:
    """Return the circuit for a file's input or a random unitary, or the circuit saved in a file."""
    values = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(Options)}
    values["entangler"] = entangler_from(arguments)
    options = Options(**values)
    given = input_from(arguments)
    if isinstance(given, CircuitDAG):
        flags = ("--" + name.replace("_", "-") for name in (*values, "key", "seed", "as", "scale"))
        if refused := [flag for flag in flags if flag in arguments.given]:
            verb = "is" if len(refused) == 1 else "are"
            raise InputError(f"{', '.join(refused)} {verb} for a matrix, not a saved circuit")
        return Result(given)
    check_flags(arguments)
    start = time.perf_counter()
    if arguments.kind:
        result = _of_specification(given, options, arguments)
    else:
        result = _of_matrix(given, options, arguments)
    return result._replace(seconds=time.perf_counter() - start)


def input_from(arguments: Namespace) -> Array | Sparse | Stack | CircuitDAG:
    """Return the random unitary, or what the file holds, read as --as demands."""
    if arguments.file is None:
        if arguments.kind:
            raise InputError("--as says what a file holds, so it is not for --random")
        return _random(arguments.random, arguments.seed)
    if arguments.kind in (None, "block-encoding"):
        return _read(arguments.file, arguments.key, any_matrix=bool(arguments.kind))
    with opened(arguments.file) as file:
        return load_from(file) if is_saved_dag(file) else read_stack(file, arguments.key)


def check_flags(arguments: Namespace) -> None:
    """Refuse a scale that nothing would take, and warn of the flags that have no effect."""
    if arguments.scale is not None and arguments.kind != "block-encoding":
        raise InputError("--scale needs --as block-encoding")
    unused = {"--key": "a file"} if arguments.file is None else {"--seed": "--random"}
    if arguments.kind:
        unused["--pad"] = "a unitary or an isometry; other inputs are always padded"
    for flag, purpose in unused.items():
        if flag in arguments.given:
            say("warning", f"{flag} has no effect: it is for {purpose}")


def check_not_a_stack(u: Any) -> None:
    """Refuse a stack of matrices that --as has not named."""
    if len(u.shape) > 2:
        hint = hint_for(u) or ". Say what it is with --as channel, --as povm or --as mps"
        raise InputError(f"expected a matrix or a vector, got a stack of shape {u.shape}{hint}")


def specification_from(found: Any, arguments: Namespace) -> tuple[Specification, list[str]]:
    """Return what --as names, from a file's matrix or `Stack`, and the names of its arrays."""
    if not isinstance(found, Stack):
        return hhcore.BlockEncoding(found, arguments.scale), []
    if not found.has_plain_order:
        order = ", ".join(f"{place} is {name}" for place, name in enumerate(found.names))
        say("note", f"{_shown(arguments.file)}: the order of the arrays: {order}")
    return from_arrays(arguments.kind, found.arrays), found.names


def _of_matrix(u: Any, options: Options, arguments: Namespace) -> Result:
    """Return the verified circuit of a unitary, an isometry or a state."""
    check_not_a_stack(u)
    checked = checked_with_hint(u, options)
    if checked.sparse:
        u = checked.sparse
    elif options.project:
        u = checked.matrix.copy()  # The circuit is verified against the projected matrix.
    dag = synthesize_checked(checked, options, arguments.threads, sys.stderr.isatty())
    error = None if arguments.no_verify else _verified(dag, u, options, checked.defect)
    return Result(dag, u, checked.defect, error)


def _of_specification(found: Any, options: Options, arguments: Namespace) -> Result:
    """Return the verified circuit of what --as names, from a file's matrix or `Stack`."""
    given, names = specification_from(found, arguments)
    defect = checked_specification(given, options)
    dag = synthesize_specified(given, options, arguments.threads, sys.stderr.isatty())
    error = None if arguments.no_verify else _verified(dag, nearest_valid(given), options, defect)
    return Result(dag, None, defect, error, layout=layout_of(given, names))


def _verified(dag: CircuitDAG, wanted: Any, options: Options, defect: float) -> float:
    """Return the distance of an exact circuit from the input, which its defect may explain."""
    allowed = options.tolerance(defect) + (0 if options.project else 2 * defect)
    return error_within(allowed, dag, wanted)


def error_within(allowed: float, dag: CircuitDAG, wanted: Any) -> float:
    """Return the distance of the gates from the input, or raise an error if it is too large."""
    error = hhcore.verify(dag, wanted, progress=sys.stderr.isatty())
    if not error <= allowed + 4 * rounding_of(dag):
        raise RuntimeError(f"the circuit is off by {error:.2g}. This is a bug in hhcore")
    return error


def entangler_from(arguments: Namespace) -> Any:
    """Return the name that --entangler gives, or the matrix in the file that it names."""
    is_file = arguments.entangler not in ENTANGLERS and os.path.isfile(arguments.entangler)
    return _read(arguments.entangler, None) if is_file else arguments.entangler


@contextlib.contextmanager
def opened(name: str) -> Iterator[BinaryIO]:
    """Yield a file that can seek, or standard input for "-". Errors about it get its name."""
    with contextlib.nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as stream:
        try:
            yield stream if name != "-" and stream.seekable() else buffered(stream)
        except InputError as error:
            raise InputError(f"{_shown(name)}: {error}") from error


def _shown(name: str) -> str:
    return "standard input" if name == "-" else name


def _read(name: str, key: str | None, any_matrix: bool = False) -> Array | Sparse | CircuitDAG:
    """Return the matrix or saved circuit in a file, or in standard input if `name` is "-"."""
    skipped: list[str] = []
    with opened(name) as file:
        if is_saved_dag(file):
            return load_from(file)
        matrix = read_matrix(file, key, name, skipped, any_matrix)
    if skipped:
        listed = ", ".join(skipped[:_MAX_SKIPPED_LISTED])
        if len(skipped) > _MAX_SKIPPED_LISTED:
            listed += f", and {len(skipped) - _MAX_SKIPPED_LISTED} more"
        say("note", f"{_shown(name)}: skipped as titles or labels: {listed}")
    return matrix


def _random(n: int, seed: int) -> Array:
    """Return a Haar-random unitary on `n` qubits, from the QR of a complex Gaussian matrix."""
    # Sampling holds four complex matrices. The cap keeps this integer small for an absurd n.
    capped = min(check_count("--random", n), 1 << 20)
    check_fits(4 * 16 * 4**capped, f"sampling {n} qubits")
    rng = np.random.default_rng(check_count("--seed", seed))
    q, r = np.linalg.qr(rng.normal(size=(2**n, 2 << n)).view(complex))
    return np.asarray(q * (r.diagonal() / abs(r.diagonal())))
