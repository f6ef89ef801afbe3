"""Reading the input that the arguments name, and making and verifying its circuit."""

import contextlib
import dataclasses
import logging
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

import hhcore
from hhcore import CircuitDAG
from hhcore.choices import ENTANGLERS
from hhcore.cli.messages import say
from hhcore.cli.reading.budget import buffered
from hhcore.cli.reading.read import read_matrix
from hhcore.dag.loading import load_from
from hhcore.dag.verify import rounding_of
from hhcore.formats.archive import is_saved_dag
from hhcore.inputs.sparse import Sparse
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.memory import check_fits
from hhcore.synthesis.choose import Attempt
from hhcore.synthesis.general import synthesize_checked
from hhcore.synthesis.options import Options

#: The most skipped titles and labels that the note on them lists.
_MAX_SKIPPED_LISTED = 10


class Result(NamedTuple):
    """A circuit, and what the command reports about it. A saved circuit has only its `dag`."""

    dag: CircuitDAG
    #: The matrix or state that the circuit should equal.
    matrix: Array | Sparse | None = None
    #: How far the input's columns are from orthonormal.
    defect: float | None = None
    #: The distance between the circuit and the input, or None with --no-verify.
    error: float | None = None
    #: The time for checking the input, synthesis and verification.
    seconds: float | None = None
    #: The constructions that were asked about the input and its parts.
    attempts: Sequence[Attempt] = ()


def circuit_from(arguments: Namespace) -> Result:
    """Return the circuit for a matrix file or a random unitary, or the circuit saved in a file."""
    values = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(Options)}
    values["entangler"] = entangler_from(arguments)
    options = Options(**values)
    name = arguments.file
    u = _random(arguments.random, arguments.seed) if name is None else _read(name, arguments.key)
    if isinstance(u, CircuitDAG):
        flags = ("--" + option.replace("_", "-") for option in (*values, "key", "seed"))
        if refused := [flag for flag in flags if flag in arguments.given]:
            verb = "is" if len(refused) == 1 else "are"
            raise InputError(f"{', '.join(refused)} {verb} for a matrix, not a saved circuit")
        return Result(u)
    unused, other_source = ("--key", "a file") if name is None else ("--seed", "--random")
    if unused in arguments.given:
        say("warning", f"{unused} has no effect: it is for {other_source}")
    start = time.perf_counter()
    progress = sys.stderr.isatty()
    checked = options.check(u, to_synthesize=True)
    if checked.sparse:
        u = checked.sparse
    elif options.project:
        u = checked.matrix.copy()  # The circuit is verified against the projected matrix.
    with _logged_attempts() as attempts:
        dag = synthesize_checked(checked, options, arguments.threads, progress)
    error = None if arguments.no_verify else hhcore.verify(dag, u, progress=progress)
    allowed = options.tolerance(checked.defect) + (0 if options.project else 2 * checked.defect)
    allowed += 4 * rounding_of(dag)
    if error is not None and not error <= allowed:
        raise RuntimeError(f"the circuit is off by {error:.2g}. This is a bug in hhcore")
    return Result(dag, u, checked.defect, error, time.perf_counter() - start, attempts)


@contextlib.contextmanager
def _logged_attempts() -> Iterator[list[Attempt]]:
    """Yield a list that collects the attempts which the library logs within the block."""
    attempts: list[Attempt] = []

    def note(record: logging.LogRecord) -> bool:
        if "attempt" in vars(record):
            attempts.append(vars(record)["attempt"])
        return False

    logger = logging.getLogger("hhcore")
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addFilter(note)
    try:
        yield attempts
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)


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


def _read(name: str, key: str | None) -> Array | Sparse | CircuitDAG:
    """Return the matrix or saved circuit in a file, or in standard input if `name` is "-"."""
    skipped: list[str] = []
    with opened(name) as file:
        if is_saved_dag(file):
            return load_from(file)
        matrix = read_matrix(file, key, name, skipped)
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
